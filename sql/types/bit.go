package types

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The bit string types. They are held as their text forms, which sort as they do.
var (
	Bit = withArray(1561, &Type{
		OID: 1560, Name: "bit", Kind: KindBytes, Len: -1, Category: CategoryBitString, IO: bitIO,
		Modifier: lengthModifier("bit", "bit", 0, fitBit),
	})
	Varbit = withArray(1563, &Type{
		OID: 1562, Name: "varbit", SQLName: "bit varying", Kind: KindBytes, Len: -1, Category: CategoryBitString, Preferred: true, IO: bitIO,
		Modifier: lengthModifier("varbit", "bit varying", 0, fitVarbit),
	})
)

var bitIO = IO{Input: inputBit, Output: appendRaw, Receive: receiveBit, Send: sendBit}

// inputBit reads binary digits, perhaps after a b, or hexadecimal ones after an x.
func inputBit(_ *Env, _ *Type, s string) (Value, error) {
	width, radix := 1, "binary"
	switch s[:min(1, len(s))] {
	case "x", "X":
		s, width, radix = s[1:], 4, "hexadecimal"
	case "b", "B":
		s = s[1:]
	}
	if err := CheckLength(int64(len(s) * width)); err != nil {
		return Null, err
	}
	bits := make([]byte, 0, len(s)*width)
	for _, r := range s {
		n, err := strconv.ParseUint(string(r), 16, width)
		if err != nil {
			return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, `"%c" is not a valid %s digit`, r, radix)
		}
		bits = fmt.Appendf(bits, "%0*b", width, n)
	}
	return NewBytes(bits), nil
}

func receiveBit(_ *Env, t *Type, b []byte) (Value, error) {
	if len(b) < 4 {
		return Null, t.badBinary()
	}
	length := int64(binary.BigEndian.Uint32(b))
	if b = b[4:]; int64(len(b)) != (length+7)/8 || length > MaxLength {
		return Null, t.badBinary()
	}
	bits := make([]byte, length)
	for i := range bits {
		bits[i] = '0' + b[i/8]>>(7-i%8)&1
	}
	return NewBytes(bits), nil
}

func sendBit(_ *Env, _ *Type, dst []byte, v Value) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(v.Text())))
	for i, bit := range v.Bytes() {
		if i%8 == 0 {
			dst = append(dst, 0)
		}
		dst[len(dst)-1] |= bit & 1 << (7 - i%8)
	}
	return dst
}

// IntegerBits returns the 64 bits of n as a bit string. Its cast to bit(n) keeps
// the low bits, where that of any other string keeps the first.
func IntegerBits(n int64) Value {
	v := NewText(fmt.Sprintf("%064b", uint64(n)))
	v.aux = fromInteger
	return v
}

const fromInteger = 1

func fitBit(v Value, length int, explicit bool) (Value, error) {
	s := v.Text()
	if v.aux == fromInteger {
		return NewText(strings.Repeat(s[:1], max(length-len(s), 0)) + s[max(len(s)-length, 0):]), nil
	}
	if len(s) != length && !explicit {
		return Null, sqlerr.New(sqlerr.StringDataLengthMismatch, "bit string length %d does not match type bit(%d)", len(s), length)
	}
	return NewText(s[:min(length, len(s))] + strings.Repeat("0", max(length-len(s), 0))), nil
}

func fitVarbit(v Value, length int, explicit bool) (Value, error) {
	s := v.Text()
	if len(s) > length && !explicit {
		return Null, sqlerr.New(sqlerr.StringDataRightTruncation, "bit string too long for type bit varying(%d)", length)
	}
	return NewText(s[:min(length, len(s))]), nil
}
