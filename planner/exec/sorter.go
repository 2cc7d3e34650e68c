package exec

import (
	"cmp"
	"container/heap"
	"encoding/binary"
	"math"
	"slices"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// ordering compares rows by their first values.
type ordering []function.Order

func (o ordering) compare(a, b []types.Value) int {
	for i, order := range o {
		c := types.Compare(a[i], b[i])
		switch {
		case c == 0:
			continue
		case a[i].IsNull() || b[i].IsNull():
			if order.NullsFirst {
				return -c
			}
		case order.Descending:
			return -c
		}
		return c
	}
	return 0
}

// abbreviate returns a number that sorts as the first value of a row does, but with more ties.
func (o ordering) abbreviate(row []types.Value) (n uint64) {
	if len(o) == 0 {
		return 0
	}
	switch v := row[0]; v.Kind() {
	case types.KindNull:
		if o[0].NullsFirst {
			return 0
		}
		return math.MaxUint64
	case types.KindInt, types.KindBool:
		n = uint64(v.Int()) ^ 1<<63
	case types.KindFloat:
		n = v.FloatOrder()
	case types.KindBytes:
		var first [8]byte
		copy(first[:], v.Bytes())
		n = binary.BigEndian.Uint64(first[:])
	}
	if o[0].Descending {
		return ^n
	}
	return n
}

// sorter is a stable sort of any number of rows. Each time memory is full it
// writes a sorted run; at the end it merges the runs. With compatibleTies, a
// few rows that are all wanted go through quicksort instead.
type sorter struct {
	account
	x     *execution
	order ordering
	width int

	compatibleTies bool
	// top, unless zero, is how many of the first rows are wanted. cutoff is then
	// a row that this many others are known to precede or equal.
	top    int
	cutoff []types.Value

	values []types.Value
	items  []sortItem
	runs   []*spool

	position int
	merge    merge
}

type sortItem struct {
	abbreviation uint64
	offset       int
}

const sortItemSize = 16

// maxQuicksort bounds the worst case of quicksort to milliseconds.
const maxQuicksort = 1024

func (c *compiler) sorter(order ordering, width int) *sorter {
	return hold(c, &sorter{account: account{memory: &c.x.memory}, x: c.x, order: order, width: width})
}

func (s *sorter) row(item sortItem) []types.Value { return s.values[item.offset:][:s.width] }

func (s *sorter) add(row []types.Value) error {
	if s.cutoff != nil && s.order.compare(row, s.cutoff) >= 0 {
		return nil
	}
	s.push(row)
	switch {
	case s.full():
		return s.writeRun()
	case s.top > 0 && len(s.items)/2 > s.top+32:
		s.prune()
	}
	return nil
}

func (s *sorter) push(row []types.Value) {
	s.items = append(s.items, sortItem{s.order.abbreviate(row), len(s.values)})
	s.values = s.keep(s.values, row)
	s.charge(sortItemSize)
}

func (s *sorter) compare(a, b sortItem) int {
	if a.abbreviation != b.abbreviation {
		return cmp.Compare(a.abbreviation, b.abbreviation)
	}
	return s.order.compare(s.values[a.offset:], s.values[b.offset:])
}

func (s *sorter) sort() {
	slices.SortFunc(s.items, func(a, b sortItem) int {
		if c := s.compare(a, b); c != 0 {
			return c
		}
		return a.offset - b.offset
	})
	if s.top > 0 && len(s.items) >= s.top {
		s.items = s.items[:s.top]
		s.cutoff = slices.Clone(s.row(s.items[s.top-1]))
	}
}

// prune drops the rows that cannot be among the top.
func (s *sorter) prune() {
	s.sort()
	items, values := s.items, s.values
	s.items, s.values = items[:0], make([]types.Value, 0, len(values))
	s.refund()
	for _, item := range items {
		s.push(values[item.offset:][:s.width])
	}
}

func (s *sorter) writeRun() error {
	s.sort()
	run := newEagerSpool(s.memory, s.width)
	s.runs = append(s.runs, run)
	for _, item := range s.items {
		if err := run.add(s.row(item)); err != nil {
			return err
		}
	}
	clear(s.values)
	s.items, s.values = s.items[:0], s.values[:0]
	s.refund()
	return cmp.Or(run.seal(), s.x.cancelled())
}

// finish ends the input.
func (s *sorter) finish() error {
	if len(s.runs) == 0 && s.compatibleTies && s.top == 0 && len(s.items) <= maxQuicksort {
		quicksort(s.items, s.compare)
		return nil
	}
	if len(s.runs) == 0 {
		s.sort()
		return nil
	}
	if err := s.writeRun(); err != nil {
		return err
	}
	s.items, s.values, s.merge = nil, nil, merge{order: s.order}
	for i, run := range s.runs {
		if run.len > 0 {
			row, err := run.get(0)
			if err != nil {
				return err
			}
			s.merge.heads = append(s.merge.heads, runHead{row: row, run: i})
		}
	}
	heap.Init(&s.merge)
	return nil
}

// next returns the rows in order. Each stays valid until the sorter is released.
func (s *sorter) next() (row []types.Value, ok bool, err error) {
	if err := s.x.tick(); err != nil {
		return nil, false, err
	}
	if s.position < len(s.items) {
		s.position++
		return s.row(s.items[s.position-1]), true, nil
	}
	m := &s.merge
	if len(m.heads) == 0 {
		return nil, false, nil
	}
	head := &m.heads[0]
	row, run := head.row, s.runs[head.run]
	if head.position++; head.position == run.len {
		heap.Pop(m)
	} else if head.row, err = run.get(head.position); err == nil {
		heap.Fix(m, 0)
	}
	return row, err == nil, err
}

func (s *sorter) release() {
	releaseAll(s.runs)
	s.refund()
	s.values, s.items = recycle(s.values), recycle(s.items)
	s.runs, s.cutoff, s.position, s.merge = nil, nil, 0, merge{}
}

func releaseAll(spools []*spool) {
	for _, s := range spools {
		s.release()
	}
}

// merge is a heap of the first unread row of each run.
type merge struct {
	order ordering
	heads []runHead
}

type runHead struct {
	row           []types.Value
	run, position int
}

func (m *merge) Len() int      { return len(m.heads) }
func (m *merge) Swap(i, j int) { m.heads[i], m.heads[j] = m.heads[j], m.heads[i] }
func (m *merge) Push(head any) { m.heads = append(m.heads, head.(runHead)) }

func (m *merge) Pop() any {
	m.heads = m.heads[:len(m.heads)-1]
	return nil
}

func (m *merge) Less(i, j int) bool {
	a, b := &m.heads[i], &m.heads[j]
	return cmp.Or(m.order.compare(a.row, b.row), a.run-b.run) < 0
}
