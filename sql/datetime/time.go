package datetime

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Time is a time of day in microseconds, from 00:00 to 24:00 inclusive.
type Time int64

// TimeTZ is a time of day and its offset, in seconds east of Greenwich.
type TimeTZ struct {
	Time   Time
	Offset int32
}

// maxOffsetHours bounds an offset that is written in numbers.
const maxOffsetHours = 15

// Check refuses a time outside the range of the type.
func (t Time) Check() error {
	if t < 0 || t > Day {
		return outOfRange("time")
	}
	return nil
}

// Check refuses a time or an offset outside the range of the type.
func (t TimeTZ) Check() error {
	if abs(int64(t.Offset))/3600 > maxOffsetHours {
		return sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, "time zone displacement out of range")
	}
	return t.Time.Check()
}

// clockTime puts a time together. A leap second runs into the next minute.
func clockTime(hour, minute, micros int64) (t Time, ok bool) {
	t = Time(hour*Hour + minute*Minute + micros)
	return t, 0 <= hour && hour <= 24 && 0 <= minute && minute < 60 && 0 <= micros && micros < Minute+Second && t <= Day
}

// MakeTime returns a time from its fields.
func MakeTime(hour, minute int64, seconds float64) (Time, error) {
	if micros := math.RoundToEven(seconds * Second); micros >= 0 && micros <= Minute {
		if t, ok := clockTime(hour, minute, int64(micros)); ok {
			return t, nil
		}
	}
	return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, "time field value out of range: %d:%02d:%02g", hour, minute, seconds)
}

// splitClock takes microseconds apart. All three results have their sign.
func splitClock(t int64) (hour, minute, micros int64) { return t / Hour, t % Hour / Minute, t % Minute }

// Add moves t around the clock.
func (t Time) Add(micros int64) Time {
	_, sum := floorDiv(int64(t)+micros%Day, Day)
	return Time(sum)
}

// Round keeps some digits after the second.
func (t Time) Round(precision int) Time { return Time(new(checked).round(int64(t), precision)) }

// UTC returns the microseconds from midnight in Greenwich, which may be
// negative or more than a day.
func (t TimeTZ) UTC() int64 { return int64(t.Time) - int64(t.Offset)*Second }

// In returns the same moment at another offset.
func (t TimeTZ) In(offset int32) TimeTZ {
	return TimeTZ{Time(0).Add(t.UTC() + int64(offset)*Second), offset}
}

// Today returns t with the offset that it has in a zone on the day of now.
func (t Time) Today(now Timestamp, zone *Zone) TimeTZ {
	return TimeTZ{t, zone.Resolve(Timestamp(int64(now.Date(zone))*Day + int64(t))).Seconds}
}
