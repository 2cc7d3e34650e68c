package number

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

var (
	integers = []*types.Type{types.Int2, types.Int4, types.Int8}
	floats   = []*types.Type{types.Float4, types.Float8}
)

// Define adds the family to r.
func Define(r *function.Registry) {
	defineCasts(r)
	defineBoolean(r)
	defineInteger(r)
	defineFloat(r)
	defineFloatFunctions(r)
	defineDegrees(r)
	defineNumeric(r)
	defineBuckets(r)
	defineSeries(r)
	defineRandom(r)
	defineFormats(r)
	defineInRange(r)
}

// closed defines, under each of some names, a function whose arguments and
// result are all of one type.
func closed(r *function.Registry, t *types.Type, arity int, eval function.Eval, names ...string) {
	for _, name := range names {
		r.Add(function.Scalar(name, []*types.Type{t, t, t}[:arity:arity], t, eval))
	}
}

// wider returns the type of the result of an operator between two widths.
func wider(a, b *types.Type) *types.Type {
	if a.Len >= b.Len {
		return a
	}
	return b
}

func identity(_ *function.Call, args []types.Value) (types.Value, error) { return args[0], nil }

func errDivisionByZero() error { return sqlerr.New(sqlerr.DivisionByZero, "division by zero") }
