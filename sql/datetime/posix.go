package datetime

import "strings"

// summerTime is the part of a POSIX rule that moves the clocks each year.
type summerTime struct {
	offset     Offset
	start, end changeover
}

// changeover is a yearly moment, by the clocks as they stand before it.
type changeover struct {
	form                byte // 'M' for a weekday of a month, 'J' for a day that ignores 29 February, else a day from 0
	month, week, day    int64
	secondsPastMidnight int64
}

// in returns the reading of the clocks at c, in seconds since 2000.
func (c changeover) in(year int64) int64 {
	days := dayNumber(year, 1, c.day+1)
	switch {
	case c.form == 'J' && c.day < 60:
		days--
	case c.form == 'J':
		days = dayNumber(year, 3, c.day-59)
	case c.form == 'M':
		first := dayNumber(year, c.month, 1)
		days = first + (c.day-weekday(first)+7)%7 + 7*(c.week-1)
		if days-first >= daysInMonth(year, c.month) {
			days -= 7
		}
	}
	return days*secondsPerDay + c.secondsPastMidnight
}

// holds reports whether it is summer at an instant, in seconds since 2000.
func (s *summerTime) holds(seconds int64, standard Offset) bool {
	days, _ := floorDiv(seconds+int64(standard.Seconds), secondsPerDay)
	year := civilDay(days).year
	start, end := s.start.in(year)-int64(standard.Seconds), s.end.in(year)-int64(s.offset.Seconds)
	if start < end {
		return start <= seconds && seconds < end
	}
	return seconds < end || start <= seconds
}

const (
	// maxZoneHours bounds the offset of a POSIX zone.
	maxZoneHours = 7*24 - 1
	maxZoneName  = 255
	// defaultChangeovers are those of the United States since 2007.
	defaultChangeovers = ",M3.2.0,M11.1.0"
)

// parsePOSIX reads a rule such as EST5EDT,M3.2.0,M11.1.0. Its offsets count westwards.
func parsePOSIX(rule string) (zone *Zone, ok bool) {
	r := ruleReader{scanner: scanner(rule), failed: len(rule) > maxZoneName}
	zone = &Zone{name: rule, standard: Offset{Abbreviation: r.name(), Seconds: -r.duration()}}
	if r.done() {
		return zone, !r.failed
	}
	summer := Offset{Abbreviation: r.name(), Seconds: zone.standard.Seconds + 3600, Summer: true}
	if !r.done() && r.peek() != ',' {
		summer.Seconds = -r.duration()
	}
	if r.done() {
		r.scanner = defaultChangeovers
	}
	zone.summer = &summerTime{offset: summer, start: r.changeover(), end: r.changeover()}
	return zone, !r.failed && r.done() && summer.Abbreviation != ""
}

type ruleReader struct {
	scanner
	failed bool
}

func (r *ruleReader) expect(c byte) { r.failed = !r.accept(c) || r.failed }

func (r *ruleReader) name() string {
	if !r.accept('<') {
		return r.span(func(c byte) bool { return !isDigit(c) && strings.IndexByte(",+-", c) < 0 })
	}
	name := r.span(func(c byte) bool { return c != '>' })
	r.expect('>')
	return name
}

func (r *ruleReader) number(low, high int64) int64 {
	r.failed = r.failed || !isDigit(r.peek())
	n, ok := r.integer(32)
	r.failed = r.failed || !ok || n < low || n > high
	return n
}

// duration reads [+-]hh[:mm[:ss]] as seconds.
func (r *ruleReader) duration() int32 {
	negative := r.accept('-')
	if !negative {
		r.accept('+')
	}
	seconds := 3600 * r.number(0, maxZoneHours)
	if r.accept(':') {
		if seconds += 60 * r.number(0, 59); r.accept(':') {
			seconds += r.number(0, 60)
		}
	}
	if negative {
		return int32(-seconds)
	}
	return int32(seconds)
}

func (r *ruleReader) changeover() changeover {
	r.expect(',')
	c := changeover{form: r.peek(), secondsPastMidnight: 2 * 3600}
	switch {
	case r.accept('J'):
		c.day = r.number(1, 365)
	case r.accept('M'):
		c.month = r.number(1, 12)
		r.expect('.')
		c.week = r.number(1, 5)
		r.expect('.')
		c.day = r.number(0, 6)
	default:
		c.day = r.number(0, 365)
	}
	if r.accept('/') {
		c.secondsPastMidnight = int64(r.duration())
	}
	return c
}
