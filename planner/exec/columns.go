package exec

import (
	"math/bits"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

// columnSet is a set of slots of the frame. Only add changes one.
type columnSet []uint64

func (s *columnSet) add(id plan.ColumnID) {
	for len(*s) <= int(id/64) {
		*s = append(*s, 0)
	}
	(*s)[id/64] |= 1 << (id % 64)
}

func (s columnSet) has(id plan.ColumnID) bool {
	return int(id/64) < len(s) && s[id/64]&(1<<(id%64)) != 0
}

func (s columnSet) union(t columnSet) columnSet {
	if len(s) < len(t) {
		s, t = t, s
	}
	s = slices.Clone(s)
	for i, word := range t {
		s[i] |= word
	}
	return s
}

func (s columnSet) minus(t columnSet) columnSet {
	s = slices.Clone(s)
	for i := range min(len(s), len(t)) {
		s[i] &^= t[i]
	}
	return s
}

func (s columnSet) intersect(t columnSet) columnSet { return s.minus(s.minus(t)) }

func (s columnSet) empty() bool {
	return !slices.ContainsFunc(s, func(word uint64) bool { return word != 0 })
}

func (s columnSet) list() (ids slots) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			ids = append(ids, plan.ColumnID(64*i+bits.TrailingZeros64(word)))
		}
	}
	return ids
}

// only returns ids with zero in place of those outside the set.
func (s columnSet) only(ids []plan.ColumnID) []plan.ColumnID {
	kept := make([]plan.ColumnID, len(ids))
	for i, id := range ids {
		if s.has(id) {
			kept[i] = id
		}
	}
	return kept
}

func setOf(ids []plan.ColumnID) (s columnSet) {
	for _, id := range ids {
		s.add(id)
	}
	return s
}

func (s *columnSet) addReads(e plan.Expr) bool {
	if column, ok := e.(*plan.Column); ok {
		s.add(column.ID)
	}
	return true
}

// readsOf returns the columns that expressions read, in their subqueries too.
func readsOf(exprs ...plan.Expr) (s columnSet) {
	for _, e := range exprs {
		plan.Walk(e, s.addReads)
	}
	return s
}

// ownReads returns the columns that n reads, leaving its inputs aside.
func ownReads(n plan.Node) (s columnSet) {
	plan.Exprs(n, func(e *plan.Expr) { plan.Walk(*e, s.addReads) })
	return s
}

// definedIn returns the columns that n and the nodes below it write.
func definedIn(n plan.Node) (s columnSet) {
	var visit func(*plan.Node)
	visit = func(n *plan.Node) {
		plan.Defines(*n, s.add)
		plan.Inputs(*n, visit)
	}
	visit(&n)
	return s
}

// carried returns what must be kept of a row of n to bring it back later.
func carried(n plan.Node, need columnSet) slots { return definedIn(n).intersect(need).list() }

// slots is a list of places in the frame. Slot zero takes what nobody reads.
type slots []plan.ColumnID

// save copies from the frame to the start of row.
func (s slots) save(row, frame []types.Value) {
	for i, id := range s {
		row[i] = frame[id]
	}
}

// restore copies from the start of row to the frame.
func (s slots) restore(frame, row []types.Value) {
	for i, id := range s {
		frame[id] = row[i]
	}
}

func (s slots) setNull(frame []types.Value) {
	for _, id := range s {
		frame[id] = types.Null
	}
}

func newRow(width int) []types.Value { return make([]types.Value, width) }

func hasNull(row []types.Value) bool { return slices.ContainsFunc(row, types.Value.IsNull) }

// equalRows compares the start of b with a. NULL equals NULL.
func equalRows(a, b []types.Value) bool {
	for i := range a {
		if types.Compare(a[i], b[i]) != 0 {
			return false
		}
	}
	return true
}

func equalValues(a, b types.Value) bool { return types.Compare(a, b) == 0 }
