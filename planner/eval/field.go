package eval

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/document"
	"github.com/pgdoc/pgdoc/sql/types"
)

func (c *Compiler) field(e *plan.Field) Func {
	path := e.Path
	if column, ok := e.Doc.(*plan.Column); ok {
		id := column.ID
		return func(s *State) (types.Value, error) { return document.Get(s.Frame[id], path), nil }
	}
	doc := c.Expr(e.Doc)
	return func(s *State) (types.Value, error) {
		v, err := doc(s)
		if err != nil {
			return types.Null, err
		}
		return document.Get(v, path), nil
	}
}

func (c *Compiler) fieldAs(e *plan.FieldAs) Func {
	field, to := c.Expr(e.Field), e.T
	return func(s *State) (types.Value, error) {
		v, err := field(s)
		if err != nil {
			return types.Null, err
		}
		return document.Convert(s.Env, v, to), nil
	}
}

func (c *Compiler) fieldCompare(e *plan.FieldCompare) Func {
	var literal document.Literal
	return c.pair(e.Field, e.Text, func(_ *State, field, text types.Value) (types.Value, error) {
		other := literal.Follow(field, text)
		if other.IsNull() {
			return types.Null, nil
		}
		return types.NewBool(e.Compare.Holds(types.Compare(field, other))), nil
	})
}

func (c *Compiler) setField(e *plan.SetField) Func {
	return c.pair(e.Doc, e.Value, func(_ *State, doc, value types.Value) (types.Value, error) {
		return document.Set(doc, e.Path, value)
	})
}
