package temporal

import (
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineFields(r *function.Registry) {
	r.Add(
		extract(date, anywhere(datetime.Date.Extract)),
		datePart(date, anywhere(func(d datetime.Date, f datetime.Field) (datetime.Part, error) {
			ts, err := d.Midnight(datetime.UTC)
			if err != nil {
				return datetime.Part{}, err
			}
			return ts.Extract(f)
		})),
		extract(clock, anywhere(datetime.Time.Extract)), datePart(clock, anywhere(datetime.Time.Extract)),
		extract(clockTZ, anywhere(datetime.TimeTZ.Extract)), datePart(clockTZ, anywhere(datetime.TimeTZ.Extract)),
		extract(timestamp, anywhere(datetime.Timestamp.Extract)), datePart(timestamp, anywhere(datetime.Timestamp.Extract)),
		extract(timestampTZ, datetime.Timestamp.ExtractIn), datePart(timestampTZ, datetime.Timestamp.ExtractIn),
		extract(interval, anywhere(datetime.Interval.Extract)), datePart(interval, anywhere(datetime.Interval.Extract)),

		onField("date_trunc", timestamp, types.Timestamp, anywhere(datetime.Timestamp.Truncate), timestamp.result),
		onField("date_trunc", timestampTZ, types.TimestampTZ, datetime.Timestamp.TruncateIn, timestamp.result),
		onField("date_trunc", interval, types.Interval, anywhere(datetime.Interval.Truncate), interval.result),
		function.Scalar("date_trunc", function.Sig(types.Text, types.TimestampTZ, types.Text), types.TimestampTZ, truncateInZone).Stable(),

		unary("isfinite", date, boolean, func(d datetime.Date) (bool, error) { return d.IsFinite(), nil }),
		unary("isfinite", interval, boolean, func(datetime.Interval) (bool, error) { return true, nil }),
	)
	for _, t := range timestamps {
		r.Add(
			unary("isfinite", t, boolean, func(ts datetime.Timestamp) (bool, error) { return ts.IsFinite(), nil }),
			function.Scalar("date_bin", function.Sig(types.Interval, t.Type, t.Type), t.Type, func(_ *function.Call, args []types.Value) (types.Value, error) {
				return t.result(t.get(args[1]).Bin(args[0].Interval(), t.get(args[2])))
			}),
		)
	}
}

// fieldFunc computes something from one field of a value, in the session's zone.
type fieldFunc[T, R any] = func(T, datetime.Field, *datetime.Zone) (R, error)

func anywhere[T, R any](f func(T, datetime.Field) (R, error)) fieldFunc[T, R] {
	return func(v T, field datetime.Field, _ *datetime.Zone) (R, error) { return f(v, field) }
}

// onField defines a function whose arguments are the name of a field and a value.
func onField[T, R any](name string, t repr[T], result *types.Type, f fieldFunc[T, R], put func(R, error) (types.Value, error)) function.Func {
	return in(t.Type, function.Scalar(name, function.Sig(types.Text, t.Type), result, func(c *function.Call, args []types.Value) (types.Value, error) {
		return put(f(t.get(args[1]), cached(c, args[0], datetime.ParseField), c.TimeZone))
	}))
}

func extract[T any](t repr[T], f fieldFunc[T, datetime.Part]) function.Func {
	return onField("extract", t, types.Numeric, f, func(p datetime.Part, err error) (types.Value, error) {
		if err != nil || p.IsNull() {
			return types.Null, err
		}
		return types.NumericResult(p.Decimal())
	})
}

func datePart[T any](t repr[T], f fieldFunc[T, datetime.Part]) function.Func {
	return onField("date_part", t, types.Float8, f, func(p datetime.Part, err error) (types.Value, error) {
		if err != nil || p.IsNull() {
			return types.Null, err
		}
		return types.NewFloat(p.Float()), nil
	})
}

func truncateInZone(c *function.Call, args []types.Value) (types.Value, error) {
	zone, err := datetime.LookupZone(args[2].Text())
	if err != nil {
		return types.Null, err
	}
	return timestamp.result(timestamp.get(args[1]).TruncateIn(cached(c, args[0], datetime.ParseField), zone))
}
