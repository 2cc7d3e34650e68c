package temporal

import (
	"cmp"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineConstructors(r *function.Registry) {
	i, f := types.Int4, types.Float8
	r.Add(
		function.Scalar("make_date", function.Sig(i, i, i), types.Date, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return date.result(makeDate(args))
		}).Named("year", "month", "day"),
		function.Scalar("make_time", function.Sig(i, i, f), types.Time, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return clock.result(makeTime(args))
		}).Named("hour", "min", "sec"),
		function.Scalar("make_interval", function.Sig(i, i, i, i, i, i, f), types.Interval, func(_ *function.Call, a []types.Value) (types.Value, error) {
			return interval.result(datetime.MakeInterval(a[0].Int(), a[1].Int(), a[2].Int(), a[3].Int(), a[4].Int(), a[5].Int(), a[6].Float()))
		}).Named("years", "months", "weeks", "days", "hours", "mins", "secs").Defaulting("0", "0", "0", "0", "0", "0", "0"),

		unary("to_timestamp", float8, timestampTZ, datetime.FromUnix),
		binary("timestamptz", date, clockTZ, timestampTZ, atClockTZ),
	)
	names := []string{"year", "month", "mday", "hour", "min", "sec", "timezone"}
	for _, t := range timestamps {
		r.Add(
			in(t.Type, function.Scalar("make_"+t.Name, function.Sig(i, i, i, i, i, f), t.Type, makeTimestamp).Named(names[:6]...)),
			zoned(t.Type, t.Name, date, clock, t, datetime.Date.At),
		)
	}
	r.Add(function.Scalar("make_timestamptz", function.Sig(i, i, i, i, i, f, types.Text), types.TimestampTZ, makeTimestamp).Named(names...).Stable())
}

func makeDate(args []types.Value) (datetime.Date, error) {
	return datetime.MakeDate(args[0].Int(), args[1].Int(), args[2].Int())
}

func makeTime(args []types.Value) (datetime.Time, error) {
	return datetime.MakeTime(args[0].Int(), args[1].Int(), args[2].Float())
}

func makeTimestamp(c *function.Call, args []types.Value) (types.Value, error) {
	day, dateErr := makeDate(args)
	t, timeErr := makeTime(args[3:])
	zone, err := zoneOf(c.Result, c), cmp.Or(dateErr, timeErr)
	if len(args) > 6 && err == nil {
		zone, err = datetime.LookupOffsetOrZone(args[6].Text())
	}
	if err != nil {
		return types.Null, err
	}
	return timestamp.result(day.At(t, zone))
}
