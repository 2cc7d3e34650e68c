package text

import (
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineEditing(r *function.Registry) {
	text, integer := types.Text, types.Int4
	r.Add(
		scalar("lower", text, mapping(lower), text),
		scalar("upper", text, mapping(func(s string) string { return flipCase(s, 'a') }), text),
		scalar("initcap", text, mapping(initcap), text),
		scalar("reverse", text, mapping(reverse), text),
		scalar("repeat", text, repeat, text, integer),
		scalar("replace", text, replace, text, text, text),
		scalar("translate", text, translate, text, text, text),
		scalar("split_part", text, splitPart, text, text, integer),
	)
}

func lower(s string) string { return flipCase(s, 'A') }

const caseBit = 'a' - 'A'

// flipCase changes the case of the 26 letters that start at first.
func flipCase(s string, first byte) string {
	for i := range len(s) {
		if s[i]-first >= 26 {
			continue
		}
		b := []byte(s)
		for ; i < len(b); i++ {
			if b[i]-first < 26 {
				b[i] ^= caseBit
			}
		}
		return types.NewBytes(b).Text()
	}
	return s
}

func isLetter(c byte) bool { return c|caseBit-'a' < 26 }
func isDigit(c byte) bool  { return c-'0' <= 9 }

func initcap(s string) string {
	b := []byte(lower(s))
	for i, c := range b {
		if isLetter(c) && (i == 0 || !isLetter(b[i-1]) && !isDigit(b[i-1])) {
			b[i] ^= caseBit
		}
	}
	return string(b)
}

func reverse(s string) string {
	var out strings.Builder
	for out.Grow(len(s)); s != ""; {
		_, size := utf8.DecodeLastRuneInString(s)
		out.WriteString(s[len(s)-size:])
		s = s[:len(s)-size]
	}
	return out.String()
}

func repeat(_ *function.Call, args []types.Value) (types.Value, error) {
	s, count := args[0].Text(), max(args[1].Int(), 0)
	if err := types.CheckLength(int64(len(s)) * count); err != nil {
		return types.Null, err
	}
	return types.NewText(strings.Repeat(s, int(count))), nil
}

func replace(_ *function.Call, args []types.Value) (types.Value, error) {
	s, from, to := args[0].Text(), args[1].Text(), args[2].Text()
	if from == "" {
		return args[0], nil
	}
	if growth := len(to) - len(from); growth > 0 {
		if err := types.CheckLength(int64(len(s) + growth*strings.Count(s, from))); err != nil {
			return types.Null, err
		}
	}
	return types.NewText(strings.ReplaceAll(s, from, to)), nil
}

// translation maps characters to others, or to -1 to drop them.
type translation struct {
	from, to string
	table    map[rune]rune
}

func newTranslation(from, to string) *translation {
	t := &translation{from, to, map[rune]rune{}}
	for _, r := range from {
		replacement, size := utf8.DecodeRuneInString(to)
		if to = to[size:]; size == 0 {
			replacement = -1
		}
		if _, seen := t.table[r]; !seen {
			t.table[r] = replacement
		}
	}
	return t
}

func translate(c *function.Call, args []types.Value) (types.Value, error) {
	t, ok := c.Cache.(*translation)
	if !ok || t.from != args[1].Text() || t.to != args[2].Text() {
		t = newTranslation(strings.Clone(args[1].Text()), strings.Clone(args[2].Text()))
		c.Cache = t
	}
	s := strings.Map(func(r rune) rune {
		if replacement, ok := t.table[r]; ok {
			return replacement
		}
		return r
	}, args[0].Text())
	return types.NewText(s), types.CheckLength(int64(len(s)))
}

func splitPart(_ *function.Call, args []types.Value) (types.Value, error) {
	s, separator, n := args[0].Text(), args[1].Text(), args[2].Int()
	switch {
	case n == 0:
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "field position must not be zero")
	case separator == "" && (n == 1 || n == -1):
		return args[0], nil
	case separator == "":
		return types.NewText(""), nil
	case n < 0:
		n += int64(strings.Count(s, separator)) + 2
	}
	for field := range strings.SplitSeq(s, separator) {
		if n--; n == 0 {
			return types.NewText(field), nil
		}
	}
	return types.NewText(""), nil
}
