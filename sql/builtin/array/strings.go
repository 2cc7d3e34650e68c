package array

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineStrings defines the functions that join and split text. Each has an
// optional last argument, the text that stands for NULL.
func defineStrings(r *function.Registry) {
	for _, optional := range [][]*types.Type{nil, {types.Text}} {
		texts := append(function.Sig(types.Text, types.Text), optional...)
		r.Add(
			function.Scalar("array_to_string", append(function.Sig(types.AnyArray, types.Text), optional...), types.Text, join).Stable().OnNull(),
			function.Scalar("string_to_array", texts, types.Text.Array, split).OnNull(),
			function.Func{Name: "string_to_table", Args: texts, Result: types.Text, CalledOnNull: true, Rows: splitToRows},
		)
	}
}

func nullText(args []types.Value) (text string, given bool) {
	if len(args) < 3 {
		return "", false
	}
	return args[2].Text(), !args[2].IsNull()
}

func join(c *function.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() || args[1].IsNull() {
		return types.Null, nil
	}
	var out []byte
	t, separator := c.ArgTypes[0].Elem, ""
	null, showNulls := nullText(args)
	checked := 0
	for _, e := range args[0].Array().Elems {
		switch {
		case !e.IsNull():
			out = t.Output(c.Env, t, append(out, separator...), e)
		case showNulls:
			out = append(append(out, separator...), null...)
		default:
			continue
		}
		separator = args[1].Text()
		sqlerr.CheckOutputSize(checked, len(out))
		checked = len(out)
	}
	return types.NewBytes(out), nil
}

// fields cuts a text at a delimiter, or into characters if that is NULL.
func fields(args []types.Value) ([]types.Value, error) {
	text, delimiter := args[0].Text(), args[1].Text()
	var parts []string
	switch {
	case text == "":
	case delimiter == "" && !args[1].IsNull():
		parts = []string{text}
	default:
		if err := types.ReserveArray(strings.Count(text, delimiter) + 1); err != nil {
			return nil, err
		}
		parts = strings.Split(text, delimiter)
	}
	values := make([]types.Value, len(parts))
	null, hasNull := nullText(args)
	for i, part := range parts {
		if !hasNull || part != null {
			values[i] = types.NewText(part)
		}
	}
	return values, nil
}

func split(_ *function.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() {
		return types.Null, nil
	}
	values, err := fields(args)
	return types.NewList(values), err
}

func splitToRows(_ *function.Call, args []types.Value) (function.Rows, error) {
	values, err := fields(args)
	return function.RowsOf(values), err
}
