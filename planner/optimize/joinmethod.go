package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
)

// meeting is how a member joins those before it. It depends only on which of
// them its conditions read.
type meeting struct {
	kind plan.JoinKind
	// right produces the member's rows.
	right plan.Node
	// on is the join's condition, which keys and rest divide between them.
	on, rest []plan.Expr
	keys     []plan.JoinKey
	// after is applied to the result.
	after []plan.Expr
	// The shares of rows that pass on and after, and what rest costs for a pair.
	matching, surviving, restCost float64

	// probe produces the rows that match one outer row, if there is a good way.
	probe     plan.Node
	probeCost float64
	probed    bool
}

// method is a way to join.
type method uint8

const (
	nestedLoop method = iota // test every pair
	probeLoop                // look up the matches of each outer row
	hashInner                // build on the new member
	hashOuter                // build on those before it
)

// partners returns those of the joined members that decide how m meets them.
func (m *member) partners(joined memberSet) memberSet {
	partners := m.requires
	for _, l := range m.links {
		if (joined | m.self).covers(l.reads) {
			partners |= l.reads
		}
	}
	for _, c := range m.classes {
		if t, ok := c.from(joined); ok {
			partners |= t.reads
		}
	}
	return partners &^ m.self
}

func (g *group) meet(m *member, partners memberSet) *meeting {
	if known := m.meetings[partners]; known != nil {
		return known
	}
	var pooled []plan.Expr
	for _, c := range m.classes {
		if other, ok := c.from(partners); ok {
			own, _ := c.from(m.self)
			pooled = append(pooled, newComparison(function.Equal, own.expr, other.expr))
		}
	}
	for _, l := range m.links {
		if (partners | m.self).covers(l.reads) {
			pooled = append(pooled, l.condition)
		}
	}
	j := &meeting{kind: m.kind, right: m.whole, on: pooled}
	switch {
	case m.distinctOn != nil && len(pooled) < len(m.links):
		estimate := above(m.whole, g.groups(m.distinctOn, rowsOf(m.whole)), costBuild)
		j.kind, j.probed, j.right = plan.InnerJoin, true, &plan.Distinct{Estimate: estimate, Input: m.whole, On: m.distinctOn}
	case m.distinctOn == nil && m.kind != plan.InnerJoin:
		j.on, j.after = m.on, pooled
	}
	if j.rest = j.on; !m.lateral {
		j.keys, j.rest = joinKeys(j.on, g.in(^m.self), g.in(m.self))
	}
	j.matching, j.surviving, j.restCost = g.selectivity(j.on), g.selectivity(j.after), conditionCost(j.rest)
	if m.meetings == nil {
		m.meetings = map[memberSet]*meeting{}
	}
	m.meetings[partners] = j
	return j
}

// joinKeys picks out the equalities between two sides.
func joinKeys(conditions []plan.Expr, inLeft, inRight func(plan.ColumnID) bool) (keys []plan.JoinKey, rest []plan.Expr) {
	for _, e := range conditions {
		op, a, b := asComparison(e)
		same, nullsEqual := e.(*plan.NotDistinct)
		if nullsEqual && plainlyOrdered(same.Left.Type()) {
			op, a, b = same.Equal.Compare, same.Left, same.Right
		}
		if op == function.Equal && reads(a, inRight) {
			a, b = b, a
		}
		if op == function.Equal && reads(a, inLeft) && !reads(a, inRight) && reads(b, inRight) && !reads(b, inLeft) && !isVolatile(e) {
			keys = append(keys, plan.JoinKey{Left: a, Right: b, NullsEqual: nullsEqual})
		} else {
			rest = append(rest, e)
		}
	}
	return keys, rest
}

// planProbe plans a member with the join's conditions inside it, and keeps that
// plan if they let it skip work.
func (g *group) planProbe(m *member, j *meeting) {
	j.probed = true
	scan, isScan := m.node.(*plan.Scan)
	switch {
	case len(j.on) == 0 || slices.ContainsFunc(j.on, isVolatile):
		return
	case isScan && len(scan.Table.BoundIndexes) == 0:
		return
	case !isScan:
		if g.trials >= maxTrials || !hasIndex(m.node) || hasEffects(m.node) {
			return
		}
		g.trials++
	}
	var want goal
	if j.kind == plan.SemiJoin || j.kind == plan.AntiJoin {
		want.rows = 1
	}
	if probe := g.planMember(m, j.on, want).Node; looksUp(probe, g.in(^m.self)) {
		j.probe, j.probeCost = probe, costFor(probe, want.rows)
	}
}

func hasIndex(n plan.Node) (found bool) {
	walkNodes(n, func(n plan.Node) {
		scan, ok := n.(*plan.Scan)
		found = found || ok && len(scan.Table.BoundIndexes) > 0
	})
	return found
}

// looksUp reports whether some index access in n depends on the outer columns.
func looksUp(n plan.Node, outer func(plan.ColumnID) bool) (found bool) {
	walkNodes(n, func(n plan.Node) {
		if scan, ok := n.(*plan.Scan); ok && scan.Access != nil {
			found = found || slices.ContainsFunc(scan.Access.Conditions, func(e plan.Expr) bool { return reads(e, outer) })
		}
	})
	return found
}

func hashCost(probing, building float64) float64 { return probing*costProbe + building*costBuild }

// rows estimates the result of the join, before the conditions that come after it.
func (j *meeting) rows(outer float64) float64 {
	const leastUnmatched = 0.1
	matches := rowsOf(j.right) * j.matching
	switch j.kind {
	case plan.LeftJoin:
		matches = max(matches, 1)
	case plan.SemiJoin:
		matches = min(matches, 1)
	case plan.AntiJoin:
		matches = max(1-matches, leastUnmatched)
	}
	return clampRows(outer * matches)
}

// choose returns the cheapest method and its cost. With streaming, only methods
// that keep the order of the outer rows and start at once are allowed.
func (g *group) choose(m *member, j *meeting, outer float64, streaming bool) (best method, cost float64, ok bool) {
	inner, whole := rowsOf(j.right), costOf(j.right)
	switch {
	case m.lateral:
		best, cost, ok = nestedLoop, outer*(whole+inner*j.restCost), true
	case len(j.keys) == 0:
		best, cost, ok = nestedLoop, whole+outer*inner*(costEmit+j.restCost), true
	case streaming:
	case inner > 2*outer && (j.kind == plan.InnerJoin || j.kind == plan.LeftJoin):
		best, cost, ok = hashOuter, whole+hashCost(inner, outer), true
	default:
		best, cost, ok = hashInner, whole+hashCost(outer, inner), true
	}
	if !j.probed && (!ok || outer*costSeek < cost) {
		g.planProbe(m, j)
	}
	if j.probe != nil && (!ok || outer*j.probeCost < cost) {
		return probeLoop, outer * j.probeCost, true
	}
	return best, cost, ok
}

// join builds the node for a method.
func (j *meeting) join(left plan.Node, how method) *plan.Join {
	join := &plan.Join{Kind: j.kind, Left: left, Right: j.right, Keys: j.keys, On: conjoin(j.rest)}
	switch how {
	case probeLoop:
		join.Right, join.Keys, join.On = j.probe, nil, nil
	case hashOuter:
		join.Left, join.Right, join.Keys = j.right, left, slices.Clone(j.keys)
		for i := range join.Keys {
			key := &join.Keys[i]
			key.Left, key.Right = key.Right, key.Left
		}
		if j.kind == plan.LeftJoin {
			join.Kind = plan.RightJoin
		}
	}
	return join
}
