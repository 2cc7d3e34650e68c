package datetime

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// ParseInterval reads an interval in any of the forms that it can be printed
// in. The fields say what a number without a unit counts.
func ParseInterval(text string, fields Fields, style IntervalStyle) (Interval, error) {
	var buffer [maxTokens]token
	var sum intervalSum
	tokens, f := tokenize(buffer[:0], text)
	if f == noFault {
		f = sum.addTokens(tokens, fields, style)
	}
	if f == badFormat {
		sum = intervalSum{}
		f = sum.addISO(scanner(text))
	}
	if f == fieldOverflow {
		f = intervalOverflow
	}
	if f != noFault {
		return Interval{}, f.err("interval", text)
	}
	return sum.interval(12*sum.years+sum.months, sum.days, sum.micros)
}

// intervalSum adds up the amounts in the text of an interval.
type intervalSum struct {
	checked
	years, months, days, micros int64
}

// quantity is a number in two parts, both with its sign, so that all 64 bits of the first count.
type quantity struct {
	whole    int64
	fraction float64
}

func (s *intervalSum) add32(field *int64, n int64) { *field = int64(s.int32(s.add(*field, n))) }

// addAmount adds a quantity of a unit. Fractions of years round to months;
// all others spill into the smaller fields.
func (s *intervalSum) addAmount(q quantity, u unit) {
	switch u {
	case unitDay:
		s.add32(&s.days, int64(s.int32(q.whole)))
		s.addMicros(q.fraction * Day)
	case unitWeek:
		s.add32(&s.days, int64(s.int32(s.mul(q.whole, 7))))
		s.addDays(q.fraction * 7)
	case unitMonth:
		s.add32(&s.months, int64(s.int32(q.whole)))
		s.addDays(q.fraction * daysPerMonth)
	case unitYear, unitDecade, unitCentury, unitMillennium:
		years := unitMonths[u] / 12
		s.add32(&s.years, int64(s.int32(s.mul(q.whole, years))))
		s.add32(&s.months, int64(math.RoundToEven(q.fraction*float64(years)*12)))
	default:
		s.micros = s.add(s.micros, s.mul(q.whole, unitMicros[u]))
		s.addMicros(q.fraction * float64(unitMicros[u]))
	}
}

func (s *intervalSum) addDays(days float64) {
	whole, fraction := math.Modf(days)
	s.addAmount(quantity{int64(whole), fraction}, unitDay)
}

// addMicros rounds halves towards zero.
func (s *intervalSum) addMicros(micros float64) {
	whole, fraction := math.Modf(micros)
	if math.Abs(fraction) > 0.5 {
		whole += math.Copysign(1, fraction)
	}
	s.micros = s.add(s.micros, int64(whole))
}

// unitSet is a set of units, none of which may appear twice.
type unitSet uint16

const (
	secondUnits unitSet = 1<<unitMicrosecond | 1<<unitMillisecond | 1<<unitSecond
	clockUnits          = secondUnits | 1<<unitMinute | 1<<unitHour
)

// addTokens goes from right to left, so that it knows the unit of each number.
func (s *intervalSum) addTokens(tokens []token, fields Fields, style IntervalStyle) fault {
	// In the standard's form, a lone leading minus applies to everything.
	allNegative := style == styleSQL && len(tokens) > 0 && tokens[0].text[0] == '-' &&
		!slices.ContainsFunc(tokens[1:], func(t token) bool { return isSign(t.text[0]) })
	var seen unitSet
	next, ago := fields.smallest(), false
	for _, t := range slices.Backward(tokens) {
		var used unitSet
		var f fault
		negative := allNegative || t.text[0] == '-'
		switch {
		case t.text == "ago":
			next, ago = noUnit, true
		case t.shape == shapeWord:
			next = findUnit(t.text)
			f = faultUnless(next != noUnit, badFormat)
		case t.shape == shapeClock, t.shape == shapeSigned && strings.Contains(t.text, ":"):
			f = s.setClock(strings.TrimLeft(t.text, "+-"), negative, fields == FieldMinute|FieldSecond)
			if f != noFault && t.shape == shapeSigned {
				f = badFormat
			}
			used, next = clockUnits, unitDay
		default:
			used, f = s.addNumber(t.text, negative, &next)
		}
		switch {
		case f != noFault:
			return f
		case s.overflow:
			return fieldOverflow
		case used&seen != 0:
			return badFormat
		}
		seen |= used
	}
	if ago {
		s.years, s.months, s.days = int64(s.int32(-s.years)), int64(s.int32(-s.months)), int64(s.int32(-s.days))
		s.micros = s.sub(0, s.micros)
	}
	if seen == 0 {
		return badFormat
	}
	return faultUnless(!s.overflow, fieldOverflow)
}

func (s *intervalSum) setClock(text string, negative, short bool) fault {
	hour, minute, micros, f := parseClock(text, short)
	if s.micros = s.add(s.mul(hour, Hour), minute*Minute+micros); negative {
		s.micros = -s.micros
	}
	return f
}

// addNumber takes a number of the unit *u, or years-months, and leaves in *u
// the unit of a number before it.
func (s *intervalSum) addNumber(text string, negative bool, u *unit) (unitSet, fault) {
	in := scanner(text)
	whole, ok := in.integer(64)
	if !ok {
		return 0, fieldOverflow
	}
	q := quantity{whole: min(whole, -whole)} // negative for now, which has the greater range
	if in.accept('-') {
		months, _ := in.integer(32)
		if months < 0 || months > 11 {
			return 0, fieldOverflow
		}
		q.whole, *u, ok = s.sub(s.mul(q.whole, 12), months), unitMonth, in.done()
	} else {
		q.fraction, ok = in.fraction()
	}
	if !ok || *u == noUnit || *u == unitQuarter || *u > unitMillennium {
		return 0, badFormat
	}
	if negative {
		q.fraction = -q.fraction
	} else {
		q.whole = -q.whole
	}
	s.addAmount(q, *u)
	used := unitSet(1) << *u
	switch {
	case *u == unitSecond && q.fraction != 0:
		used = secondUnits
	case *u == unitHour:
		*u = unitDay
	}
	return used, noFault
}

// isoPart describes the half of an ISO 8601 duration before or after its T.
type isoPart struct {
	designators map[byte]unit
	// The alternative forms give three units by position, either with a
	// separator or run together in so many digits.
	positions [3]unit
	separator byte
	digits    int
}

var (
	isoDatePart = &isoPart{map[byte]unit{'Y': unitYear, 'M': unitMonth, 'W': unitWeek, 'D': unitDay}, [...]unit{unitYear, unitMonth, unitDay}, '-', 8}
	isoTimePart = &isoPart{map[byte]unit{'H': unitHour, 'M': unitMinute, 'S': unitSecond}, [...]unit{unitHour, unitMinute, unitSecond}, ':', 6}
)

// addISO reads P1Y2M3DT4H5M6S, P0001-02-03T04:05:06 or P00010203T040506.
func (s *intervalSum) addISO(in scanner) fault {
	if !in.accept('P') || in.done() {
		return badFormat
	}
	part, designated := isoDatePart, false
	for !in.done() {
		if in.accept('T') {
			part, designated = isoTimePart, false
			continue
		}
		q, digits, f := in.isoNumber()
		if f != noFault {
			return f
		}
		if u, ok := part.designators[in.peek()]; ok {
			in.take(1)
			s.addAmount(q, u)
			designated = true
		} else if f = s.addPositional(&in, part, q, digits, designated); f != noFault {
			return f
		}
		if s.overflow {
			return fieldOverflow
		}
	}
	return noFault
}

// addPositional reads the rest of a part in an alternative form, whose first number is q.
func (s *intervalSum) addPositional(in *scanner, part *isoPart, q quantity, digits int, designated bool) fault {
	atEnd := func() bool { return in.done() || part == isoDatePart && in.peek() == 'T' }
	if designated || !atEnd() && in.peek() != part.separator {
		return badFormat
	}
	if atEnd() && digits == part.digits {
		s.addAmount(quantity{whole: q.whole / 10000}, part.positions[0])
		s.addAmount(quantity{whole: q.whole / 100 % 100}, part.positions[1])
		if part == isoTimePart {
			s.addMicros(q.fraction) // PostgreSQL reads this fraction as one of a microsecond
			q.fraction = 0
		}
		s.addAmount(quantity{q.whole % 100, q.fraction}, part.positions[2])
		return noFault
	}
	s.addAmount(q, part.positions[0])
	for _, u := range part.positions[1:] {
		if s.overflow || !in.accept(part.separator) {
			break
		}
		q, _, f := in.isoNumber()
		if f != noFault {
			return f
		}
		s.addAmount(q, u)
	}
	return faultUnless(s.overflow || atEnd(), badFormat)
}

// isoNumber reads a decimal number, and counts the digits before its point.
func (s *scanner) isoNumber() (q quantity, digits int, f fault) {
	start := string(*s)
	s.accept('-')
	digits = len(s.span(isDigit))
	if s.accept('.') {
		s.span(isDigit)
	}
	if s.accept('e') || s.accept('E') {
		s.integer(64)
	}
	n, err := strconv.ParseFloat(start[:len(start)-len(*s)], 64)
	if err != nil {
		return q, 0, badFormat
	}
	whole, fraction := math.Modf(n)
	return quantity{int64(whole), fraction}, digits, faultUnless(math.Abs(n) <= 1e15, fieldOverflow)
}
