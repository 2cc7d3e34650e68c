package datetime

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Lengths of time in microseconds.
const (
	Second = 1_000_000
	Minute = 60 * Second
	Hour   = 60 * Minute
	Day    = 24 * Hour
)

const (
	secondsPerDay = Day / Second
	daysPerMonth  = 30 // wherever an interval's months must become days

	// julianEpoch is the Julian day of 2000-01-01, and unixEpoch the day of 1970-01-01.
	julianEpoch = 2451545
	unixEpoch   = -10957

	// The Gregorian calendar repeats every 400 years.
	daysPerEra = 146097
	// marchFirst is the day of 2000-03-01. Years that start in March end with their leap day.
	marchFirst = 60
)

var (
	monthNames = [...]string{
		"January", "February", "March", "April", "May", "June",
		"July", "August", "September", "October", "November", "December",
	}
	dayNames = [...]string{"Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"}
)

// civil is a reading of the calendar and the clock. It may lie outside the
// range of every type.
type civil struct {
	year, month, day int64
	clock            Time
}

// civilDay returns the start of a day, counted from 2000-01-01.
func civilDay(days int64) civil {
	era, dayOfEra := floorDiv(days-marchFirst, daysPerEra)
	yearOfEra := (dayOfEra - dayOfEra/1460 + dayOfEra/36524 - dayOfEra/(daysPerEra-1)) / 365
	dayOfYear := dayOfEra - (365*yearOfEra + yearOfEra/4 - yearOfEra/100)
	sinceMarch := (5*dayOfYear + 2) / 153
	return civil{
		year:  2000 + 400*era + yearOfEra + sinceMarch/10,
		month: (sinceMarch+2)%12 + 1,
		day:   dayOfYear - (153*sinceMarch+2)/5 + 1,
	}
}

// dayNumber is the inverse of civilDay. Months and days past their ends carry over.
func dayNumber(year, month, day int64) int64 {
	years, sinceMarch := floorDiv(month-3, 12)
	era, yearOfEra := floorDiv(year+years-2000, 400)
	return marchFirst + era*daysPerEra + 365*yearOfEra + yearOfEra/4 - yearOfEra/100 + (153*sinceMarch+2)/5 + day - 1
}

func (c civil) days() int64 { return dayNumber(c.year, c.month, c.day) }

func (c civil) dayOfYear() int64 { return c.days() - dayNumber(c.year, 1, 0) }

// weekday counts from Sunday as 0.
func weekday(days int64) int64 {
	_, day := floorDiv(days-1, 7)
	return day
}

// isoWeekday counts from Monday as 1.
func isoWeekday(days int64) int64 { return weekday(days-1) + 1 }

// isoYearStart returns the Monday of the week that holds 4 January.
func isoYearStart(year int64) int64 {
	fourth := dayNumber(year, 1, 4)
	return fourth - isoWeekday(fourth) + 1
}

// isoWeek returns the ISO 8601 week of a day, which belongs to the year of its Thursday.
func isoWeek(days int64) (year, week int64) {
	year = civilDay(days - isoWeekday(days) + 4).year
	return year, (days-isoYearStart(year))/7 + 1
}

func daysInMonth(year, month int64) int64 {
	if month != 2 {
		return 30 + (month+month/8)%2
	}
	if year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		return 29
	}
	return 28
}

// signedYear turns an astronomical year into one that skips zero: -1 is 1 BC.
func signedYear(year int64) int64 {
	if year <= 0 {
		return year - 1
	}
	return year
}

// era returns the number of the century or millennium that holds a year.
func era(year, length int64) int64 {
	n, _ := floorDiv(year-1, length)
	return signedYear(n + 1)
}

// floorDiv divides by a positive number, leaving a remainder that is not negative.
func floorDiv(a, b int64) (quotient, remainder int64) {
	quotient, remainder = a/b, a%b
	if remainder < 0 {
		return quotient - 1, remainder + b
	}
	return quotient, remainder
}

func abs(n int64) int64 { return max(n, -n) }

// checked does integer arithmetic and remembers whether any of it overflowed.
type checked struct{ overflow bool }

func (c *checked) add(a, b int64) int64 {
	sum := a + b
	c.overflow = c.overflow || (sum > a) != (b > 0)
	return sum
}

func (c *checked) sub(a, b int64) int64 {
	difference := a - b
	c.overflow = c.overflow || (difference < a) != (b > 0)
	return difference
}

// mul multiplies by a positive number.
func (c *checked) mul(a, b int64) int64 {
	product := a * b
	c.overflow = c.overflow || product/b != a
	return product
}

func (c *checked) int32(n int64) int32 {
	c.overflow = c.overflow || n != int64(int32(n))
	return int32(n)
}

// truncate drops the fraction of f.
func (c *checked) truncate(f float64) int64 {
	if f >= math.MinInt64 && f < math.MaxInt64 {
		return int64(f)
	}
	c.overflow = true
	return 0
}

// err is the error for a result of the named type, if anything overflowed.
func (c *checked) err(typeName string) error {
	if c.overflow {
		return outOfRange(typeName)
	}
	return nil
}

func outOfRange(typeName string) error {
	return sqlerr.New(sqlerr.DatetimeFieldOverflow, "%s out of range", typeName)
}

// MaxPrecision is the most digits that a fraction of a second has.
const MaxPrecision = 6

// precisionUnits gives the microseconds in the last digit of each precision.
var precisionUnits = [...]int64{1e6, 1e5, 1e4, 1e3, 100, 10, 1}

// round rounds microseconds to some digits after the second, halves away from zero.
func (c *checked) round(micros int64, precision int) int64 {
	if precision < 0 || precision >= MaxPrecision {
		return micros
	}
	unit := precisionUnits[precision]
	if micros < 0 {
		return c.sub(micros, unit/2) / unit * unit
	}
	return c.add(micros, unit/2) / unit * unit
}
