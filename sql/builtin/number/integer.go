package number

import (
	"math"
	"math/bits"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// integer is the Go type as wide as a SQL integer type. Arithmetic is done in
// 64 bits and then checked against that width.
type integer interface{ int16 | int32 | int64 }

func defineInteger(r *function.Registry) {
	defineWidth[int16](r, types.Int2)
	defineWidth[int32](r, types.Int4)
	defineWidth[int64](r, types.Int8)
}

// defineWidth defines what returns the integer type t.
func defineWidth[T integer](r *function.Registry, t *types.Type) {
	for _, left := range integers {
		for _, right := range integers {
			if sig := function.Sig(left, right); wider(left, right) == t {
				r.Add(
					function.Scalar("+", sig, t, addInt[T]),
					function.Scalar("-", sig, t, subtractInt[T]),
					function.Scalar("*", sig, t, multiplyInt[T]),
					function.Scalar("/", sig, t, divideInt[T]),
				)
			}
		}
	}
	closed(r, t, 2, addInt[T], t.Name+"pl")
	closed(r, t, 2, subtractInt[T], t.Name+"mi")
	closed(r, t, 2, multiplyInt[T], t.Name+"mul")
	closed(r, t, 2, divideInt[T], t.Name+"div")
	closed(r, t, 2, modInt, "%", "mod")
	closed(r, t, 1, identity, "+")
	closed(r, t, 1, negateInt[T], "-")
	closed(r, t, 1, absInt[T], "@", "abs")
	if t != types.Int2 {
		closed(r, t, 2, gcdInt[T], "gcd")
		closed(r, t, 2, lcmInt[T], "lcm")
	}

	closed(r, t, 2, bitwise(func(a, b int64) int64 { return a & b }), "&")
	closed(r, t, 2, bitwise(func(a, b int64) int64 { return a | b }), "|")
	closed(r, t, 2, bitwise(func(a, b int64) int64 { return a ^ b }), "#")
	closed(r, t, 1, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewInt(^args[0].Int()), nil
	}, "~")
	distance := int64(8*max(t.Len, 4) - 1) // a shift wraps around at the width of a register
	r.Add(
		function.Scalar("<<", function.Sig(t, types.Int4), t, bitwise(func(a, b int64) int64 { return int64(T(a << (b & distance))) })),
		function.Scalar(">>", function.Sig(t, types.Int4), t, bitwise(func(a, b int64) int64 { return a >> (b & distance) })),
	)
}

// fit returns n if it is exact, that is, did not overflow 64 bits, and fits T.
func fit[T integer](n int64, exact bool) (types.Value, error) {
	if exact && int64(T(n)) == n {
		return types.NewInt(n), nil
	}
	return types.Null, outOfRange[T]()
}

func outOfRange[T integer]() error {
	switch any(T(0)).(type) {
	case int16:
		return types.Int2.OutOfRange()
	case int32:
		return types.Int4.OutOfRange()
	}
	return types.Int8.OutOfRange()
}

func addInt[T integer](_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Int(), args[1].Int()
	return fit[T](a+b, a+b > a == (b > 0))
}

func subtractInt[T integer](_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Int(), args[1].Int()
	return fit[T](a-b, a-b < a == (b > 0))
}

func multiplyInt[T integer](_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Int(), args[1].Int()
	high, low := bits.Mul64(uint64(a), uint64(b))
	signedHigh := int64(high) - a>>63&b - b>>63&a
	return fit[T](int64(low), signedHigh == int64(low)>>63)
}

func divideInt[T integer](_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Int(), args[1].Int()
	if b == 0 {
		return types.Null, errDivisionByZero()
	}
	return fit[T](a/b, a != math.MinInt64 || b != -1)
}

func modInt(_ *function.Call, args []types.Value) (types.Value, error) {
	if args[1].Int() == 0 {
		return types.Null, errDivisionByZero()
	}
	return types.NewInt(args[0].Int() % args[1].Int()), nil
}

func negateInt[T integer](_ *function.Call, args []types.Value) (types.Value, error) {
	return fit[T](-args[0].Int(), args[0].Int() != math.MinInt64)
}

func absInt[T integer](_ *function.Call, args []types.Value) (types.Value, error) {
	n := args[0].Int()
	return fit[T](max(n, -n), n != math.MinInt64)
}

// gcd returns the greatest common divisor, or its negative.
func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func gcdInt[T integer](c *function.Call, args []types.Value) (types.Value, error) {
	return absInt[T](c, []types.Value{types.NewInt(gcd(args[0].Int(), args[1].Int()))})
}

func lcmInt[T integer](c *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Int(), args[1].Int()
	if a == 0 || b == 0 {
		return types.NewInt(0), nil
	}
	product, err := multiplyInt[T](c, []types.Value{types.NewInt(a / gcd(a, b)), args[1]})
	if err != nil {
		return types.Null, err
	}
	return absInt[T](c, []types.Value{product})
}

func bitwise(op func(a, b int64) int64) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewInt(op(args[0].Int(), args[1].Int())), nil
	}
}
