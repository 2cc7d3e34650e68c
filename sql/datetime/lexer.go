package datetime

import (
	"math"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isAlnum(c byte) bool  { return isDigit(c) || isLetter(c) }
func isSpace(c byte) bool  { return c == ' ' || '\t' <= c && c <= '\r' }
func isSign(c byte) bool   { return c == '+' || c == '-' }
func isPunct(c byte) bool  { return ' ' < c && c < 0x7F && !isAlnum(c) }

// scanner is the text that remains to be read.
type scanner string

func (s *scanner) done() bool { return *s == "" }

// peek returns the next byte, or zero at the end.
func (s *scanner) peek() byte {
	if s.done() {
		return 0
	}
	return (*s)[0]
}

func (s *scanner) take(n int) string {
	n = min(n, len(*s))
	taken := (*s)[:n]
	*s = (*s)[n:]
	return string(taken)
}

func (s *scanner) accept(c byte) bool {
	if s.done() || (*s)[0] != c {
		return false
	}
	*s = (*s)[1:]
	return true
}

func (s *scanner) span(belongs func(byte) bool) string {
	n := 0
	for n < len(*s) && belongs((*s)[n]) {
		n++
	}
	return s.take(n)
}

// integer reads a number with an optional sign, or else nothing, as zero. ok is
// false if it does not fit in so many bits.
func (s *scanner) integer(bits int) (n int64, ok bool) {
	end := 0
	if len(*s) > 1 && isSign((*s)[0]) && isDigit((*s)[1]) {
		end++
	}
	for end < len(*s) && isDigit((*s)[end]) {
		n = 10*n + int64((*s)[end]-'0')
		end++
	}
	text := s.take(end)
	if end == 0 || end < 10 && isDigit(text[0]) {
		return n, true
	}
	n, err := strconv.ParseInt(text, 10, bits)
	return n, err == nil
}

// fraction reads all the rest, which must be nothing or a point and digits.
func (s *scanner) fraction() (f float64, ok bool) {
	text := string(*s)
	if !s.accept('.') || s.span(isDigit) == "" || !s.done() {
		return 0, s.done()
	}
	f, err := strconv.ParseFloat(text, 64)
	return f, err == nil
}

// fractionMicros is fraction for a part of a second.
func (s *scanner) fractionMicros() (micros int64, ok bool) {
	f, ok := s.fraction()
	return int64(math.RoundToEven(f * Second)), ok
}

// fault says what is wrong with some input, until the message can be written.
type fault uint8

const (
	noFault fault = iota
	badFormat
	fieldOverflow
	monthOrDayOverflow
	offsetOverflow
	intervalOverflow
	zoneUnknown
)

// faultUnless returns f unless all is well.
func faultUnless(ok bool, f fault) fault {
	if ok {
		return noFault
	}
	return f
}

func (f fault) err(typeName, text string) error {
	switch f {
	case noFault:
		return nil
	case fieldOverflow, monthOrDayOverflow:
		err := sqlerr.New(sqlerr.DatetimeFieldOverflow, `date/time field value out of range: "%s"`, text)
		if f == monthOrDayOverflow {
			err.Hint = `Perhaps you need a different "datestyle" setting.`
		}
		return err
	case offsetOverflow:
		return sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, text)
	case intervalOverflow:
		return sqlerr.New(sqlerr.IntervalFieldOverflow, `interval field value out of range: "%s"`, text)
	}
	return sqlerr.New(sqlerr.InvalidDatetimeFormat, `invalid input syntax for type %s: "%s"`, typeName, text)
}

// token is a piece of input in lower case. Its shape only hints at its meaning.
type token struct {
	shape shape
	text  string
}

type shape uint8

const (
	shapeNumber shape = iota // 12, 19990108, 1.5
	shapeClock               // 04:05:06.7
	shapeJoined              // 1999-01-08, jan/8/99, europe/paris, utc+3
	shapeSigned              // -08:00, +3
	shapeWord                // january, pst, -infinity
)

const maxTokens = 25

// tokenize appends the tokens of text. Other punctuation only separates them.
func tokenize(tokens []token, text string) ([]token, fault) {
	s := scanner(strings.ToLower(text))
	for s.span(isSpace); !s.done(); s.span(isSpace) {
		start, c := string(s), s.peek()
		var t token
		switch {
		case len(tokens) == maxTokens:
			return nil, badFormat
		case isDigit(c):
			t.shape = s.numeric()
		case s.accept('.'):
			s.span(isDigit)
		case isLetter(c):
			t.shape = s.alphabetic()
		case isSign(c):
			if t = s.signed(); len(t.text) == 1 {
				return nil, badFormat
			}
		case isPunct(c):
			s.take(1)
			continue
		default:
			return nil, badFormat
		}
		if t.text == "" {
			t.text = start[:len(start)-len(s)]
		}
		tokens = append(tokens, t)
	}
	return tokens, noFault
}

func (s *scanner) numeric() shape {
	s.span(isDigit)
	separator := s.peek()
	if separator == ':' {
		s.span(func(c byte) bool { return isDigit(c) || c == ':' || c == '.' })
		return shapeClock
	}
	if separator != '-' && separator != '/' && separator != '.' {
		return shapeNumber
	}
	s.take(1)
	switch {
	case s.span(isDigit) == "":
		s.span(func(c byte) bool { return isAlnum(c) || c == separator })
	case s.peek() == separator:
		s.span(func(c byte) bool { return isDigit(c) || c == separator })
	case separator == '.':
		return shapeNumber
	}
	return shapeJoined
}

func (s *scanner) alphabetic() shape {
	word := s.span(isLetter)
	switch c := s.peek(); {
	case c == '-' || c == '/' || c == '.':
	case c != '+' && !isDigit(c), keywords[word].kind != notKeyword:
		return shapeWord
	}
	s.span(func(c byte) bool { return isAlnum(c) || strings.IndexByte("+-/_.:", c) >= 0 })
	return shapeJoined
}

// signed reads a sign and what follows it, perhaps after spaces.
func (s *scanner) signed() token {
	start := string(*s)
	s.take(1)
	spaces := s.span(isSpace)
	t := token{shapeWord, s.span(isLetter)}
	if t.text == "" && isDigit(s.peek()) {
		t = token{shapeSigned, s.span(func(c byte) bool { return isDigit(c) || c == ':' || c == '.' || c == '-' })}
	}
	if spaces == "" {
		return token{t.shape, start[:1+len(t.text)]}
	}
	return token{t.shape, start[:1] + t.text}
}

// parseOffset reads +hh, +hhmm or +hh:mm[:ss] as seconds east of Greenwich.
func parseOffset(text string) (int32, fault) {
	s := scanner(text)
	if !isSign(s.peek()) {
		return 0, badFormat
	}
	s.take(1)
	var minutes, seconds int64
	hours, _ := s.integer(32)
	if s.accept(':') {
		if minutes, _ = s.integer(32); s.accept(':') {
			seconds, _ = s.integer(32)
		}
	} else if s.done() && len(text) > 3 {
		hours, minutes = hours/100, hours%100
	}
	if min(hours, minutes, seconds) < 0 || hours > maxOffsetHours || max(minutes, seconds) > 59 {
		return 0, offsetOverflow
	}
	if seconds += 3600*hours + 60*minutes; text[0] == '-' {
		seconds = -seconds
	}
	return int32(seconds), faultUnless(s.done(), badFormat)
}

// parseClock reads hh:mm, mm:ss.f or hh:mm:ss[.f], with any number of hours.
// If short is set, the first of these is mm:ss too.
func parseClock(text string, short bool) (hour, minute, micros int64, f fault) {
	s := scanner(text)
	hour, fits := s.integer(64)
	if fits && !s.accept(':') {
		return 0, 0, 0, badFormat
	}
	minute, _ = s.integer(32)
	var second int64
	if s.accept(':') {
		second, _ = s.integer(32)
	} else if short || !s.done() {
		hour, minute, second = 0, hour, minute
	}
	micros, ok := s.fractionMicros()
	switch {
	case fits && !ok:
		f = badFormat
	case !fits || min(hour, minute, second) < 0 || minute > 59 || second > 60:
		f = fieldOverflow
	}
	return hour, minute, second*Second + micros, f
}
