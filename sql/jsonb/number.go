package jsonb

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

const (
	smallDigits = 18 // in a coefficient
	smallLimit  = 1e18
)

// small returns the coefficient and scale of a number that has them.
func (v Value) small() (coefficient int64, scale int, ok bool) {
	payload := v[1:]
	switch v[0] {
	case tagInteger:
	case tagDecimal:
		scale, payload = int(v[1]), v[2:]
	default:
		return 0, 0, false
	}
	if last := len(payload) - 1; last >= 0 {
		coefficient = int64(int8(payload[last]))
		for i := last - 1; i >= 0; i-- {
			coefficient = coefficient<<8 | int64(payload[i])
		}
	}
	return coefficient, scale, true
}

func appendSmall(dst []byte, coefficient int64, scale int) []byte {
	if scale == 0 {
		dst = append(dst, tagInteger)
	} else {
		dst = append(dst, tagDecimal, byte(scale))
	}
	if coefficient == 0 {
		return dst
	}
	for coefficient != int64(int8(coefficient)) {
		dst = append(dst, byte(coefficient))
		coefficient >>= 8
	}
	return append(dst, byte(coefficient))
}

func appendInt(dst []byte, n int64) []byte {
	if -smallLimit < n && n < smallLimit {
		return appendSmall(dst, n, 0)
	}
	dst, _ = appendNumber(dst, strconv.FormatInt(n, 10)) // cannot overflow
	return dst
}

// NewInt returns a JSON number.
func NewInt(n int64) Value {
	var buf [24]byte
	return Value(appendInt(buf[:0], n))
}

// NewNumber returns a JSON number from its text, which must be well formed.
func NewNumber(text string) (Value, error) {
	var buf [24]byte
	encoded, err := appendNumber(buf[:0], text)
	return Value(encoded), err
}

// NewDecimal returns a JSON number. d must be finite.
func NewDecimal(d decimal.Decimal) Value {
	if large, small, scale := d.Parts(); large == nil && -smallLimit < small && small < smallLimit && scale <= math.MaxUint8 {
		var buf [24]byte
		return Value(appendSmall(buf[:0], small, int(scale)))
	}
	v, _ := NewNumber(d.String()) // the two have the same range
	return v
}

// Decimal returns a number.
func (v Value) Decimal() decimal.Decimal {
	if coefficient, scale, ok := v.small(); ok {
		return decimal.New(coefficient, scale)
	}
	d, _ := decimal.Parse(v.String()) // the two have the same range
	return d
}

// Negate returns a number with the opposite sign.
func (v Value) Negate() Value {
	n := v.number(nil)
	n.sign = -n.sign
	return Value(n.encode(nil))
}

// Int returns a number that is written without a fraction and has at most 18
// digits. For any other value, of any kind, ok is false.
func (v Value) Int() (n int64, ok bool) {
	if v == Missing || v[0] != tagInteger {
		return 0, false
	}
	n, _, _ = v.small()
	return n, true
}

// number is any number as sign * 0.digits * 10^point. Zero has no digits.
type number struct {
	sign   int
	digits []byte // ASCII, with no zero at either end
	point  int
	scale  int
}

// number decodes v. The digits go in scratch if they fit.
func (v Value) number(scratch []byte) number {
	coefficient, scale, ok := v.small()
	if !ok {
		payload := append(scratch, v[1:]...)
		wideScale, i := binary.Uvarint(payload)
		point, j := binary.Varint(payload[i:])
		n := number{sign: 1, digits: payload[i+j:], point: int(point), scale: int(wideScale)}
		switch {
		case len(n.digits) == 0:
			n.sign = 0
		case v[0] == tagNegative:
			n.sign = -1
		}
		return n
	}
	if coefficient == 0 {
		return number{scale: scale}
	}
	digits := strconv.AppendInt(scratch, max(coefficient, -coefficient), 10)
	point := len(digits) - scale
	for digits[len(digits)-1] == '0' {
		digits = digits[:len(digits)-1]
	}
	return number{sign: cmp.Compare(coefficient, 0), digits: digits, point: point, scale: scale}
}

// digit returns the ith digit of n, with zeros on both sides of its digits.
func (n number) digit(i int) byte {
	if i < 0 || i >= len(n.digits) {
		return '0'
	}
	return n.digits[i]
}

// encode appends the shortest binary form of n.
func (n number) encode(dst []byte) []byte {
	if n.scale <= math.MaxUint8 && (n.sign == 0 || n.point+n.scale <= smallDigits) {
		var coefficient int64
		for i := range n.point + n.scale {
			coefficient = coefficient*10 + int64(n.digit(i)-'0')
		}
		return appendSmall(dst, coefficient*int64(n.sign), n.scale)
	}
	tag := byte(tagPositive)
	if n.sign < 0 {
		tag = tagNegative
	}
	dst = binary.AppendUvarint(append(dst, tag), uint64(n.scale))
	return append(binary.AppendVarint(dst, int64(n.point)), n.digits...)
}

// appendNumber encodes a number that is in JSON's syntax.
func appendNumber(dst []byte, text string) ([]byte, error) {
	unsigned, negative := strings.CutPrefix(text, "-")
	if coefficient, scale, ok := parseSmall(unsigned); ok {
		if negative {
			coefficient = -coefficient
		}
		return appendSmall(dst, coefficient, scale), nil
	}
	exponent := 0
	if i := strings.IndexAny(unsigned, "eE"); i >= 0 {
		var err error
		exponent, err = strconv.Atoi(unsigned[i+1:])
		if err != nil || exponent >= math.MaxInt32/2 || exponent <= -math.MaxInt32/2 {
			return dst, errNumberOverflow()
		}
		unsigned = unsigned[:i]
	}
	whole, fraction, _ := strings.Cut(unsigned, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	n := number{scale: max(len(fraction)-exponent, 0)}
	if digits != "" {
		n.sign, n.point = 1, len(digits)-len(fraction)+exponent
		n.digits = []byte(strings.TrimRight(digits, "0"))
	}
	if negative {
		n.sign = -n.sign
	}
	if n.point > decimal.MaxIntegerDigits || n.scale > decimal.MaxScale {
		return dst, errNumberOverflow()
	}
	return n.encode(dst), nil
}

// parseSmall reads an unsigned number that is short and has no exponent.
func parseSmall(text string) (coefficient int64, scale int, ok bool) {
	if len(text) > smallDigits {
		return 0, 0, false
	}
	for i := range len(text) {
		switch c := text[i]; {
		case isDigit(c):
			coefficient = coefficient*10 + int64(c-'0')
		case c == '.':
			scale = len(text) - i - 1
		default:
			return 0, 0, false
		}
	}
	return coefficient, scale, true
}

func errNumberOverflow() error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "value overflows numeric format")
}

func appendNumberText(dst []byte, v Value) []byte {
	if n, ok := v.Int(); ok {
		return strconv.AppendInt(dst, n, 10)
	}
	var scratch [32]byte
	n := v.number(scratch[:0])
	sqlerr.CheckOutputSize(len(dst), len(dst)+max(n.point, 0)+n.scale)
	if n.sign < 0 {
		dst = append(dst, '-')
	}
	for i := min(n.point-1, 0); i < n.point+n.scale; i++ {
		if i == n.point {
			dst = append(dst, '.')
		}
		dst = append(dst, n.digit(i))
	}
	return dst
}

func compareNumbers(a, b Value) int {
	if x, xScale, ok := a.small(); ok {
		if y, yScale, ok := b.small(); ok && xScale == yScale {
			return cmp.Compare(x, y)
		}
	}
	var aScratch, bScratch [32]byte
	x, y := a.number(aScratch[:0]), b.number(bScratch[:0])
	switch {
	case x.sign != y.sign:
		return cmp.Compare(x.sign, y.sign)
	case x.point != y.point:
		return x.sign * cmp.Compare(x.point, y.point)
	}
	return x.sign * bytes.Compare(x.digits, y.digits)
}
