package datetime

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Date is a day, counted from 2000-01-01.
type Date int32

// The infinite dates.
const (
	MinDate Date = math.MinInt32
	MaxDate Date = math.MaxInt32
)

// Finite dates run from 4714-11-24 BC up to, but not including, 5874898-01-01.
const (
	firstDay = -julianEpoch
	endDay   = 2147483494 - julianEpoch
)

// IsFinite reports whether d is neither infinity.
func (d Date) IsFinite() bool { return d != MinDate && d != MaxDate }

// Check refuses a finite date outside the range of the type.
func (d Date) Check() error {
	if d.IsFinite() && (d < firstDay || d >= endDay) {
		return outOfRange("date")
	}
	return nil
}

func dateOf(days int64) (d Date, ok bool) { return Date(days), firstDay <= days && days < endDay }

// MakeDate returns a date from its fields. A negative year is BC.
func MakeDate(year, month, day int64) (Date, error) {
	astronomical := year
	if year < 0 {
		astronomical++
	}
	if year == 0 || month < 1 || month > 12 || day < 1 || day > daysInMonth(astronomical, month) {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "date field value out of range: %d-%02d-%02d", year, month, day)
	}
	d, ok := dateOf(dayNumber(astronomical, month, day))
	if !ok {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "date out of range: %d-%02d-%02d", year, month, day)
	}
	return d, nil
}

// AddDays returns a later date.
func (d Date) AddDays(days int64) (Date, error) {
	if !d.IsFinite() {
		return d, nil
	}
	sum, ok := dateOf(int64(d) + days)
	if !ok {
		return 0, outOfRange("date")
	}
	return sum, nil
}

// Sub returns the days from e to d.
func (d Date) Sub(e Date) (int64, error) {
	if !d.IsFinite() || !e.IsFinite() {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "cannot subtract infinite dates")
	}
	return int64(d) - int64(e), nil
}

// Midnight returns the instant at which d starts in a zone.
func (d Date) Midnight(zone *Zone) (Timestamp, error) {
	ts := d.Comparable(zone)
	if ts.Check() != nil {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "date out of range for timestamp")
	}
	return ts, nil
}

// Comparable is Midnight for a comparison with timestamps: a result out of
// their range still sorts rightly among them.
func (d Date) Comparable(zone *Zone) Timestamp {
	switch {
	case d == MinDate:
		return MinTimestamp
	case d == MaxDate:
		return MaxTimestamp
	case d >= endTimestampDay:
		return MaxTimestamp - 1
	}
	return Timestamp(int64(d) * Day).Comparable(zone)
}

// At returns the instant at which the clocks of a zone show a time on d.
func (d Date) At(t Time, zone *Zone) (Timestamp, error) {
	ts, err := d.Midnight(UTC)
	if err != nil || !ts.IsFinite() {
		return ts, err
	}
	return (ts + Timestamp(t)).FromZone(zone)
}
