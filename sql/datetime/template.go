package datetime

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Template is a compiled format of to_char and to_timestamp, such as YYYY-MM-DD.
type Template struct {
	nodes []node
	// strict is the SQL standard's mode, in which text must match exactly.
	strict bool
}

// node is a pattern with its modifiers, or else one character.
type node struct {
	*pattern
	text      string // the character, or the pattern as it was spelled
	separator bool   // an unquoted space or punctuation mark
	fill      bool   // FM: no padding
	translate bool   // TM: no padding of names
	ordinal   string // TH or th
}

// pattern is a keyword of templates.
type pattern struct {
	name   string
	source source
	digits int // of a number; zero for a word
}

// source is what a pattern shows.
type source uint8

// The sources of a time, then of a zone, then of a date.
const (
	srcHour12 source = iota
	srcHour24
	srcMinute
	srcSecond
	srcSecondOfDay
	srcMillisecond
	srcMicrosecond
	srcFraction
	srcMeridiem

	srcZoneName
	srcOffset
	srcOffsetHour
	srcOffsetMinute

	srcEra
	srcCentury
	srcYear
	srcYearWithComma
	srcQuarter
	srcMonth
	srcMonthName
	srcMonthAbbreviation
	srcMonthRoman
	srcWeek
	srcWeekOfMonth
	srcDayOfYear
	srcDay
	srcWeekday
	srcDayName
	srcDayAbbreviation
	srcJulian
	srcISOYear
	srcISOWeek
	srcISODayOfYear
	srcISOWeekday

	srcExact // FX shows nothing, but makes the rest of the input count every character
	sourceCount
)

// patterns are tried in order, so each comes before those that are a prefix of it.
var patterns = []pattern{
	{"HH24", srcHour24, 2}, {"HH12", srcHour12, 2}, {"HH", srcHour12, 2}, {"MI", srcMinute, 2},
	{"SSSSS", srcSecondOfDay, 5}, {"SSSS", srcSecondOfDay, 4}, {"SS", srcSecond, 2},
	{"MS", srcMillisecond, 3}, {"US", srcMicrosecond, 6},
	{"FF1", srcFraction, 1}, {"FF2", srcFraction, 2}, {"FF3", srcFraction, 3},
	{"FF4", srcFraction, 4}, {"FF5", srcFraction, 5}, {"FF6", srcFraction, 6},
	{"AM", srcMeridiem, 0}, {"PM", srcMeridiem, 0}, {"A.M.", srcMeridiem, 0}, {"P.M.", srcMeridiem, 0},
	{"TZH", srcOffsetHour, 2}, {"TZM", srcOffsetMinute, 2}, {"TZ", srcZoneName, 0}, {"OF", srcOffset, 0},
	{"AD", srcEra, 0}, {"BC", srcEra, 0}, {"A.D.", srcEra, 0}, {"B.C.", srcEra, 0},
	{"CC", srcCentury, 2}, {"Y,YYY", srcYearWithComma, 5},
	{"YYYY", srcYear, 4}, {"YYY", srcYear, 3}, {"YY", srcYear, 2}, {"Y", srcYear, 1},
	{"Q", srcQuarter, 1}, {"MM", srcMonth, 2}, {"MONTH", srcMonthName, 0}, {"MON", srcMonthAbbreviation, 0}, {"RM", srcMonthRoman, 0},
	{"WW", srcWeek, 2}, {"W", srcWeekOfMonth, 1},
	{"DAY", srcDayName, 0}, {"DY", srcDayAbbreviation, 0}, {"DDD", srcDayOfYear, 3}, {"DD", srcDay, 2}, {"D", srcWeekday, 1},
	{"J", srcJulian, 1},
	{"IDDD", srcISODayOfYear, 3}, {"ID", srcISOWeekday, 1}, {"IW", srcISOWeek, 2},
	{"IYYY", srcISOYear, 4}, {"IYY", srcISOYear, 3}, {"IY", srcISOYear, 2}, {"I", srcISOYear, 1},
	{"FX", srcExact, 0},
}

// starts reports whether text starts with p, in upper or lower case, or capitalized if it is a name.
func (p *pattern) starts(text string) bool {
	if len(text) < len(p.name) || !strings.EqualFold(text[:len(p.name)], p.name) {
		return false
	}
	text = text[:len(p.name)]
	isName := slices.Contains([]source{srcMonthName, srcMonthAbbreviation, srcDayName, srcDayAbbreviation}, p.source)
	lower := strings.ToLower(text)
	return text == p.name || text == lower || isName && text[1:] == lower[1:]
}

// NewTemplate compiles a template of to_char, to_date or to_timestamp.
func NewTemplate(text string) *Template {
	t, _ := compile(text, false)
	return t
}

// NewStrictTemplate compiles a template of a JSON path.
func NewStrictTemplate(text string) (*Template, error) { return compile(text, true) }

func compile(text string, strict bool) (*Template, error) {
	t := &Template{strict: strict}
	for s := scanner(text); !s.done(); {
		var n node
		n.fill = s.oneOf("FM", "fm") != ""
		n.translate = !n.fill && s.oneOf("TM", "tm") != ""
		i := slices.IndexFunc(patterns, func(p pattern) bool { return p.starts(string(s)) })
		switch {
		case s.done():
		case i >= 0:
			n.pattern, n.text = &patterns[i], s.take(len(patterns[i].name))
			if n.ordinal = s.oneOf("TH", "th"); n.ordinal == "" {
				s.oneOf("SP")
			}
			t.nodes = append(t.nodes, n)
		case s.accept('"'):
			for !s.done() && !s.accept('"') {
				if len(s) > 1 {
					s.accept('\\')
				}
				t.nodes = append(t.nodes, node{text: s.character()})
			}
		case strict && strings.IndexByte("-./,':; ", s.peek()) < 0:
			return nil, malformed(`invalid datetime format separator: "%s"`, s.character())
		default:
			if strings.HasPrefix(string(s), `\"`) {
				s.take(1)
			}
			c := s.character()
			t.nodes = append(t.nodes, node{text: c, separator: isSeparator(c[0])})
		}
	}
	return t, nil
}

func isSeparator(c byte) bool { return isSpace(c) || isPunct(c) }

func malformed(format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidDatetimeFormat, format, args...)
}

// oneOf takes the first of the words that comes next, if any does.
func (s *scanner) oneOf(words ...string) string {
	for _, word := range words {
		if strings.HasPrefix(string(*s), word) {
			return s.take(len(word))
		}
	}
	return ""
}

func (s *scanner) character() string {
	_, size := utf8.DecodeRuneInString(string(*s))
	return s.take(size)
}

// Mentions reports which parts of a timestamp with time zone t has patterns for.
func (t *Template) Mentions() (date, clock, zone bool) {
	for _, n := range t.nodes {
		switch {
		case n.pattern == nil || n.source == srcExact:
		case n.source >= srcEra:
			date = true
		case n.source >= srcZoneName:
			zone = true
		default:
			clock = true
		}
	}
	return date, clock, zone
}

var (
	romanMonths = [...]string{"I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"}
	meridiems   = [...]string{"AM", "PM", "A.M.", "P.M."}
	eras        = [...]string{"AD", "BC", "A.D.", "B.C."}
)

// pair returns the two words of meridiems or eras that are written as p is, with or without periods.
func (p *pattern) pair(words *[4]string) []string { return words[len(p.name)-2:][:2] }
