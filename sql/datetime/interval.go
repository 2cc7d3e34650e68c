package datetime

import (
	"cmp"
	"math"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Interval is a length of time in three units that do not convert into each
// other exactly.
type Interval struct {
	Micros       int64
	Days, Months int32
}

// interval returns the interval of three results, unless any step towards them overflowed.
func (c *checked) interval(months, days, micros int64) (Interval, error) {
	iv := Interval{Months: c.int32(months), Days: c.int32(days), Micros: micros}
	return iv, c.err("interval")
}

func (iv Interval) parts() (months, days, micros int64) {
	return int64(iv.Months), int64(iv.Days), iv.Micros
}

// MakeInterval returns an interval from its fields, each of which fits 32 bits.
func MakeInterval(years, months, weeks, days, hours, minutes int64, seconds float64) (Interval, error) {
	var c checked
	micros := c.add(hours*Hour+minutes*Minute, c.truncate(math.RoundToEven(seconds*Second)))
	return c.interval(12*years+months, 7*weeks+days, micros)
}

// Span returns the length by which intervals compare, with a month as 30 days
// and a day as 24 hours. The microseconds are those of a part of a day.
func (iv Interval) Span() (days, micros int64) {
	days, micros = floorDiv(iv.Micros, Day)
	return days + int64(iv.Days) + daysPerMonth*int64(iv.Months), micros
}

// Sign returns -1, 0 or 1 as iv compares with the empty interval.
func (iv Interval) Sign() int {
	days, micros := iv.Span()
	return cmp.Or(cmp.Compare(days, 0), cmp.Compare(micros, 0))
}

// Add returns iv + other.
func (iv Interval) Add(other Interval) (Interval, error) {
	var c checked
	return c.interval(int64(iv.Months)+int64(other.Months), int64(iv.Days)+int64(other.Days), c.add(iv.Micros, other.Micros))
}

// Sub returns iv - other.
func (iv Interval) Sub(other Interval) (Interval, error) {
	var c checked
	return c.interval(int64(iv.Months)-int64(other.Months), int64(iv.Days)-int64(other.Days), c.sub(iv.Micros, other.Micros))
}

// Neg returns -iv.
func (iv Interval) Neg() (Interval, error) { return Interval{}.Sub(iv) }

// Mul returns iv * factor.
func (iv Interval) Mul(factor float64) (Interval, error) {
	return cascade(float64(float64(iv.Months)*factor), float64(float64(iv.Days)*factor), float64(float64(iv.Micros)*factor))
}

// Div returns iv / divisor.
func (iv Interval) Div(divisor float64) (Interval, error) {
	if divisor == 0 {
		return Interval{}, sqlerr.New(sqlerr.DivisionByZero, "division by zero")
	}
	return cascade(float64(iv.Months)/divisor, float64(iv.Days)/divisor, float64(iv.Micros)/divisor)
}

// cascade passes the fractions of months and days down to the smaller units.
// It rounds each to six digits, so that a third of 3 months leaves nothing over.
func cascade(months, days, micros float64) (Interval, error) {
	sixDigits := func(f float64) float64 { return math.RoundToEven(f*1e6) / 1e6 }
	var c checked
	wholeMonths, wholeDays := c.truncate(months), int64(c.int32(c.truncate(days)))
	extraDays := sixDigits((months - float64(wholeMonths)) * daysPerMonth)
	seconds := sixDigits((days - float64(wholeDays) + extraDays - math.Trunc(extraDays)) * secondsPerDay)
	carry := math.Trunc(seconds / secondsPerDay)
	seconds -= carry * secondsPerDay
	return c.interval(wholeMonths, wholeDays+c.truncate(extraDays)+c.truncate(carry),
		c.truncate(math.RoundToEven(micros+float64(seconds*Second))))
}

// carry moves whole units from small to large, and gives both the same sign.
func carry(large, small, unit int64) (int64, int64) {
	large, small = large+small/unit, small%unit
	switch {
	case large > 0 && small < 0:
		return large - 1, small + unit
	case large < 0 && small > 0:
		return large + 1, small - unit
	}
	return large, small
}

// JustifyHours turns every 24 hours into a day.
func (iv Interval) JustifyHours() (Interval, error) {
	var c checked
	c.int32(int64(iv.Days) + iv.Micros/Day)
	days, micros := carry(int64(iv.Days), iv.Micros, Day)
	return c.interval(int64(iv.Months), days, micros)
}

// JustifyDays turns every 30 days into a month.
func (iv Interval) JustifyDays() (Interval, error) {
	months, days := carry(int64(iv.Months), int64(iv.Days), daysPerMonth)
	return new(checked).interval(months, days, iv.Micros)
}

// Justify does both, and gives all three units the same sign.
func (iv Interval) Justify() (Interval, error) {
	days, micros := iv.Span()
	days, micros = carry(days, micros, Day)
	return new(checked).interval(days/daysPerMonth, days%daysPerMonth, micros)
}

// Fields is the set of fields that an interval type declares, as in DAY TO
// SECOND. The bits are those of PostgreSQL's type modifier.
type Fields int32

// The fields. AllFields stands for an interval type that declares none.
const (
	FieldMonth  Fields = 1 << 1
	FieldYear   Fields = 1 << 2
	FieldDay    Fields = 1 << 3
	FieldHour   Fields = 1 << 10
	FieldMinute Fields = 1 << 11
	FieldSecond Fields = 1 << 12
	AllFields   Fields = 0x7FFF
)

// smallest returns the unit of the last field.
func (f Fields) smallest() unit {
	switch {
	case f&FieldSecond != 0:
		return unitSecond
	case f&FieldMinute != 0:
		return unitMinute
	case f&FieldHour != 0:
		return unitHour
	case f&FieldDay != 0:
		return unitDay
	case f&FieldMonth != 0:
		return unitMonth
	}
	return unitYear
}

// Fit drops what is smaller than the last of the fields, and keeps some digits after the second.
func (iv Interval) Fit(fields Fields, precision int) (Interval, error) {
	if u := fields.smallest(); u != unitSecond {
		return iv.truncate(u), nil
	}
	var c checked
	iv.Micros = c.round(iv.Micros, precision)
	return iv, c.err("interval")
}
