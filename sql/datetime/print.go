package datetime

import "strconv"

// appendPadded appends a number that is not negative, with at least width digits.
func appendPadded(dst []byte, n int64, width int) []byte {
	if width == 2 && n < 100 {
		return append(dst, '0'+byte(n/10), '0'+byte(n%10))
	}
	for limit := int64(10); width > 1; width, limit = width-1, limit*10 {
		if n < limit {
			dst = append(dst, '0')
		}
	}
	return strconv.AppendInt(dst, n, 10)
}

// appendSeconds appends microseconds as seconds, without trailing zeros.
func appendSeconds(dst []byte, micros int64, width int) []byte {
	dst = appendPadded(dst, micros/Second, width)
	if micros%Second == 0 {
		return dst
	}
	dst = appendPadded(append(dst, '.'), micros%Second, MaxPrecision)
	for dst[len(dst)-1] == '0' {
		dst = dst[:len(dst)-1]
	}
	return dst
}

// appendClock appends the magnitude of t as hours, minutes and seconds.
func appendClock(dst []byte, t int64, hourWidth int) []byte {
	hour, minute, micros := splitClock(t)
	dst = append(appendPadded(dst, abs(hour), hourWidth), ':')
	dst = append(appendPadded(dst, abs(minute), 2), ':')
	return appendSeconds(dst, abs(micros), 2)
}

func signOf(negative bool) byte {
	if negative {
		return '-'
	}
	return '+'
}

func appendOffset(dst []byte, offset int32, withMinutes bool) []byte {
	seconds := abs(int64(offset))
	dst = appendPadded(append(dst, signOf(offset < 0)), seconds/3600, 2)
	if withMinutes || seconds%3600 != 0 {
		dst = appendPadded(append(dst, ':'), seconds/60%60, 2)
	}
	if seconds%60 != 0 {
		dst = appendPadded(append(dst, ':'), seconds%60, 2)
	}
	return dst
}

func appendInfinity(dst []byte, negative bool) []byte {
	if negative {
		dst = append(dst, '-')
	}
	return append(dst, "infinity"...)
}

func (c civil) appendYear(dst []byte) []byte { return appendPadded(dst, abs(signedYear(c.year)), 4) }

func (c civil) appendEra(dst []byte) []byte {
	if c.year <= 0 {
		return append(dst, " BC"...)
	}
	return dst
}

func (c civil) appendDate(dst []byte, style DateStyle) []byte {
	first, second, separator := c.month, c.day, byte('-')
	switch style.form {
	case formISO, formXSD:
		dst = appendPadded(append(c.appendYear(dst), '-'), c.month, 2)
		return appendPadded(append(dst, '-'), c.day, 2)
	case formSQL:
		separator = '/'
	case formGerman:
		separator = '.'
	}
	if style.form == formGerman || style.order == orderDMY {
		first, second = second, first
	}
	dst = append(appendPadded(dst, first, 2), separator)
	return c.appendYear(append(appendPadded(dst, second, 2), separator))
}

func (c civil) appendDateAndTime(dst []byte, style DateStyle) []byte {
	switch style.form {
	case formXSD:
		return c.clock.Append(append(c.appendDate(dst, style), 'T'))
	case formPostgres:
		dst = append(append(dst, dayNames[weekday(c.days())][:3]...), ' ')
		if month := monthNames[c.month-1][:3]; style.order == orderDMY {
			dst = append(append(appendPadded(dst, c.day, 2), ' '), month...)
		} else {
			dst = appendPadded(append(append(dst, month...), ' '), c.day, 2)
		}
		return c.appendYear(append(c.clock.Append(append(dst, ' ')), ' '))
	}
	return c.clock.Append(append(c.appendDate(dst, style), ' '))
}

// Append appends the text form of d.
func (d Date) Append(dst []byte, style DateStyle) []byte {
	if !d.IsFinite() {
		return appendInfinity(dst, d < 0)
	}
	c := civilDay(int64(d))
	return c.appendEra(c.appendDate(dst, style))
}

// Append appends the text form of t.
func (t Time) Append(dst []byte) []byte { return appendClock(dst, int64(t), 2) }

// Append appends the text form of t.
func (t TimeTZ) Append(dst []byte, style DateStyle) []byte {
	return appendOffset(t.Time.Append(dst), t.Offset, style.form == formXSD)
}

// Append appends the text form of a timestamp without time zone.
func (ts Timestamp) Append(dst []byte, style DateStyle) []byte {
	if !ts.IsFinite() {
		return appendInfinity(dst, ts < 0)
	}
	c := ts.civil(Offset{})
	return c.appendEra(c.appendDateAndTime(dst, style))
}

// maxAbbreviation is the most bytes of an abbreviation that are printed.
const maxAbbreviation = 10

// AppendIn appends the text form of a timestamp with time zone.
func (ts Timestamp) AppendIn(dst []byte, style DateStyle, zone *Zone) []byte {
	if !ts.IsFinite() {
		return appendInfinity(dst, ts < 0)
	}
	offset := zone.At(ts)
	c := ts.civil(offset)
	dst = c.appendDateAndTime(dst, style)
	if style.form == formISO || style.form == formXSD {
		return c.appendEra(appendOffset(dst, offset.Seconds, style.form == formXSD))
	}
	name := offset.Abbreviation
	return c.appendEra(append(append(dst, ' '), name[:min(len(name), maxAbbreviation)]...))
}
