package jsonb

import (
	"bytes"
	"encoding/binary"
)

// The first byte of a key. These numbers are stored.
const (
	keyEmptyArray = 0x10 // only as a whole value
	keyNull       = 0x20
	keyString     = 0x30
	keyNegative   = 0x40
	keyZero       = 0x41
	keyPositive   = 0x42
	keyFalse      = 0x50
	keyTrue       = 0x51
	keyArray      = 0x60
	keyObject     = 0x70
)

// A count or point takes one byte if it is near zero, else one of these and four more.
const (
	keyIntBelow = 0x00
	keyIntAbove = 0xFF
	keyIntBias  = 0x40
)

// AppendKey appends a form of v that sorts bytewise as Compare does. Equal
// values have equal keys, and no key is a prefix of another.
//
// After its first byte a string has its content and a NUL. A number other than
// zero has its point, then its digits in pairs, each as a byte 2*pair+1 but the
// last as 2*pair; if it is negative these bytes are inverted. An array has its
// count and its elements; an object has its count and, for each member, the key
// with a NUL and the value.
func AppendKey(dst []byte, v Value) []byte {
	if v == EmptyArray {
		return append(dst, keyEmptyArray)
	}
	if !v.IsContainer() {
		return appendScalarKey(dst, v)
	}
	return append(dst, appendNestedKey(make([]byte, 0, len(v)+len(v)/4), v)...)
}

// appendScalarKey stands apart from the recursion, which would force a
// caller's buffer onto the heap.
func appendScalarKey(dst []byte, v Value) []byte {
	switch v.Kind() {
	case KindString:
		return append(append(append(dst, keyString), v.Str()...), 0)
	case KindNumber:
		return appendNumberKey(dst, v)
	case KindBool:
		if v == True {
			return append(dst, keyTrue)
		}
		return append(dst, keyFalse)
	}
	return append(dst, keyNull)
}

func appendNestedKey(dst []byte, v Value) []byte {
	switch v.Kind() {
	case KindArray:
		dst = appendKeyInt(append(dst, keyArray), v.Len())
		for element := range v.Children() {
			dst = appendNestedKey(dst, element)
		}
		return dst
	case KindObject:
		dst = appendKeyInt(append(dst, keyObject), v.Len())
		for key, value := range v.Members() {
			dst = appendNestedKey(append(append(dst, key...), 0), value)
		}
		return dst
	}
	return appendScalarKey(dst, v)
}

func appendNumberKey(dst []byte, v Value) []byte {
	var scratch [32]byte
	n := v.number(scratch[:0])
	dst = append(dst, byte(keyZero+n.sign))
	if n.sign == 0 {
		return dst
	}
	start := len(dst)
	dst = appendKeyInt(dst, n.point)
	for i := 0; i < len(n.digits); i += 2 {
		dst = append(dst, 2*(10*(n.digit(i)-'0')+n.digit(i+1)-'0')+1)
	}
	dst[len(dst)-1]--
	if n.sign < 0 {
		for i := start; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
	}
	return dst
}

func appendKeyInt(dst []byte, n int) []byte {
	switch biased := n + keyIntBias; {
	case biased <= keyIntBelow:
		dst = append(dst, keyIntBelow)
	case biased >= keyIntAbove:
		dst = append(dst, keyIntAbove)
	default:
		return append(dst, byte(biased))
	}
	return binary.BigEndian.AppendUint32(dst, uint32(n))
}

// KeyLen returns the length of the key that b begins with, or -1 if b begins
// with none. Each byte is read XOR mask, which is 0xFF for an inverted key.
func KeyLen(b []byte, mask byte) int {
	r := keyReader{rest: b, mask: mask}
	if r.skipValue(); r.failed {
		return -1
	}
	return len(b) - len(r.rest)
}

type keyReader struct {
	rest   []byte
	mask   byte
	failed bool
}

func (r *keyReader) readByte() byte {
	if len(r.rest) == 0 {
		r.failed = true
		return 0
	}
	c := r.rest[0] ^ r.mask
	r.rest = r.rest[1:]
	return c
}

func (r *keyReader) readInt() int {
	if c := r.readByte(); c != keyIntBelow && c != keyIntAbove {
		return int(c) - keyIntBias
	}
	var n int32
	for range 4 {
		n = n<<8 | int32(r.readByte())
	}
	return int(n)
}

func (r *keyReader) skipString() {
	end := bytes.IndexByte(r.rest, r.mask)
	r.rest, r.failed = r.rest[end+1:], r.failed || end < 0
}

func (r *keyReader) skipMagnitude() {
	r.readInt()
	for more := true; more; {
		more = r.readByte()&1 == 1
	}
}

func (r *keyReader) skipValue() {
	switch tag := r.readByte(); tag {
	case keyEmptyArray, keyNull, keyZero, keyFalse, keyTrue:
	case keyString:
		r.skipString()
	case keyPositive:
		r.skipMagnitude()
	case keyNegative:
		r.mask = ^r.mask
		r.skipMagnitude()
		r.mask = ^r.mask
	case keyArray, keyObject:
		for n := r.readInt(); n > 0 && !r.failed; n-- {
			if tag == keyObject {
				r.skipString()
			}
			r.skipValue()
		}
	default:
		r.failed = true
	}
}
