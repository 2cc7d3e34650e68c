package temporal

import (
	"cmp"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineComparisons(r *function.Registry) {
	for _, pair := range [][2]*types.Type{{types.Date, types.Timestamp}, {types.Date, types.TimestampTZ}, {types.Timestamp, types.TimestampTZ}} {
		for _, op := range function.Comparisons {
			f := mixed(op, pair[0], pair[1])
			commuted := swapped(f)
			commuted.Name = op.Commute().String()
			r.Add(f, commuted)
		}
	}
	for _, t := range []*types.Type{types.Date, types.Time, types.TimeTZ, types.Timestamp, types.TimestampTZ, types.Interval} {
		r.Add(threeWay(t))
	}
	r.Add(unary("interval_hash", interval, int4, hashInterval))
	defineOverlaps(r)
	defineRanges(r)
}

// mixed compares two of date, timestamp and timestamptz. It never fails, as a cast could.
func mixed(op function.Comparison, narrow, wide *types.Type) function.Func {
	return in(wide, function.Scalar(op.String(), function.Sig(narrow, wide), types.Bool, func(c *function.Call, args []types.Value) (types.Value, error) {
		return types.NewBool(op.Holds(types.Compare(types.WidenTime(c.Env, args[0], narrow, wide), args[1]))), nil
	}))
}

func threeWay(t *types.Type) function.Func {
	return function.Scalar(t.Name+"_cmp", function.Sig(t, t), types.Int4, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewInt(int64(types.Compare(args[0], args[1]))), nil
	})
}

// hashInterval is the same for equal intervals, in every process.
func hashInterval(iv datetime.Interval) (int64, error) {
	days, micros := iv.Span()
	return int64(uint64(days*datetime.Day+micros)*0x9e3779b97f4a7c15) >> 32, nil
}

// operator returns the implementation of a binary operator that is already defined.
func operator(r *function.Registry, symbol string, left, right *types.Type) function.Eval {
	for _, f := range r.Overloads(symbol) {
		if len(f.Args) == 2 && f.Args[0] == left && f.Args[1] == right {
			return f.Eval
		}
	}
	panic("no operator " + left.Name + symbol + right.Name)
}

// defineOverlaps lets each period end with a value or be given a length.
func defineOverlaps(r *function.Registry) {
	for _, t := range []*types.Type{types.Time, types.TimeTZ, types.Timestamp, types.TimestampTZ} {
		plus, ends := operator(r, "+", t, types.Interval), function.Sig(t, types.Interval)
		if t == types.TimeTZ {
			ends = ends[:1]
		}
		for _, first := range ends {
			for _, second := range ends {
				f := function.Scalar("overlaps", function.Sig(t, first, t, second), types.Bool, overlaps(plus)).OnNull()
				if first != t || second != t {
					f = in(t, f)
				}
				r.Add(f)
			}
		}
	}
}

func overlaps(plus function.Eval) function.Eval {
	// period puts the ends in order, with an unknown one last.
	period := func(c *function.Call, args []types.Value) (start, end types.Value, err error) {
		start, end = args[0], args[1]
		if end.Kind() == types.KindInterval {
			if end = types.Null; !start.IsNull() {
				end, err = plus(c, args)
			}
		}
		if types.Compare(start, end) > 0 {
			return end, start, err
		}
		return start, end, err
	}
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		start, end, err := period(c, args[:2])
		laterStart, laterEnd, laterErr := period(c, args[2:])
		if err = cmp.Or(err, laterErr); err != nil || start.IsNull() || laterStart.IsNull() {
			return types.Null, err
		}
		order := types.Compare(start, laterStart)
		if order > 0 {
			laterStart, end, laterEnd = start, laterEnd, end
		}
		switch {
		case order != 0 && !end.IsNull() && types.Compare(laterStart, end) < 0:
			return types.NewBool(true), nil
		case end.IsNull() || laterEnd.IsNull():
			return types.Null, nil
		}
		return types.NewBool(order == 0), nil
	}
}

// defineRanges defines in_range(value, base, offset, subtract, less), which
// finds the edges of a window's RANGE frame.
func defineRanges(r *function.Registry) {
	for _, t := range []*types.Type{types.Date, types.Timestamp, types.TimestampTZ, types.Interval} {
		plus, minus := operator(r, "+", t, types.Interval), operator(r, "-", t, types.Interval)
		r.Add(inRange(t, func(c *function.Call, args []types.Value) (int, error) {
			move, value := plus, args[0]
			if args[3].Bool() {
				move = minus
			}
			if t == types.Date {
				value = types.WidenTime(c.Env, value, types.Date, types.Timestamp)
			}
			edge, err := move(c, args[1:3])
			return types.Compare(value, edge), err
		}))
	}
	// The edge for a time does not go round the clock.
	signed := func(args []types.Value) int64 {
		micros := min(args[2].Interval().Micros, 3*datetime.Day)
		if args[3].Bool() {
			return -micros
		}
		return micros
	}
	r.Add(
		inRange(types.Time, func(_ *function.Call, args []types.Value) (int, error) {
			return cmp.Compare(args[0].Int(), args[1].Int()+signed(args)), nil
		}),
		inRange(types.TimeTZ, func(_ *function.Call, args []types.Value) (int, error) {
			edge := args[1].TimeTZ()
			edge.Time += datetime.Time(signed(args))
			return types.Compare(args[0], types.NewTimeTZ(edge)), nil
		}),
	)
}

func inRange(t *types.Type, compareWithEdge func(*function.Call, []types.Value) (int, error)) function.Func {
	args := function.Sig(t, t, types.Interval, types.Bool, types.Bool)
	return in(t, function.Scalar("in_range", args, types.Bool, func(c *function.Call, args []types.Value) (types.Value, error) {
		offset := args[2].Interval()
		if t == types.Time || t == types.TimeTZ {
			offset = datetime.Interval{Micros: offset.Micros}
		}
		if offset.Sign() < 0 {
			return types.Null, sqlerr.New(sqlerr.InvalidPrecedingOrFollowingSize, "invalid preceding or following size in window function")
		}
		order, err := compareWithEdge(c, args)
		return types.NewBool(order == 0 || order < 0 == args[4].Bool()), err
	}))
}
