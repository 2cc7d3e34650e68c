package datetime

import (
	"math"
	"time"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Timestamp counts microseconds from 2000-01-01. With a time zone it is an
// instant, counted in UTC. Without one it is a reading of the clock, which
// behaves just as an instant does in UTC; so methods that take a Zone serve both.
type Timestamp int64

// The infinite timestamps.
const (
	MinTimestamp Timestamp = math.MinInt64
	MaxTimestamp Timestamp = math.MaxInt64
)

// endTimestampDay is 294277-01-01, the first day without timestamps. The
// integers reach eight days further, which is more than the offset of any zone.
const endTimestampDay = 109203528 - julianEpoch

// FromGo returns the instant t.
func FromGo(t time.Time) Timestamp { return Timestamp(t.UnixMicro() + unixEpoch*Day) }

// FromUnix returns the instant some seconds after the start of 1970.
func FromUnix(seconds float64) (Timestamp, error) {
	switch {
	case math.IsNaN(seconds):
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "timestamp cannot be NaN")
	case math.IsInf(seconds, -1):
		return MinTimestamp, nil
	case math.IsInf(seconds, 1):
		return MaxTimestamp, nil
	}
	var c checked
	ts := Timestamp(c.truncate(math.RoundToEven((seconds + unixEpoch*secondsPerDay) * Second)))
	if c.overflow || !ts.inRange() {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, `timestamp out of range: "%g"`, seconds)
	}
	return ts, nil
}

// IsFinite reports whether ts is neither infinity.
func (ts Timestamp) IsFinite() bool { return ts != MinTimestamp && ts != MaxTimestamp }

func (ts Timestamp) inRange() bool { return firstDay*Day <= ts && ts < endTimestampDay*Day }

// Check refuses a finite timestamp outside the range of the type.
func (ts Timestamp) Check() error {
	if ts.IsFinite() && !ts.inRange() {
		return outOfRange("timestamp")
	}
	return nil
}

// shift moves a finite timestamp.
func (ts Timestamp) shift(micros int64) (Timestamp, error) {
	var c checked
	if ts = Timestamp(c.add(int64(ts), micros)); c.overflow || !ts.inRange() {
		return 0, outOfRange("timestamp")
	}
	return ts, nil
}

// InZone returns what the clocks of a zone show at the instant ts.
func (ts Timestamp) InZone(zone *Zone) (Timestamp, error) {
	if !ts.IsFinite() {
		return ts, nil
	}
	return ts.shift(zone.At(ts).micros())
}

// FromZone returns the instant at which the clocks of a zone show ts.
func (ts Timestamp) FromZone(zone *Zone) (Timestamp, error) {
	if !ts.IsFinite() {
		return ts, nil
	}
	return ts.shift(-zone.Resolve(ts).micros())
}

// Comparable is FromZone for a comparison with instants: a result out of their
// range still sorts rightly among them.
func (ts Timestamp) Comparable(zone *Zone) Timestamp {
	if !ts.IsFinite() {
		return ts
	}
	return ts - Timestamp(zone.Resolve(ts).micros())
}

// Readings returns bounds on the readings of a zone's clocks that compare equal
// to ts. They differ only within a day of a change of the clocks.
func (ts Timestamp) Readings(zone *Zone) (earliest, latest Timestamp) {
	if !ts.IsFinite() {
		return ts, ts
	}
	before, after := zone.At(ts-Day).micros(), zone.At(ts+Day).micros()
	return ts + Timestamp(min(before, after)), ts + Timestamp(max(before, after))
}

// split returns the day and the time of a finite timestamp at an offset.
func (ts Timestamp) split(offset Offset) (days int64, clock Time) {
	days, micros := floorDiv(int64(ts), Day)
	carry, micros := floorDiv(micros+offset.micros(), Day)
	return days + carry, Time(micros)
}

func (ts Timestamp) civil(offset Offset) civil {
	days, clock := ts.split(offset)
	c := civilDay(days)
	c.clock = clock
	return c
}

// instant returns when the clocks of a zone show a time on a day.
func instant(days int64, clock Time, zone *Zone) (Timestamp, error) {
	const margin = 7 // days by which a zone may bring a reading into range
	if days < firstDay-margin || days >= endTimestampDay+margin {
		return 0, outOfRange("timestamp")
	}
	return Timestamp(days*Day + int64(clock)).FromZone(zone)
}

// Date returns the day in a zone at the instant ts.
func (ts Timestamp) Date(zone *Zone) Date {
	switch ts {
	case MinTimestamp:
		return MinDate
	case MaxTimestamp:
		return MaxDate
	}
	days, _ := ts.split(zone.At(ts))
	return Date(days)
}

// Clock returns the time of day in a zone at the finite instant ts.
func (ts Timestamp) Clock(zone *Zone) TimeTZ {
	offset := zone.At(ts)
	_, clock := ts.split(offset)
	return TimeTZ{clock, offset.Seconds}
}

// Round keeps some digits after the second.
func (ts Timestamp) Round(precision int) Timestamp {
	if !ts.IsFinite() {
		return ts
	}
	return Timestamp(new(checked).round(int64(ts), precision))
}

// Add adds the months and then the days of an interval on the calendar of a
// zone, and then its microseconds.
func (ts Timestamp) Add(iv Interval, zone *Zone) (Timestamp, error) {
	if !ts.IsFinite() {
		return ts, nil
	}
	var err error
	if iv.Months != 0 {
		c := ts.civil(zone.At(ts))
		years, month := floorDiv(c.month-1+int64(iv.Months), 12)
		c.year, c.month = c.year+years, month+1
		c.day = min(c.day, daysInMonth(c.year, c.month))
		if ts, err = instant(c.days(), c.clock, zone); err != nil {
			return 0, err
		}
	}
	if iv.Days != 0 {
		days, clock := ts.split(zone.At(ts))
		if ts, err = instant(days+int64(iv.Days), clock, zone); err != nil {
			return 0, err
		}
	}
	return ts.shift(iv.Micros)
}

// Sub returns the time from other to ts, in days of 24 hours.
func (ts Timestamp) Sub(other Timestamp) (Interval, error) {
	if !ts.IsFinite() || !other.IsFinite() {
		return Interval{}, sqlerr.New(sqlerr.DatetimeFieldOverflow, "cannot subtract infinite timestamps")
	}
	var c checked
	micros := c.sub(int64(ts), int64(other))
	return c.interval(0, micros/Day, micros%Day)
}

// Age returns the time from other to ts in years, months and days of the calendar of a zone.
func (ts Timestamp) Age(other Timestamp, zone *Zone) (Interval, error) {
	switch {
	case !ts.IsFinite() || !other.IsFinite():
		return Interval{}, outOfRange("timestamp")
	case ts < other:
		iv, _ := other.Age(ts, zone)
		return iv.Neg()
	}
	to, from := ts.civil(zone.At(ts)), other.civil(zone.At(other))
	borrowed, micros := floorDiv(int64(to.clock-from.clock), Day)
	months, days := 12*(to.year-from.year)+to.month-from.month, to.day-from.day+borrowed
	for days < 0 {
		months, days = months-1, days+daysInMonth(from.year, from.month)
	}
	return new(checked).interval(months, days, micros)
}

// Bin returns the last timestamp up to ts that is a whole number of strides from origin.
func (ts Timestamp) Bin(stride Interval, origin Timestamp) (Timestamp, error) {
	switch {
	case !ts.IsFinite():
		return ts, nil
	case !origin.IsFinite():
		return 0, outOfRange("origin")
	case stride.Months != 0:
		return 0, sqlerr.New(sqlerr.FeatureNotSupported, "timestamps cannot be binned into intervals containing months or years")
	}
	var c checked
	width := c.add(c.mul(int64(stride.Days), Day), stride.Micros)
	if !c.overflow && width <= 0 {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "stride must be greater than zero")
	}
	distance := c.sub(int64(ts), int64(origin))
	if c.overflow {
		return 0, outOfRange("interval")
	}
	_, excess := floorDiv(distance, width)
	return ts.shift(-excess)
}
