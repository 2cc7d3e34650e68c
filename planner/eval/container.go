package eval

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/subscript"
	"github.com/pgdoc/pgdoc/sql/types"
)

func (c *Compiler) makeArray(e *plan.MakeArray) Func {
	elems := c.List(e.Elems)
	return func(s *State) (types.Value, error) {
		values := make([]types.Value, len(elems))
		if err := elems.Into(s, values); err != nil {
			return types.Null, err
		}
		if e.Nested {
			return types.StackArrays(values)
		}
		return types.NewList(values), nil
	}
}

func (c *Compiler) makeRow(e *plan.MakeRow) Func {
	fields := c.List(e.Fields)
	return func(s *State) (types.Value, error) {
		values := make([]types.Value, len(fields))
		if err := fields.Into(s, values); err != nil {
			return types.Null, err
		}
		return types.NewRow(e.T, values), nil
	}
}

func (c *Compiler) rowField(e *plan.RowField) Func {
	row := c.Expr(e.Row)
	return func(s *State) (types.Value, error) {
		v, err := row(s)
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		// The row may be an anonymous record, whose shape the binder had to assume.
		values := v.Row().Values
		if e.Index >= len(values) || !values[e.Index].IsNull() && values[e.Index].Kind() != e.T.Kind {
			return types.Null, sqlerr.New(sqlerr.DatatypeMismatch, "attribute %d has wrong type", e.Index+1)
		}
		return values[e.Index], nil
	}
}

func (c *Compiler) subscript(e *plan.Subscript) Func {
	n := len(e.Upper)
	operands := append(List{c.Expr(e.Base), c.Expr(e.Assign)}, c.List(e.Upper)...)
	operands = append(operands, c.List(e.Lower)...)
	values := make([]types.Value, len(operands))
	upper, lower := values[2:2+n], values[2+n:]
	ranges := make([]subscript.Range, len(lower))
	isJSONB, isSlice, assigns := e.Base.Type() == types.JSONB, len(lower) > 0, e.Assign != nil
	return func(s *State) (types.Value, error) {
		if err := operands.Into(s, values); err != nil {
			return types.Null, err
		}
		for i := range ranges {
			ranges[i] = subscript.Range{Lower: lower[i], Upper: upper[i], LowerOpen: e.Lower[i] == nil, UpperOpen: e.Upper[i] == nil}
		}
		switch base, assigned := values[0], values[1]; {
		case isJSONB && assigns:
			return subscript.SetJSONB(base, upper, assigned)
		case isJSONB:
			return subscript.JSONB(base, upper), nil
		case isSlice && assigns:
			return subscript.SetSlice(base, ranges, assigned)
		case isSlice:
			return subscript.Slice(base, ranges), nil
		case assigns:
			return subscript.SetElement(base, upper, assigned)
		default:
			return subscript.Element(base, upper), nil
		}
	}
}
