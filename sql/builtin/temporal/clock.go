package temporal

import (
	"time"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

var timeOfDay = datetime.NewTemplate("Dy Mon DD HH24:MI:SS.US YYYY TZ")

// defineClock includes a function for each keyword such as CURRENT_DATE.
func defineClock(r *function.Registry) {
	for _, name := range []string{"now", "transaction_timestamp", "current_timestamp"} {
		r.Add(reading(name, timestampTZ, (*types.Env).Now))
	}
	r.Add(
		reading("statement_timestamp", timestampTZ, func(env *types.Env) datetime.Timestamp { return datetime.FromGo(env.StatementTime) }),
		reading("clock_timestamp", timestampTZ, func(*types.Env) datetime.Timestamp { return datetime.FromGo(time.Now()) }).Volatile(),
		reading("timeofday", text, func(env *types.Env) string {
			return string(timeOfDay.FormatTimestamp(datetime.FromGo(time.Now()), env.TimeZone))
		}).Volatile(),
		reading("current_date", date, func(env *types.Env) datetime.Date { return env.Now().Date(env.TimeZone) }),
		reading("current_time", clockTZ, func(env *types.Env) datetime.TimeTZ { return env.Now().Clock(env.TimeZone) }),
		reading("localtime", clock, func(env *types.Env) datetime.Time { return env.Now().Clock(env.TimeZone).Time }),
		function.Scalar("localtimestamp", nil, types.Timestamp, func(c *function.Call, _ []types.Value) (types.Value, error) {
			return timestamp.result(c.Now().InZone(c.TimeZone))
		}).Stable(),
	)
}

func reading[R any](name string, r repr[R], read func(*types.Env) R) function.Func {
	return function.Scalar(name, nil, r.Type, func(c *function.Call, _ []types.Value) (types.Value, error) {
		return r.put(read(c.Env)), nil
	}).Stable()
}
