package exec

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// windowCall computes one window function, for which it is the function.Window,
// or one aggregate over a frame.
//
// The ends of a frame only move forward. While its start stands still, an
// aggregate just takes the rows that enter. When the start moves, a short frame
// is aggregated again. A long one is split instead, if the aggregate can merge:
// suffixes[i] covers the rows from base+i up to the split, state covers those
// after it, and a new split is made when the start passes the old one. Each row
// is then added twice, however long the frame.
type windowCall struct {
	aggregator
	w      *window
	column plan.ColumnID
	frame  frame
	// offset is where the call's values are in a row of the spool.
	offset, args int

	// state has taken the rows covered, unless it is nil.
	state    function.Accumulator
	covered  rowRange
	suffixes []function.Accumulator
	base     int

	// result is the aggregate of the frame last.
	result types.Value
	last   frameRows
}

// The lengths of frame that are split.
const minSplitFrame, maxSplitFrame = 32, 1 << 20

func (c *compiler) windowCall(w *window, n plan.WindowCall, order []plan.SortKey, offset int) *windowCall {
	return &windowCall{
		aggregator: c.aggregator(n.Call, n.Filter), w: w, column: n.ID, frame: c.frame(w, n.Frame, order),
		offset: offset, args: len(n.Call.(*plan.Call).Args),
	}
}

func (call *windowCall) reset() {
	call.frame.reset()
	call.state, call.suffixes, call.result = nil, nil, types.Null
}

func (call *windowCall) compute() (types.Value, error) {
	if call.function.Window != nil {
		return call.function.Window(&call.site.Call, call)
	}
	rows, err := call.frame.rows()
	if err != nil || call.state != nil && rows == call.last {
		return call.result, err
	}
	call.last = rows
	if call.frame.Exclude == plan.ExcludeNone {
		call.result, err = call.slide(rows[0])
		return call.result, err
	}
	call.state = call.start(call.w.x)
	for _, part := range rows {
		if err := call.add(call.state, part); err != nil {
			return types.Null, err
		}
	}
	call.result, err = call.state.Result()
	return call.result, err
}

func (call *windowCall) add(state function.Accumulator, rows rowRange) error {
	for i := rows.start; i < rows.end; i++ {
		row, err := call.w.rows.get(i)
		if err == nil && row[call.offset].Bool() {
			err = state.Add(row[call.offset+1:][:call.args])
		}
		if err == nil {
			err = call.w.x.tick()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (call *windowCall) slide(rows rowRange) (types.Value, error) {
	inSuffixes := func() bool { return call.suffixes != nil && call.base <= rows.start && rows.start < call.covered.start }
	if call.state == nil || rows.end < call.covered.end || rows.start != call.covered.start && !inSuffixes() {
		if err := call.restart(rows); err != nil {
			return types.Null, err
		}
	}
	if err := call.add(call.state, rowRange{call.covered.end, rows.end}); err != nil {
		return types.Null, err
	}
	if call.covered.end = rows.end; !inSuffixes() {
		return call.state.Result()
	}
	whole := call.start(call.w.x)
	for _, part := range [...]function.Accumulator{call.suffixes[rows.start-call.base], call.state} {
		if err := whole.(function.Merger).Merge(part); err != nil {
			return types.Null, err
		}
	}
	return whole.Result()
}

// restart begins a new state, at the start of the frame or at a split at its end.
func (call *windowCall) restart(rows rowRange) error {
	moved := call.state != nil
	call.state, call.covered, call.suffixes = call.start(call.w.x), rowRange{rows.start, rows.start}, nil
	_, merges := call.state.(function.Merger)
	if !moved || !merges || collects(call.function, call.site.Call.Result) || rows.len() < minSplitFrame || rows.len() > maxSplitFrame {
		return nil
	}
	call.suffixes, call.base, call.covered = make([]function.Accumulator, rows.len()), rows.start, rowRange{rows.end, rows.end}
	for i := rows.len() - 1; i >= 0; i-- {
		call.suffixes[i] = call.start(call.w.x)
		err := call.add(call.suffixes[i], rowRange{rows.start + i, rows.start + i + 1})
		if err == nil && i+1 < rows.len() {
			err = call.suffixes[i].(function.Merger).Merge(call.suffixes[i+1])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (call *windowCall) Len() int { return call.w.rows.len }

func (call *windowCall) Current() int { return call.w.current }

func (call *windowCall) Peers() (start, end, group int) {
	w := call.w
	return w.groups[w.group], w.groups[w.group+1], w.group
}

func (call *windowCall) FrameRow(n int) (row int, ok bool, err error) {
	rows, err := call.frame.rows()
	if n < 0 {
		n += rows[0].len() + rows[1].len() + rows[2].len()
	}
	for _, part := range rows {
		if 0 <= n && n < part.len() {
			return part.start + n, true, nil
		}
		n -= part.len()
	}
	return 0, false, err
}

func (call *windowCall) Arg(row, arg int) (types.Value, error) {
	values, err := call.w.rows.get(row)
	if err != nil {
		return types.Null, err
	}
	return values[call.offset+1+arg], nil
}
