package decimal

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The limits of a number.
const (
	MaxIntegerDigits = 131072 // before the point
	MaxScale         = 16383  // after it
)

// Decimal is coefficient × 10^-scale. The zero value is 0.
//
// The coefficient is in small exactly when its magnitude fits 63 bits, so a
// number at a given scale has one representation and negation cannot overflow.
type Decimal struct {
	large *big.Int
	small int64
	scale int32 // never negative for a finite number
}

// The values that are not finite have a negative scale, and in small their sign.
const (
	scaleInf = -1
	scaleNaN = -2
)

// NaN returns the value that equals itself and sorts above all others.
func NaN() Decimal { return Decimal{scale: scaleNaN} }

// Inf returns the infinity with the sign of sign.
func Inf(sign int) Decimal {
	if sign < 0 {
		return Decimal{small: -1, scale: scaleInf}
	}
	return Decimal{small: 1, scale: scaleInf}
}

// New returns coefficient × 10^-scale, for a scale from 0 to MaxScale.
func New(coefficient int64, scale int) Decimal {
	if coefficient == math.MinInt64 {
		return Decimal{large: big.NewInt(coefficient), scale: int32(scale)}
	}
	return Decimal{small: coefficient, scale: int32(scale)}
}

// FromInt returns n with no digits after the point.
func FromInt(n int64) Decimal { return New(n, 0) }

// FromBig returns coefficient × 10^-scale, for any scale. It keeps coefficient.
func FromBig(coefficient *big.Int, scale int) (Decimal, error) {
	if scale < 0 {
		if coefficient.Sign() == 0 {
			return Decimal{}, nil
		}
		if -scale > MaxIntegerDigits {
			return Decimal{}, errOverflow()
		}
		coefficient, scale = shift(coefficient, -scale), 0
	}
	return fromBig(coefficient, scale).checked()
}

// fromBig is FromBig for a scale that is not negative, without the limits.
func fromBig(coefficient *big.Int, scale int) Decimal {
	if coefficient.BitLen() < 64 {
		return Decimal{small: coefficient.Int64(), scale: int32(scale)}
	}
	return Decimal{large: coefficient, scale: int32(scale)}
}

// checked returns d if it is within the limits.
func (d Decimal) checked() (Decimal, error) {
	const safeBits = 3 * MaxIntegerDigits
	if d.scale > MaxScale || d.large != nil && d.large.BitLen() > safeBits && d.Exponent() > MaxIntegerDigits {
		return Decimal{}, errOverflow()
	}
	return d, nil
}

// Parts takes d apart, so that another struct can hold it.
func (d Decimal) Parts() (large *big.Int, small int64, scale int32) {
	return d.large, d.small, d.scale
}

// FromParts is the inverse of Parts.
func FromParts(large *big.Int, small int64, scale int32) Decimal {
	return Decimal{large: large, small: small, scale: scale}
}

// IsNaN reports whether d is NaN.
func (d Decimal) IsNaN() bool { return d.scale == scaleNaN }

// IsInf reports whether d is an infinity.
func (d Decimal) IsInf() bool { return d.scale == scaleInf }

// IsFinite reports whether d is neither NaN nor an infinity.
func (d Decimal) IsFinite() bool { return d.scale >= 0 }

// IsZero reports whether d is zero, at any scale.
func (d Decimal) IsZero() bool { return d.small == 0 && d.large == nil && d.scale >= 0 }

// IsInteger reports whether d is finite and has no fraction.
func (d Decimal) IsInteger() bool { return d.Trim().scale == 0 }

// Scale returns the number of digits that a finite d shows after the point.
func (d Decimal) Scale() int { return int(d.scale) }

// Sign returns -1, 0 or 1. It is 0 for NaN.
func (d Decimal) Sign() int {
	if d.large != nil {
		return d.large.Sign()
	}
	return cmp.Compare(d.small, 0)
}

// Neg returns -d.
func (d Decimal) Neg() Decimal {
	if d.large != nil {
		d.large = new(big.Int).Neg(d.large)
	}
	d.small = -d.small
	return d
}

// Abs returns the magnitude of d.
func (d Decimal) Abs() Decimal {
	if d.Sign() < 0 {
		return d.Neg()
	}
	return d
}

// Exponent returns the e for which 10^(e-1) <= |d| < 10^e, for a finite d that
// is not zero. From 1 up, that is the number of digits before the point.
func (d Decimal) Exponent() int {
	if d.large == nil {
		return countDigits(magnitude(d.small)) - int(d.scale)
	}
	digits := int(float64(d.large.BitLen()-1)*(math.Ln2/math.Ln10)) + 1
	if d.large.CmpAbs(bigPow10(digits)) >= 0 {
		digits++
	}
	return digits - int(d.scale)
}

// Cmp orders numbers by value, with NaN last.
func (d Decimal) Cmp(e Decimal) int {
	if d.scale == e.scale && d.large == nil && e.large == nil {
		return cmp.Compare(d.small, e.small)
	}
	if !d.IsFinite() || !e.IsFinite() {
		return cmp.Compare(d.class(), e.class())
	}
	if a, b, _, ok := alignSmall(d, e); ok {
		return cmp.Compare(a, b)
	}
	if order := cmp.Compare(d.Sign(), e.Sign()); order != 0 {
		return order
	}
	a, b, _ := align(d, e)
	return a.Cmp(b)
}

// class is the coarse position of a value in the order. Keys store it.
type class byte

const (
	classNegInf class = iota + 1
	classNegative
	classZero
	classPositive
	classPosInf
	classNaN
)

func (d Decimal) class() class {
	switch {
	case d.IsNaN():
		return classNaN
	case d.IsInf():
		return class(int(classZero) + 2*d.Sign())
	}
	return class(int(classZero) + d.Sign())
}

// Hash is the same for numbers that compare equal. It is not a stored form.
func (d Decimal) Hash() uint64 {
	d = d.Trim()
	h := mix(uint64(d.small) + uint64(d.scale)<<48)
	if d.large != nil {
		h += uint64(d.large.Sign())
		for _, word := range d.large.Bits() {
			h = mix(h ^ uint64(word))
		}
	}
	return h
}

func mix(x uint64) uint64 {
	hi, lo := bits.Mul64(x^0xa0761d6478bd642f, 0x9e3779b97f4a7c15)
	return hi ^ lo
}

func errOverflow() error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "value overflows numeric format")
}

func errDivisionByZero() error { return sqlerr.New(sqlerr.DivisionByZero, "division by zero") }
