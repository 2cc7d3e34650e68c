package aggregate

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Define adds the family to r.
func Define(r *function.Registry) {
	defineGeneral(r)
	defineSums(r)
	defineStatistics(r)
	defineOrderedSet(r)
	defineWindow(r)
}

// entry returns an aggregate whose groups each start from a copy of initial.
func entry[State any, P interface {
	*State
	function.Accumulator
}](name string, args []*types.Type, result *types.Type, initial State) function.Func {
	return function.Func{Name: name, Args: args, Result: result, Aggregate: func(*function.Call) function.Accumulator {
		state := initial
		return P(&state)
	}}
}
