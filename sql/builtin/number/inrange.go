package number

import (
	"cmp"
	"math"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// boundOrder compares a value with base plus a signed offset.
type boundOrder func(value, base, offset types.Value, sign int64) (order int, unbounded bool)

// defineInRange defines in_range(value, base, offset, subtract, less), which
// places the ends of RANGE frames.
func defineInRange(r *function.Registry) {
	define := func(t, offset *types.Type, compare boundOrder) {
		r.Add(function.Scalar("in_range", function.Sig(t, t, offset, types.Bool, types.Bool), types.Bool, compare.inRange))
	}
	for _, offset := range integers {
		define(types.Int2, offset, intBound)
		define(types.Int4, offset, intBound)
	}
	define(types.Int8, types.Int8, intBound)
	define(types.Float4, types.Float8, floatBound)
	define(types.Float8, types.Float8, floatBound)
	define(types.Numeric, types.Numeric, numericBound)
}

func (compare boundOrder) inRange(_ *function.Call, args []types.Value) (types.Value, error) {
	if !isSize(args[2]) {
		return types.Null, sqlerr.New(sqlerr.InvalidPrecedingOrFollowingSize, "invalid preceding or following size in window function")
	}
	sign := int64(1)
	if args[3].Bool() {
		sign = -1
	}
	order, unbounded := compare(args[0], args[1], args[2], sign)
	return types.NewBool(unbounded || order == 0 || order < 0 == args[4].Bool()), nil
}

func isSize(offset types.Value) bool {
	if offset.Kind() == types.KindFloat {
		return offset.Float() >= 0
	}
	return !Exact(offset).IsNaN() && Exact(offset).Sign() >= 0
}

func intBound(value, base, offset types.Value, sign int64) (order int, unbounded bool) {
	step := sign * offset.Int()
	bound := base.Int() + step
	if bound > base.Int() != (step > 0) {
		return -int(sign), false
	}
	return cmp.Compare(value.Int(), bound), false
}

// floatBound takes an infinite offset back from infinity to reach every number.
func floatBound(value, base, offset types.Value, sign int64) (order int, unbounded bool) {
	if math.IsNaN(value.Float()) || math.IsNaN(base.Float()) {
		return types.Compare(value, base), false
	}
	bound := base.Float() + float64(sign)*offset.Float()
	return cmp.Compare(value.Float(), bound), math.IsNaN(bound)
}

func numericBound(value, base, offset types.Value, sign int64) (order int, unbounded bool) {
	if value.Numeric().IsNaN() || base.Numeric().IsNaN() {
		return types.Compare(value, base), false
	}
	step := offset.Numeric()
	if sign < 0 {
		step = step.Neg()
	}
	bound, err := base.Numeric().Add(step)
	if err != nil { // beyond every finite number
		return -int(sign), false
	}
	return value.Numeric().Cmp(bound), bound.IsNaN()
}
