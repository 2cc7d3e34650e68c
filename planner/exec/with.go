package exec

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

// with resets its CTEs each time it starts, unless they would give the same rows.
type with struct {
	operator
	ctes []*cte
}

// cte computes the rows of a common table expression as its scans ask for them.
// The rows that a recursive step reads are a stretch of those it has so far.
type cte struct {
	first, step *rowSource
	memo        *memo
	modifies    bool
	// seen is nil unless repeated rows are dropped.
	seen *keySet
	rows *spool
	row  []types.Value

	// source is nil until the first row is asked for.
	source                   *rowSource
	done                     bool
	workingStart, workingEnd int
	// version and round tell memos that the rows, or the working ones, are others.
	version, round uint64
}

func (c *compiler) with(n *plan.With, need columnSet) operator {
	w := &with{}
	for _, def := range n.CTEs {
		t := &cte{rows: c.spool(len(def.Exprs)), row: newRow(len(def.Exprs)), modifies: def.Modifies}
		c.ctes[def], w.ctes = t, append(w.ctes, t)
	}
	for i, def := range n.CTEs {
		t := w.ctes[i]
		t.first = new(c.rows(def.Rows))
		if def.Step != nil {
			if t.step = new(c.rows(*def.Step)); !def.All {
				t.seen = c.keySet(len(def.Exprs))
			}
		}
		t.memo = c.memo(footprintOf(&plan.With{CTEs: []*plan.CTE{def}, Input: &plan.Values{}}))
	}
	c.program.ctes = append(c.program.ctes, w.ctes...)
	w.operator = c.node(n.Input, need)
	return w
}

func (w *with) open() error {
	for _, t := range w.ctes {
		t.begin()
	}
	return w.operator.open()
}

func (t *cte) begin() {
	if t.memo.renew() {
		t.reset()
	}
}

func (t *cte) reset() {
	t.source, t.done, t.workingStart, t.workingEnd = nil, false, 0, 0
	t.rows.release()
	if t.seen != nil {
		t.seen.release()
	}
	t.version++
}

// extend computes one more row, and reports whether there was one.
func (t *cte) extend() (bool, error) {
	if t.source == nil {
		t.source = t.first
		if err := t.source.input.open(); err != nil {
			return false, err
		}
	}
	for !t.done {
		ok, err := t.source.next(t.row)
		if !ok && err == nil {
			err = t.nextRound()
		} else if ok && t.seen != nil {
			ok, err = t.seen.remember(t.row)
		}
		if err != nil {
			return false, err
		}
		if ok {
			return passed(t.rows.add(t.row))
		}
	}
	return false, nil
}

func (t *cte) nextRound() error {
	if t.done = t.step == nil || t.workingEnd == t.rows.len; t.done {
		return nil
	}
	t.source, t.workingStart, t.workingEnd = t.step, t.workingEnd, t.rows.len
	t.round++
	return t.step.input.open()
}

// drain finishes a CTE that writes, whether or not anything has read it.
func (t *cte) drain() error {
	if !t.modifies {
		return nil
	}
	for {
		if ok, err := t.extend(); !ok {
			return err
		}
	}
}

// cteScan reads a CTE.
type cteScan struct {
	x        *execution
	cte      *cte
	working  bool
	columns  slots
	position int
}

func (s *cteScan) open() error {
	if s.position = 0; s.working {
		s.position = s.cte.workingStart
	}
	return nil
}

func (s *cteScan) next() (bool, error) {
	if s.working && s.position == s.cte.workingEnd {
		return false, nil
	}
	if s.position == s.cte.rows.len {
		if ok, err := s.cte.extend(); !ok {
			return false, err
		}
	}
	row, err := s.cte.rows.get(s.position)
	if err != nil {
		return false, err
	}
	s.position++
	s.columns.restore(s.x.Frame, row)
	return passed(s.x.tick())
}
