package decimal

import (
	"math"
	"math/big"
)

// Inexact results, such as quotients, get at least minSignificant digits and
// at most maxResultScale of them after the point.
const (
	minSignificant = 16
	maxResultScale = 1000
)

// Add returns d + e at the larger of their scales.
func (d Decimal) Add(e Decimal) (Decimal, error) {
	if !d.IsFinite() || !e.IsFinite() {
		return fromSpecial(d.proxy() + e.proxy()), nil
	}
	return d.add(e).checked()
}

func (d Decimal) add(e Decimal) Decimal {
	if a, b, scale, ok := alignSmall(d, e); ok {
		if sum := a + b; (sum > a) == (b > 0) && sum != math.MinInt64 {
			return Decimal{small: sum, scale: scale}
		}
	}
	a, b, scale := align(d, e)
	return fromBig(new(big.Int).Add(a, b), scale)
}

// Sub returns d - e at the larger of their scales.
func (d Decimal) Sub(e Decimal) (Decimal, error) { return d.Add(e.Neg()) }

// Mul returns d × e at the sum of their scales.
func (d Decimal) Mul(e Decimal) (Decimal, error) {
	if !d.IsFinite() || !e.IsFinite() {
		return fromSpecial(d.proxy() * e.proxy()), nil
	}
	product := d.mul(e)
	if product.scale > MaxScale {
		product = product.rescale(MaxScale, halfAway)
	}
	return product.checked()
}

func (d Decimal) mul(e Decimal) Decimal {
	if d.large == nil && e.large == nil {
		if product, ok := mulSmall(d.small, e.small); ok {
			return Decimal{small: product, scale: d.scale + e.scale}
		}
	}
	return fromBig(new(big.Int).Mul(d.coefficient(), e.coefficient()), d.Scale()+e.Scale())
}

// Div returns d / e, rounded to at least 16 significant digits and to no fewer
// places than either operand has.
func (d Decimal) Div(e Decimal) (Decimal, error) {
	if !d.IsFinite() || !e.IsFinite() || e.IsZero() {
		return divideSpecial(d, e)
	}
	return d.quotient(e, quotientScale(d, e), halfAway).checked()
}

// DivTrunc returns the integer part of d / e.
func (d Decimal) DivTrunc(e Decimal) (Decimal, error) {
	if !d.IsFinite() || !e.IsFinite() || e.IsZero() {
		return divideSpecial(d, e)
	}
	return d.quotient(e, 0, towardZero).checked()
}

func divideSpecial(d, e Decimal) (Decimal, error) {
	if e.IsZero() && !d.IsNaN() {
		return Decimal{}, errDivisionByZero()
	}
	return fromSpecial(d.proxy() / e.proxy()), nil
}

// quotient divides finite numbers, giving the result a scale.
func (d Decimal) quotient(e Decimal, scale int, mode rounding) Decimal {
	digits := scale - d.Scale() + e.Scale()
	if d.large == nil && e.large == nil && digits >= 0 {
		if q, ok := mode.divideSmall(d.small, digits, e.small); ok {
			return Decimal{small: q, scale: int32(scale)}
		}
	}
	return fromBig(mode.divide(shift(d.coefficient(), max(digits, 0)), shift(e.coefficient(), max(-digits, 0))), scale)
}

// quotientScale estimates the size of d / e from the leading digits in base
// 10000, as PostgreSQL does. That is why the scale moves in steps of four.
func quotientScale(d, e Decimal) int {
	weight := d.weight() - e.weight()
	if d.leadingGroup() <= e.leadingGroup() {
		weight--
	}
	return resultScale(weight*4, d, e)
}

// resultScale is the scale of an inexact result near 10^exponent.
func resultScale(exponent int, d, e Decimal) int {
	return min(max(minSignificant-exponent, d.Scale(), e.Scale()), maxResultScale)
}

// weight returns the power of 10000 of the leading digit in that base.
func (d Decimal) weight() int {
	if d.IsZero() {
		return 0
	}
	return (d.Exponent() - 1) >> 2
}

// leadingGroup returns the leading digit in base 10000.
func (d Decimal) leadingGroup() uint64 {
	drop := d.weight()*4 + d.Scale()
	switch {
	case d.IsZero():
		return 0
	case d.large != nil:
		return magnitude(towardZero.divide(d.large, bigPow10(drop)).Int64())
	case drop < 0:
		return magnitude(d.small) * pow10[-drop]
	}
	return magnitude(d.small) / pow10[drop]
}

// Mod returns the remainder of DivTrunc, which has the sign of d.
func (d Decimal) Mod(e Decimal) (Decimal, error) {
	switch {
	case e.IsZero() && !d.IsNaN():
		return Decimal{}, errDivisionByZero()
	case !d.IsFinite() || e.IsNaN():
		return NaN(), nil
	case e.IsInf():
		return d, nil
	}
	if a, b, scale, ok := alignSmall(d, e); ok {
		return Decimal{small: a % b, scale: scale}, nil
	}
	a, b, scale := align(d, e)
	return fromBig(new(big.Int).Rem(a, b), scale), nil
}

// GCD returns the greatest number that divides both d and e.
func (d Decimal) GCD(e Decimal) Decimal {
	if !d.IsFinite() || !e.IsFinite() {
		return NaN()
	}
	a, b, scale := align(d, e)
	return fromBig(new(big.Int).GCD(nil, nil, a, b), scale)
}

// LCM returns the least positive multiple of both d and e, or zero if one is.
func (d Decimal) LCM(e Decimal) (Decimal, error) {
	gcd := d.GCD(e)
	if gcd.IsNaN() || gcd.IsZero() {
		return gcd, nil
	}
	return d.quotient(gcd, 0, towardZero).mul(e).Abs().rescale(gcd.Scale(), towardZero).checked()
}

// proxy returns a float that behaves as d does beside NaN or an infinity.
func (d Decimal) proxy() float64 {
	switch {
	case d.IsNaN():
		return math.NaN()
	case d.IsInf():
		return math.Inf(d.Sign())
	}
	return float64(d.Sign())
}

// fromSpecial converts a float that is NaN, infinite or zero.
func fromSpecial(f float64) Decimal {
	switch {
	case math.IsNaN(f):
		return NaN()
	case f > 0:
		return Inf(1)
	case f < 0:
		return Inf(-1)
	}
	return Decimal{}
}
