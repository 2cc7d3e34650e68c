package datetime

import "strings"

// decoder gathers the fields of a date and a time from tokens, left to right.
//
// The text does not say which number is which. Each token is given to the first
// field that its shape allows and that is still missing, with DateStyle to
// break ties; a field that turns up twice is an error. Appendix B.1 of
// PostgreSQL's manual describes the same rules.
type decoder struct {
	Parser
	timeOnly bool // a date is optional, and numbers are times first

	seen  fieldSet
	fault fault // the first one; later steps then change nothing that matters

	civil
	hour, minute, micros int64
	dayOfYear            int64
	meridiem             int64
	zone                 *Zone
	offset               int32     // in addition to the zone's
	constant             Timestamp // the epoch or an infinity; zero if there is none

	label                             unit // announced for the next number
	namedMonth, shortYear, julian, bc bool
	needsDate                         bool // the zone's offset depends on one
	unknownZone                       string
}

// fieldSet is a set of the things that input may mention once.
type fieldSet uint16

const (
	hasYear fieldSet = 1 << iota
	hasMonth
	hasDay
	hasDayOfYear
	hasHour
	hasMinute
	hasSecond
	hasZone
	hasSummerZone
	hasSummerWord
	hasMeridiem
	hasEra
	hasWeekday
	hasConstant
	hasZoneName

	hasDate = hasYear | hasMonth | hasDay
	hasTime = hasHour | hasMinute | hasSecond
)

func (s fieldSet) has(all fieldSet) bool { return s&all == all }

func (d *decoder) fail(f fault) {
	if d.fault == noFault {
		d.fault = f
	}
}

func (d *decoder) require(ok bool, f fault) { d.fail(faultUnless(ok, f)) }

func (d *decoder) claim(fields fieldSet) {
	d.require(d.seen&fields == 0, badFormat)
	d.seen |= fields
}

func (d *decoder) decode(typeName, text string) error {
	var buffer [maxTokens]token
	tokens, f := tokenize(buffer[:0], text)
	d.fault = f
	for i := 0; i < len(tokens) && d.fault == noFault; i++ {
		// A time may have a date before it, if what follows shows that it is one.
		leadsZone := i == 0 && len(tokens) > 1 && tokens[len(tokens)-1].shape == shapeJoined
		switch t := tokens[i]; t.shape {
		case shapeJoined:
			d.joined(t.text, leadsZone || i == 0 && len(tokens) > 1 && tokens[1].shape == shapeClock)
		case shapeClock:
			d.colonClock(t.text)
		case shapeSigned:
			d.numericZone(t.text)
		case shapeNumber:
			d.number(t.text, leadsZone)
		case shapeWord:
			d.word(t.text, i+1 < len(tokens) && tokens[i+1].shape <= shapeJoined)
		}
	}
	if d.fault == noFault {
		d.finishDate()
		d.finishTime()
		d.finishZone()
	}
	if d.fault == zoneUnknown {
		return unknownZone(d.unknownZone)
	}
	return d.fault.err(typeName, text)
}

// joined takes a token with punctuation inside: a date, a zone's name, or a
// number with an offset stuck to it.
func (d *decoder) joined(text string, dateOfTime bool) {
	number, _, hasOffset := strings.Cut(text, "-")
	switch {
	case d.timeOnly && dateOfTime, !d.timeOnly && d.label == noUnit && !d.seen.has(hasMonth|hasDay):
		d.date(text)
	case d.label == unitJulian && !d.timeOnly:
		d.labelled(number)
		d.claim(hasTime)
		d.numericZone(text[len(number):])
	case isDigit(text[0]) || d.label != noUnit && !d.timeOnly:
		d.endClockLabel()
		d.require(hasOffset && !d.seen.has(hasTime), badFormat)
		d.numericZone(text[len(number):])
		d.runTogether(number, d.timeOnly)
	case !d.namedZone(text):
		d.unknownZone = strings.Clone(text)
		d.fail(zoneUnknown)
	}
}

func (d *decoder) endClockLabel() {
	d.require(d.label == noUnit || d.label == unitClock || d.timeOnly, badFormat)
	d.label = noUnit
}

// date takes a whole date in one token. A month's name goes first, since it
// settles what the numbers are.
func (d *decoder) date(text string) {
	var buffer [3]string
	numbers, namedMonth := buffer[:0], false
	for s := scanner(text); !s.done(); s.take(1) {
		s.span(func(c byte) bool { return !isAlnum(c) })
		if digits := s.span(isDigit); digits != "" {
			numbers = append(numbers, digits)
			continue
		}
		word := keywords[s.span(isLetter)]
		d.require(word.kind == wordMonth, badFormat)
		d.claim(hasMonth)
		d.month, namedMonth = word.value, true
	}
	for _, digits := range numbers {
		d.single(digits, namedMonth, false)
	}
	d.require(d.seen&^(hasDayOfYear|hasZone|hasZoneName) == hasDate, badFormat)
}

func (d *decoder) colonClock(text string) {
	d.endClockLabel()
	var f fault
	d.hour, d.minute, d.micros, f = parseClock(text, false)
	d.fail(f)
	_, ok := clockTime(d.hour, d.minute, d.micros)
	d.require(ok || d.timeOnly, fieldOverflow) // which checks it last
	d.claim(hasTime)
}

func (d *decoder) numericZone(text string) {
	offset, f := parseOffset(text)
	d.fail(f)
	d.offset = offset
	d.claim(hasZone)
}

func (d *decoder) namedZone(name string) bool {
	zone, ok := findZone(name)
	if ok {
		d.zone, d.needsDate = zone, !zone.isFixed()
		d.claim(hasZone | hasZoneName)
	}
	return ok
}

func (d *decoder) number(text string, dateOfTime bool) {
	point := strings.IndexByte(text, '.')
	switch {
	case d.label != noUnit:
		d.labelled(text)
	case point >= 0 && (d.timeOnly && dateOfTime || !d.timeOnly && d.seen&hasDate == 0):
		d.date(text)
	case point > 2:
		d.runTogether(text, true)
	case d.timeOnly && point >= 0:
		d.fail(badFormat)
	case d.timeOnly && len(text) > 4, len(text) >= 6 && (d.seen&hasDate == 0 || d.seen&hasTime == 0):
		d.runTogether(text, d.timeOnly)
	default:
		d.single(text, d.namedMonth, d.timeOnly)
	}
}

// single takes a number that is one field of a date, or a time if the date is complete.
func (d *decoder) single(text string, namedMonth, isTime bool) {
	s := scanner(text)
	n, fits := s.integer(32)
	d.require(fits, fieldOverflow)
	d.require(isDigit(text[0]), badFormat)
	if !s.done() {
		d.addFraction(s)
	}
	yearFirst := len(text) >= 3 || d.DateStyle.order == orderYMD
	switch known := d.seen & hasDate; {
	case isTime || known == hasDate:
		d.runTogether(text, true)
	case known == hasYear && len(text) == 3 && 1 <= n && n <= 366:
		d.dayOfYear = n
		d.claim(hasDayOfYear | hasMonth | hasDay)
	case known == 0 && yearFirst, known == hasMonth && namedMonth && yearFirst, known == hasMonth|hasDay:
		d.year, d.shortYear = n, len(text) <= 2
		d.claim(hasYear)
	case known == hasYear|hasMonth && namedMonth && len(text) >= 3 && d.shortYear:
		// What looked like the year of 08-Jan-1999 was its day.
		d.day, d.year, d.shortYear = d.year, n, false
		d.claim(hasDay)
	case known == 0 && d.DateStyle.order == orderDMY, known&hasMonth != 0:
		d.day = n
		d.claim(hasDay)
	default:
		d.require(known != hasYear|hasDay, badFormat)
		d.month = n
		d.claim(hasMonth)
	}
}

func (d *decoder) addFraction(s scanner) {
	micros, ok := s.fractionMicros()
	d.require(ok, badFormat)
	d.micros += micros
}

// runTogether takes yyyymmdd, yymmdd, hhmmss or hhmm.
func (d *decoder) runTogether(text string, isTime bool) {
	digits, _, hasFraction := strings.Cut(text, ".")
	value := func(s scanner) int64 {
		n, fits := s.integer(32)
		d.require(fits, fieldOverflow)
		return n
	}
	switch s, n := scanner(digits), len(digits); {
	case !isTime && !hasFraction && !d.seen.has(hasDate) && n >= 6:
		d.year, d.month, d.day, d.shortYear = value(s[:n-4]), value(s[n-4:n-2]), value(s[n-2:]), n == 6
		d.claim(hasDate)
	case n == 6 || n == 4:
		d.hour, d.minute, d.micros = value(s[:2]), value(s[2:4]), value(s[4:])*Second
		d.addFraction(scanner(text[n:]))
		d.claim(hasTime)
	default:
		d.fail(badFormat)
	}
}

// labelled takes the number after a label, as in J2451187 or y2001m02d04.
func (d *decoder) labelled(text string) {
	label, s := d.label, scanner(text)
	d.label, d.constant = noUnit, 0
	n, fits := s.integer(32)
	d.require(fits, fieldOverflow)
	set := func(field *int64, name fieldSet) {
		d.require(s.done(), badFormat)
		*field = n
		d.claim(name)
	}
	switch {
	case label == unitYear:
		set(&d.year, hasYear)
	case label == unitMinute, label == unitMonth && d.seen.has(hasMonth|hasHour):
		set(&d.minute, hasMinute)
	case label == unitMonth:
		set(&d.month, hasMonth)
	case label == unitDay:
		set(&d.day, hasDay)
	case label == unitHour:
		set(&d.hour, hasHour)
	case label == unitSecond:
		d.micros = n * Second
		d.addFraction(s)
		d.claim(hasSecond)
	case label == unitJulian:
		d.setDay(n - julianEpoch)
		if !s.done() {
			part, ok := s.fraction()
			d.require(ok, badFormat)
			d.setClock(Time(part * Day))
		}
	case label == unitClock:
		d.runTogether(text, true)
	default:
		d.fail(badFormat)
	}
}

func (d *decoder) setDay(days int64) {
	d.civil, d.julian, d.constant = civilDay(days), true, 0
	d.claim(hasDate)
}

func (d *decoder) setClock(t Time) {
	d.hour, d.minute, d.micros = splitClock(int64(t))
	d.claim(hasTime)
}

func (d *decoder) word(text string, beforeNumber bool) {
	if zone, ok := findAbbreviation(text); ok {
		d.abbreviation(zone)
		return
	}
	switch word := keywords[text]; word.kind {
	case notKeyword:
		d.require(d.namedZone(text), badFormat)
	case wordMeridiem:
		d.meridiem = word.value
		d.claim(hasMeridiem)
	case wordEra:
		d.bc = word.value == 1
		d.claim(hasEra)
	case wordSummer:
		d.offset += 3600
		d.claim(hasSummerWord | hasSummerZone)
	case wordLabel:
		d.label = unit(word.value)
		d.require(d.label != unitClock || beforeNumber && (d.timeOnly || d.seen.has(hasDate)), badFormat)
	case wordMidnight:
		d.setClock(0)
		d.claim(hasZone)
	case wordNow:
		now := d.Now.Clock(d.TimeZone)
		if d.setClock(now.Time); !d.timeOnly {
			d.setDay(int64(d.Now.Date(d.TimeZone)))
			d.offset = now.Offset
			d.claim(hasZone)
		}
	case wordNoise:
	default:
		d.require(!d.timeOnly, badFormat)
		d.dateWord(word)
	}
}

func (d *decoder) dateWord(word keyword) {
	switch word.kind {
	case wordMonth:
		if d.seen&(hasMonth|hasDay) == hasMonth && !d.namedMonth && 1 <= d.month && d.month <= 31 {
			// What looked like the month of 8 January was its day.
			d.day = d.month
			d.claim(hasDay)
		} else {
			d.claim(hasMonth)
		}
		d.month, d.namedMonth = word.value, true
	case wordWeekday:
		d.claim(hasWeekday)
	case wordRelative:
		d.setDay(int64(d.Now.Date(d.TimeZone)) + word.value)
	case wordEpoch:
		d.constant = unixEpoch * Day
		d.claim(hasConstant)
	case wordInfinity:
		if d.constant = MaxTimestamp; word.value < 0 {
			d.constant = MinTimestamp
		}
		d.claim(hasConstant)
	}
}

func (d *decoder) abbreviation(zone *Zone) {
	switch {
	case zone.location != nil:
		d.zone = zone
		d.claim(hasZoneName)
	case zone.standard.Summer:
		d.claim(hasSummerZone)
	}
	d.offset = zone.standard.Seconds
	d.claim(hasZone)
}

func (d *decoder) finishDate() {
	if d.seen.has(hasYear) && !d.julian {
		switch {
		case d.bc:
			d.require(d.year > 0, fieldOverflow)
			d.year = 1 - d.year
		case d.shortYear:
			d.year = nearYear(d.year)
		default:
			d.require(d.year > 0, fieldOverflow)
		}
	}
	if d.seen.has(hasDayOfYear) {
		d.civil = civilDay(dayNumber(d.year, 1, d.dayOfYear))
	}
	d.require(!d.seen.has(hasMonth) || 1 <= d.month && d.month <= 12, monthOrDayOverflow)
	d.require(!d.seen.has(hasDay) || 1 <= d.day && d.day <= 31, monthOrDayOverflow)
	d.require(!d.seen.has(hasDate) || d.day <= daysInMonth(d.year, d.month), fieldOverflow)
}

// nearYear completes a year of up to three digits to the one nearest 2020.
func nearYear(year int64) int64 {
	switch {
	case year < 70, 100 <= year && year < 520:
		return year + 2000
	case year < 100:
		return year + 1900
	case year < 1000:
		return year + 1000
	}
	return year
}

func (d *decoder) finishTime() {
	if d.seen.has(hasMeridiem) {
		d.require(d.hour <= 12, fieldOverflow)
		d.hour = d.hour%12 + d.meridiem
	}
	var ok bool
	d.clock, ok = clockTime(d.hour, d.minute, d.micros)
	if d.timeOnly {
		d.require(ok, fieldOverflow)
		d.require(d.seen.has(hasTime), badFormat)
		return
	}
	// Fields that are run together or labelled may carry over, but not without bound.
	d.require(d.hour < 100 && d.minute < 100 && d.micros < 100*Second, fieldOverflow)
	d.require(d.seen.has(hasDate) || d.constant != 0, badFormat)
}

func (d *decoder) finishZone() {
	if !d.seen.has(hasZone) {
		d.zone = d.TimeZone
	}
	if d.seen&(hasZone|hasZoneName) != hasZone && d.constant == 0 {
		d.require(!d.seen.has(hasSummerWord), badFormat)
		d.require(d.seen.has(hasDate) || d.seen&hasDate == 0 && !d.needsDate, badFormat)
	}
}
