package decimal

import (
	"math"
	"strconv"
)

// Int64 returns d rounded to an integer; ok is false if that does not fit or d
// is not finite.
func (d Decimal) Int64() (n int64, ok bool) {
	d = d.rescale(0, halfAway)
	if d.large != nil {
		return d.large.Int64(), d.large.IsInt64()
	}
	return d.small, d.IsFinite()
}

// FromFloat64 converts a double precision, keeping 15 significant digits.
func FromFloat64(f float64) Decimal { return fromFloat(f, 15) }

// FromFloat32 converts a real, keeping 6 significant digits.
func FromFloat32(f float32) Decimal { return fromFloat(float64(f), 6) }

func fromFloat(f float64, digits int) Decimal {
	if f == 0 || math.IsNaN(f) || math.IsInf(f, 0) {
		return fromSpecial(f)
	}
	d, _ := Parse(strconv.FormatFloat(f, 'g', digits, 64)) // every float is within the limits
	return d
}

// Float64 returns the nearest float; ok is false if that is an infinity or
// zero and d is not.
func (d Decimal) Float64() (f float64, ok bool) {
	if d.large == nil && magnitude(d.small) <= 1<<53 && uint(d.scale) < uint(len(pow10)) {
		return float64(d.small) / float64(pow10[d.scale]), true // both are exact, so it rounds once
	}
	return d.parseFloat(64)
}

// Float32 is Float64 for a real.
func (d Decimal) Float32() (f float32, ok bool) {
	wide, ok := d.parseFloat(32)
	return float32(wide), ok
}

func (d Decimal) parseFloat(bitSize int) (float64, bool) {
	f, err := strconv.ParseFloat(d.String(), bitSize)
	return f, err == nil && (f != 0 || d.IsZero())
}
