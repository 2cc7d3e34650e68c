package optimize

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
)

// prefix is the start of a join order.
type prefix struct {
	joined memberSet
	plan.Estimate
	// A prefix is either a first node, or one more member joined to a shorter prefix.
	first   plan.Node
	before  *prefix
	meeting *meeting
	method  method
}

// rank compares prefixes over different members. Their rows stand for the work that they leave.
func (p *prefix) rank() float64 { return p.Cost + p.Rows*costSeek }

// cheapest joins the members for a goal, whose conditions have been distributed.
func (g *group) cheapest(want goal) result {
	var starts []*prefix
	for _, m := range g.members {
		if m.mayLead() {
			starts = append(starts, start(m, g.meet(m, 0).right))
		}
	}
	best := g.search(starts, false)
	toBeat := best.Cost
	if len(want.order) > 0 {
		toBeat += sortCost(best.Rows, want.rows)
	} else if want.rows == 0 {
		return result{Node: g.build(best)}
	} else {
		toBeat = costFor(g.build(best), want.rows)
	}

	// Loops alone keep the order of the first member, and can stop early.
	if len(want.order) > 0 {
		starts = g.orderedStart(want, best.Rows)
	}
	if streamed := g.search(starts, true); streamed != nil {
		if node := g.build(streamed); costFor(node, optimismPenalty*want.rows) < toBeat {
			return result{node, true}
		}
	}
	return result{Node: g.build(best)}
}

func (m *member) mayLead() bool {
	return m.requires == 0 && (m.kind == plan.InnerJoin || m.distinctOn != nil)
}

func start(m *member, n plan.Node) *prefix {
	return &prefix{joined: m.self, Estimate: *n.Estimated(), first: n}
}

// orderedStart returns the member that can lead in the wanted order, if one can.
func (g *group) orderedStart(want goal, joinRows float64) []*prefix {
	var read memberSet
	for _, key := range want.order {
		read |= g.readBy(key.Expr)
	}
	m := g.lowest(read)
	if !read.single() || !m.mayLead() || m.kind != plan.InnerJoin {
		return nil
	}
	if _, isScan := m.node.(*plan.Scan); !isScan {
		if g.trials++; g.trials > maxTrials {
			return nil
		}
	}
	first := g.planMember(m, nil, goal{order: want.order, rows: want.rows * rowsOf(m.whole) / joinRows})
	if !first.ordered {
		return nil
	}
	return []*prefix{start(m, first.Node)}
}

// search extends prefixes by one member at a time. Of those over the same members
// only the cheapest survives, which is dynamic programming. Of the survivors only
// so many go on, which makes it a beam search, quadratic in the members, once
// there are more than about eight. It returns nil if no order is possible.
func (g *group) search(level []*prefix, streaming bool) *prefix {
	const effort, minWidth = 5000, 3
	n := len(g.members)
	width := max(effort/(n*n), minWidth)
	positions := map[memberSet]int{}
	for range n - 1 {
		if len(level) > width {
			slices.SortStableFunc(level, func(a, b *prefix) int { return cmp.Compare(a.rank(), b.rank()) })
			level = level[:width]
		}
		var next []*prefix
		clear(positions)
		for _, p := range level {
			g.extend(p, streaming, func(longer prefix) {
				if at, ok := positions[longer.joined]; !ok {
					positions[longer.joined], next = len(next), append(next, new(longer))
				} else if longer.Cost < next[at].Cost {
					*next[at] = longer
				}
			})
		}
		level = next
	}
	if len(level) == 0 {
		return nil
	}
	return level[0]
}

// extend yields p with each member that can come next. In a large group it tries
// a cross product only if no condition leads on.
func (g *group) extend(p *prefix, streaming bool, yield func(prefix)) {
	const small = 6
	for _, crossing := range [...]bool{len(g.members) <= small, true} {
		extended := false
		for _, m := range g.members {
			if p.joined.covers(m.self) || !p.joined.covers(m.requires) {
				continue
			}
			partners := m.partners(p.joined)
			if partners == 0 && !crossing {
				continue
			}
			j := g.meet(m, partners)
			if how, cost, ok := g.choose(m, j, p.Rows, streaming); ok {
				rows := j.rows(p.Rows)
				estimate := plan.Estimate{Rows: clampRows(rows * j.surviving), Cost: p.Cost + cost + rows*costEmit}
				yield(prefix{joined: p.joined | m.self, Estimate: estimate, before: p, meeting: j, method: how})
				extended = true
			}
		}
		if extended || crossing {
			return
		}
	}
}

func (g *group) build(p *prefix) plan.Node {
	if p.before == nil {
		return p.first
	}
	join := p.meeting.join(g.build(p.before), p.method)
	join.Estimate = plan.Estimate{Rows: p.meeting.rows(p.before.Rows), Cost: p.Cost}
	return g.filter(result{Node: join}, p.meeting.after).Node
}
