package number

import (
	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineSeries(r *function.Registry) {
	define := func(t *types.Type, rows func(*function.Call, []types.Value) (function.Rows, error)) {
		r.Add(
			function.Func{Name: "generate_series", Args: function.Sig(t, t), Result: t, Rows: rows},
			function.Func{Name: "generate_series", Args: function.Sig(t, t, t), Result: t, Rows: rows},
		)
	}
	define(types.Int4, intSeries)
	define(types.Int8, intSeries)
	define(types.Numeric, numericSeries)
}

func errZeroStep() error {
	return sqlerr.New(sqlerr.InvalidParameterValue, "step size cannot equal zero")
}

func intSeries(_ *function.Call, args []types.Value) (function.Rows, error) {
	next, stop, step := args[0].Int(), args[1].Int(), int64(1)
	if len(args) > 2 {
		if step = args[2].Int(); step == 0 {
			return nil, errZeroStep()
		}
	}
	wrapped := false
	return func() (types.Value, bool, error) {
		n := next
		if wrapped || step > 0 && n > stop || step < 0 && n < stop {
			return types.Null, false, nil
		}
		next += step
		wrapped = next > n != (step > 0)
		return types.NewInt(n), true, nil
	}, nil
}

func numericSeries(_ *function.Call, args []types.Value) (function.Rows, error) {
	for i, name := range []string{"start value", "stop value", "step size"}[:len(args)] {
		switch d := args[i].Numeric(); {
		case d.IsNaN():
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, "%s cannot be NaN", name)
		case d.IsInf():
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, "%s cannot be infinity", name)
		}
	}
	next, stop, step := args[0].Numeric(), args[1].Numeric(), decimal.FromInt(1)
	if len(args) > 2 {
		if step = args[2].Numeric(); step.IsZero() {
			return nil, errZeroStep()
		}
	}
	var overflow error // a value beyond the limits is beyond stop too
	return func() (types.Value, bool, error) {
		d := next
		ok := overflow == nil && d.Cmp(stop) != step.Sign()
		if ok {
			next, overflow = d.Add(step)
		}
		return types.NewNumeric(d), ok, nil
	}, nil
}
