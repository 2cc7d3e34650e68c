package datetime

import (
	"math"
	"strings"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Part is a field taken from a value: exactly whole + fraction/per, or an
// infinity. The zero Part stands for a field that an infinite value lacks.
type Part struct {
	whole, fraction, per int64
	infinity             int
}

func integral(n int64) Part { return Part{whole: n, per: 1} }

// IsNull reports whether there is no such field.
func (p Part) IsNull() bool { return p == Part{} }

// Float returns p as date_part does.
func (p Part) Float() float64 {
	if p.infinity != 0 {
		return math.Inf(p.infinity)
	}
	return float64(p.whole) + float64(p.fraction)/float64(p.per)
}

// Decimal returns p as extract does.
func (p Part) Decimal() (decimal.Decimal, error) {
	whole := decimal.FromInt(p.whole)
	switch p.per {
	case 0:
		return decimal.Inf(p.infinity), nil
	case 1:
		return whole, nil
	case 1000:
		return whole.Add(decimal.New(p.fraction, 3))
	case Second:
		return whole.Add(decimal.New(p.fraction, 6))
	}
	fraction, err := decimal.FromInt(p.fraction).Div(decimal.FromInt(p.per))
	if err != nil {
		return whole, err
	}
	return whole.Add(fraction)
}

// Field is the argument that tells extract or date_trunc which unit is meant.
type Field struct {
	name string
	unit unit
}

// ParseField looks a field up. Whether it is valid depends on its use.
func ParseField(name string) Field {
	f := Field{name: strings.ToLower(name)}
	if f.unit = findUnit(f.name); f.unit != noUnit {
		return f
	}
	switch word := keywords[f.name]; {
	case word.kind == wordEpoch:
		f.unit = unitEpoch
	case word.kind == wordLabel && word != label(unitClock):
		f.unit = unit(word.value)
	}
	return f
}

func (f Field) refuse(typeName string) error {
	if f.unit == noUnit {
		return sqlerr.New(sqlerr.InvalidParameterValue, `unit "%s" not recognized for type %s`, f.name, typeName)
	}
	return sqlerr.New(sqlerr.FeatureNotSupported, `unit "%s" not supported for type %s`, f.name, typeName)
}

func (u unit) ofClock() bool { return unitMicrosecond <= u && u <= unitHour }
func (u unit) ofZone() bool  { return unitTimezone <= u && u <= unitTimezoneMinute }

func clockPart(u unit, t int64) Part {
	hour, minute, micros := splitClock(t)
	switch u {
	case unitHour:
		return integral(hour)
	case unitMinute:
		return integral(minute)
	case unitMicrosecond:
		return integral(micros)
	}
	per := unitMicros[u]
	return Part{whole: micros / Second * (Second / per), fraction: micros % Second, per: per}
}

func zonePart(u unit, offset int32) Part {
	switch u {
	case unitTimezoneHour:
		offset /= 3600
	case unitTimezoneMinute:
		offset = offset / 60 % 60
	}
	return integral(int64(offset))
}

func dayPart(u unit, days int64) int64 {
	switch u {
	case unitDayOfWeek:
		return weekday(days)
	case unitISODayOfWeek:
		return isoWeekday(days)
	case unitWeek:
		_, week := isoWeek(days)
		return week
	case unitISOYear:
		year, _ := isoWeek(days)
		return signedYear(year)
	case unitJulian:
		return days + julianEpoch
	case unitEpoch:
		return (days - unixEpoch) * secondsPerDay
	}
	switch c := civilDay(days); u {
	case unitDay:
		return c.day
	case unitDayOfYear:
		return c.dayOfYear()
	case unitMonth:
		return c.month
	case unitQuarter:
		return (c.month + 2) / 3
	case unitYear:
		return signedYear(c.year)
	case unitDecade:
		decade, _ := floorDiv(c.year, 10)
		return decade
	default:
		return era(c.year, unitMonths[u]/12)
	}
}

// infinitePart is infinite for the fields that only ever grow.
func infinitePart(u unit, negative bool) Part {
	switch u {
	case unitYear, unitDecade, unitCentury, unitMillennium, unitISOYear, unitJulian, unitEpoch:
		if negative {
			return Part{infinity: -1}
		}
		return Part{infinity: 1}
	}
	return Part{}
}

// Extract returns a field of d.
func (d Date) Extract(f Field) (Part, error) {
	switch {
	case f.unit == noUnit || f.unit.ofClock() || f.unit.ofZone():
		return Part{}, f.refuse("date")
	case !d.IsFinite():
		return infinitePart(f.unit, d < 0), nil
	}
	return integral(dayPart(f.unit, int64(d))), nil
}

// Extract returns a field of t.
func (t Time) Extract(f Field) (Part, error) {
	switch {
	case f.unit.ofClock():
		return clockPart(f.unit, int64(t)), nil
	case f.unit == unitEpoch:
		return Part{fraction: int64(t), per: Second}, nil
	}
	return Part{}, f.refuse("time without time zone")
}

// Extract returns a field of t.
func (t TimeTZ) Extract(f Field) (Part, error) {
	switch {
	case f.unit.ofClock():
		return clockPart(f.unit, int64(t.Time)), nil
	case f.unit.ofZone():
		return zonePart(f.unit, t.Offset), nil
	case f.unit == unitEpoch:
		return Part{whole: -int64(t.Offset), fraction: int64(t.Time), per: Second}, nil
	}
	return Part{}, f.refuse("time with time zone")
}

// Extract returns a field of a timestamp without time zone.
func (ts Timestamp) Extract(f Field) (Part, error) {
	if f.unit == noUnit || f.unit.ofZone() && ts.IsFinite() {
		return Part{}, f.refuse("timestamp without time zone")
	}
	return ts.ExtractIn(f, UTC)
}

// ExtractIn returns a field of a timestamp with time zone.
func (ts Timestamp) ExtractIn(f Field, zone *Zone) (Part, error) {
	switch {
	case f.unit == noUnit:
		return Part{}, f.refuse("timestamp with time zone")
	case !ts.IsFinite():
		return infinitePart(f.unit, ts < 0), nil
	case f.unit == unitEpoch && ts < MaxTimestamp+unixEpoch*Day:
		return Part{fraction: int64(ts) - unixEpoch*Day, per: Second}, nil
	case f.unit == unitEpoch:
		return Part{whole: -unixEpoch * secondsPerDay, fraction: int64(ts), per: Second}, nil
	}
	offset := zone.At(ts)
	switch days, clock := ts.split(offset); {
	case f.unit.ofZone():
		return zonePart(f.unit, offset.Seconds), nil
	case f.unit.ofClock():
		return clockPart(f.unit, int64(clock)), nil
	case f.unit == unitJulian:
		return Part{whole: days + julianEpoch, fraction: int64(clock), per: Day}, nil
	default:
		return integral(dayPart(f.unit, days)), nil
	}
}

// Extract returns a field of iv. Its epoch counts a year as 365.25 days.
func (iv Interval) Extract(f Field) (Part, error) {
	months, days, micros := iv.parts()
	switch u := f.unit; {
	case u.ofClock():
		return clockPart(u, micros), nil
	case u == unitDay:
		return integral(days), nil
	case u == unitMonth:
		return integral(months % 12), nil
	case u == unitQuarter:
		return integral(months%12/3 + 1), nil
	case unitYear <= u && u <= unitMillennium:
		return integral(months / unitMonths[u]), nil
	case u == unitEpoch:
		const secondsPerYear = 365.25 * secondsPerDay
		return Part{whole: months/12*secondsPerYear + (months%12*daysPerMonth+days)*secondsPerDay, fraction: micros, per: Second}, nil
	}
	return Part{}, f.refuse("interval")
}
