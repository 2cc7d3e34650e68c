package number

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// float is the Go type that a result is rounded to.
type float interface{ float32 | float64 }

func defineFloat(r *function.Registry) {
	definePrecision[float32](r, types.Float4)
	definePrecision[float64](r, types.Float8)
}

// definePrecision defines what returns the floating-point type t.
func definePrecision[T float](r *function.Registry, t *types.Type) {
	for _, left := range floats {
		for _, right := range floats {
			if sig := function.Sig(left, right); wider(left, right) == t {
				r.Add(
					function.Scalar("+", sig, t, addFloat[T]),
					function.Scalar("-", sig, t, subtractFloat[T]),
					function.Scalar("*", sig, t, multiplyFloat[T]),
					function.Scalar("/", sig, t, divideFloat[T]),
				)
			}
		}
	}
	closed(r, t, 1, identity, "+")
	closed(r, t, 1, total(func(x float64) float64 { return -x }), "-")
	closed(r, t, 1, total(math.Abs), "@", "abs")
}

// total adapts a function that has a result for every float.
func total(f func(float64) float64) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewFloat(f(args[0].Float())), nil
	}
}

func isInf(x float64) bool { return math.Abs(x) > math.MaxFloat64 }

// checkFloat returns a result, unless it is infinite or zero where the operands
// give no reason for that.
func checkFloat(result float64, mayBeInf, mayBeZero bool) (types.Value, error) {
	switch {
	case isInf(result) && !mayBeInf:
		return types.Null, ErrFloatOverflow()
	case result == 0 && !mayBeZero:
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "value out of range: underflow")
	}
	return types.NewFloat(result), nil
}

// ErrFloatOverflow is the error for an infinite result of finite operands.
func ErrFloatOverflow() error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "value out of range: overflow")
}

func addFloat[T float](_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Float(), args[1].Float()
	return checkFloat(float64(T(a)+T(b)), isInf(a) || isInf(b), true)
}

func subtractFloat[T float](_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Float(), args[1].Float()
	return checkFloat(float64(T(a)-T(b)), isInf(a) || isInf(b), true)
}

func multiplyFloat[T float](_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Float(), args[1].Float()
	return checkFloat(float64(T(a)*T(b)), isInf(a) || isInf(b), a == 0 || b == 0)
}

func divideFloat[T float](_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Float(), args[1].Float()
	if b == 0 && !math.IsNaN(a) {
		return types.Null, errDivisionByZero()
	}
	return checkFloat(float64(T(a)/T(b)), isInf(a), a == 0 || isInf(b))
}
