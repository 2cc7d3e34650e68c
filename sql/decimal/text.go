package decimal

import (
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

const spaces = " \t\n\r\v\f"

// Parse reads a number as the input function of numeric does.
func Parse(s string) (Decimal, error) {
	if d, ok := parsePlain(s); ok {
		return d, nil
	}
	text := strings.Trim(s, spaces)
	if strings.EqualFold(text, "nan") {
		return NaN(), nil
	}
	sign := 1
	if text != "" && (text[0] == '-' || text[0] == '+') {
		if text[0] == '-' {
			sign = -1
		}
		text = text[1:]
	}
	if strings.EqualFold(text, "inf") || strings.EqualFold(text, "infinity") {
		return Inf(sign), nil
	}

	whole, text := cutDigits(text)
	var fraction string
	if rest, ok := strings.CutPrefix(text, "."); ok {
		fraction, text = cutDigits(rest)
	}
	exponent, err := parseExponent(text)
	if whole == "" && fraction == "" || errors.Is(err, strconv.ErrSyntax) {
		return Decimal{}, sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input syntax for type numeric: "%s"`, s)
	}
	if max(exponent, -exponent) >= math.MaxInt32/2 {
		return Decimal{}, errOverflow()
	}
	return FromDigits(sign < 0, whole+fraction, len(fraction)-int(exponent))
}

// parsePlain reads the common case: at most 18 digits, a minus and a point.
func parsePlain(s string) (d Decimal, ok bool) {
	s, negative := strings.CutPrefix(s, "-")
	if len(s) > 18 {
		return d, false
	}
	for i := range len(s) {
		switch c := s[i]; {
		case c-'0' <= 9:
			d.small, ok = d.small*10+int64(c-'0'), true
		case c == '.' && d.scale == 0 && i+1 < len(s):
			d.scale = int32(len(s) - i - 1)
		default:
			return d, false
		}
	}
	if negative {
		d.small = -d.small
	}
	return d, ok
}

func cutDigits(s string) (digits, rest string) {
	rest = strings.TrimLeft(s, "0123456789")
	return s[:len(s)-len(rest)], rest
}

// parseExponent reads what follows the digits. Out of range, it saturates.
func parseExponent(s string) (int64, error) {
	switch {
	case s == "":
		return 0, nil
	case s[0] != 'e' && s[0] != 'E':
		return 0, strconv.ErrSyntax
	}
	return strconv.ParseInt(strings.TrimLeft(s[1:], spaces), 10, 32)
}

// FromDigits returns the number digits × 10^-scale, for a string of decimal
// digits and any scale.
func FromDigits(negative bool, digits string, scale int) (Decimal, error) {
	digits = strings.TrimLeft(digits, "0")
	if scale > MaxScale || digits != "" && len(digits)-scale > MaxIntegerDigits {
		return Decimal{}, errOverflow()
	}
	coefficient := new(big.Int)
	if digits != "" {
		coefficient.SetString(digits, 10)
	}
	if negative {
		coefficient.Neg(coefficient)
	}
	return FromBig(coefficient, scale)
}

// Append appends the text form, which never has an exponent.
func (d Decimal) Append(dst []byte) []byte {
	if d.Sign() < 0 {
		dst = append(dst, '-')
	}
	switch {
	case d.IsNaN():
		return append(dst, "NaN"...)
	case d.IsInf():
		return append(dst, "Infinity"...)
	case d.scale == 0:
		return d.appendDigits(dst)
	}
	var buf [20]byte
	digits := d.appendDigits(buf[:0])
	whole := len(digits) - d.Scale()
	if whole > 0 {
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
	dst = append(dst, "0."...)
	for range -whole {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}

func (d Decimal) String() string {
	var buf [24]byte
	return string(d.Append(buf[:0]))
}
