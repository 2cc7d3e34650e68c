package decimal

import (
	"bytes"
	"encoding/binary"
	"math/big"
)

// The forms of a stored number.
const (
	formSmall = iota
	formPositive
	formNegative
	formSpecial
	formBits = 2
)

// Encode appends the stored form of d, which keeps its scale and knows its own
// length. It starts with the uvarint scale<<2 | form:
//
//	form 0     a signed varint follows: the coefficient
//	form 1, 2  a long positive or negative coefficient follows: a uvarint count
//	           of trailing decimal zeros, a uvarint length, and that many bytes
//	           of the big-endian magnitude without those zeros
//	form 3     in place of the scale stands 1 for -Infinity, 5 for Infinity or
//	           6 for NaN; nothing follows
func (d Decimal) Encode(dst []byte) []byte {
	header := uint64(d.scale) << formBits
	switch {
	case !d.IsFinite():
		return append(dst, byte(d.class())<<formBits|formSpecial)
	case d.large == nil:
		return binary.AppendVarint(binary.AppendUvarint(dst, header+formSmall), d.small)
	case d.Sign() < 0:
		header |= formNegative
	default:
		header |= formPositive
	}
	coefficient, zeros := d.large, 0
	if coefficient.TrailingZeroBits() >= 16 { // fewer zeros do not repay the division
		zeros = trailingZeros(coefficient)
		coefficient = towardZero.divide(coefficient, bigPow10(zeros))
	}
	digits := coefficient.Bytes()
	dst = binary.AppendUvarint(dst, header)
	dst = binary.AppendUvarint(dst, uint64(zeros))
	dst = binary.AppendUvarint(dst, uint64(len(digits)))
	return append(dst, digits...)
}

// Decode reads the stored form that starts b and returns its length, which is
// zero if b is malformed.
func Decode(b []byte) (d Decimal, size int) {
	header, n := binary.Uvarint(b)
	scale, form := header>>formBits, header&(1<<formBits-1)
	if n <= 0 || scale > MaxScale {
		return d, 0
	}
	var m int
	switch form {
	case formSmall:
		var coefficient int64
		coefficient, m = binary.Varint(b[n:])
		d = New(coefficient, int(scale))
	case formSpecial:
		if d, ok := bareClasses[class(scale)]; ok {
			return d, n
		}
	default:
		d, m = decodeLarge(b[n:], int(scale), form == formNegative)
	}
	if m <= 0 {
		return Decimal{}, 0
	}
	return d, n + m
}

// bareClasses are the classes that have a single member.
var bareClasses = map[class]Decimal{classNegInf: Inf(-1), classZero: {}, classPosInf: Inf(1), classNaN: NaN()}

func decodeLarge(b []byte, scale int, negative bool) (Decimal, int) {
	zeros, n := binary.Uvarint(b)
	if n <= 0 || zeros > MaxIntegerDigits+MaxScale {
		return Decimal{}, 0
	}
	length, m := binary.Uvarint(b[n:])
	if m <= 0 || length > uint64(len(b)-n-m) {
		return Decimal{}, 0
	}
	end := n + m + int(length)
	coefficient := new(big.Int).SetBytes(b[n+m : end])
	if negative {
		coefficient.Neg(coefficient)
	}
	return fromBig(shift(coefficient, int(zeros)), scale), end
}

// The exponent in a key is one byte when it is near zero. Beyond that, a byte
// below or above all of those leads three more.
const (
	maxShortExponent = 126
	shortBias        = 1 << 7
	longBias         = 1 << 23
)

// AppendKey appends a form whose bytes sort as the numbers do. No key is a
// prefix of another, and equal numbers have equal keys whatever their scales.
//
// The first byte is 1 for -Infinity, 2 for a negative number, 3 for zero, 4 for
// a positive number, 5 for Infinity and 6 for NaN. After 2 and 4 come Exponent
// and then the significant digits, each pair p as the byte 2p+1, or 2p if it is
// the last. After 2, all those bytes are inverted.
func (d Decimal) AppendKey(dst []byte) []byte {
	dst = append(dst, byte(d.class()))
	if !d.IsFinite() || d.IsZero() {
		return dst
	}
	start := len(dst)
	var buf [20]byte
	digits := d.appendDigits(buf[:0])
	switch exponent := len(digits) - d.Scale(); {
	case exponent < -maxShortExponent:
		dst = binary.BigEndian.AppendUint32(dst, uint32(exponent+longBias))
	case exponent > maxShortExponent:
		dst = binary.BigEndian.AppendUint32(dst, 0xff<<24|uint32(exponent+longBias))
	default:
		dst = append(dst, byte(exponent+shortBias))
	}
	digits = bytes.TrimRight(digits, "0")
	for i := 0; i < len(digits); i += 2 {
		pair := (digits[i] - '0') * 10
		if i+1 < len(digits) {
			pair += digits[i+1] - '0'
		}
		dst = append(dst, 2*pair+1)
	}
	dst[len(dst)-1]--
	if d.Sign() < 0 {
		for i := start; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
	}
	return dst
}

// DecodeKey reads the key that starts b, giving the number its least scale, and
// returns the key's length, which is zero if b is malformed.
func DecodeKey(b []byte) (d Decimal, size int) {
	if len(b) == 0 {
		return d, 0
	}
	var mask byte
	switch class(b[0]) {
	case classNegative:
		mask = 0xff
	case classPositive:
	default:
		if d, ok := bareClasses[class(b[0])]; ok {
			return d, 1
		}
		return d, 0
	}
	if len(b) < 3 {
		return d, 0
	}
	exponent, size := int(b[1]^mask)-shortBias, 2
	if max(exponent, -exponent) > maxShortExponent && len(b) > 5 {
		exponent, size = int(b[2]^mask)<<16|int(b[3]^mask)<<8|int(b[4]^mask)-longBias, 5
	}
	digits := make([]byte, 0, 20)
	for _, c := range b[size:] {
		c ^= mask
		size++
		digits = append(digits, '0'+c/2/10, '0'+c/2%10)
		if c%2 == 0 {
			digits = bytes.TrimRight(digits, "0")
			if d, err := FromDigits(mask != 0, string(digits), len(digits)-exponent); err == nil {
				return d, size
			}
			break
		}
	}
	return d, 0
}
