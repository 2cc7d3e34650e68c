package temporal

import (
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineZones defines timezone(zone, value), which is what AT TIME ZONE means.
func defineZones(r *function.Registry) {
	for _, given := range []*types.Type{types.Text, types.Interval} {
		ofTime := atZone(given, clockTZ, clockTZ, func(c *function.Call, t datetime.TimeTZ, zone *datetime.Zone) (datetime.TimeTZ, error) {
			return t.In(zone.At(c.Now()).Seconds), nil
		})
		if given == types.Text {
			ofTime = ofTime.Stable()
		}
		r.Add(ofTime,
			atZone(given, timestamp, timestampTZ, func(_ *function.Call, ts datetime.Timestamp, zone *datetime.Zone) (datetime.Timestamp, error) {
				return ts.FromZone(zone)
			}),
			atZone(given, timestampTZ, timestamp, func(_ *function.Call, ts datetime.Timestamp, zone *datetime.Zone) (datetime.Timestamp, error) {
				return ts.InZone(zone)
			}),
		)
	}
}

func atZone[T any](given *types.Type, from, to repr[T], convert func(*function.Call, T, *datetime.Zone) (T, error)) function.Func {
	return function.Scalar("timezone", function.Sig(given, from.Type), to.Type, func(c *function.Call, args []types.Value) (types.Value, error) {
		zone, err := zoneArgument(c, args[0])
		if err != nil {
			return types.Null, err
		}
		return to.result(convert(c, from.get(args[1]), zone))
	})
}

func zoneArgument(c *function.Call, v types.Value) (*datetime.Zone, error) {
	if v.Kind() != types.KindInterval {
		if zone := cached(c, v, knownZone); zone != nil {
			return zone, nil
		}
		return datetime.LookupZone(v.Text())
	}
	iv := v.Interval()
	seconds := iv.Micros / datetime.Second
	switch {
	case iv.Months != 0 || iv.Days != 0:
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, `interval time zone "%s" must not include months or days`, types.Interval.Text(c.Env, v))
	case seconds != int64(int32(seconds)):
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, `interval time zone "%s" is out of range`, types.Interval.Text(c.Env, v))
	}
	return datetime.FixedZone(int32(seconds)), nil
}

func knownZone(name string) *datetime.Zone {
	zone, _ := datetime.LookupZone(name)
	return zone
}
