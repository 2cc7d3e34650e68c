package temporal

import (
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineTemplates(r *function.Registry) {
	nameless := datetime.FixedZone(0)
	r.Add(
		toChar(types.Timestamp, func(_ *function.Call, t *datetime.Template, v types.Value) (types.Value, error) {
			return formatTimestamp(t, v, nameless), nil
		}),
		toChar(types.TimestampTZ, func(c *function.Call, t *datetime.Template, v types.Value) (types.Value, error) {
			return formatTimestamp(t, v, c.TimeZone), nil
		}),
		toChar(types.Interval, func(_ *function.Call, t *datetime.Template, v types.Value) (types.Value, error) {
			formatted, err := t.FormatInterval(v.Interval())
			return types.NewBytes(formatted), err
		}),
		fromChar("to_date", date, func(reading datetime.Reading, _ *datetime.Zone) (datetime.Date, error) { return reading.Date() }),
		fromChar("to_timestamp", timestampTZ, datetime.Reading.Timestamp),
	)
}

// templateGrowth is about how many bytes of memory each byte of a template takes.
const templateGrowth = 64

func template(c *function.Call, v types.Value) (*datetime.Template, error) {
	if err := types.CheckLength(int64(len(v.Text())) * templateGrowth); err != nil {
		return nil, err
	}
	return cached(c, v, datetime.NewTemplate), nil
}

func toChar(t *types.Type, format func(*function.Call, *datetime.Template, types.Value) (types.Value, error)) function.Func {
	return function.Scalar("to_char", function.Sig(t, types.Text), types.Text, func(c *function.Call, args []types.Value) (types.Value, error) {
		compiled, err := template(c, args[1])
		if err != nil || args[1].Text() == "" {
			return types.Null, err
		}
		return format(c, compiled, args[0])
	}).Stable()
}

func formatTimestamp(t *datetime.Template, v types.Value, zone *datetime.Zone) types.Value {
	if ts := timestamp.get(v); ts.IsFinite() {
		return types.NewBytes(t.FormatTimestamp(ts, zone))
	}
	return types.Null
}

func fromChar[R any](name string, r repr[R], convert func(datetime.Reading, *datetime.Zone) (R, error)) function.Func {
	return function.Scalar(name, function.Sig(types.Text, types.Text), r.Type, func(c *function.Call, args []types.Value) (types.Value, error) {
		compiled, err := template(c, args[1])
		if err != nil {
			return types.Null, err
		}
		reading, err := compiled.Parse(args[0].Text())
		if err != nil {
			return types.Null, err
		}
		return r.result(convert(reading, c.TimeZone))
	}).Stable()
}
