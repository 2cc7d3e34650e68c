package eval

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

func (c *Compiler) searchedCase(e *plan.Case) Func {
	type arm struct {
		condition Predicate
		result    Func
	}
	arms := make([]arm, len(e.Whens))
	for i, when := range e.Whens {
		arms[i] = arm{c.Predicate(when.Condition), c.Expr(when.Result)}
	}
	otherwise := c.Expr(e.Else)
	return func(s *State) (types.Value, error) {
		for _, arm := range arms {
			switch holds, err := arm.condition(s); {
			case err != nil:
				return types.Null, err
			case holds:
				return arm.result(s)
			}
		}
		return otherwise(s)
	}
}

func (c *Compiler) coalesce(e *plan.Coalesce) Func {
	args := c.List(e.Args)
	return func(s *State) (types.Value, error) {
		for _, arg := range args {
			if v, err := arg(s); err != nil || !v.IsNull() {
				return v, err
			}
		}
		return types.Null, nil
	}
}

func (c *Compiler) nullIf(e *plan.NullIf) Func {
	equal := newOperator(e.Equal, e.Left.Type(), e.Right.Type(), types.Bool)
	return c.pair(e.Left, e.Right, func(s *State, a, b types.Value) (types.Value, error) {
		if a.IsNull() || b.IsNull() {
			return a, nil
		}
		if same, err := equal.apply(s, a, b); err != nil || same.Bool() {
			return types.Null, err
		}
		return a, nil
	})
}

func (c *Compiler) extreme(e *plan.Extreme) Func {
	args, better := c.List(e.Args), -1
	if e.Greatest {
		better = 1
	}
	return func(s *State) (types.Value, error) {
		best := types.Null
		for _, arg := range args {
			v, err := arg(s)
			if err != nil {
				return types.Null, err
			}
			if !v.IsNull() && (best.IsNull() || types.Compare(v, best)*better > 0) {
				best = v
			}
		}
		return best, nil
	}
}
