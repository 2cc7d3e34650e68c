package decimal

import (
	"encoding/binary"
	"fmt"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The sign word of the binary form.
const (
	wirePositive = 0x0000
	wireNegative = 0x4000
	wireNaN      = 0xc000
	wirePosInf   = 0xd000
	wireNegInf   = 0xf000
)

var wireSigns = [...]uint16{classNegInf: wireNegInf, classNegative: wireNegative, classPosInf: wirePosInf, classNaN: wireNaN}

// AppendWire appends the protocol's binary form: 16-bit words for the count of
// base-10000 digits, the weight of the first, the sign and the scale, and then
// the digits.
func (d Decimal) AppendWire(dst []byte) []byte {
	var groups []uint16
	weight := 0
	if d.IsFinite() && !d.IsZero() {
		var buf [20]byte
		digits := d.appendDigits(buf[:0])
		top := len(digits) - d.Scale() - 1
		weight, groups = top>>2, make([]uint16, 0, 8)
		for i, c := range digits {
			place := (top - i) & 3
			if i == 0 || place == 3 {
				groups = append(groups, 0)
			}
			groups[len(groups)-1] += uint16(c-'0') * uint16(pow10[place])
		}
		for groups[len(groups)-1] == 0 {
			groups = groups[:len(groups)-1]
		}
	}
	for _, word := range [...]uint16{uint16(len(groups)), uint16(weight), wireSigns[d.class()], uint16(max(d.scale, 0))} {
		dst = binary.BigEndian.AppendUint16(dst, word)
	}
	for _, group := range groups {
		dst = binary.BigEndian.AppendUint16(dst, group)
	}
	return dst
}

// ParseWire reads the protocol's binary form.
func ParseWire(b []byte) (Decimal, error) {
	word := func(i int) int { return int(binary.BigEndian.Uint16(b[2*i:])) }
	if len(b) < 8 || len(b) != 8+2*word(0) {
		return Decimal{}, errWire("length")
	}
	count, weight, sign, scale := word(0), int(int16(word(1))), word(2), word(3)
	switch sign {
	case wireNaN:
		return NaN(), nil
	case wirePosInf:
		return Inf(1), nil
	case wireNegInf:
		return Inf(-1), nil
	case wirePositive, wireNegative:
	default:
		return Decimal{}, errWire("sign")
	}
	if scale > MaxScale {
		return Decimal{}, errWire("scale")
	}
	var digits []byte
	for i := range count {
		if word(4+i) > 9999 {
			return Decimal{}, errWire("digit")
		}
		digits = fmt.Appendf(digits, "%04d", word(4+i))
	}
	places := 4 * (count - 1 - weight)
	if hidden := places - scale; hidden > 0 {
		digits, places = digits[:max(len(digits)-hidden, 0)], scale
	}
	d, err := FromDigits(sign == wireNegative, string(digits), places)
	return d.Trunc(scale), err
}

func errWire(part string) error {
	return sqlerr.New(sqlerr.InvalidBinaryRepresentation, `invalid %s in external "numeric" value`, part)
}
