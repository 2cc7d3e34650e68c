package exec

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

// replay records the rows of its input, as far as they are read, and repeats them
// for as long as its memo holds. Many inputs are run just once, so it records only
// the second run, unless that could differ from the first.
type replay struct {
	x       *execution
	input   operator
	memo    *memo
	columns slots
	rows    *spool
	row     []types.Value

	volatile bool

	position        int
	recording, done bool
}

func (c *compiler) replay(n plan.Node, f *footprint, need columnSet) operator {
	columns := carried(n, need)
	return &replay{
		x: c.x, volatile: f.volatile, input: c.node(n, need), memo: c.memo(f),
		columns: columns, rows: c.spool(len(columns)), row: newRow(len(columns)),
	}
}

func (r *replay) open() error {
	stale := r.memo.renew()
	if r.position = 0; !stale && r.recording {
		return nil
	}
	r.rows.release()
	r.recording, r.done = r.volatile || !stale, false
	return r.input.open()
}

func (r *replay) next() (bool, error) {
	if !r.recording {
		return r.input.next()
	}
	if r.position < r.rows.len {
		row, err := r.rows.get(r.position)
		if err != nil {
			return false, err
		}
		r.position++
		r.columns.restore(r.x.Frame, row)
		return passed(r.x.tick())
	}
	if r.done {
		return false, nil
	}
	if ok, err := r.input.next(); !ok {
		r.done = true
		return false, err
	}
	r.position++
	r.columns.save(r.row, r.x.Frame)
	return passed(r.rows.add(r.row))
}
