package text

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// sides are the ends of a string that a function works on.
type sides struct{ start, end bool }

func defineTrimming(r *function.Registry) {
	text, start, end := types.Text, sides{start: true}, sides{end: true}
	define := func(name string, at sides) {
		r.Add(
			scalar(name, text, at.trim, text),
			scalar(name, text, at.trim, text, text),
			scalar(name, types.Bytea, at.trimBytes, types.Bytea, types.Bytea),
		)
	}
	define("ltrim", start)
	define("rtrim", end)
	define("btrim", sides{true, true})
	r.Add(
		scalar("lpad", text, start.pad, text, types.Int4),
		scalar("lpad", text, start.pad, text, types.Int4, text),
		scalar("rpad", text, end.pad, text, types.Int4),
		scalar("rpad", text, end.pad, text, types.Int4, text),
	)
}

// optional returns a string argument, or absent if the call has none there.
func optional(args []types.Value, position int, absent string) string {
	if position < len(args) {
		return args[position].Text()
	}
	return absent
}

func (at sides) trim(_ *function.Call, args []types.Value) (types.Value, error) {
	s, set := args[0].Text(), optional(args, 1, " ")
	if at.start {
		s = strings.TrimLeft(s, set)
	}
	if at.end {
		s = strings.TrimRight(s, set)
	}
	return types.NewText(s), nil
}

func (at sides) trimBytes(_ *function.Call, args []types.Value) (types.Value, error) {
	s, set := args[0].Text(), args[1].Text()
	for at.start && s != "" && strings.IndexByte(set, s[0]) >= 0 {
		s = s[1:]
	}
	for at.end && s != "" && strings.IndexByte(set, s[len(s)-1]) >= 0 {
		s = s[:len(s)-1]
	}
	return types.NewText(s), nil
}

func (at sides) pad(_ *function.Call, args []types.Value) (types.Value, error) {
	s, length, fill := args[0].Text(), args[1].Int(), optional(args, 2, " ")
	missing := length - int64(characters.count(s))
	if missing <= 0 || fill == "" {
		return types.NewText(s[:characters.offset(s, length)]), nil
	}
	period := int64(characters.count(fill))
	if err := types.CheckLength(int64(len(s)) + missing/period*int64(len(fill))); err != nil {
		return types.Null, err
	}
	padding := strings.Repeat(fill, int(missing/period)) + fill[:characters.offset(fill, missing%period)]
	if at.start {
		return types.NewText(padding + s), nil
	}
	return types.NewText(s + padding), nil
}
