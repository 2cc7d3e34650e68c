package text

import (
	"math"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineCasts(r *function.Registry) {
	cast := func(from, to *types.Type, context function.CastContext, eval function.Eval) {
		r.AddCasts(function.Cast{From: from, To: to, Context: context, Eval: eval})
	}
	cast(types.Text, types.Varchar, function.Implicit, nil)
	cast(types.Varchar, types.Text, function.Implicit, nil)
	cast(types.Name, types.Text, function.Implicit, nil)
	cast(types.Name, types.Varchar, function.Assignment, nil)
	cast(types.Name, types.BPChar, function.Assignment, reread)
	cast(types.BPChar, types.Name, function.Implicit, mapping(func(s string) string { return unpadded(types.ClipName(s)) }))
	cast(types.Char, types.Text, function.Implicit, reread)
	cast(types.Char, types.Varchar, function.Assignment, reread)
	cast(types.Char, types.BPChar, function.Assignment, reread)
	for _, t := range []*types.Type{types.Text, types.Varchar} {
		cast(t, types.BPChar, function.Implicit, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return types.NewPadded(args[0].Text()), nil
		})
		cast(types.BPChar, t, function.Implicit, mapping(unpadded))
		cast(t, types.Name, function.Implicit, mapping(types.ClipName))
		r.AddCasts(function.Cast{From: t, To: types.RegClass, Volatility: function.Stable, Eval: reread})
	}
	for _, t := range []*types.Type{types.Text, types.Varchar, types.BPChar} {
		cast(t, types.Char, function.Assignment, reread)
		cast(types.Bool, t, function.Assignment, func(c *function.Call, args []types.Value) (types.Value, error) {
			return t.Parse(c.Env, strconv.FormatBool(args[0].Bool()))
		})
	}
	cast(types.Char, types.Int4, function.Explicit, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewInt(int64(int8(args[0].Int()))), nil
	})
	cast(types.Int4, types.Char, function.Explicit, func(_ *function.Call, args []types.Value) (types.Value, error) {
		if n := args[0].Int(); n >= math.MinInt8 && n <= math.MaxInt8 {
			return types.NewInt(int64(byte(n))), nil
		}
		return types.Null, types.Char.OutOfRange()
	})
}

// reread is a cast through the text form.
func reread(c *function.Call, args []types.Value) (types.Value, error) {
	return c.Result.Parse(c.Env, c.ArgTypes[0].Text(c.Env, args[0]))
}

// unpadded returns a char(n) without the spaces that do not count.
func unpadded(s string) string { return strings.TrimRight(s, " ") }
