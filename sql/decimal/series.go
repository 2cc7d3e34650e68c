package decimal

import (
	"math"
	"math/big"
)

// guardDigits are computed beyond the scale of a result and rounded first, so
// that an approximation just short of an exact half still rounds up.
const guardDigits = 12

// reducedBits is how near to zero, in bits, an argument is brought before a
// series is summed.
const reducedBits = 8

// precision returns the bits that carry some significant digits, the guard
// digits and the error of a long computation.
func precision(digits int) uint {
	return uint(float64(max(digits, 0)+guardDigits)*(math.Ln10/math.Ln2)) + 64
}

func newFloat(prec uint) *big.Float { return new(big.Float).SetPrec(prec) }

// approximate returns a finite d in binary floating point.
func (d Decimal) approximate(prec uint) *big.Float {
	x := newFloat(prec).SetInt(d.coefficient())
	return x.Quo(x, newFloat(prec).SetInt(bigPow10(d.Scale())))
}

// fromApproximation rounds x, which it destroys, to a scale.
func fromApproximation(x *big.Float, scale int) Decimal {
	x.Mul(x, new(big.Float).SetInt(bigPow10(scale+guardDigits)))
	digits, _ := x.Add(x, big.NewFloat(0.5*float64(x.Sign()))).Int(nil)
	return fromBig(digits, scale+guardDigits).rescale(scale, halfAway)
}

// negligible reports whether adding term leaves sum as it is.
func negligible(term, sum *big.Float) bool {
	return term.Sign() == 0 || term.MantExp(nil) < sum.MantExp(nil)-int(sum.Prec())
}

// exp halves x until it is small, sums Taylor's series, and squares the result
// as many times. It destroys x.
func exp(x *big.Float) *big.Float {
	halvings := max(x.MantExp(nil)+reducedBits, 0)
	x.SetMantExp(x, -halvings)
	sum, term := newFloat(x.Prec()).SetInt64(1), newFloat(x.Prec()).SetInt64(1)
	for i := 1.0; !negligible(term, sum); i++ {
		term.Quo(term.Mul(term, x), big.NewFloat(i))
		sum.Add(sum, term)
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

// ln takes square roots of a positive d until it is near 1, and sums the series
// ln x = 2 (z + z³/3 + z⁵/5 + ...), where z = (x-1)/(x+1).
func ln(d Decimal, prec uint) *big.Float {
	prec += precision(-d.lnExponent()) // what subtracting 1 cancels
	one, x, z := big.NewFloat(1), d.approximate(prec), newFloat(prec)
	roots := 0
	for ; z.Sub(x, one).Sign() != 0 && z.MantExp(nil) > -reducedBits; roots++ {
		x.Sqrt(x)
	}
	z.Quo(z, x.Add(x, one))
	square, sum, term := newFloat(prec).Mul(z, z), newFloat(prec).Set(z), newFloat(prec).Set(z)
	for i := 3.0; !negligible(term, sum); i += 2 {
		sum.Add(sum, term.Quo(z.Mul(z, square), big.NewFloat(i)))
	}
	return sum.SetMantExp(sum, roots+1)
}

// raise returns x to the power n by repeated squaring. It destroys x.
func raise(x *big.Float, n int64) *big.Float {
	result := newFloat(x.Prec()).SetInt64(1)
	for rest := magnitude(n); rest > 0; rest >>= 1 {
		if rest&1 == 1 {
			result.Mul(result, x)
		}
		x.Mul(x, x)
	}
	if n < 0 {
		result.Quo(big.NewFloat(1), result)
	}
	return result
}
