package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// asSemiJoin recognizes [NOT] EXISTS and [NOT] IN.
func asSemiJoin(e plan.Expr) (*plan.Subquery, plan.JoinKind) {
	kind := plan.SemiJoin
	if not, ok := e.(*plan.Not); ok {
		e, kind = not.Arg, plan.AntiJoin
	}
	if sub, ok := e.(*plan.Subquery); ok && (sub.Kind == plan.Exists || sub.Kind == plan.Any) {
		return sub, kind
	}
	return nil, kind
}

func mayBeJoin(e plan.Expr) bool {
	sub, _ := asSemiJoin(e)
	return sub != nil
}

// joinSubquery makes a condition into a semi or anti member, if it can be.
func (g *group) joinSubquery(e plan.Expr) bool {
	sub, kind := asSemiJoin(e)
	if sub == nil || g.width == maxMembers || g.readBy(e) == 0 || isVolatile(e) || hasEffects(sub.Plan) {
		return false
	}
	input, tests := sub.Plan, conjuncts(sub.Value)
	if sub.Kind == plan.Exists {
		input = g.existence(input)
	} else if kind == plan.AntiJoin && !all(tests, g.twoValued) {
		return false
	}
	input, on := detach(input)
	if g.readIn(input) != 0 {
		return false
	}
	g.width++
	g.add(input, kind, append(on, tests...))
	return true
}

// collected turns "x IN (subquery)" into "x = ANY (ARRAY(subquery))" if the
// subquery has effects, as one that claims jobs with FOR UPDATE has. It cannot be
// a join, which might run it for each row, but this way x can use an index.
func (o *optimizer) collected(sub *plan.Subquery) plan.Expr {
	op, outer, inner := asComparison(sub.Value)
	if sub.Kind != plan.Any || op != function.Equal || inner.Type().Array == nil || !hasEffects(sub.Plan) {
		return sub
	}
	if own := definedIn(sub.Plan); reads(outer, own.has) || !reads(inner, own.has) {
		return sub
	}
	if o.arrays == nil {
		o.arrays = map[*plan.Subquery]plan.Expr{}
	}
	if o.arrays[sub] == nil {
		o.arrays[sub] = &plan.Subquery{Typed: plan.Typed{T: inner.Type().Array}, Kind: plan.Collect, Plan: sub.Plan, Value: inner}
	}
	return &plan.Quantified{Op: comparisons[op], Left: outer, Array: o.arrays[sub]}
}

// twoValued reports whether a test is never NULL, which makes NOT IN the same as NOT EXISTS.
func (o *optimizer) twoValued(test plan.Expr) bool {
	op, left, right := asComparison(test)
	return op != 0 && o.neverNull(left) && o.neverNull(right)
}

// existence strips the nodes that have no bearing on whether there is a row.
func (o *optimizer) existence(n plan.Node) plan.Node {
	switch n := n.(type) {
	case *plan.Project:
		return o.existence(n.Input)
	case *plan.Sort:
		return o.existence(n.Input)
	case *plan.Distinct:
		return o.existence(n.Input)
	case *plan.Limit:
		zero := plan.NewConst(types.Int8, types.NewInt(0))
		if n.Offset == nil && n.Count != nil && o.assumeTrue(newComparison(function.Greater, n.Count, zero)) {
			return o.existence(n.Input)
		}
	}
	return n
}

// detach returns a tree without the conditions that could as well be applied to
// its result, and those conditions.
func detach(n plan.Node) (plan.Node, []plan.Expr) {
	switch n := n.(type) {
	case *plan.Filter:
		input, conditions := detach(n.Input)
		return input, append(conditions, conjuncts(n.Condition)...)
	case *plan.Project:
		// A condition may be what keeps an item from failing, so only copies are passed.
		if all(n.Items, func(item plan.Assignment) bool { return is[*plan.Column](bare(item.Expr)) }) {
			input, conditions := detach(n.Input)
			return &plan.Project{Input: input, Items: n.Items}, conditions
		}
	case *plan.Join:
		if n.Kind != plan.InnerJoin && n.Kind != plan.LeftJoin {
			break
		}
		join := new(*n)
		var left, right []plan.Expr
		if join.Left, left = detach(n.Left); n.Kind == plan.LeftJoin {
			return join, left
		}
		join.Right, right = detach(n.Right)
		join.On = nil
		return join, slices.Concat(left, right, conjuncts(n.On))
	}
	return n, nil
}
