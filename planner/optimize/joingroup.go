package optimize

import (
	"math/bits"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
)

// maxMembers is the most that one group joins. Beyond it, subtrees become groups of their own.
const maxMembers = 64

// memberSet is a set of the members of a group.
type memberSet uint64

func (s memberSet) covers(other memberSet) bool { return other&^s == 0 }

func (s memberSet) single() bool { return bits.OnesCount64(uint64(s)) == 1 }

// group is a tree of joins, filters and projections taken apart, so that its
// members can be joined in any order, one at a time.
//
// An inner member may come anywhere. The inner side of a left, semi or anti join
// is one member that keeps its own conditions. Such a join extends, keeps or
// drops each row by itself, whatever else has been joined to the row, so the
// member may come at any point after the members that those conditions read.
// The conditions of inner joins and filters are pooled, and each is applied as
// soon as all that it reads is there. Projections move to the top.
type group struct {
	*optimizer
	members []*member
	// width counts the members, and the subtrees that have yet to become some.
	width  int
	owners map[plan.ColumnID]*member
	pool   []plan.Expr
	// last holds the volatile conditions, which see every row of the finished join.
	last []plan.Expr
	// items are the projections, and computed what stands for their columns below them.
	items    []plan.Assignment
	computed substitution
}

// member is one input of a group.
type member struct {
	node plan.Node
	kind plan.JoinKind
	self memberSet
	// local conditions read no other member, and are applied before joining.
	local []plan.Expr
	// on is the rest of the condition of a left, semi or anti join.
	on []plan.Expr
	// links and classes are the pooled conditions that involve the member.
	links   []link
	classes []class

	// requires must be joined before the member.
	requires memberSet
	// lateral means that the node itself reads other members.
	lateral bool
	// distinctOn is set for a semi join on equalities with these expressions. Rid
	// of duplicates it is an inner join, which may come first; its conditions are pooled.
	distinctOn []plan.Expr

	// whole is the plan with only the local conditions.
	whole    plan.Node
	meetings map[memberSet]*meeting
}

// link is a pooled condition.
type link struct {
	condition plan.Expr
	reads     memberSet
}

// joins plans the group that has n at its top.
func (o *optimizer) joins(n plan.Node, want goal) result {
	g := &group{optimizer: o, width: 1, owners: map[plan.ColumnID]*member{}, pool: slices.Clone(want.conditions), computed: substitution{}}
	g.open(n)
	g.resolveComputed()
	if slices.ContainsFunc(g.pool, neverTrue) {
		return result{nothing(n), true}
	}
	g.pool = slices.DeleteFunc(g.pool, g.joinSubquery)
	want.order = o.substituteOrder(g.computed, want.order)

	var joined result
	if len(g.members) == 1 {
		want.conditions = g.pool
		joined = o.node(g.members[0].node, want)
	} else {
		o.Estimate = true
		g.distribute()
		joined = o.filter(g.cheapest(want), g.last)
	}
	joined.ordered = joined.ordered && want.order != nil
	return projection(joined, g.items)
}

// open takes a tree apart.
func (g *group) open(n plan.Node) {
	switch n := n.(type) {
	case *plan.Filter:
		g.pool = append(conjuncts(n.Condition), g.pool...)
		g.open(n.Input)
		return
	case *plan.Project:
		if s, whole := g.definitions(n.Items); whole {
			g.hoist(s)
			g.open(n.Input)
			g.items = append(g.items, n.Items...)
			return
		}
	case *plan.Join:
		if kind := g.joinKind(n, g.pool); kind != plan.FullJoin && g.width < maxMembers {
			g.width++
			g.openJoin(n, kind)
			return
		}
	}
	g.add(n, plan.InnerJoin, nil)
}

func (g *group) openJoin(n *plan.Join, kind plan.JoinKind) {
	switch kind {
	case plan.InnerJoin:
		g.pool = append(conjuncts(n.On), g.pool...)
		g.open(n.Left)
		before := g.everyone()
		g.open(n.Right)
		// A function in a select list expands each row where it stands.
		if _, ok := n.Right.(*plan.FunctionScan); ok && n.On == nil {
			g.members[len(g.members)-1].requires = before
		}
	case plan.RightJoin:
		g.open(n.Right)
		g.add(n.Left, plan.LeftJoin, conjuncts(n.On))
	default:
		g.open(n.Left)
		g.add(n.Right, kind, conjuncts(n.On))
	}
}

func (g *group) everyone() memberSet { return 1<<len(g.members) - 1 }

func (g *group) add(n plan.Node, kind plan.JoinKind, on []plan.Expr) *member {
	m := &member{node: n, kind: kind, on: on, self: 1 << len(g.members)}
	g.members = append(g.members, m)
	walkNodes(n, func(n plan.Node) { plan.Defines(n, func(id plan.ColumnID) { g.owners[id] = m }) })
	return m
}

// hoist notes that a projection has moved to the top.
func (g *group) hoist(s substitution) {
	for id, e := range s {
		s[id] = g.substitute(g.computed, e)
	}
	for id, e := range g.computed {
		g.computed[id] = g.substitute(s, e)
	}
	for id, e := range s {
		g.computed[id] = e
	}
	g.pool = g.substituteConditions(s, g.pool)
}

// resolveComputed rewrites all that still reads a projection that has moved.
func (g *group) resolveComputed() {
	if len(g.computed) == 0 {
		return
	}
	g.pool = g.substituteConditions(g.computed, g.pool)
	for _, m := range g.members {
		m.on = g.substituteConditions(g.computed, m.on)
		plan.ReplaceIn(m.node, g.replacer(g.computed))
	}
}

func (g *group) collect(into *memberSet) func(plan.Expr) bool {
	return func(e plan.Expr) bool {
		if column, ok := e.(*plan.Column); ok && g.owners[column.ID] != nil {
			*into |= g.owners[column.ID].self
		}
		return true
	}
}

// readBy returns the members that an expression reads.
func (g *group) readBy(e plan.Expr) (s memberSet) {
	plan.Walk(e, g.collect(&s))
	return s
}

// readIn returns the members that a tree reads.
func (g *group) readIn(n plan.Node) (s memberSet) {
	plan.WalkIn(n, g.collect(&s))
	return s
}

// in returns the test for the columns of some members.
func (g *group) in(s memberSet) func(plan.ColumnID) bool {
	return func(id plan.ColumnID) bool { return g.owners[id] != nil && s.covers(g.owners[id].self) }
}

// lowest returns the first of some members, or the first of all if there are none.
func (g *group) lowest(s memberSet) *member {
	return g.members[bits.TrailingZeros64(uint64(s))%maxMembers]
}

// distribute hands each condition to the members that it concerns, and plans each member alone.
func (g *group) distribute() {
	g.last, g.pool = partition(g.pool, isVolatile)
	for _, e := range g.formClasses(g.pool) {
		if reads := g.readBy(e); (reads == 0 || reads.single()) && g.lowest(reads).kind == plan.InnerJoin {
			g.lowest(reads).local = append(g.lowest(reads).local, e)
		} else {
			g.addLink(e, reads)
		}
	}
	for _, m := range g.members {
		outside := g.readIn(m.node) &^ m.self
		m.lateral = outside != 0
		if (len(m.links) > 0 || len(m.classes) > 0) && !hasEffects(m.node) {
			m.requires = 0
		}
		m.requires |= outside
		if m.kind != plan.InnerJoin {
			g.distributeOn(m)
		}
		m.whole = g.planMember(m, nil, goal{}).Node
	}
}

func (g *group) addLink(e plan.Expr, reads memberSet) {
	for _, m := range g.members {
		if reads.covers(m.self) {
			m.links = append(m.links, link{e, reads})
		}
	}
}

func (g *group) distributeOn(m *member) {
	m.local, m.on = partition(m.on, func(e plan.Expr) bool { return m.self.covers(g.readBy(e)) && !isVolatile(e) })
	keys, rest := joinKeys(m.on, g.in(^m.self), g.in(m.self))
	if m.kind == plan.SemiJoin && !m.lateral && len(keys) > 0 && len(rest) == 0 && all(m.on, repeatable) {
		for i, key := range keys {
			m.distinctOn = append(m.distinctOn, key.Right)
			g.addLink(m.on[i], g.readBy(m.on[i]))
		}
		m.on = nil
	}
	for _, e := range m.on {
		m.requires |= g.readBy(e) &^ m.self
	}
}

// planMember plans a member with its local conditions and some more.
func (g *group) planMember(m *member, more []plan.Expr, want goal) result {
	want.conditions = slices.Concat(m.local, more)
	if m.kind != plan.InnerJoin && slices.ContainsFunc(m.local, mayBeJoin) {
		return g.joins(m.node, want)
	}
	return g.node(m.node, want)
}
