package number

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The functions in degrees are exact wherever the true result is a round number,
// as sind(30) is. Each reduces its argument to the first quadrant, and there
// divides by the library's own value at the round point.
var (
	sin30         = sin(30 * radiansPerDegree)
	oneMinusCos60 = 1 - cos(60*radiansPerDegree)
	tan45         = quadrantSin(45) / quadrantCos(45)
	asinHalf      = asin(0.5)
	acosHalf      = acos(0.5)
	atanOne       = atan(1)
)

func defineDegrees(r *function.Registry) {
	unary := func(name string, eval function.Eval) { closed(r, types.Float8, 1, eval, name) }
	unary("sind", partial(func(x float64) float64 { s, _ := sinCosDegrees(x); return s }, finite))
	unary("cosd", partial(func(x float64) float64 { _, c := sinCosDegrees(x); return c }, finite))
	unary("tand", partial(func(x float64) float64 { return tangent(sinCosDegrees(x)) }, finite))
	unary("cotd", partial(func(x float64) float64 { s, c := sinCosDegrees(x); return tangent(c, s) }, finite))
	unary("asind", partial(func(x float64) float64 { return math.Copysign(quadrantAsin(math.Abs(x)), x) }, within(-1, 1)))
	unary("acosd", partial(acosDegrees, within(-1, 1)))
	unary("atand", total(func(x float64) float64 { return atan(x) / atanOne * 45 }))
	closed(r, types.Float8, 2, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewFloat(atan2(args[0].Float(), args[1].Float()) / atanOne * 45), nil
	}, "atan2d")
}

func sinCosDegrees(x float64) (sine, cosine float64) {
	sinSign, cosSign := 1.0, 1.0
	if x = math.Mod(x, 360); x < 0 {
		x, sinSign = -x, -sinSign
	}
	if x > 180 {
		x, sinSign = 360-x, -sinSign
	}
	if x > 90 {
		x, cosSign = 180-x, -cosSign
	}
	return sinSign * quadrantSin(x), cosSign * quadrantCos(x)
}

// tangent divides a sine by a cosine, without giving a negative zero.
func tangent(sine, cosine float64) float64 {
	if sine == 0 {
		return 0
	}
	return sine / cosine / tan45
}

func sinUpTo30(x float64) float64 { return sin(x*radiansPerDegree) / sin30 / 2 }
func cosUpTo60(x float64) float64 { return 1 - (1-cos(x*radiansPerDegree))/oneMinusCos60/2 }

func quadrantSin(x float64) float64 {
	if x <= 30 {
		return sinUpTo30(x)
	}
	return cosUpTo60(90 - x)
}

func quadrantCos(x float64) float64 {
	if x <= 60 {
		return cosUpTo60(x)
	}
	return sinUpTo30(90 - x)
}

func quadrantAsin(x float64) float64 {
	if x <= 0.5 {
		return asin(x) / asinHalf * 30
	}
	return 90 - acos(x)/acosHalf*60
}

func acosDegrees(x float64) float64 {
	switch {
	case x < 0:
		return 90 + quadrantAsin(-x)
	case x <= 0.5:
		return 90 - quadrantAsin(x)
	}
	return acos(x) / acosHalf * 60
}
