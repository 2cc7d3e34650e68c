package datetime

import "strconv"

// Append appends the text form of iv.
func (iv Interval) Append(dst []byte, style IntervalStyle) []byte {
	switch style {
	case styleVerbose:
		return iv.appendVerbose(dst)
	case styleSQL:
		return iv.appendSQL(dst)
	case styleISO:
		return iv.appendISO(dst)
	}
	return iv.appendPostgres(dst)
}

// amount is a number of some unit.
type amount struct {
	n      int64
	name   string
	letter byte
}

// amounts takes iv apart: years, months, days, hours and minutes, and the microseconds left.
func (iv Interval) amounts() (whole [5]amount, micros int64) {
	months, days, clock := iv.parts()
	hours, minutes, micros := splitClock(clock)
	return [...]amount{
		{months / 12, "year", 'Y'}, {months % 12, "mon", 'M'}, {days, "day", 'D'}, {hours, "hour", 'H'}, {minutes, "min", 'M'},
	}, micros
}

func appendUnit(dst []byte, name string, singular bool) []byte {
	dst = append(append(dst, ' '), name...)
	if singular {
		return dst
	}
	return append(dst, 's')
}

func (a amount) append(dst []byte) []byte {
	return appendUnit(strconv.AppendInt(dst, a.n, 10), a.name, a.n == 1)
}

func appendSignedSeconds(dst []byte, micros int64) []byte {
	if micros < 0 {
		dst = append(dst, '-')
	}
	return appendSeconds(dst, abs(micros), 1)
}

// appendPostgres writes "1 year -2 days +03:00:00": a plus follows a negative amount.
func (iv Interval) appendPostgres(dst []byte) []byte {
	start, afterNegative := len(dst), false
	begin := func(n int64) {
		if len(dst) > start {
			dst = append(dst, ' ')
		}
		if afterNegative && n > 0 {
			dst = append(dst, '+')
		}
		afterNegative = n < 0
	}
	whole, _ := iv.amounts()
	for _, a := range whole[:3] {
		if a.n != 0 {
			begin(a.n)
			dst = a.append(dst)
		}
	}
	if iv.Micros == 0 && len(dst) > start {
		return dst
	}
	if begin(iv.Micros); iv.Micros < 0 {
		dst = append(dst, '-')
	}
	return appendClock(dst, iv.Micros, 2)
}

// appendVerbose writes "@ 1 year -2 days ago": the first amount is always positive.
func (iv Interval) appendVerbose(dst []byte) []byte {
	if iv == (Interval{}) {
		return append(dst, "@ 0"...)
	}
	sign := int64(1)
	if iv.Months < 0 || iv.Months == 0 && (iv.Days < 0 || iv.Days == 0 && iv.Micros < 0) {
		sign = -1
	}
	dst = append(dst, '@')
	whole, micros := iv.amounts()
	for _, a := range whole {
		if a.n *= sign; a.n != 0 {
			dst = a.append(append(dst, ' '))
		}
	}
	if micros != 0 {
		dst = appendUnit(appendSignedSeconds(append(dst, ' '), sign*micros), "sec", abs(micros) == Second)
	}
	if sign < 0 {
		return append(dst, " ago"...)
	}
	return dst
}

// appendSQL writes the standard's "1-2" or "3 4:05:06", and for what the
// standard cannot express, all three parts with a sign each.
func (iv Interval) appendSQL(dst []byte) []byte {
	months, days, clock := iv.parts()
	appendMonths := func(dst []byte) []byte {
		return appendPadded(append(appendPadded(dst, abs(months)/12, 1), '-'), abs(months)%12, 1)
	}
	negative, positive := min(months, days, clock) < 0, max(months, days, clock) > 0
	switch {
	case !negative && !positive:
		return append(dst, '0')
	case negative && positive, months != 0 && (days != 0 || clock != 0):
		dst = appendMonths(append(dst, signOf(months < 0)))
		dst = appendPadded(append(dst, ' ', signOf(days < 0)), abs(days), 1)
		return appendClock(append(dst, ' ', signOf(clock < 0)), clock, 1)
	case negative:
		dst = append(dst, '-')
	}
	if months != 0 {
		return appendMonths(dst)
	}
	if days != 0 {
		dst = append(appendPadded(dst, abs(days), 1), ' ')
	}
	return appendClock(dst, clock, 1)
}

// appendISO writes "P1Y2M3DT4H5M6S".
func (iv Interval) appendISO(dst []byte) []byte {
	if iv == (Interval{}) {
		return append(dst, "PT0S"...)
	}
	dst = append(dst, 'P')
	whole, micros := iv.amounts()
	for _, a := range whole {
		if a.letter == 'H' && iv.Micros != 0 {
			dst = append(dst, 'T')
		}
		if a.n != 0 {
			dst = append(strconv.AppendInt(dst, a.n, 10), a.letter)
		}
	}
	if micros != 0 {
		dst = append(appendSignedSeconds(dst, micros), 'S')
	}
	return dst
}
