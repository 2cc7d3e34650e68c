package aggregate

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// standing is the place of a row among sorted rows.
type standing struct {
	before  int // rows that sort before it
	groups  int // distinct values among those
	through int // rows that do not sort after it, itself included
	rows    int
}

// ranks are both window functions and hypothetical-set aggregates.
var ranks = []struct {
	name   string
	result *types.Type
	of     func(standing) types.Value
}{
	{"rank", types.Int8, func(s standing) types.Value { return types.NewInt(int64(s.before + 1)) }},
	{"dense_rank", types.Int8, func(s standing) types.Value { return types.NewInt(int64(s.groups + 1)) }},
	{"percent_rank", types.Float8, func(s standing) types.Value { return types.NewFloat(float64(s.before) / float64(max(s.rows-1, 1))) }},
	{"cume_dist", types.Float8, func(s standing) types.Value { return types.NewFloat(float64(s.through) / float64(s.rows)) }},
}

type windowFunc = func(*function.Call, function.Window) (types.Value, error)

func defineWindow(r *function.Registry) {
	define := func(name string, result *types.Type, compute windowFunc, args ...*types.Type) {
		r.Add(function.Func{Name: name, Args: args, Result: result, CalledOnNull: true, Window: compute})
	}
	define("row_number", types.Int8, func(_ *function.Call, w function.Window) (types.Value, error) {
		return types.NewInt(int64(w.Current() + 1)), nil
	})
	for _, rank := range ranks {
		define(rank.name, rank.result, func(_ *function.Call, w function.Window) (types.Value, error) {
			start, end, group := w.Peers()
			return rank.of(standing{before: start, groups: group, through: end, rows: w.Len()}), nil
		})
	}
	define("ntile", types.Int4, ntile, types.Int4)

	offsets := func(name string, direction int) {
		define(name, types.AnyElement, neighbour(direction, 1), types.AnyElement)
		define(name, types.AnyElement, neighbour(direction, 2), types.AnyElement, types.Int4)
		define(name, types.AnyCompatible, neighbour(direction, 3), types.AnyCompatible, types.Int4, types.AnyCompatible)
	}
	offsets("lag", -1)
	offsets("lead", 1)

	define("first_value", types.AnyElement, func(_ *function.Call, w function.Window) (types.Value, error) { return frameValue(w, 0) }, types.AnyElement)
	define("last_value", types.AnyElement, func(_ *function.Call, w function.Window) (types.Value, error) { return frameValue(w, -1) }, types.AnyElement)
	define("nth_value", types.AnyElement, nthValue, types.AnyElement, types.Int4)
}

// ntile deals rows into buckets, of which the first ones take a row more.
func ntile(_ *function.Call, w function.Window) (types.Value, error) {
	arg, err := w.Arg(0, 0)
	if err != nil || arg.IsNull() {
		return types.Null, err
	}
	buckets, row := int(arg.Int()), w.Current()
	if buckets <= 0 {
		return types.Null, sqlerr.New(sqlerr.InvalidArgumentForNtileFunction, "argument of ntile must be greater than zero")
	}
	size, larger := w.Len()/buckets, w.Len()%buckets
	if row < larger*(size+1) {
		return types.NewInt(int64(row/(size+1) + 1)), nil
	}
	return types.NewInt(int64((row-larger)/size + 1)), nil
}

// neighbour returns lag or lead with the first arity of (value, offset, default).
func neighbour(direction, arity int) windowFunc {
	return func(_ *function.Call, w function.Window) (types.Value, error) {
		distance := 1
		if arity >= 2 {
			offset, err := w.Arg(w.Current(), 1)
			if err != nil || offset.IsNull() {
				return types.Null, err
			}
			distance = int(offset.Int())
		}
		switch row := w.Current() + direction*distance; {
		case row >= 0 && row < w.Len():
			return w.Arg(row, 0)
		case arity == 3:
			return w.Arg(w.Current(), 2)
		}
		return types.Null, nil
	}
}

func frameValue(w function.Window, n int) (types.Value, error) {
	row, ok, err := w.FrameRow(n)
	if err != nil || !ok {
		return types.Null, err
	}
	return w.Arg(row, 0)
}

func nthValue(_ *function.Call, w function.Window) (types.Value, error) {
	n, err := w.Arg(w.Current(), 1)
	if err != nil || n.IsNull() {
		return types.Null, err
	}
	if n.Int() <= 0 {
		return types.Null, sqlerr.New(sqlerr.InvalidArgumentForNthValueFunction, "argument of nth_value must be greater than zero")
	}
	return frameValue(w, int(n.Int()-1))
}
