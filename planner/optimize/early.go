package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
)

// The plans in this file let a LIMIT stop the reading below nodes that would
// otherwise take in all of their input.

// leadingRows plans a branch of a UNION ALL. If it comes in the goal's order, only its first rows can matter.
func (o *optimizer) leadingRows(n plan.Node, g goal, count plan.Expr) plan.Node {
	if len(g.order) == 0 {
		return o.node(n, goal{conditions: g.conditions}).Node
	}
	in := o.node(n, g)
	if !in.ordered {
		return in.Node
	}
	estimate := plan.Estimate{Rows: clampRows(rowsOf(in) * share(g.rows, rowsOf(in))), Cost: costFor(in.Node, g.rows)}
	return &plan.Limit{Estimate: estimate, Input: in.Node, Count: count}
}

// earlyInput plans again the input of a node that merges rows, for a goal that
// wants few of the merged ones. It returns nil unless that beats the plan in hand,
// which is whole on top of wholeInput.
func (o *optimizer) earlyInput(input, whole, wholeInput plan.Node, g goal) plan.Node {
	if g.rows <= 0 || g.rows >= rowsOf(whole) || o.trials >= maxTrials || !hasIndex(input) || hasEffects(input) {
		return nil
	}
	o.trials++
	rows := g.rows * rowsOf(wholeInput) / rowsOf(whole)
	in := o.node(input, goal{conditions: g.conditions, order: g.order, rows: rows})
	if len(g.order) > 0 && !in.ordered || costFor(in.Node, optimismPenalty*rows) >= costOf(wholeInput) {
		return nil
	}
	return in.Node
}

// earlyDistinct returns no node unless it improves on whole, which has the goal's order if ordered is set.
func (o *optimizer) earlyDistinct(n, whole *plan.Distinct, ordered bool, g goal) result {
	if _, sorted := n.Input.(*plan.Sort); sorted {
		// The Sort decides which rows are kept, so it stays.
		if !ordered {
			return result{}
		}
		g.order = nil
	}
	isKey := func(key plan.SortKey) bool {
		return slices.ContainsFunc(n.On, func(on plan.Expr) bool { return plan.Equal(key.Expr, on) })
	}
	if !all(g.order, isKey) {
		return result{}
	}
	input := o.earlyInput(n.Input, whole, whole.Input, g)
	if input == nil {
		return result{}
	}
	early := new(*whole)
	early.Input, early.Estimate = input, above(input, rowsOf(whole), costBuild)
	return result{early, true}
}

// earlyAggregate returns an Aggregate that has the goal's order and produces its
// groups as it reads, or nil unless that improves on whole.
func (o *optimizer) earlyAggregate(n, whole *plan.Aggregate, g goal) plan.Node {
	if g.rows <= 0 || len(n.Keys) == 0 || n.Sets != nil || n.SetIndex != 0 {
		return nil
	}
	s, _ := o.definitions(slices.Concat(n.Keys, n.Carried))
	for _, key := range g.order {
		if column, ok := key.Expr.(*plan.Column); !ok || s[column.ID] == nil {
			return nil
		}
	}
	if g.order = o.substituteOrder(s, g.order); g.order == nil {
		return nil
	}
	input := o.earlyInput(n.Input, whole, whole.Input, g)
	if input == nil {
		return nil
	}
	early := new(*whole)
	early.Input, early.Estimate = input, above(input, rowsOf(whole), costBuild)
	for _, key := range g.order {
		early.Runs = append(early.Runs, key.Expr)
	}
	return early
}
