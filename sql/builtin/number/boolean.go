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
	closed(r, types.Bool, 2, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewBool(args[0].Bool() && args[1].Bool()), nil
	}, "booland_statefunc")
	closed(r, types.Bool, 2, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewBool(args[0].Bool() || args[1].Bool()), nil
	}, "boolor_statefunc")
}
