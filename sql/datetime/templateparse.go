package datetime

import (
	"cmp"
	"math"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Reading is what a template found in some text. Fields that it lacked are at their least.
type Reading struct {
	days int64
	// Clock has a zero Offset unless HasOffset is set.
	Clock     TimeTZ
	HasOffset bool
	precision int
}

// Date returns the day of r.
func (r Reading) Date() (Date, error) {
	d, ok := dateOf(r.days)
	if !ok {
		return 0, outOfRange("date")
	}
	return d, nil
}

// Timestamp returns the instant of r: by its own offset, or else in a zone.
func (r Reading) Timestamp(zone *Zone) (Timestamp, error) {
	if r.HasOffset {
		zone = UTC
	}
	ts, err := instant(r.days, Time(r.Clock.UTC()), zone)
	return ts.Round(r.precision), err
}

// templateReader matches text against the nodes of a template.
type templateReader struct {
	scanner
	text string
	err  error // the first one

	// values holds what was read for each source; zero also means nothing.
	values               [sourceCount]int64
	iso, gregorian       bool // which calendar the patterns belong to
	twelveHour           bool
	yearDigits, fraction int
	offsetSign           int64

	exact bool
	// skipped counts the characters passed over since the last pattern, less
	// those that the template has there.
	skipped int
}

// Parse reads text as to_timestamp does.
func (t *Template) Parse(text string) (Reading, error) {
	r := templateReader{scanner: scanner(text), text: text, exact: t.strict}
	nodes := t.nodes
	for ; len(nodes) > 0 && !r.done() && r.err == nil; nodes = nodes[1:] {
		switch n := &nodes[0]; {
		case n.pattern != nil && n.source == srcExact:
			r.exact = true
		case n.pattern != nil:
			r.skipSpaces()
			r.field(n, n.fill || n.ordinal != "" || !startsWithDigit(nodes[1:]))
			if !r.exact {
				r.skipped = 0
			}
			r.skipSpaces()
		case t.strict:
			if r.oneOf(n.text) == "" {
				r.fail(malformed(`unmatched format character "%s"`, n.text))
			}
		default:
			if len(nodes) == len(t.nodes) {
				r.skipSpaces()
			}
			r.literal(n)
		}
	}
	if r.span(isSpace); t.strict && len(nodes) > 0 {
		r.fail(malformed("input string is too short for datetime format"))
	} else if t.strict && !r.done() {
		r.fail(malformed("trailing characters remain in input string after datetime format"))
	}
	return r.assemble()
}

func startsWithDigit(nodes []node) bool {
	if len(nodes) == 0 {
		return false
	}
	if n := nodes[0]; n.pattern != nil {
		return n.digits > 0 && n.source != srcOffsetHour
	}
	return isDigit(nodes[0].text[0])
}

func (r *templateReader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *templateReader) require(ok bool, f fault) {
	if !ok {
		r.fail(f.err("timestamp", r.text))
	}
}

func (r *templateReader) skipSpaces() {
	if !r.exact {
		r.skipped += len(r.span(isSpace))
	}
}

// literal passes over what a character of the template stands for, which need not be the same.
func (r *templateReader) literal(n *node) {
	switch {
	case r.exact, n.separator && isSeparator(r.peek()), !n.separator && r.skipped <= 0:
		r.character()
	default:
		r.skipped--
	}
}

func (r *templateReader) set(n *node, s source, value int64) {
	if r.values[s] != 0 && r.values[s] != value {
		r.fail(malformed(`conflicting values for "%s" field in formatting string`, n.text).
			WithDetail("This value contradicts a previous setting for the same field type."))
	}
	r.values[s] = value
}

// field reads a pattern. A number that is not delimited has just the pattern's width.
func (r *templateReader) field(n *node, delimited bool) {
	r.iso = r.iso || n.source >= srcISOYear
	r.gregorian = r.gregorian || srcYear <= n.source && n.source <= srcWeekday && n.source != srcQuarter
	if r.iso && r.gregorian {
		r.fail(malformed("invalid combination of date conventions").
			WithHint("Do not mix Gregorian and ISO week date conventions in a formatting template."))
	}
	switch n.source {
	case srcZoneName, srcOffset:
		r.fail(sqlerr.New(sqlerr.FeatureNotSupported, `formatting field "%s" is only supported in to_char`, n.text))
	case srcMeridiem:
		r.twelveHour = true
		r.set(n, srcMeridiem, r.word(n, n.pair(&meridiems)))
	case srcEra:
		r.set(n, srcEra, r.word(n, n.pair(&eras)))
	case srcMonthName, srcMonthAbbreviation:
		r.set(n, srcMonth, r.word(n, monthNames[:])+1)
	case srcMonthRoman:
		r.set(n, srcMonth, r.word(n, romanMonths[:])+1)
	case srcDayName, srcDayAbbreviation:
		r.set(n, srcWeekday, r.word(n, dayNames[:])+1)
	default:
		r.numericField(n, delimited)
		if n.ordinal != "" {
			r.character()
			r.character()
		}
	}
}

// word returns the position of the longest of the words that comes next.
func (r *templateReader) word(n *node, words []string) int64 {
	var found, length int
	for i, word := range words {
		if n.source == srcMonthAbbreviation || n.source == srcDayAbbreviation {
			word = word[:3]
		}
		if len(word) > length && len(word) <= len(r.scanner) && strings.EqualFold(string(r.scanner[:len(word)]), word) {
			found, length = i, len(word)
		}
	}
	if r.take(length) == "" {
		r.fail(malformed(`invalid value "%s" for "%s"`, r.span(func(c byte) bool { return !isSpace(c) }), n.text).
			WithDetail("The given value did not match any of the allowed values for this field."))
	}
	return int64(found)
}

func (r *templateReader) numericField(n *node, delimited bool) {
	switch n.source {
	case srcOffsetHour:
		r.readOffsetSign()
	case srcOffsetMinute:
		r.offsetSign = cmp.Or(r.offsetSign, 1)
	case srcYearWithComma:
		thousands, _ := r.number(n, 0, true)
		if !r.accept(',') {
			r.fail(malformed(`invalid input string for "Y,YYY"`))
		}
		rest := scanner(r.take(3))
		units, _ := rest.integer(32)
		r.yearDigits = 4
		r.set(n, srcYear, 1000*thousands+units)
		return
	}
	value, length := r.number(n, n.digits, delimited)
	s := n.source
	switch s {
	case srcHour12:
		s, r.twelveHour = srcHour24, true
	case srcMillisecond:
		value *= precisionUnits[min(length, 3)] / 1000
	case srcFraction, srcMicrosecond:
		if s == srcFraction {
			r.fraction = n.digits
		}
		s, value = srcMicrosecond, value*precisionUnits[min(length, MaxPrecision)]
	case srcYear, srcISOYear:
		if s, r.yearDigits = srcYear, n.digits; n.digits < 4 && length < 4 {
			value = nearYear(value)
		}
	case srcISOWeekday:
		if s, value = srcWeekday, value+1; value > 7 {
			value = 1
		}
	case srcQuarter:
		return // it adds nothing to a date
	}
	r.set(n, s, value)
}

func (r *templateReader) readOffsetSign() {
	read := r.text[:len(r.text)-len(r.scanner)]
	r.offsetSign = 1
	// A minus may already have been taken for a separator.
	if sign := r.oneOf("+", "-", " "); sign == "-" || sign == "" && r.skipped > 0 && strings.HasSuffix(read, "-") {
		r.offsetSign = -1
	}
}

// number also returns how many characters it read.
func (r *templateReader) number(n *node, width int, delimited bool) (value int64, length int) {
	spaces := r.span(isSpace)
	field := r.scanner[:min(width, len(r.scanner))]
	s := field
	if delimited {
		s = r.scanner
	}
	before := len(s)
	value, fits := s.integer(32)
	length = len(r.take(before - len(s)))
	switch {
	case !delimited && len(field) < width:
		r.fail(malformed(`source string too short for "%s" formatting field`, n.text).
			WithDetail("Field requires %d characters, but only %d remain.", width, len(field)))
	case length == 0:
		r.fail(malformed(`invalid value "%s" for "%s"`, strings.ToValidUTF8(string(field), ""), n.text).WithDetail("Value must be an integer."))
	case !delimited && length < width:
		r.fail(malformed(`invalid value "%s" for "%s"`, strings.ToValidUTF8(string(field), ""), n.text).
			WithDetail("Field requires %d characters, but only %d could be parsed.", width, length))
	case !fits:
		r.fail(sqlerr.New(sqlerr.DatetimeFieldOverflow, `value for "%s" in source string is out of range`, n.text).
			WithDetail("Value must be in the range %d to %d.", math.MinInt32, math.MaxInt32))
	}
	return value, len(spaces) + length
}

func (r *templateReader) assemble() (Reading, error) {
	if r.err != nil {
		return Reading{}, r.err
	}
	hours, minutes := r.values[srcOffsetHour], r.values[srcOffsetMinute]
	reading := Reading{
		Clock:     TimeTZ{r.clock(), int32(r.offsetSign * (3600*hours + 60*minutes))},
		days:      r.date(),
		HasOffset: r.offsetSign != 0,
		precision: cmp.Or(r.fraction, MaxPrecision),
	}
	r.require(min(hours, minutes) >= 0 && hours <= maxOffsetHours && minutes < 60, offsetOverflow)
	return reading, r.err
}

func (r *templateReader) clock() Time {
	v := &r.values
	hour := cmp.Or(v[srcHour24], v[srcSecondOfDay]/3600)
	minute := cmp.Or(v[srcMinute], v[srcSecondOfDay]/60%60)
	second := cmp.Or(v[srcSecond], v[srcSecondOfDay]%60)
	micros := 1000*v[srcMillisecond] + v[srcMicrosecond]
	if r.twelveHour {
		if hour < 1 || hour > 12 {
			r.fail(malformed(`hour "%d" is invalid for the 12-hour clock`, hour).WithHint("Use the 24-hour clock, or give an hour between 1 and 12."))
		}
		hour = hour%12 + 12*v[srcMeridiem]
	}
	r.require(min(hour, minute, second, micros) >= 0 && hour < 24 && max(minute, second) < 60 && micros < Second, fieldOverflow)
	return Time(hour*Hour + minute*Minute + second*Second + micros)
}

// year combines the year, the century and the era.
func (r *templateReader) year() int64 {
	year, century := r.values[srcYear], r.values[srcCentury]
	if r.values[srcEra] != 0 {
		year, century = -year, -century
	}
	if century != 0 && (year == 0 || r.yearDigits <= 2) {
		within := cmp.Or(abs(year)%100, 100)
		if year == 0 && century > 0 {
			within = 1 // the century's earliest year, as 100 is before Christ
		}
		year = (abs(century)-1)*100 + within
		if century < 0 {
			year = -year
		}
	}
	if year < 0 {
		return year + 1
	}
	return year
}

func (r *templateReader) date() int64 {
	v := &r.values
	c := civil{year: r.year(), month: 1, day: 1}
	hasYear := v[srcYear] != 0 || v[srcCentury] != 0 || v[srcJulian] != 0 || v[srcISOWeek] != 0
	if v[srcJulian] != 0 {
		c = civilDay(v[srcJulian] - julianEpoch)
	}
	dayOfYear := cmp.Or(v[srcDayOfYear], v[srcISODayOfYear])
	if week := v[srcISOWeek]; week != 0 {
		c = civilDay(isoYearStart(c.year) + 7*(week-1) + (cmp.Or(v[srcWeekday], 2)+5)%7)
	} else if v[srcWeek] != 0 {
		dayOfYear = 7*v[srcWeek] - 6
	}
	if v[srcWeekOfMonth] != 0 {
		v[srcDay] = 7*v[srcWeekOfMonth] - 6
	}
	c.month, c.day = cmp.Or(v[srcMonth], c.month), cmp.Or(v[srcDay], c.day)
	if dayOfYear != 0 && min(c.month, c.day) <= 1 {
		if c.year == 0 && v[srcEra] == 0 {
			r.fail(malformed("cannot calculate day of year without year information"))
		}
		if r.iso {
			return isoYearStart(c.year) + dayOfYear - 1
		}
		found := civilDay(dayNumber(c.year, 1, dayOfYear))
		r.require(found.year == c.year, fieldOverflow)
		if c.month <= 1 {
			c.month = found.month
		}
		if c.day <= 1 {
			c.day = found.day
		}
	}
	r.require(1 <= c.month && c.month <= 12 && 1 <= c.day && c.day <= 31, fieldOverflow)
	r.require(!hasYear || c.day <= daysInMonth(c.year, c.month), fieldOverflow)
	return c.days()
}
