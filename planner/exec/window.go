package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

// window reads one partition at a time into a spool, then computes its calls for
// each row. A row of the spool has the carried columns, the sort keys, and for
// each call whether the row counts, followed by the arguments.
type window struct {
	x                *execution
	input            operator
	partition, order eval.List
	ordering         ordering
	columns          slots
	calls            []*windowCall

	rows *spool
	// groups has the first row of each group of peers, then the number of rows.
	groups []int
	// current is the row in the frame, and group its group.
	current, group int

	// If pending, row is the first of the next partition, and key its partition.
	row, key           []types.Value
	lastKey, lastOrder []types.Value
	pending, started   bool
}

func (c *compiler) window(n *plan.Window, need, below columnSet) operator {
	w := &window{x: c.x, input: c.node(n.Input, below), partition: c.List(n.Partition), columns: carried(n.Input, need)}
	w.order, w.ordering = c.sortKeys(n.Order)
	width := len(w.columns) + len(w.order)
	for _, def := range n.Calls {
		call := c.windowCall(w, def, n.Order, width)
		w.calls, width = append(w.calls, call), width+1+call.args
	}
	w.rows, w.row = c.spool(width), newRow(width)
	w.key, w.lastKey, w.lastOrder = newRow(len(w.partition)), newRow(len(w.partition)), newRow(len(w.order))
	return hold(c, w)
}

func (w *window) open() error {
	w.release()
	w.current, w.pending, w.started = 0, false, false
	for _, call := range w.calls {
		if err := call.frame.evaluateOffsets(); err != nil {
			return err
		}
	}
	return w.input.open()
}

func (w *window) next() (bool, error) {
	if w.current++; w.current >= w.rows.len {
		if ok, err := w.load(); !ok {
			return false, err
		}
	}
	if w.current == w.groups[w.group+1] {
		w.group++
	}
	for _, call := range w.calls {
		v, err := call.compute()
		if err != nil {
			return false, err
		}
		w.x.Frame[call.column] = v
	}
	row, err := w.rows.get(w.current)
	if err != nil {
		return false, err
	}
	w.columns.restore(w.x.Frame, row)
	return passed(w.x.tick())
}

// load reads the next partition, and reports whether there is one.
func (w *window) load() (bool, error) {
	if !w.started {
		w.started = true
		if err := w.read(); err != nil {
			return false, err
		}
	}
	if !w.pending {
		return false, nil
	}
	w.release()
	w.current, w.group = 0, 0
	w.columns.restore(w.x.Frame, w.row)
	for copy(w.lastKey, w.key); w.pending && equalRows(w.key, w.lastKey); {
		if order := w.row[len(w.columns):]; w.rows.len == 0 || !equalRows(w.lastOrder, order) {
			w.groups = append(w.groups, w.rows.len)
			copy(w.lastOrder, order)
		}
		if err := w.rows.add(w.row); err != nil {
			return false, err
		}
		if err := w.read(); err != nil {
			return false, err
		}
	}
	w.groups = append(w.groups, w.rows.len)
	return true, nil
}

func (w *window) read() (err error) {
	if w.pending, err = w.input.next(); !w.pending {
		return err
	}
	w.columns.save(w.row, w.x.Frame)
	if err := w.partition.Into(&w.x.State, w.key); err != nil {
		return err
	}
	if err := w.order.Into(&w.x.State, w.row[len(w.columns):]); err != nil {
		return err
	}
	for _, call := range w.calls {
		args, counts, err := call.arguments(w.x)
		if err != nil {
			return err
		}
		w.row[call.offset] = types.NewBool(counts)
		copy(w.row[call.offset+1:][:call.args], args)
	}
	return nil
}

// sortKey returns the first sort key of a row.
func (w *window) sortKey(i int) (types.Value, error) {
	row, err := w.rows.get(i)
	if err != nil {
		return types.Null, err
	}
	return row[len(w.columns)], nil
}

// release drops the partition.
func (w *window) release() {
	w.rows.release()
	w.groups = recycle(w.groups)
	for _, call := range w.calls {
		call.reset()
	}
}
