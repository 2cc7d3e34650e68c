package number

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

const radiansPerDegree float64 = math.Pi / 180

func defineFloatFunctions(r *function.Registry) {
	unary := func(eval function.Eval, names ...string) { closed(r, types.Float8, 1, eval, names...) }
	unary(total(math.RoundToEven), "round", "dround")
	unary(total(math.Trunc), "trunc", "dtrunc")
	unary(total(math.Ceil), "ceil", "ceiling")
	unary(total(math.Floor), "floor")
	unary(total(signFloat), "sign")
	unary(partial(math.Sqrt, checkSquareRoot), "sqrt", "dsqrt", "|/")
	unary(total(cbrt), "cbrt", "dcbrt", "||/")
	unary(expFloat, "exp", "dexp")
	unary(partial(log, decimal.CheckLogarithm), "ln", "dlog1")
	unary(partial(log10, decimal.CheckLogarithm), "log", "log10", "dlog10")
	closed(r, types.Float8, 2, powFloat, "^", "pow", "power", "dpow")

	closed(r, types.Float8, 0, func(*function.Call, []types.Value) (types.Value, error) { return types.NewFloat(math.Pi), nil }, "pi")
	unary(withOperand(divideFloat[float64], radiansPerDegree), "degrees")
	unary(withOperand(multiplyFloat[float64], radiansPerDegree), "radians")
	unary(partial(sin, finite), "sin")
	unary(partial(cos, finite), "cos")
	unary(partial(tan, finite), "tan")
	unary(partial(func(x float64) float64 { return 1 / tan(x) }, finite), "cot")
	unary(partial(asin, within(-1, 1)), "asin")
	unary(partial(acos, within(-1, 1)), "acos")
	unary(total(atan), "atan")
	closed(r, types.Float8, 2, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewFloat(atan2(args[0].Float(), args[1].Float())), nil
	}, "atan2")

	unary(total(sinh), "sinh")
	unary(total(cosh), "cosh")
	unary(total(tanh), "tanh")
	unary(total(asinh), "asinh")
	unary(partial(acosh, within(1, math.Inf(1))), "acosh")
	unary(partial(atanh, within(-1, 1)), "atanh")
}

// partial adapts a function whose argument must pass a check.
func partial(f func(float64) float64, check func(float64) error) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		x := args[0].Float()
		if err := check(x); err != nil {
			return types.Null, err
		}
		return types.NewFloat(f(x)), nil
	}
}

// within returns a check that passes an interval, and NaN.
func within(low, high float64) func(float64) error {
	return func(x float64) error {
		if x < low || x > high {
			return sqlerr.New(sqlerr.NumericValueOutOfRange, "input is out of range")
		}
		return nil
	}
}

var finite = within(-math.MaxFloat64, math.MaxFloat64)

func checkSquareRoot(x float64) error {
	if x < 0 {
		return sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "cannot take square root of a negative number")
	}
	return nil
}

// withOperand fixes the second operand of an operator.
func withOperand(op function.Eval, operand float64) function.Eval {
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		return op(c, []types.Value{args[0], types.NewFloat(operand)})
	}
}

func signFloat(x float64) float64 {
	switch {
	case x > 0:
		return 1
	case x < 0:
		return -1
	}
	return 0
}

func expFloat(_ *function.Call, args []types.Value) (types.Value, error) {
	x := args[0].Float()
	return checkFloat(exp(x), isInf(x), isInf(x))
}

func powFloat(_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Float(), args[1].Float()
	if err := decimal.CheckPower(a, b, math.Floor(b) < b); err != nil {
		return types.Null, err
	}
	infinite := isInf(a) || isInf(b)
	return checkFloat(pow(a, b), infinite, infinite || a == 0)
}
