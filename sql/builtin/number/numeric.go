package number

import (
	"math/big"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

type dec = decimal.Decimal

func defineNumeric(r *function.Registry) {
	binary := func(op func(a, b dec) (dec, error), names ...string) {
		closed(r, types.Numeric, 2, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return types.NumericResult(op(args[0].Numeric(), args[1].Numeric()))
		}, names...)
	}
	binary(dec.Add, "+", "numeric_add")
	binary(dec.Sub, "-", "numeric_sub")
	binary(dec.Mul, "*", "numeric_mul")
	binary(dec.Div, "/", "numeric_div")
	binary(dec.Mod, "%", "mod")
	binary(dec.DivTrunc, "div")
	binary(dec.Pow, "^", "pow", "power")
	binary(func(base, d dec) (dec, error) { return d.Log(base) }, "log")
	binary(func(a, b dec) (dec, error) { return a.GCD(b), nil }, "gcd")
	binary(dec.LCM, "lcm")

	unary := func(op func(dec) (dec, error), names ...string) {
		closed(r, types.Numeric, 1, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return types.NumericResult(op(args[0].Numeric()))
		}, names...)
	}
	closed(r, types.Numeric, 1, identity, "+")
	unary(func(d dec) (dec, error) { return d.Neg(), nil }, "-")
	unary(func(d dec) (dec, error) { return d.Abs(), nil }, "@", "abs")
	unary(signNumeric, "sign")
	unary(func(d dec) (dec, error) { return d.Round(0) }, "round")
	unary(func(d dec) (dec, error) { return d.Trunc(0), nil }, "trunc")
	unary(func(d dec) (dec, error) { return d.Trim(), nil }, "trim_scale")
	unary(func(d dec) (dec, error) { return d.Add(decimal.FromInt(1)) }, "numeric_inc")
	unary(dec.Ceil, "ceil", "ceiling")
	unary(dec.Floor, "floor")
	unary(dec.Sqrt, "sqrt")
	unary(dec.Exp, "exp")
	unary(dec.Ln, "ln")
	unary(func(d dec) (dec, error) { return d.Log(decimal.FromInt(10)) }, "log", "log10")

	r.Add(
		function.Scalar("round", function.Sig(types.Numeric, types.Int4), types.Numeric, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return types.NumericResult(args[0].Numeric().Round(int(args[1].Int())))
		}),
		function.Scalar("trunc", function.Sig(types.Numeric, types.Int4), types.Numeric, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return types.NewNumeric(args[0].Numeric().Trunc(int(args[1].Int()))), nil
		}),
		function.Scalar("scale", function.Sig(types.Numeric), types.Int4, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return scaleOf(args[0].Numeric()), nil
		}),
		function.Scalar("min_scale", function.Sig(types.Numeric), types.Int4, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return scaleOf(args[0].Numeric().Trim()), nil
		}),
		function.Scalar("factorial", function.Sig(types.Int8), types.Numeric, factorial),
	)
}

func signNumeric(d dec) (dec, error) {
	if d.IsNaN() {
		return d, nil
	}
	return decimal.FromInt(int64(d.Sign())), nil
}

func scaleOf(d dec) types.Value {
	if !d.IsFinite() {
		return types.Null
	}
	return types.NewInt(int64(d.Scale()))
}

func factorial(_ *function.Call, args []types.Value) (types.Value, error) {
	const largest = 32177 // whose factorial is within the limits of numeric
	switch n := args[0].Int(); {
	case n < 0:
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "factorial of a negative number is undefined")
	case n > largest:
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "value overflows numeric format")
	default:
		return types.NumericResult(decimal.FromBig(new(big.Int).MulRange(1, n), 0))
	}
}
