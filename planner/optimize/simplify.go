package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// simplify folds constants and brings logic into one form: no nested AND or OR,
// and NOT only where it cannot be moved inwards. It leaves the plans of
// subqueries alone.
func (o *optimizer) simplify(e plan.Expr) plan.Expr {
	switch e := e.(type) {
	case *plan.Const, *plan.Param, *plan.Column:
		return e
	case *plan.Let:
		return o.simplifyLet(e)
	case *plan.Subquery:
		// It keeps its identity, which makes a condition and its recheck share a result.
		if e.Value != nil {
			e.Value = o.simplify(e.Value)
		}
		return o.collected(e)
	}
	e = plan.MapOperands(e, o.simplify)
	if folded := o.fold(e); folded != nil {
		return folded
	}
	switch e := e.(type) {
	case *plan.And:
		return junction(e.Args, false)
	case *plan.Or:
		return junction(e.Args, true)
	case *plan.Not:
		return negate(e.Arg)
	case *plan.Call:
		return simplifyCall(e)
	case *plan.Case:
		return simplifyCase(e)
	case *plan.Coalesce:
		if first := slices.IndexFunc(e.Args, func(e plan.Expr) bool { return !isNullConst(e) }); first >= 0 {
			if arg := e.Args[first]; (first == len(e.Args)-1 || is[*plan.Const](arg)) && arg.Type().Is(e.T) {
				return arg
			}
		}
	}
	return e
}

// fold computes an immutable expression whose operands are constants. One that
// fails is left to fail if it is ever reached.
func (o *optimizer) fold(e plan.Expr) plan.Expr {
	constant := true
	plan.Operands(e, func(operand *plan.Expr) { constant = constant && is[*plan.Const](*operand) })
	if call, ok := e.(*plan.Call); !constant || ok && call.Func.Eval == nil || plan.VolatilityOf(e) != function.Immutable {
		return nil
	}
	v, err := eval.Value(o.Env, e, nil)
	if err != nil {
		return nil
	}
	return plan.NewConst(e.Type(), v)
}

// simplifyLet copies a cheap value to its uses, where an index may then serve it.
func (o *optimizer) simplifyLet(e *plan.Let) plan.Expr {
	const cheap = 12
	value := o.simplify(e.Value)
	limit := cheap
	if is[*plan.Case](e.Body) {
		limit = 1
	}
	if size(value, limit+1) <= limit && repeatable(value) {
		return o.simplify(plan.Replace(e.Body, o.replacer(substitution{e.ID: value})))
	}
	return &plan.Let{ID: e.ID, Value: value, Body: o.simplify(e.Body)}
}

func simplifyCall(e *plan.Call) plan.Expr {
	if e.Func.Eval != nil && !e.Func.CalledOnNull && slices.ContainsFunc(e.Args, isNullConst) {
		return plan.NewConst(e.T, types.Null)
	}
	if op, left, right := asComparison(e); (op == function.Equal || op == function.NotEqual) && left.Type() == types.Bool {
		if is[*plan.Const](left) {
			left, right = right, left
		}
		if c, ok := right.(*plan.Const); ok && c.Value.Bool() == (op == function.Equal) {
			return left
		} else if ok {
			return negate(left)
		}
	}
	return e
}

func simplifyCase(e *plan.Case) plan.Expr {
	simple := &plan.Case{Typed: e.Typed, Else: e.Else}
	for _, when := range e.Whens {
		if c, ok := when.Condition.(*plan.Const); !ok {
			simple.Whens = append(simple.Whens, when)
		} else if c.Value.Bool() {
			simple.Else = when.Result
			break
		}
	}
	if len(simple.Whens) == 0 && simple.Else.Type().Is(e.T) {
		return simple.Else
	}
	return simple
}

// junction is the AND, or with or set the OR, of simplified arguments.
func junction(args []plan.Expr, or bool) plan.Expr {
	flat := make([]plan.Expr, 0, len(args))
	for _, arg := range args {
		if c, ok := arg.(*plan.Const); ok && !c.Value.IsNull() {
			if c.Value.Bool() == or {
				return c
			}
		} else if or {
			flat = append(flat, disjuncts(arg)...)
		} else {
			flat = append(flat, plan.Conjuncts(arg)...)
		}
	}
	switch {
	case len(flat) == 0:
		return plan.NewBool(!or)
	case len(flat) == 1:
		return flat[0]
	case or:
		return &plan.Or{Args: flat}
	}
	return &plan.And{Args: flat}
}

func disjuncts(e plan.Expr) []plan.Expr {
	if or, ok := e.(*plan.Or); ok {
		return or.Args
	}
	return []plan.Expr{e}
}

func mapped(exprs []plan.Expr, f func(plan.Expr) plan.Expr) []plan.Expr {
	results := make([]plan.Expr, len(exprs))
	for i, e := range exprs {
		results[i] = f(e)
	}
	return results
}

// negate returns NOT e, for a simplified e.
func negate(e plan.Expr) plan.Expr {
	if op, left, right := asComparison(e); op != 0 {
		return newComparison(op.Negate(), left, right)
	}
	switch e := e.(type) {
	case *plan.Const:
		if e.Value.IsNull() {
			return e
		}
		return plan.NewBool(!e.Value.Bool())
	case *plan.Not:
		return e.Arg
	case *plan.And:
		return junction(mapped(e.Args, negate), true)
	case *plan.Or:
		return junction(mapped(e.Args, negate), false)
	case *plan.IsNull:
		if !e.Arg.Type().IsRow() {
			return &plan.IsNull{Arg: e.Arg, Negated: !e.Negated}
		}
	case *plan.IsBool:
		return &plan.IsBool{Arg: e.Arg, Want: e.Want, Negated: !e.Negated}
	case *plan.Quantified:
		if e.Op.Compare != 0 && plainlyOrdered(e.Left.Type()) {
			return &plan.Quantified{Op: comparisons[e.Op.Compare.Negate()], Left: e.Left, Array: e.Array, All: !e.All}
		}
	case *plan.FieldCompare:
		return &plan.FieldCompare{Compare: e.Compare.Negate(), Field: e.Field, Text: e.Text}
	}
	return &plan.Not{Arg: e}
}

// condition goes on to simplify an expression of which it matters only whether
// it is true. The parts that depend on the parameters alone are settled now, as
// in "$1 IS NULL OR a = $1".
func (o *optimizer) condition(e plan.Expr) plan.Expr {
	switch e := e.(type) {
	case *plan.And:
		return junction(mapped(e.Args, o.condition), false)
	case *plan.Or:
		return factor(junction(mapped(e.Args, o.condition), true))
	case *plan.IsBool:
		if !e.Negated && e.Want {
			return o.condition(e.Arg)
		} else if !e.Negated {
			return o.condition(negate(e.Arg))
		}
	}
	if v, ok := o.assume(e); ok {
		return plan.NewBool(v.Bool())
	}
	return e
}

// factor turns "(a AND b) OR (a AND c)" into "a AND (b OR c)".
func factor(e plan.Expr) plan.Expr {
	const maxFactors = 16
	arms := disjuncts(e)
	candidates := plan.Conjuncts(arms[0])
	if len(arms) == 1 || len(candidates) > maxFactors {
		return e
	}
	in := func(list []plan.Expr, e plan.Expr) bool {
		return slices.ContainsFunc(list, func(other plan.Expr) bool { return plan.Equal(e, other) })
	}
	common, _ := partition(candidates, func(candidate plan.Expr) bool {
		return all(arms[1:], func(arm plan.Expr) bool { return in(plan.Conjuncts(arm), candidate) }) && repeatable(candidate)
	})
	if len(common) == 0 {
		return e
	}
	rest := mapped(arms, func(arm plan.Expr) plan.Expr {
		_, own := partition(plan.Conjuncts(arm), func(e plan.Expr) bool { return in(common, e) })
		return junction(own, false)
	})
	return junction(append(common, junction(rest, true)), false)
}
