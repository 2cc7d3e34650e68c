package temporal

import (
	"cmp"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineSets defines what makes or takes many rows.
func defineSets(r *function.Registry) {
	for _, t := range timestamps {
		r.Add(in(t.Type, function.Func{Name: "generate_series", Args: function.Sig(t.Type, t.Type, types.Interval), Result: t.Type, Rows: series}))
	}
	for _, name := range []string{"sum", "avg"} {
		r.Add(function.Func{Name: name, Args: function.Sig(types.Interval), Result: types.Interval, Aggregate: func(*function.Call) function.Accumulator {
			return &total{mean: name == "avg"}
		}})
	}
}

func series(c *function.Call, args []types.Value) (function.Rows, error) {
	next, last, step := timestamp.get(args[0]), timestamp.get(args[1]), args[2].Interval()
	zone, direction := zoneOf(c.Result, c), step.Sign()
	if direction == 0 {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "step size cannot equal zero")
	}
	return func() (v types.Value, ok bool, err error) {
		if cmp.Compare(next, last) == direction {
			return types.Null, false, nil
		}
		v = timestamp.put(next)
		next, err = next.Add(step, zone)
		return v, err == nil, err
	}, nil
}

// total is the sum or the mean of intervals.
type total struct {
	sum   datetime.Interval
	count int64
	mean  bool
}

func (t *total) Add(args []types.Value) error {
	return t.Merge(&total{sum: args[0].Interval(), count: 1})
}

func (t *total) Merge(other function.Accumulator) (err error) {
	part := other.(*total)
	t.count += part.count
	t.sum, err = t.sum.Add(part.sum)
	return err
}

func (t *total) Result() (types.Value, error) {
	switch {
	case t.count == 0:
		return types.Null, nil
	case t.mean:
		return interval.result(t.sum.Div(float64(t.count)))
	}
	return types.NewInterval(t.sum), nil
}
