package decimal

import (
	"bytes"
	"math/big"
)

// Round returns d rounded to exactly scale places. A negative scale rounds to
// the left of the point.
func (d Decimal) Round(scale int) (Decimal, error) {
	return d.rescale(clampScale(scale), halfAway).checked()
}

// Trunc is like Round but drops the extra digits.
func (d Decimal) Trunc(scale int) Decimal { return d.rescale(clampScale(scale), towardZero) }

// Floor returns the greatest integer that is not above d.
func (d Decimal) Floor() (Decimal, error) { return d.toInteger(-1) }

// Ceil returns the least integer that is not below d.
func (d Decimal) Ceil() (Decimal, error) { return d.toInteger(1) }

func (d Decimal) toInteger(direction int) (Decimal, error) {
	whole := d.Trunc(0)
	if d.Cmp(whole) == direction {
		return whole.Add(FromInt(int64(direction)))
	}
	return whole, nil
}

func clampScale(scale int) int { return min(max(scale, -MaxIntegerDigits-1), MaxScale) }

func (d Decimal) rescale(scale int, mode rounding) Decimal {
	drop := d.Scale() - scale
	if drop == 0 || !d.IsFinite() {
		return d
	}
	if d.large == nil && drop <= 18 {
		var n int64
		var ok bool
		if drop < 0 {
			n, ok = shiftSmall(d.small, int32(-drop))
		} else if n, ok = mode.divideSmall(d.small, 0, int64(pow10[drop])); ok && scale < 0 {
			n, ok = shiftSmall(n, int32(-scale))
		}
		if ok {
			return Decimal{small: n, scale: int32(max(scale, 0))}
		}
	}
	if drop < 0 {
		return fromBig(shift(d.coefficient(), -drop), scale)
	}
	kept := mode.divide(d.coefficient(), bigPow10(drop))
	return fromBig(shift(kept, max(-scale, 0)), max(scale, 0))
}

// Trim returns d without trailing zeros after the point.
func (d Decimal) Trim() Decimal {
	if d.large != nil && d.scale > 0 {
		return d.rescale(max(d.Scale()-trailingZeros(d.large), 0), towardZero)
	}
	for d.scale > 0 && d.small%10 == 0 {
		d.small /= 10
		d.scale--
	}
	return d
}

// trailingZeros counts the zeros that end x in decimal.
func trailingZeros(x *big.Int) int {
	if x.Bit(0) == 1 {
		return 0
	}
	digits := x.Append(nil, 10)
	return len(digits) - len(bytes.TrimRight(digits, "0"))
}
