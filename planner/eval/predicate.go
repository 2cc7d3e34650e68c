package eval

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Predicate compiles a condition. A nil condition gives a nil Predicate.
func (c *Compiler) Predicate(e plan.Expr) Predicate {
	switch e := e.(type) {
	case nil:
		return nil
	case *plan.And:
		return c.shortCircuit(e.Args, false)
	case *plan.Or:
		return c.shortCircuit(e.Args, true)
	case *plan.IsNull:
		return c.isNull(e)
	case *plan.IsBool:
		return c.isBool(e)
	case *plan.Call:
		if e.Func.Compare != 0 && comparisonOf(e.Func, e.Args[0].Type()) != 0 {
			return c.comparison(e.Func.Compare, e.Args[0], e.Args[1])
		}
	}
	f := c.Expr(e)
	return func(s *State) (bool, error) {
		v, err := f(s)
		return err == nil && v.Bool(), err
	}
}

func valueOf(p Predicate) Func {
	return func(s *State) (types.Value, error) {
		holds, err := p(s)
		return types.NewBool(holds), err
	}
}

// shortCircuit returns decisive as soon as one of the conditions gives it.
func (c *Compiler) shortCircuit(conditions []plan.Expr, decisive bool) Predicate {
	parts := make([]Predicate, len(conditions))
	for i, e := range conditions {
		parts[i] = c.Predicate(e)
	}
	return func(s *State) (bool, error) {
		for _, part := range parts {
			if holds, err := part(s); holds == decisive || err != nil {
				return holds, err
			}
		}
		return !decisive, nil
	}
}

func (c *Compiler) comparison(op function.Comparison, a, b plan.Expr) Predicate {
	if _, ok := a.(*plan.Column); !ok {
		if _, ok := b.(*plan.Column); ok {
			op, a, b = op.Commute(), b, a
		}
	}
	right := c.Expr(b)
	if column, ok := a.(*plan.Column); ok {
		return compareColumn(op, column, right)
	}
	left := c.Expr(a)
	return func(s *State) (bool, error) {
		x, err := left(s)
		if err != nil {
			return false, err
		}
		y, err := right(s)
		return err == nil && !x.IsNull() && !y.IsNull() && op.Holds(types.Compare(x, y)), err
	}
}

func compareColumn(op function.Comparison, column *plan.Column, right Func) Predicate {
	id := column.ID
	switch kind := column.T.Kind; {
	case kind == types.KindInt:
		return func(s *State) (bool, error) {
			y, err := right(s)
			x := &s.Frame[id]
			return err == nil && !x.IsNull() && !y.IsNull() && op.Holds(cmp.Compare(x.Int(), y.Int())), err
		}
	case kind == types.KindBytes && op == function.Equal:
		return func(s *State) (bool, error) {
			y, err := right(s)
			x := &s.Frame[id]
			return err == nil && !x.IsNull() && !y.IsNull() && x.Text() == y.Text(), err
		}
	}
	return func(s *State) (bool, error) {
		y, err := right(s)
		x := s.Frame[id]
		return err == nil && !x.IsNull() && !y.IsNull() && op.Holds(types.Compare(x, y)), err
	}
}

// junction is AND or OR in three-valued logic; decisive is true for OR.
func (c *Compiler) junction(args []plan.Expr, decisive bool) Func {
	parts := c.List(args)
	return func(s *State) (types.Value, error) {
		result := types.NewBool(!decisive)
		for _, part := range parts {
			switch v, err := part(s); {
			case err != nil:
				return types.Null, err
			case v.IsNull():
				result = types.Null
			case v.Bool() == decisive:
				return v, nil
			}
		}
		return result, nil
	}
}

func (c *Compiler) not(e *plan.Not) Func {
	arg := c.Expr(e.Arg)
	return func(s *State) (types.Value, error) {
		v, err := arg(s)
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		return types.NewBool(!v.Bool()), nil
	}
}

func (c *Compiler) isNull(e *plan.IsNull) Predicate {
	arg, negated := c.Expr(e.Arg), e.Negated
	fails := func(v types.Value) bool { return v.IsNull() == negated }
	return func(s *State) (bool, error) {
		v, err := arg(s)
		if v.Kind() == types.KindRecord {
			return err == nil && !slices.ContainsFunc(v.Row().Values, fails), err
		}
		return err == nil && v.IsNull() != negated, err
	}
}

func (c *Compiler) isBool(e *plan.IsBool) Predicate {
	arg := c.Expr(e.Arg)
	return func(s *State) (bool, error) {
		v, err := arg(s)
		return err == nil && (!v.IsNull() && v.Bool() == e.Want) != e.Negated, err
	}
}

func (c *Compiler) notDistinct(e *plan.NotDistinct) Func {
	equal := newOperator(e.Equal, e.Left.Type(), e.Right.Type(), types.Bool)
	return c.pair(e.Left, e.Right, func(s *State, a, b types.Value) (types.Value, error) {
		if a.IsNull() || b.IsNull() {
			return types.NewBool(a.IsNull() == b.IsNull()), nil
		}
		return equal.apply(s, a, b)
	})
}

// pair computes two operands, NULL or not, and combines them.
func (c *Compiler) pair(x, y plan.Expr, combine func(s *State, a, b types.Value) (types.Value, error)) Func {
	left, right := c.Expr(x), c.Expr(y)
	return func(s *State) (types.Value, error) {
		a, err := left(s)
		if err != nil {
			return types.Null, err
		}
		b, err := right(s)
		if err != nil {
			return types.Null, err
		}
		return combine(s, a, b)
	}
}
