package array

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Define adds the family to r.
func Define(r *function.Registry) {
	defineShape(r)
	defineBuilders(r)
	defineSearch(r)
	defineStrings(r)
	r.Add(
		function.Scalar("num_nulls", function.Sig(types.Any), types.Int4, countArgs(true)).OnNull().Repeating(),
		function.Scalar("num_nonnulls", function.Sig(types.Any), types.Int4, countArgs(false)).OnNull().Repeating(),
	)
}

// operator returns a function together with the operator that stands for it.
func operator(symbol string, f function.Func) []function.Func {
	op := f
	op.Name = symbol
	return []function.Func{f, op}
}

func countArgs(null bool) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		var n int64
		for _, arg := range args {
			if arg.IsNull() == null {
				n++
			}
		}
		return types.NewInt(n), nil
	}
}
