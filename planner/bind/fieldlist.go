package bind

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// compareFieldWithEach binds ANY or ALL between a field and an untyped array,
// whose elements each follow the field. It returns nil if this is none.
func (b *builder) compareFieldWithEach(compare function.Comparison, field, array plan.Expr, all bool) plan.Expr {
	p, isParam := array.(*plan.Param)
	switch {
	case compare == 0 || !b.isField(field):
		return nil
	case isParam && (p.T == types.CString.Array || p.T == types.Unknown && b.params.types[p.Index] == nil):
		b.params.types[p.Index] = types.CString.Array
		array = &plan.Param{Typed: typed(types.Text.Array), Index: p.Index}
	case array.Type() != types.Unknown:
		return nil
	}
	array = b.coerce(array, types.Text.Array, nowhere)
	return b.once([]plan.Expr{field}, func(field []plan.Expr) plan.Expr {
		if c, ok := array.(*plan.Const); ok {
			return compareWithElements(compare, field[0], c.Value, all)
		}
		if all {
			return &plan.Not{Arg: b.compareWithAny(compare.Negate(), field[0], array)}
		}
		return b.compareWithAny(compare, field[0], array)
	})
}

func compareWithElements(compare function.Comparison, field plan.Expr, array types.Value, all bool) plan.Expr {
	switch {
	case array.IsNull():
		return null(types.Bool)
	case len(array.Array().Elems) == 0:
		return plan.NewBool(all)
	}
	var tests []plan.Expr
	for _, text := range array.Array().Elems {
		tests = append(tests, &plan.FieldCompare{Compare: compare, Field: field, Text: plan.NewConst(types.Text, text)})
	}
	return junction(all, tests)
}

// compareWithAny binds ANY over an array that is not known yet.
func (b *builder) compareWithAny(compare function.Comparison, field, array plan.Expr) plan.Expr {
	element := b.newColumn(roleComputed, "", types.Field{Name: "element", Type: types.Text, Typmod: types.NoTypmod})
	each := plan.TableFunction{Expr: b.builtin("unnest", array), Columns: []plan.ColumnID{element.ID}}
	exact := &plan.Subquery{
		Typed: typed(types.Bool), Kind: plan.Any, Plan: &plan.FunctionScan{Functions: []plan.TableFunction{each}},
		Value: &plan.FieldCompare{Compare: compare, Field: field, Text: element},
	}
	// This only tells NULL from false, so the optimizer drops it from a condition.
	nullUnlessFalse := func(e plan.Expr) plan.Expr { return &plan.And{Args: []plan.Expr{e, null(types.Bool)}} }
	if compare != function.Equal {
		return &plan.Or{Args: []plan.Expr{exact, nullUnlessFalse(&plan.IsNull{Arg: array})}}
	}
	// This is true whenever exact is, and an index can serve it.
	among := b.quantified("=", field, b.builtin("pgdoc_readings", array), false, nowhere)
	return &plan.Or{Args: []plan.Expr{among, nullUnlessFalse(exact)}}
}
