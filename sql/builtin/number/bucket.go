package number

import (
	"cmp"
	"math"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineBuckets(r *function.Registry) {
	define := func(t *types.Type, eval function.Eval) {
		r.Add(function.Scalar("width_bucket", function.Sig(t, t, t, types.Int4), types.Int4, eval))
	}
	define(types.Float8, widthBucket(types.Value.Float, floatBucket))
	define(types.Numeric, widthBucket(numericProxy, numericBucket))
}

// numericProxy returns a float that is NaN or infinite exactly when v is.
func numericProxy(v types.Value) float64 {
	if v.Numeric().IsFinite() {
		return 0
	}
	f, _ := v.Numeric().Float64()
	return f
}

// widthBucket returns width_bucket(x, from, to, count). It checks the arguments
// through proxy, and leaves to inside an x that is between the bounds.
func widthBucket(proxy func(types.Value) float64, inside func(x, from, to types.Value, count int64) (int64, error)) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		x, from, to, count := args[0], args[1], args[2], args[3].Int()
		direction := cmp.Compare(types.Compare(to, from), 0)
		var problem string
		switch {
		case count <= 0:
			problem = "count must be greater than zero"
		case math.IsNaN(proxy(x)) || math.IsNaN(proxy(from)) || math.IsNaN(proxy(to)):
			problem = "operand, lower bound, and upper bound cannot be NaN"
		case isInf(proxy(from)) || isInf(proxy(to)):
			problem = "lower and upper bounds must be finite"
		case direction == 0:
			problem = "lower bound cannot equal upper bound"
		case types.Compare(x, from)*direction < 0:
			return types.NewInt(0), nil
		case types.Compare(x, to)*direction >= 0:
			return fit[int32](count+1, true)
		default:
			below, err := inside(x, from, to, count)
			return types.NewInt(min(below+1, count)), err
		}
		return types.Null, sqlerr.New(sqlerr.InvalidArgumentForWidthBucketFunction, "%s", problem)
	}
}

func floatBucket(x, from, to types.Value, count int64) (int64, error) {
	offset, width := x.Float()-from.Float(), to.Float()-from.Float()
	if scaled := float64(count) * offset; !isInf(scaled) && !isInf(width) {
		return int64(scaled / width), nil
	}
	return int64(float64(count) * ((x.Float()/2 - from.Float()/2) / (to.Float()/2 - from.Float()/2))), nil
}

func numericBucket(x, from, to types.Value, count int64) (int64, error) {
	width, err := to.Numeric().Sub(from.Numeric())
	if err != nil {
		return 0, err
	}
	offset, err := x.Numeric().Sub(from.Numeric())
	if err != nil {
		return 0, err
	}
	if offset, err = offset.Mul(decimal.FromInt(count)); err != nil {
		return 0, err
	}
	quotient, err := offset.DivTrunc(width)
	below, _ := quotient.Int64() // it is less than count
	return below, err
}
