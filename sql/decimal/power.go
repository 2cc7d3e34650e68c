package decimal

import (
	"math"
	"math/big"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The functions of this file first choose the scale of the result from the same
// rough estimate of its size that PostgreSQL makes, and then compute enough
// digits to round correctly at that scale.

// maxExpArgument bounds the x for which e^x is computed. Above it the result is
// refused, and below its negative the result is zero.
const maxExpArgument = 6000

// Sqrt returns the square root of d.
func (d Decimal) Sqrt() (Decimal, error) {
	switch {
	case d.Sign() < 0:
		return Decimal{}, sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "cannot take square root of a negative number")
	case !d.IsFinite():
		return d, nil
	}
	return d.SqrtAt(resultScale(2*d.weight()+1, d, d)), nil
}

// SqrtAt returns the square root of a finite d that is not negative, at a scale.
func (d Decimal) SqrtAt(scale int) Decimal {
	square := d.rescale(2*(scale+1), towardZero).coefficient()
	return fromBig(new(big.Int).Sqrt(square), scale+1).rescale(scale, halfAway)
}

// Exp returns e to the power d.
func (d Decimal) Exp() (Decimal, error) {
	if !d.IsFinite() {
		return fromSpecial(math.Exp(d.proxy())), nil
	}
	x, _ := d.Float64()
	switch {
	case x >= maxExpArgument:
		return Decimal{}, errOverflow()
	case x <= -maxExpArgument:
		return New(0, maxResultScale), nil
	}
	exponent := int(x * math.Log10E)
	scale := resultScale(exponent, d, d)
	return fromApproximation(exp(d.approximate(precision(scale+exponent))), scale), nil
}

// Ln returns the natural logarithm of d.
func (d Decimal) Ln() (Decimal, error) {
	if err := d.checkLogarithm(); err != nil || !d.IsFinite() {
		return d, err
	}
	return d.lnAt(resultScale(d.lnExponent(), d, d)), nil
}

func (d Decimal) lnAt(scale int) Decimal {
	return fromApproximation(ln(d, precision(scale+d.lnExponent())), scale)
}

// Log returns the logarithm of d to a base.
func (d Decimal) Log(base Decimal) (Decimal, error) {
	if d.IsNaN() || base.IsNaN() {
		return NaN(), nil
	}
	for _, operand := range []Decimal{base, d} {
		if err := operand.checkLogarithm(); err != nil {
			return Decimal{}, err
		}
	}
	switch {
	case d.IsInf() || base.IsInf():
		return fromSpecial(d.proxy() / base.proxy()), nil
	case base.isOne():
		return Decimal{}, errDivisionByZero()
	}
	exponent := d.lnExponent() - base.lnExponent()
	scale := resultScale(exponent, d, base)
	prec := precision(scale + exponent)
	result := ln(d, prec)
	return fromApproximation(result.Quo(result, ln(base, prec)), scale), nil
}

func (d Decimal) checkLogarithm() error {
	if d.IsNaN() {
		return nil
	}
	return CheckLogarithm(d.proxy())
}

// CheckLogarithm refuses the numbers that have no logarithm.
func CheckLogarithm(x float64) error {
	switch {
	case x == 0:
		return sqlerr.New(sqlerr.InvalidArgumentForLogarithm, "cannot take logarithm of zero")
	case x < 0:
		return sqlerr.New(sqlerr.InvalidArgumentForLogarithm, "cannot take logarithm of a negative number")
	}
	return nil
}

// lnExponent estimates the power of ten of the logarithm of a positive d.
func (d Decimal) lnExponent() int {
	switch delta := d.add(FromInt(-1)); {
	case delta.IsZero():
		return 0
	case delta.Abs().Cmp(New(1, 1)) <= 0:
		return delta.Exponent() - 1
	}
	return int(math.Log10(math.Abs(d.log10() * math.Ln10)))
}

// log10 estimates the logarithm of the magnitude of a d that is not zero.
func (d Decimal) log10() float64 {
	var mantissa big.Float
	twos := d.approximate(64).MantExp(&mantissa)
	m, _ := mantissa.Float64()
	return math.Log10(math.Abs(m)) + float64(twos)*(math.Ln2/math.Ln10)
}

func (d Decimal) isOne() bool { return d.Cmp(FromInt(1)) == 0 }

func (d Decimal) isOdd() bool { return d.IsInteger() && d.Trunc(0).coefficient().Bit(0) == 1 }

// CheckPower refuses the powers that are not real numbers. Neither operand is
// NaN, and of each only the sign matters.
func CheckPower(base, exponent float64, fractional bool) error {
	switch {
	case base == 0 && exponent < 0:
		return sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "zero raised to a negative power is undefined")
	case base < 0 && fractional:
		return sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "a negative number raised to a non-integer power yields a complex result")
	}
	return nil
}

// Pow returns d to the power e.
func (d Decimal) Pow(e Decimal) (Decimal, error) {
	if err := CheckPower(d.proxy(), e.proxy(), e.IsFinite() && !e.IsInteger()); err != nil {
		return Decimal{}, err
	}
	if !d.IsFinite() || !e.IsFinite() {
		return powSpecial(d, e), nil
	}
	if n, ok := e.Int64(); ok && n == int64(int32(n)) && e.IsInteger() {
		return d.powInt(n)
	}
	if d.IsZero() {
		return New(0, minSignificant), nil
	}
	result, err := d.Abs().powReal(e)
	if d.Sign() < 0 && e.isOdd() {
		result = result.Neg()
	}
	return result, err
}

// powSpecial is Pow where an operand is not finite.
func powSpecial(d, e Decimal) Decimal {
	size := d.Abs().Cmp(FromInt(1))
	switch {
	case d.isOne() || e.IsZero():
		return FromInt(1)
	case d.IsNaN() || e.IsNaN():
		return NaN()
	case size == 0:
		return FromInt(1)
	case size != e.Sign():
		return Decimal{}
	case e.isOdd():
		return d
	}
	return Inf(1)
}

func (d Decimal) powInt(n int64) (Decimal, error) {
	scale := resultScale(0, d, d)
	switch {
	case n == 0:
		return FromInt(1).Round(scale)
	case d.IsZero():
		return New(0, scale), nil
	case n == 2:
		return d.mul(d).Round(scale)
	}
	exponent := float64(n) * d.log10()
	switch {
	case exponent > MaxIntegerDigits+1:
		return Decimal{}, errOverflow()
	case exponent < float64(-scale-2):
		return New(0, scale), nil
	}
	return fromApproximation(raise(d.approximate(precision(scale+int(exponent))+32), n), scale).checked()
}

// powReal computes e^(e × ln d) for a positive d.
func (d Decimal) powReal(e Decimal) (Decimal, error) {
	rough := max(8-d.lnExponent(), 0)
	x, _ := d.lnAt(rough).mul(e).rescale(rough, halfAway).Float64()
	switch {
	case x >= maxExpArgument:
		return Decimal{}, errOverflow()
	case x <= -maxExpArgument:
		return New(0, maxResultScale), nil
	}
	exponent := int(x * math.Log10E)
	scale := resultScale(exponent, d, e)
	prec := precision(scale + exponent)
	product := ln(d, prec)
	return fromApproximation(exp(product.Mul(product, e.approximate(prec))), scale), nil
}
