package temporal

import (
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineArithmetic(r *function.Registry) {
	commutative := func(f function.Func) { r.Add(f, swapped(f)) }
	// shift defines t + interval, interval + t and t - interval.
	shift := func(plus function.Func) {
		commutative(plus)
		r.Add(subtracting(plus))
	}

	commutative(binary("+", date, int4, date, datetime.Date.AddDays))
	commutative(binary("+", date, clock, timestamp, atClock))
	commutative(binary("+", date, clockTZ, timestampTZ, atClockTZ))
	commutative(binary("*", interval, float8, interval, datetime.Interval.Mul))
	r.Add(
		binary("-", date, int4, date, func(d datetime.Date, days int64) (datetime.Date, error) { return d.AddDays(-days) }),
		binary("-", date, date, int4, datetime.Date.Sub),
		binary("-", clock, clock, interval, func(a, b datetime.Time) (datetime.Interval, error) {
			return datetime.Interval{Micros: int64(a - b)}, nil
		}),
		binary("+", interval, interval, interval, datetime.Interval.Add),
		binary("-", interval, interval, interval, datetime.Interval.Sub),
		binary("/", interval, float8, interval, datetime.Interval.Div),
		unary("-", interval, interval, datetime.Interval.Neg),
		unary("justify_hours", interval, interval, datetime.Interval.JustifyHours),
		unary("justify_days", interval, interval, datetime.Interval.JustifyDays),
		unary("justify_interval", interval, interval, datetime.Interval.Justify),
	)
	shift(binary("+", date, interval, timestamp, func(d datetime.Date, iv datetime.Interval) (datetime.Timestamp, error) {
		ts, err := d.Midnight(datetime.UTC)
		if err != nil {
			return 0, err
		}
		return ts.Add(iv, datetime.UTC)
	}))
	shift(binary("+", clock, interval, clock, func(t datetime.Time, iv datetime.Interval) (datetime.Time, error) {
		return t.Add(iv.Micros), nil
	}))
	shift(binary("+", clockTZ, interval, clockTZ, func(t datetime.TimeTZ, iv datetime.Interval) (datetime.TimeTZ, error) {
		return datetime.TimeTZ{Time: t.Time.Add(iv.Micros), Offset: t.Offset}, nil
	}))
	for _, t := range timestamps {
		shift(zoned(t.Type, "+", t, interval, t, datetime.Timestamp.Add))
		age := zoned(t.Type, "age", t, t, interval, datetime.Timestamp.Age)
		age.Volatility = function.Immutable // as PostgreSQL has it
		r.Add(
			binary("-", t, t, interval, datetime.Timestamp.Sub),
			age,
			function.Scalar("age", function.Sig(t.Type), types.Interval, func(c *function.Call, args []types.Value) (types.Value, error) {
				zone := zoneOf(t.Type, c)
				return interval.result(c.Now().Date(c.TimeZone).Comparable(zone).Age(t.get(args[0]), zone))
			}).Stable(),
		)
	}
}

func atClock(d datetime.Date, t datetime.Time) (datetime.Timestamp, error) {
	return d.At(t, datetime.UTC)
}

func atClockTZ(d datetime.Date, t datetime.TimeTZ) (datetime.Timestamp, error) {
	return d.At(t.Time, datetime.FixedZone(t.Offset))
}

// swapped returns the operator f with its operands the other way round.
func swapped(f function.Func) function.Func {
	eval := f.Eval
	f.Args = function.Sig(f.Args[1], f.Args[0])
	f.Eval = func(c *function.Call, args []types.Value) (types.Value, error) {
		return eval(c, []types.Value{args[1], args[0]})
	}
	return f
}

// subtracting derives t - interval from t + interval.
func subtracting(f function.Func) function.Func {
	eval := f.Eval
	f.Name = "-"
	f.Eval = func(c *function.Call, args []types.Value) (types.Value, error) {
		negated, err := args[1].Interval().Neg()
		if err != nil {
			return types.Null, err
		}
		return eval(c, []types.Value{args[0], types.NewInterval(negated)})
	}
	return f
}
