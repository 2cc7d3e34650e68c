package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

func (c *compiler) distinct(n *plan.Distinct, need, below columnSet) operator {
	input, on := c.node(n.Input, below), c.List(n.On)
	if n.Sorted {
		return &adjacentDistinct{x: c.x, input: input, on: on, key: newRow(len(on)), last: newRow(len(on))}
	}
	return c.hashDistinct(input, on, carried(n.Input, need))
}

// adjacentDistinct drops each row that equals the one before.
type adjacentDistinct struct {
	x         *execution
	input     operator
	on        eval.List
	key, last []types.Value
	started   bool
}

func (d *adjacentDistinct) open() error {
	d.started = false
	return d.input.open()
}

func (d *adjacentDistinct) next() (bool, error) {
	for {
		if ok, err := d.input.next(); !ok {
			return false, err
		}
		if err := d.on.Into(&d.x.State, d.key); err != nil {
			return false, err
		}
		if !d.started || !equalRows(d.key, d.last) {
			d.key, d.last, d.started = d.last, d.key, true
			return true, nil
		}
	}
}

// hashDistinct passes rows on while it has the memory to remember their keys.
// The unseen rows after that are numbered, sorted by key to find the first of
// each, and sorted back by number.
type hashDistinct struct {
	x       *execution
	input   operator
	on      eval.List
	columns slots
	seen    *keySet

	// row is the key, the number and the columns; byNumber leaves the key out.
	row             []types.Value
	byKey, byNumber *sorter
	overflowed      bool
}

func (c *compiler) hashDistinct(input operator, on eval.List, columns slots) operator {
	return &hashDistinct{
		x: c.x, input: input, on: on, columns: columns, seen: c.keySet(len(on)), row: newRow(len(on) + 1 + len(columns)),
		byKey: c.sorter(make(ordering, len(on)), len(on)+1+len(columns)), byNumber: c.sorter(make(ordering, 1), 1+len(columns)),
	}
}

func (d *hashDistinct) open() error {
	d.seen.release()
	d.byNumber.release()
	d.overflowed = false
	return d.input.open()
}

func (d *hashDistinct) next() (bool, error) {
	if !d.overflowed && !d.seen.full() {
		hash, ok, err := d.nextUnseen()
		if ok {
			d.seen.insert(d.row[:len(d.on)], hash)
		}
		return ok, err
	}
	if !d.overflowed {
		d.overflowed = true
		if err := d.sortRest(); err != nil {
			return false, err
		}
	}
	row, ok, err := d.byNumber.next()
	if ok {
		d.columns.restore(d.x.Frame, row[1:])
	}
	return ok, err
}

func (d *hashDistinct) nextUnseen() (hash uint64, ok bool, err error) {
	for {
		if ok, err := d.input.next(); !ok {
			return 0, false, err
		}
		if err := d.on.Into(&d.x.State, d.row); err != nil {
			return 0, false, err
		}
		if n, hash := d.seen.find(d.row[:len(d.on)]); n < 0 {
			return hash, true, nil
		}
	}
}

func (d *hashDistinct) sortRest() error {
	defer d.byKey.release()
	width := len(d.on)
	for number := int64(0); ; number++ {
		_, ok, err := d.nextUnseen()
		if ok {
			d.row[width] = types.NewInt(number)
			d.columns.save(d.row[width+1:], d.x.Frame)
			err = d.byKey.add(d.row)
		}
		if err != nil {
			return err
		}
		if !ok {
			break
		}
	}
	d.seen.release()
	err := d.byKey.finish()
	for previous := []types.Value(nil); err == nil; {
		var row []types.Value
		if row, _, err = d.byKey.next(); row == nil {
			break
		}
		if err == nil && (previous == nil || !equalRows(row[:width], previous)) {
			previous, err = row, d.byNumber.add(row[width:])
		}
	}
	if err != nil {
		return err
	}
	return d.byNumber.finish()
}
