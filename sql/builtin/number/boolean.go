package number

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineBoolean(r *function.Registry) {
	for _, f := range []struct {
		name  string
		holds function.Comparison
	}{
		{"booleq", function.Equal}, {"boolne", function.NotEqual},
		{"boollt", function.Less}, {"boolle", function.LessEqual},
		{"boolgt", function.Greater}, {"boolge", function.GreaterEqual},
	} {
		closed(r, types.Bool, 2, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return types.NewBool(f.holds.Holds(types.Compare(args[0], args[1]))), nil
		}, f.name)
	}
	r.Add(
		function.Scalar("num_nulls", function.Sig(types.Any), types.Int4, countWhereNull(true)).OnNull().Repeating(),
		function.Scalar("num_nonnulls", function.Sig(types.Any), types.Int4, countWhereNull(false)).OnNull().Repeating(),
	)
}

func countWhereNull(null bool) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		var n int64
		for _, v := range args {
			if v.IsNull() == null {
				n++
			}
		}
		return types.NewInt(n), nil
	}
}
