package enum

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Define adds the family to r. A single argument serves only to name the type.
func Define(r *function.Registry) {
	one := function.Sig(types.AnyEnum)
	r.Add(
		function.Scalar("enum_first", one, types.AnyEnum, end(func(int) int { return 0 })).Stable().OnNull(),
		function.Scalar("enum_last", one, types.AnyEnum, end(func(count int) int { return count - 1 })).Stable().OnNull(),
		function.Scalar("enum_range", one, types.AnyArray, all).Stable().OnNull(),
		function.Scalar("enum_range", function.Sig(types.AnyEnum, types.AnyEnum), types.AnyArray, between).Stable().OnNull(),
	)
}

func end(index func(count int) int) function.Eval {
	return func(c *function.Call, _ []types.Value) (types.Value, error) {
		t := c.ArgTypes[0]
		if len(t.Labels) == 0 {
			return types.Null, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "enum %s contains no values", t)
		}
		return types.NewFloat(t.Labels[index(len(t.Labels))].Order), nil
	}
}

func all(c *function.Call, _ []types.Value) (types.Value, error) {
	return between(c, []types.Value{types.Null, types.Null})
}

// between lists the labels from one to another; a NULL leaves that end open.
func between(c *function.Call, args []types.Value) (types.Value, error) {
	var values []types.Value
	for _, label := range c.ArgTypes[0].Labels {
		if (args[0].IsNull() || args[0].Float() <= label.Order) && (args[1].IsNull() || label.Order <= args[1].Float()) {
			values = append(values, types.NewFloat(label.Order))
		}
	}
	return types.NewList(values), nil
}
