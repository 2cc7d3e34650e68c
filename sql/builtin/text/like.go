package text

import (
	"context"
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// subjects are the types that patterns match. A char(n) keeps its padding for that.
var subjects = []*types.Type{types.Text, types.BPChar, types.Name}

// matcher tests the first argument of a call against the pattern in the second.
type matcher func(c *function.Call, s, pattern string) (bool, error)

func (m matcher) is(wanted bool) function.Eval {
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		found, err := m(c, args[0].Text(), args[1].Text())
		return types.NewBool(found == wanted), err
	}
}

// defineMatch defines a pattern operator and its negation.
func defineMatch(r *function.Registry, symbol string, subject, pattern *types.Type, m matcher) {
	r.Add(scalar(symbol, types.Bool, m.is(true), subject, pattern), scalar("!"+symbol, types.Bool, m.is(false), subject, pattern))
}

func defineLike(r *function.Registry) {
	text, bytea := types.Text, types.Bytea
	for _, t := range subjects {
		defineMatch(r, "~~", t, text, characters.like)
		defineMatch(r, "~~*", t, text, func(c *function.Call, s, pattern string) (bool, error) {
			return characters.like(c, lower(s), lower(pattern))
		})
	}
	defineMatch(r, "~~", bytea, bytea, octets.like)
	for _, t := range []*types.Type{text, bytea} {
		u := unit(t == text)
		r.Add(
			scalar("like", types.Bool, matcher(u.like).is(true), t, t),
			scalar("notlike", types.Bool, matcher(u.like).is(false), t, t),
			scalar("like_escape", t, u.likeEscape, t, t),
		)
	}
	// The operators of text_pattern_ops order bytewise, as the ordinary ones do here.
	for _, op := range []function.Comparison{function.Less, function.LessEqual, function.Greater, function.GreaterEqual} {
		for _, t := range []*types.Type{text, types.BPChar} {
			r.Add(scalar("~"+op.String()+"~", types.Bool, func(_ *function.Call, args []types.Value) (types.Value, error) {
				return types.NewBool(op.Holds(types.Compare(args[0], args[1]))), nil
			}, t, t))
		}
	}
}

// width returns the length in bytes of the unit that starts s, which is not empty.
func (u unit) width(s string) int {
	if u == octets || s[0] < utf8.RuneSelf {
		return 1
	}
	_, size := utf8.DecodeRuneInString(s)
	return size
}

// like matches from left to right. On a mismatch only the latest % need take
// one unit more, since whatever an earlier one could take, it can too.
func (u unit) like(c *function.Call, s, pattern string) (bool, error) {
	i, p := 0, 0
	retryAt, retryPattern := 0, -1
	for retries := 0; i < len(s); {
		if p < len(pattern) {
			switch want := pattern[p]; want {
			case '%':
				if p++; p == len(pattern) {
					return true, nil
				}
				retryAt, retryPattern = i, p
				continue
			case '_':
				i, p = i+u.width(s[i:]), p+1
				continue
			case '\\':
				if p++; p == len(pattern) {
					return false, sqlerr.New(sqlerr.InvalidEscapeSequence, "LIKE pattern must not end with escape character")
				}
			}
			if s[i] == pattern[p] {
				i, p = i+1, p+1
				continue
			}
		}
		if retryPattern < 0 {
			return false, nil
		}
		retryAt += u.width(s[retryAt:])
		if next := pattern[retryPattern]; next != '%' && next != '_' && next != '\\' {
			skip := strings.IndexByte(s[retryAt:], next)
			if skip < 0 {
				return false, nil
			}
			retryAt += skip
		}
		i, p = retryAt, retryPattern
		if retries++; retries%1024 == 0 && c.Ctx.Err() != nil {
			return false, context.Cause(c.Ctx)
		}
	}
	return strings.TrimLeft(pattern[p:], "%") == "", nil
}

func (u unit) checkEscape(escape string) error {
	if u.count(escape) > 1 {
		return sqlerr.New(sqlerr.InvalidEscapeSequence, "invalid escape string").WithHint("Escape string must be empty or one character.")
	}
	return nil
}

// likeEscape rewrites a pattern so that its escape character is the backslash.
func (u unit) likeEscape(_ *function.Call, args []types.Value) (types.Value, error) {
	pattern, escape := args[0].Text(), args[1].Text()
	if err := u.checkEscape(escape); err != nil || escape == `\` {
		return args[0], err
	}
	out := make([]byte, 0, len(pattern))
	for escaped := false; pattern != ""; {
		next := pattern[:u.width(pattern)]
		pattern = pattern[len(next):]
		switch {
		case escaped:
			escaped = false
		case next == escape:
			next, escaped = `\`, true
		case next == `\`:
			next = `\\`
		}
		out = append(out, next...)
	}
	return built(out)
}
