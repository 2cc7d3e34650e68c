package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// rowRange is the rows [start, end) of a partition.
type rowRange struct{ start, end int }

func (r rowRange) len() int { return r.end - r.start }

// within returns the part of r inside outer.
func (r rowRange) within(outer rowRange) rowRange {
	start := max(r.start, outer.start)
	return rowRange{start, max(start, min(r.end, outer.end))}
}

// frameRows is a window frame: the rows before an exclusion, the current row if
// it stays in the midst of it, and the rows after it.
type frameRows [3]rowRange

// frame finds the window frame of the current row.
type frame struct {
	plan.Frame
	w          *window
	start, end frameBound
}

type frameBound struct {
	plan.FrameBound
	isEnd  bool
	expr   eval.Func
	offset types.Value

	// position is where the search for a RANGE bound got to for the row before.
	position int
	call     function.Call
	args     [5]types.Value
}

func (c *compiler) frame(w *window, n plan.Frame, order []plan.SortKey) frame {
	bound := func(n plan.FrameBound, isEnd bool) frameBound {
		b := frameBound{FrameBound: n, isEnd: isEnd, expr: c.Expr(n.Offset)}
		if n.InRange != nil {
			key := order[0].Expr.Type()
			b.call = function.Call{Env: c.x.Env, ArgTypes: function.Sig(key, key, n.Offset.Type(), types.Bool, types.Bool), Result: types.Bool}
		}
		return b
	}
	return frame{n, w, bound(n.Start, false), bound(n.End, true)}
}

func (f *frame) reset() { f.start.position, f.end.position = 0, 0 }

func (f *frame) evaluateOffsets() error {
	if err := f.evaluateOffset(&f.start, "starting"); err != nil {
		return err
	}
	return f.evaluateOffset(&f.end, "ending")
}

func (f *frame) evaluateOffset(b *frameBound, which string) (err error) {
	if b.expr == nil {
		return nil
	}
	switch b.offset, err = b.expr(&f.w.x.State); {
	case err != nil:
	case b.offset.IsNull():
		err = sqlerr.New(sqlerr.NullValueNotAllowed, "frame %s offset must not be null", which)
	case f.Unit != plan.FrameRange && b.offset.Int() < 0:
		err = sqlerr.New(sqlerr.InvalidPrecedingOrFollowingSize, "frame %s offset must not be negative", which)
	}
	return err
}

func (f *frame) rows() (frameRows, error) {
	start, err := f.locate(&f.start)
	if err != nil {
		return frameRows{}, err
	}
	end, err := f.locate(&f.end)
	if err != nil {
		return frameRows{}, err
	}
	w := f.w
	all, current := rowRange{start, max(start, end)}, rowRange{w.current, w.current + 1}
	excluded, kept := rowRange{w.groups[w.group], w.groups[w.group+1]}, rowRange{}
	switch f.Exclude {
	case plan.ExcludeNone:
		return frameRows{all}, nil
	case plan.ExcludeCurrentRow:
		excluded = current
	case plan.ExcludeTies:
		kept = current.within(all)
	}
	return frameRows{rowRange{0, excluded.start}.within(all), kept, rowRange{excluded.end, w.rows.len}.within(all)}, nil
}

// locate returns the first row of the frame, or for its end the first row after it.
func (f *frame) locate(b *frameBound) (int, error) {
	w, distance := f.w, 0
	switch {
	case b.Kind == plan.Unbounded && b.isEnd:
		return w.rows.len, nil
	case b.Kind == plan.Unbounded:
		return 0, nil
	case b.Kind == plan.CurrentRow:
	case f.Unit == plan.FrameRange:
		return f.locateByValue(b)
	case b.Kind == plan.Preceding:
		distance = -int(min(b.offset.Int(), int64(w.rows.len)))
	default:
		distance = int(min(b.offset.Int(), int64(w.rows.len)))
	}
	if b.isEnd {
		distance++
	}
	if f.Unit == plan.FrameRows {
		return min(max(w.current+distance, 0), w.rows.len), nil
	}
	return w.groups[min(max(w.group+distance, 0), len(w.groups)-1)], nil
}

// locateByValue moves a RANGE bound past the rows that lie before it.
func (f *frame) locateByValue(b *frameBound) (int, error) {
	w := f.w
	base, err := w.sortKey(w.current)
	if err != nil {
		return 0, err
	}
	if base.IsNull() && b.isEnd {
		return w.groups[w.group+1], nil
	} else if base.IsNull() {
		return w.groups[w.group], nil
	}
	order := w.ordering[0]
	b.args = [...]types.Value{
		1: base, b.offset, types.NewBool((b.Kind == plan.Preceding) != order.Descending), types.NewBool(b.isEnd != order.Descending),
	}
	for ; b.position < w.rows.len; b.position++ {
		if b.args[0], err = w.sortKey(b.position); err != nil {
			return 0, err
		}
		before := order.NullsFirst
		if !b.args[0].IsNull() {
			inside, err := b.InRange.Eval(&b.call, b.args[:])
			if err != nil {
				return 0, err
			}
			before = inside.Bool() == b.isEnd
		}
		if !before {
			break
		}
	}
	return b.position, nil
}
