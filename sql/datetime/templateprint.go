package datetime

import (
	"strconv"
	"strings"
)

// shown is a timestamp or an interval taken apart for a template.
type shown struct {
	civil
	yearDay    int64
	offset     Offset
	isInterval bool
}

// FormatTimestamp returns the text of a finite instant in a zone.
func (t *Template) FormatTimestamp(ts Timestamp, zone *Zone) []byte {
	v := shown{offset: zone.At(ts)}
	v.civil = ts.civil(v.offset)
	v.yearDay = v.dayOfYear()
	return t.format(&v)
}

// FormatInterval returns the text of an interval.
func (t *Template) FormatInterval(iv Interval) ([]byte, error) {
	for _, n := range t.nodes {
		if n.pattern != nil && n.source.needsCalendar() {
			return nil, malformed("invalid format specification for an interval value").
				WithHint("Intervals are not tied to specific calendar dates.")
		}
	}
	months, days, micros := iv.parts()
	return t.format(&shown{civil: civil{months / 12, months % 12, days, Time(micros)}, yearDay: months*daysPerMonth + days, isInterval: true}), nil
}

func (s source) needsCalendar() bool {
	switch s {
	case srcZoneName, srcOffset, srcOffsetHour, srcOffsetMinute, srcEra,
		srcMonthName, srcMonthAbbreviation, srcDayName, srcDayAbbreviation, srcWeekday, srcISOWeekday:
		return true
	}
	return false
}

func (t *Template) format(v *shown) []byte {
	dst := make([]byte, 0, 4*len(t.nodes))
	for i := range t.nodes {
		switch n := &t.nodes[i]; {
		case n.pattern == nil:
			dst = append(dst, n.text...)
		case n.source == srcExact, n.source == srcQuarter && v.month == 0:
		case srcOffset <= n.source && n.source <= srcOffsetMinute:
			dst = n.appendOffset(dst, v.offset.Seconds)
		case n.digits == 0:
			dst = n.appendWord(dst, v)
		default:
			dst = n.appendNumber(dst, v)
		}
	}
	return dst
}

func (n *node) appendOffset(dst []byte, offset int32) []byte {
	minutes, width := abs(int64(offset))/60, 2
	if n.source == srcOffsetMinute {
		return appendPadded(dst, minutes%60, 2)
	}
	if n.source == srcOffset && n.fill {
		width = 1
	}
	dst = appendPadded(append(dst, signOf(offset < 0)), minutes/60, width)
	if n.source == srcOffset && offset%3600 != 0 {
		dst = appendPadded(append(dst, ':'), minutes%60, 2)
	}
	return dst
}

func (n *node) appendWord(dst []byte, v *shown) []byte {
	word, width := n.word(v)
	switch {
	case n.text[0] != n.name[0]:
		word = strings.ToLower(word)
	case n.text == n.name && n.source != srcZoneName:
		word = strings.ToUpper(word)
	}
	dst = append(dst, word...)
	if n.fill || n.translate && n.source != srcMonthRoman {
		return dst
	}
	return append(dst, "         "[:max(0, width-len(word))]...)
}

// word returns the word of a pattern and the width it is padded to.
func (n *node) word(v *shown) (string, int) {
	switch n.source {
	case srcMeridiem:
		return n.pair(&meridiems)[max(0, v.clock%Day/(12*Hour))], 0
	case srcEra:
		return n.pair(&eras)[1-max(0, min(v.year, 1))], 0
	case srcMonthName:
		return monthNames[v.month-1], len("September")
	case srcMonthAbbreviation:
		return monthNames[v.month-1][:3], 0
	case srcDayName:
		return dayNames[weekday(v.days())], len("Wednesday")
	case srcDayAbbreviation:
		return dayNames[weekday(v.days())][:3], 0
	case srcZoneName:
		return v.offset.Abbreviation, 0
	}
	switch {
	case v.month < 0 || v.month == 0 && v.year < 0:
		return romanMonths[(12+v.month)%12], len("VIII")
	case v.month > 0 || v.year > 0:
		return romanMonths[(11+v.month)%12], len("VIII")
	}
	return "", 0
}

func (n *node) appendNumber(dst []byte, v *shown) []byte {
	number, width := n.number(v), n.digits
	switch n.source {
	case srcMillisecond, srcMicrosecond, srcFraction, srcDay, srcDayOfYear, srcISODayOfYear, srcWeek:
		if number < 0 {
			width-- // the sign takes the place of a digit
		}
	case srcSecondOfDay:
		width = 1
	case srcYearWithComma:
		dst = append(strconv.AppendInt(dst, number/1000, 10), ',')
		number, width = number%1000, 3
	}
	if n.fill && n.source != srcYearWithComma && (n.source < srcMillisecond || n.source > srcFraction) {
		width = 1
	}
	if number < 0 {
		dst = append(dst, '-')
	}
	dst = appendPadded(dst, abs(number), width)
	switch n.ordinal {
	case "th":
		return append(dst, ordinalSuffix(abs(number))...)
	case "TH":
		return append(dst, strings.ToUpper(ordinalSuffix(abs(number)))...)
	}
	return dst
}

func ordinalSuffix(n int64) string {
	if n%10 > 3 || n/10%10 == 1 {
		return "th"
	}
	return [...]string{"th", "st", "nd", "rd"}[n%10]
}

func (n *node) number(v *shown) int64 {
	switch hour, minute, micros := splitClock(int64(v.clock)); n.source {
	case srcHour12:
		if hour%12 == 0 {
			return 12
		}
		return hour % 12
	case srcHour24:
		return hour
	case srcMinute:
		return minute
	case srcSecond:
		return micros / Second
	case srcSecondOfDay:
		return int64(v.clock) / Second
	case srcMillisecond, srcMicrosecond, srcFraction:
		return micros % Second / precisionUnits[n.digits]
	case srcCentury:
		if v.isInterval {
			return v.year / 100
		}
		return era(v.year, 100)
	case srcYear, srcYearWithComma:
		return n.yearDigits(v.year, v)
	case srcQuarter:
		return (v.month-1)/3 + 1
	case srcMonth:
		return v.month
	case srcWeek:
		return (v.yearDay-1)/7 + 1
	case srcWeekOfMonth:
		return (v.day-1)/7 + 1
	case srcDayOfYear:
		return v.yearDay
	case srcDay:
		return v.day
	}
	days := v.days()
	switch year, week := isoWeek(days); n.source {
	case srcWeekday:
		return weekday(days) + 1
	case srcISOYear:
		return n.yearDigits(year, v)
	case srcISOWeek:
		return week
	case srcISODayOfYear:
		return days - isoYearStart(year) + 1
	case srcISOWeekday:
		return isoWeekday(days)
	}
	return days + julianEpoch
}

// yearDigits returns as much of a year as the pattern shows, without its era.
func (n *node) yearDigits(year int64, v *shown) int64 {
	if !v.isInterval {
		year = abs(signedYear(year))
	}
	if n.digits < 4 {
		return year % precisionUnits[MaxPrecision-n.digits]
	}
	return year
}
