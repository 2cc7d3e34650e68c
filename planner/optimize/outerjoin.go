package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
)

// joinKind returns the kind of a join, given the conditions that its rows must
// go on to pass: there is no need to pad with NULLs a row that they would reject.
func (o *optimizer) joinKind(n *plan.Join, conditions []plan.Expr) plan.JoinKind {
	if n.Kind != plan.LeftJoin && n.Kind != plan.RightJoin && n.Kind != plan.FullJoin || len(conditions) == 0 {
		return n.Kind
	}
	mayLack := func(side plan.Node) bool {
		missing := definedIn(side)
		return !slices.ContainsFunc(conditions, func(e plan.Expr) bool { return rejects(e, missing.has) })
	}
	switch right, left := n.Kind != plan.RightJoin && mayLack(n.Right), n.Kind != plan.LeftJoin && mayLack(n.Left); {
	case right && left:
		return plan.FullJoin
	case right:
		return plan.LeftJoin
	case left:
		return plan.RightJoin
	}
	return plan.InnerJoin
}

// rejects reports whether a condition cannot be true when some columns are NULL.
func rejects(e plan.Expr, null func(plan.ColumnID) bool) bool {
	each := func(arg plan.Expr) bool { return rejects(arg, null) }
	switch e := e.(type) {
	case *plan.And:
		return slices.ContainsFunc(e.Args, each)
	case *plan.Or:
		return all(e.Args, each)
	case *plan.IsNull:
		return e.Negated && becomesNull(e.Arg, null)
	case *plan.IsBool:
		return !e.Negated && becomesNull(e.Arg, null)
	case *plan.Quantified:
		return !e.All && !e.Op.CalledOnNull && becomesNull(e.Left, null) || becomesNull(e.Array, null)
	}
	return becomesNull(e, null)
}

// becomesNull reports whether e is NULL when some columns are.
func becomesNull(e plan.Expr, null func(plan.ColumnID) bool) bool {
	switch e := e.(type) {
	case *plan.Column:
		return null(e.ID)
	case *plan.Call:
		if e.Func.CalledOnNull {
			return false
		}
	case *plan.Cast, *plan.Not, *plan.RowField, *plan.Field, *plan.FieldAs, *plan.FieldCompare:
	default:
		return false
	}
	found := false
	plan.Operands(e, func(operand *plan.Expr) { found = found || becomesNull(*operand, null) })
	return found
}

func (o *optimizer) fullJoin(n *plan.Join) plan.Node {
	o.Estimate = true
	left, right := o.node(n.Left, goal{}).Node, o.node(n.Right, goal{}).Node
	if rowsOf(right) > 2*rowsOf(left) {
		left, right = right, left
	}
	on := conjuncts(n.On)
	keys, rest := joinKeys(on, definedIn(left).has, definedIn(right).has)
	join := &plan.Join{Kind: plan.FullJoin, Left: left, Right: right, Keys: keys, On: conjoin(rest)}
	pairs := rowsOf(left) * rowsOf(right)
	join.Rows = clampRows(max(pairs*o.selectivity(on), rowsOf(left), rowsOf(right)))
	if join.Cost = costOf(left) + costOf(right) + hashCost(rowsOf(left), rowsOf(right)); len(keys) == 0 {
		join.Cost += pairs * costCondition
	}
	return join
}
