package text

import (
	"iter"
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/regex"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

func defineRegexp(r *function.Registry) {
	text, integer := types.Text, types.Int4
	for _, t := range subjects {
		defineMatch(r, "~", t, text, matchRegexp(regex.Flags{}))
		defineMatch(r, "~*", t, text, matchRegexp(regex.Flags{IgnoreCase: true}))
	}
	// overloads defines a function for every prefix of args that has the required ones.
	overloads := func(f function.Func, required int, args ...*types.Type) {
		for n := required; n <= len(args); n++ {
			f.Args = args[:n:n]
			r.Add(f)
		}
	}
	overloads(scalar("similar_to_escape", text, similarToEscape), 1, text, text)
	overloads(scalar("regexp_like", types.Bool, regexpLike), 2, text, text, text)
	overloads(scalar("regexp_match", text.Array, regexpMatch), 2, text, text, text)
	overloads(function.Func{Name: "regexp_matches", Result: text.Array, Rows: regexpMatches}, 2, text, text, text)
	overloads(scalar("regexp_split_to_array", text.Array, regexpSplitToArray), 2, text, text, text)
	overloads(function.Func{Name: "regexp_split_to_table", Result: text, Rows: regexpSplitToTable}, 2, text, text, text)
	overloads(scalar("regexp_count", integer, regexpCount), 2, text, text, integer, text)
	overloads(scalar("regexp_instr", integer, regexpInstr), 2, text, text, integer, integer, integer, text, integer)
	overloads(scalar("regexp_substr", text, regexpSubstr), 2, text, text, integer, integer, text, integer)
	overloads(scalar("regexp_replace", text, regexpReplace(3)), 3, text, text, text, text)
	overloads(scalar("regexp_replace", text, regexpReplace(5)), 4, text, text, text, integer, integer, text)
	r.Add(
		scalar("substring", text, regexpSubstring, text, text),
		scalar("substring", text, similarSubstring, text, text, text),
		scalar("similar_escape", text, similarEscape, text, text).OnNull(),
	)
}

// patternCache holds the patterns that one call has compiled lately.
type patternCache []compiledPattern

type compiledPattern struct {
	source string
	flags  regex.Flags
	re     *regex.Regexp
}

const cachedPatterns = 32

func compile(c *function.Call, source string, flags regex.Flags) (*regex.Regexp, error) {
	cache, _ := c.Cache.(patternCache)
	for i := range cache {
		if p := &cache[i]; p.source == source && p.flags == flags {
			return p.re, nil
		}
	}
	source = strings.Clone(source)
	re, err := regex.Compile(source, flags)
	if err == nil {
		c.Cache = append(cache[len(cache)/cachedPatterns:], compiledPattern{source, flags, re})
	}
	return re, err
}

func matchRegexp(flags regex.Flags) matcher {
	return func(c *function.Call, s, pattern string) (bool, error) {
		re, err := compile(c, pattern, flags)
		if err != nil {
			return false, err
		}
		return re.Match(c.Ctx, s)
	}
}

// search is one call of a regexp function, whose first arguments are the subject
// and the pattern. After a fault it finds nothing, so only the last step need look.
type search struct {
	call    *function.Call
	args    []types.Value
	subject string
	re      *regex.Regexp
	global  bool
	err     error
}

func newSearch(c *function.Call, args []types.Value) search {
	return search{call: c, args: args, subject: args[0].Text()}
}

func (s *search) invalid(format string, args ...any) {
	if s.err == nil {
		s.err = sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
	}
}

// number returns an optional argument, whose default is the least it may be.
func (s *search) number(position int, name string, least int64) int64 {
	if position >= len(s.args) {
		return least
	}
	n := s.args[position].Int()
	if n < least {
		s.invalid(`invalid value for parameter "%s": %d`, name, n)
	}
	return n
}

// compile compiles the pattern with the optional flags at a position.
func (s *search) compile(position int) {
	var flags regex.Flags
	for _, letter := range optional(s.args, position, "") {
		if letter == 'g' {
			s.global = true
		} else if !flags.Set(letter) {
			s.invalid(`invalid regular expression option: "%c"`, letter)
		}
	}
	if s.err == nil {
		s.re, s.err = compile(s.call, s.args[1].Text(), flags)
	}
}

// compileFor is compile for a function that does not take the flag g.
func (s *search) compileFor(name string, position int) {
	if strings.Contains(optional(s.args, position, ""), "g") {
		s.invalid(`%s() does not support the "global" option`, name)
	}
	s.compile(position)
}

// from yields the matches that start at or after a character position.
func (s *search) from(start int64) iter.Seq[regex.Match] {
	return func(yield func(regex.Match) bool) {
		if s.err != nil || start > 1 && start-1 > int64(characters.count(s.subject)) {
			return
		}
		for m, err := range s.re.All(s.call.Ctx, s.subject, characters.offset(s.subject, start-1)) {
			if s.err = err; err != nil || !yield(m) {
				return
			}
		}
	}
}

// nth returns one match, counting from 1, or nil.
func (s *search) nth(start, n int64) regex.Match {
	for m := range s.from(start) {
		if n--; n == 0 {
			return m
		}
	}
	return nil
}

// group returns the text of a group of m, or NULL. In a pattern without groups,
// the first is the whole match.
func (s *search) group(m regex.Match, n int64) types.Value {
	if text, ok := m.Group(s.subject, groupIndex(m, n)); ok {
		return types.NewText(text)
	}
	return types.Null
}

func groupIndex(m regex.Match, n int64) int {
	if n == 1 && len(m) == 2 {
		return 0
	}
	return int(n)
}

func (s *search) groups(m regex.Match) types.Value {
	if m == nil {
		return types.Null
	}
	groups := make([]types.Value, max(s.re.Groups(), 1))
	for i := range groups {
		groups[i] = s.group(m, int64(i+1))
	}
	return types.NewList(groups)
}

// maxParts is the most matches that are held at once.
const maxParts = types.MaxLength / 32

// collect appends v to parts, within maxParts.
func (s *search) collect(parts []types.Value, v types.Value) []types.Value {
	if len(parts) >= maxParts {
		s.err = sqlerr.New(sqlerr.ProgramLimitExceeded, "too many regular expression matches")
	} else if size := v.Size(); s.err == nil {
		s.err = headroom.Grow(len(parts)*size, (len(parts)+1)*size)
	}
	return append(parts, v)
}

func regexpLike(c *function.Call, args []types.Value) (types.Value, error) {
	s := newSearch(c, args)
	if s.compileFor("regexp_like", 2); s.err != nil {
		return types.Null, s.err
	}
	found, err := s.re.Match(c.Ctx, s.subject)
	return types.NewBool(found), err
}

func regexpSubstring(c *function.Call, args []types.Value) (types.Value, error) {
	s := newSearch(c, args)
	s.compile(2)
	m := s.nth(1, 1)
	return s.group(m, 1), s.err
}

func regexpMatch(c *function.Call, args []types.Value) (types.Value, error) {
	s := newSearch(c, args)
	s.compileFor("regexp_match", 2)
	m := s.nth(1, 1)
	return s.groups(m), s.err
}

func regexpMatches(c *function.Call, args []types.Value) (function.Rows, error) {
	s := newSearch(c, args)
	s.compile(2)
	var rows []types.Value
	for m := range s.from(1) {
		if rows = s.collect(rows, s.groups(m)); !s.global || s.err != nil {
			break
		}
	}
	return function.RowsOf(rows), s.err
}

// regexpSplit ignores an empty match at either end, or just after another match.
func regexpSplit(name string, c *function.Call, args []types.Value) ([]types.Value, error) {
	s := newSearch(c, args)
	s.compileFor(name, 2)
	var parts []types.Value
	done := 0
	for m := range s.from(1) {
		if m[0] < len(s.subject) && m[1] > done {
			if parts, done = s.collect(parts, types.NewText(s.subject[done:m[0]])), m[1]; s.err != nil {
				break
			}
		}
	}
	return append(parts, types.NewText(s.subject[done:])), s.err
}

func regexpSplitToArray(c *function.Call, args []types.Value) (types.Value, error) {
	parts, err := regexpSplit("regexp_split_to_array", c, args)
	return types.NewList(parts), err
}

func regexpSplitToTable(c *function.Call, args []types.Value) (function.Rows, error) {
	parts, err := regexpSplit("regexp_split_to_table", c, args)
	return function.RowsOf(parts), err
}

func regexpCount(c *function.Call, args []types.Value) (types.Value, error) {
	s := newSearch(c, args)
	start := s.number(2, "start", 1)
	s.compileFor("regexp_count", 3)
	var count int64
	for range s.from(start) {
		count++
	}
	return types.NewInt(count), s.err
}

func regexpInstr(c *function.Call, args []types.Value) (types.Value, error) {
	s := newSearch(c, args)
	start, n, end, group := s.number(2, "start", 1), s.number(3, "n", 1), s.number(4, "endoption", 0), s.number(6, "subexpr", 0)
	if end > 1 {
		s.invalid(`invalid value for parameter "endoption": %d`, end)
	}
	s.compileFor("regexp_instr", 5)
	m := s.nth(start, n)
	if s.group(m, group).IsNull() {
		return types.NewInt(0), s.err
	}
	return types.NewInt(int64(characters.count(s.subject[:m[2*groupIndex(m, group)+int(end)]]) + 1)), nil
}

func regexpSubstr(c *function.Call, args []types.Value) (types.Value, error) {
	s := newSearch(c, args)
	start, n, group := s.number(2, "start", 1), s.number(3, "n", 1), s.number(5, "subexpr", 0)
	s.compileFor("regexp_substr", 4)
	m := s.nth(start, n)
	return s.group(m, group), s.err
}

// regexpReplace returns the form whose flags are at a position. If there is room
// before them, a start comes first, and then which match to replace, or 0 for all.
func regexpReplace(flags int) function.Eval {
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		s := newSearch(c, args)
		start, wanted := int64(1), int64(1)
		if flags > 3 {
			start = s.number(3, "start", 1)
		}
		if len(args) > 4 {
			wanted = s.number(4, "n", 0)
		}
		if s.compile(flags); s.global && len(args) <= 4 {
			wanted = 0
		}
		var out []byte
		done, seen := 0, int64(0)
		for m := range s.from(start) {
			if seen++; seen < wanted {
				continue
			}
			var err error
			if out, err = expand(append(out, s.subject[done:m[0]]...), args[2].Text(), s.subject, m); err != nil {
				return types.Null, err
			}
			if done = m[1]; seen == wanted {
				break
			}
		}
		if s.err != nil || seen == 0 {
			return args[0], s.err
		}
		return built(append(out, s.subject[done:]...))
	}
}

// expand appends a replacement, in which \1 to \9 are groups and \& is the match.
func expand(out []byte, replacement, subject string, m regex.Match) ([]byte, error) {
	for checked := len(out); ; {
		plain, rest, found := strings.Cut(replacement, `\`)
		out = append(out, plain...)
		if err := types.CheckGrowth(int64(checked), int64(len(out))); err != nil || !found {
			return out, err
		}
		checked = len(out)
		text := `\`
		if group := strings.Index("&123456789", rest[:min(1, len(rest))]); rest != "" && group >= 0 {
			text, _ = m.Group(subject, group)
			rest = rest[1:]
		} else {
			rest = strings.TrimPrefix(rest, `\`)
		}
		out, replacement = append(out, text...), rest
	}
}
