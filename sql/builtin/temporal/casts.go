package temporal

import (
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineCasts(r *function.Registry) {
	type zone = *datetime.Zone
	const implicit, assignment = function.Implicit, function.Assignment
	casts := []function.Cast{
		cast(timestamp, timestampTZ, implicit, datetime.Timestamp.FromZone),
		cast(timestampTZ, timestamp, assignment, datetime.Timestamp.InZone),
		finite(cast(timestampTZ, clockTZ, assignment, func(ts datetime.Timestamp, z zone) (datetime.TimeTZ, error) { return ts.Clock(z), nil })),
		cast(clockTZ, clock, assignment, func(t datetime.TimeTZ, _ zone) (datetime.Time, error) { return t.Time, nil }),
		cast(clock, interval, implicit, func(t datetime.Time, _ zone) (datetime.Interval, error) {
			return datetime.Interval{Micros: int64(t)}, nil
		}),
		cast(interval, clock, assignment, func(iv datetime.Interval, _ zone) (datetime.Time, error) {
			return datetime.Time(0).Add(iv.Micros), nil
		}),
		{From: types.Time, To: types.TimeTZ, Context: implicit, Volatility: function.Stable, Eval: func(c *function.Call, args []types.Value) (types.Value, error) {
			return types.NewTimeTZ(clock.get(args[0]).Today(c.Now(), c.TimeZone)), nil
		}},
	}
	for _, t := range timestamps {
		casts = append(casts,
			cast(date, t, implicit, datetime.Date.Midnight),
			cast(t, date, assignment, func(ts datetime.Timestamp, z zone) (datetime.Date, error) { return ts.Date(z), nil }),
			finite(cast(t, clock, assignment, func(ts datetime.Timestamp, z zone) (datetime.Time, error) { return ts.Clock(z).Time, nil })),
		)
	}
	r.AddCasts(casts...)
	for _, c := range casts {
		r.Add(function.Func{Name: c.To.Name, Args: function.Sig(c.From), Result: c.To, Volatility: c.Volatility, Eval: c.Eval})
	}
}

// timestamps are the two types whose functions differ only in their zone.
var timestamps = [...]repr[datetime.Timestamp]{timestamp, timestampTZ}

// cast uses the session's zone if either type is timestamptz.
func cast[A, R any](from repr[A], to repr[R], context function.CastContext, f func(A, *datetime.Zone) (R, error)) function.Cast {
	t, volatility := from.Type, function.Immutable
	if from.Type == types.TimestampTZ || to.Type == types.TimestampTZ {
		t, volatility = types.TimestampTZ, function.Stable
	}
	return function.Cast{From: from.Type, To: to.Type, Context: context, Volatility: volatility, Eval: func(c *function.Call, args []types.Value) (types.Value, error) {
		return to.result(f(from.get(args[0]), zoneOf(t, c)))
	}}
}

// finite makes the cast of an infinite timestamp NULL.
func finite(cast function.Cast) function.Cast {
	eval := cast.Eval
	cast.Eval = func(c *function.Call, args []types.Value) (types.Value, error) {
		if !timestamp.get(args[0]).IsFinite() {
			return types.Null, nil
		}
		return eval(c, args)
	}
	return cast
}
