package exec

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

func (c *compiler) setOp(n *plan.SetOp) operator {
	all := &concatenation{x: c.x, columns: n.Columns, row: newRow(len(n.Columns))}
	for _, branch := range n.Branches {
		all.branches = append(all.branches, c.rows(branch))
	}
	switch width := len(n.Columns); {
	case n.Kind != plan.Union:
		return &comparison{input: all, kind: n.Kind, all: n.All, sorter: c.sorter(make(ordering, width), width+1), row: newRow(width + 1)}
	case n.All:
		return all
	}
	on := make(eval.List, len(n.Columns))
	for i := range on {
		on[i] = func(*eval.State) (types.Value, error) { return all.row[i], nil }
	}
	return c.hashDistinct(all, on, n.Columns)
}

// concatenation is UNION ALL.
type concatenation struct {
	x        *execution
	branches []rowSource
	columns  slots
	row      []types.Value
	current  int
}

func (u *concatenation) open() error {
	u.current = 0
	return u.branches[0].input.open()
}

func (u *concatenation) next() (bool, error) {
	for {
		ok, err := u.branches[u.current].next(u.row)
		if ok {
			u.columns.restore(u.x.Frame, u.row)
		}
		if ok || err != nil || u.current == len(u.branches)-1 {
			return ok, err
		}
		u.current++
		if err := u.branches[u.current].input.open(); err != nil {
			return false, err
		}
	}
}

// comparison is INTERSECT or EXCEPT. It sorts the rows of both sides together,
// each followed by the number of its side, and counts the equal ones.
type comparison struct {
	input  *concatenation
	kind   plan.SetOpKind
	all    bool
	sorter *sorter
	row    []types.Value

	sorted bool
	// current has copies still to be produced; ahead is the first row after its equals.
	current, ahead []types.Value
	copies         int
}

func (s *comparison) open() error {
	s.sorter.release()
	s.sorted, s.copies = false, 0
	return s.input.open()
}

func (s *comparison) next() (bool, error) {
	if !s.sorted {
		s.sorted = true
		if err := s.sort(); err != nil {
			return false, err
		}
	}
	for s.copies <= 0 {
		if s.ahead == nil {
			return false, nil
		}
		if err := s.countEquals(); err != nil {
			return false, err
		}
	}
	s.copies--
	s.input.columns.restore(s.input.x.Frame, s.current)
	return true, nil
}

func (s *comparison) sort() error {
	err := forEach(s.input, func() error {
		s.row[copy(s.row, s.input.row)] = types.NewInt(int64(s.input.current))
		return s.sorter.add(s.row)
	})
	if err == nil {
		err = s.sorter.finish()
	}
	if err == nil {
		s.ahead, _, err = s.sorter.next()
	}
	return err
}

func (s *comparison) countEquals() (err error) {
	var counts [2]int
	width := len(s.row) - 1
	for s.current = slices.Clip(s.ahead[:width]); s.ahead != nil && equalRows(s.current, s.ahead); {
		counts[s.ahead[width].Int()]++
		if s.ahead, _, err = s.sorter.next(); err != nil {
			return err
		}
	}
	left, right := counts[0], counts[1]
	if !s.all {
		left, right = min(left, 1), min(right, 1)
	}
	if s.copies = left - right; s.kind == plan.Intersect {
		s.copies = min(left, right)
	}
	return nil
}
