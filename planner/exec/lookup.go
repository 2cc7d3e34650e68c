package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

// lookup filters an input by a condition that equates some of its values with an
// outer row's, as in a correlated subquery that no index serves.
//
// After a few runs it leaves the input open and hashes the rows as they are read.
// A run takes its matches from the table and then reads on, so it sees the same
// rows in the same order, and reads no further than a plain filter would. If
// memory runs out or a key fails, it goes back to being that filter.
type lookup struct {
	filter
	memo         *memo
	outer, inner eval.List
	columns      slots
	key, row     []types.Value

	keys   *keySet
	chains []chain
	links  []link
	values []types.Value

	runs            int
	hashing, gaveUp bool
	exhausted       bool
	// candidate is the next row of the table for this run. displaced says that the
	// frame no longer holds the input's latest row.
	candidate int32
	displaced bool
}

// plainRuns is how often a lookup runs before it hashes.
const plainRuns = 2

// correlation is a condition divided by whether it depends on outer rows.
type correlation struct {
	local, rest  []plan.Expr
	outer, inner []plan.Expr
}

// correlate divides a condition on the rows of n. It reports false unless there
// is an equality to hash on, and n is the same for all outer rows.
func correlate(n plan.Node, condition plan.Expr) (parts correlation, ok bool) {
	own := definedIn(n)
	if readsOf(condition).minus(own).empty() || !footprintOf(n).free().empty() || footprintOf(n, condition).volatile {
		return parts, false
	}
	for _, e := range plan.Conjuncts(condition) {
		if plan.HasSubquery(e) {
			parts.rest = append(parts.rest, e)
			continue
		}
		if footprintOf(&plan.Values{}, e).free().minus(own).empty() {
			parts.local = append(parts.local, e)
			continue
		}
		parts.rest = append(parts.rest, e)
		if outer, inner, ok := equalities(e, own); ok && !readsOf(inner...).intersect(own).empty() {
			parts.outer, parts.inner = append(parts.outer, outer...), append(parts.inner, inner...)
		}
	}
	return parts, len(parts.inner) > 0
}

func (c *compiler) filter(n *plan.Filter, need columnSet) operator {
	input := c.node(n.Input, need)
	parts, ok := correlate(n.Input, n.Condition)
	if !ok {
		return &filter{c.x, input, c.Predicate(n.Condition)}
	}
	return c.lookup(n.Input, &filter{c.x, input, c.Predicate(plan.Conjoin(parts.local))}, parts, need)
}

// filteredScan compiles a scan of a stored table with its filter.
func (c *compiler) filteredScan(n *plan.Scan, need columnSet) operator {
	source := new(*n)
	source.Filter = nil
	parts, ok := correlate(source, n.Filter)
	if !ok {
		return c.storedScan(n, need)
	}
	source.Filter = plan.Conjoin(parts.local)
	return c.lookup(source, c.storedScan(source, need), parts, need)
}

func (c *compiler) lookup(n plan.Node, input operator, parts correlation, need columnSet) operator {
	columns := carried(n, need)
	return hold(c, &lookup{
		filter: filter{c.x, input, c.Predicate(plan.Conjoin(parts.rest))},
		memo:   c.memo(footprintOf(n)), outer: c.List(parts.outer), inner: c.List(parts.inner), columns: columns,
		key: newRow(len(parts.inner)), row: newRow(len(columns)), keys: c.keySet(len(parts.inner)),
	})
}

func (l *lookup) open() error {
	if l.memo.renew() {
		l.release()
	}
	if l.runs++; l.runs <= plainRuns || l.gaveUp {
		return l.input.open()
	}
	// A key that fails may be one that the rest of the condition guards.
	if l.outer.Into(&l.x.State, l.key) != nil {
		l.giveUp()
		return l.input.open()
	}
	if l.candidate = endOfChain; !l.hashing {
		l.hashing = true
		return l.input.open()
	}
	if n, _ := l.keys.find(l.key); n >= 0 && !hasNull(l.key) {
		l.candidate = l.chains[n].first
	}
	l.displaced = len(l.links) > 0
	return nil
}

func (l *lookup) next() (bool, error) {
	for l.hashing {
		if ok, err := l.advance(); !ok {
			return false, err
		}
		if ok, err := l.x.holds(l.condition); ok || err != nil {
			return passed(err)
		}
	}
	return l.filter.next()
}

// advance puts the next row that may match in the frame.
func (l *lookup) advance() (bool, error) {
	if l.candidate != endOfChain {
		l.restore(int(l.candidate))
		l.candidate = l.links[l.candidate].next
		return passed(l.x.tick())
	}
	if l.exhausted {
		return false, nil
	}
	if l.displaced {
		l.restore(len(l.links) - 1)
		l.displaced = false
	}
	ok, err := l.input.next()
	if l.exhausted = !ok; ok {
		l.record()
	}
	return ok, err
}

func (l *lookup) restore(row int) { l.columns.restore(l.x.Frame, l.values[row*len(l.columns):]) }

// record adds the row in the frame to the table.
func (l *lookup) record() {
	if l.keys.full() || l.inner.Into(&l.x.State, l.key) != nil {
		l.giveUp()
		return
	}
	this := int32(len(l.links))
	if n, hash := l.keys.find(l.key); n < 0 {
		l.keys.insert(l.key, hash)
		l.chains = append(l.chains, chain{this, this})
	} else {
		l.links[l.chains[n].last].next, l.chains[n].last = this, this
	}
	l.columns.save(l.row, l.x.Frame)
	l.links, l.values = append(l.links, link{next: endOfChain}), l.keys.keep(l.values, l.row)
	l.keys.charge(linkSize)
}

func (l *lookup) giveUp() {
	l.release()
	l.gaveUp = true
}

func (l *lookup) release() {
	l.keys.release()
	l.chains, l.links, l.values = nil, nil, nil
	l.runs, l.hashing, l.gaveUp, l.exhausted, l.displaced = 0, false, false, false, false
}
