package codec

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Order is the direction of one column of a key. The zero value is SQL's
// default: ascending, with NULL last.
type Order struct{ Descending, NullsFirst bool }

// mask is what each byte of a non-null value is XORed with.
func (o Order) mask() byte {
	if o.Descending {
		return 0xFF
	}
	return 0
}

// The first byte of a key. Neither these nor their inverses are 0x00 or 0xFF.
const (
	keyNullFirst = 0x01
	keyEnd       = 0x02 // of the elements of an array or the fields of a row
	keyFalse     = 0x03
	keyTrue      = 0x04

	keyIntMin   = 0x08 // a negative integer of eight bytes
	keyIntZero  = keyIntMin + 8
	keyIntSmall = keyIntZero + maxSmallInt
	keyIntMax   = keyIntSmall + 8 // a positive integer of eight bytes

	keyFloat    = 0xE0
	keyNumeric  = 0xE1
	keyBytes    = 0xE2
	keyPadded   = 0xE3
	keyInterval = 0xE4
	keyJSONB    = 0xE5
	keyArray    = 0xE6
	keyRecord   = 0xE7
	keyNullLast = 0xFE

	maxSmallInt = 191
)

// In a string, the bytes 0 and 1 are written as stringEscape and one more than
// themselves.
const (
	stringEnd    = 0x00
	stringEscape = 0x01
)

// AppendKey appends a form of v whose bytes sort as types.Compare does, in the
// given order. Equal values have equal keys, and no key is a prefix of another,
// so the key of several columns is their keys one after another.
//
// The first byte names the kind. After it comes:
//
//	NULL, boolean  nothing
//	integer        nothing from 0 to 191; otherwise the first byte also gives the
//	               sign and the length of the big-endian bytes that follow
//	float          the eight bytes of Value.FloatOrder
//	numeric        the key of package decimal
//	bytes          the escaped bytes, then a zero
//	padded text    the same, without trailing spaces
//	interval       the days and microseconds of its span, as two integers
//	jsonb          the key of package jsonb
//	array          the elements, an end mark, then as integers the number of
//	               dimensions, their lengths and their lower bounds
//	row            the fields and an end mark
//
// A descending key has all its bytes inverted, unless it is NULL.
func AppendKey(dst []byte, v types.Value, order Order) []byte {
	if v.IsNull() && order.NullsFirst {
		return append(dst, keyNullFirst)
	}
	start := len(dst)
	dst = appendAscending(dst, v)
	if order.Descending && !v.IsNull() {
		invert(dst[start:])
	}
	return dst
}

func invert(b []byte) {
	for i := range b {
		b[i] = ^b[i]
	}
}

func appendAscending(dst []byte, v types.Value) []byte {
	switch v.Kind() {
	case types.KindBool:
		if v.Bool() {
			return append(dst, keyTrue)
		}
		return append(dst, keyFalse)
	case types.KindInt:
		return AppendIntKey(dst, v.Int())
	case types.KindFloat:
		return binary.BigEndian.AppendUint64(append(dst, keyFloat), v.FloatOrder())
	case types.KindNumeric:
		return v.Numeric().AppendKey(append(dst, keyNumeric))
	case types.KindBytes:
		return appendEscaped(append(dst, keyBytes), v.Text())
	case types.KindPadded:
		return appendEscaped(append(dst, keyPadded), v.Unpadded())
	case types.KindInterval:
		days, micros := v.Interval().Span()
		return AppendIntKey(AppendIntKey(append(dst, keyInterval), days), micros)
	case types.KindJSONB:
		return jsonb.AppendKey(append(dst, keyJSONB), v.JSONB())
	case types.KindArray:
		return appendShapeKey(appendListKey(append(dst, keyArray), v.Array().Elems), v.Array().Dims)
	case types.KindRecord:
		return appendListKey(append(dst, keyRecord), v.Row().Values)
	}
	return append(dst, keyNullLast)
}

// AppendIntKey is AppendKey for an ascending integer.
func AppendIntKey(dst []byte, n int64) []byte {
	if 0 <= n && n <= maxSmallInt {
		return append(dst, keyIntZero+byte(n))
	}
	size := max(1, (bits.Len64(uint64(n^n>>63))+7)/8)
	if n < 0 {
		dst = append(dst, keyIntZero-byte(size))
	} else {
		dst = append(dst, keyIntSmall+byte(size))
	}
	for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
		dst = append(dst, byte(n>>shift))
	}
	return dst
}

func appendEscaped(dst []byte, s string) []byte {
	start := 0
	for i := range len(s) {
		if s[i] <= stringEscape {
			dst = append(append(dst, s[start:i]...), stringEscape, s[i]+1)
			start = i + 1
		}
	}
	return append(append(dst, s[start:]...), stringEnd)
}

func appendListKey(dst []byte, values []types.Value) []byte {
	for _, v := range values {
		start := len(dst)
		dst = appendAscending(dst, v)
		sqlerr.CheckOutputSize(start, len(dst))
	}
	return append(dst, keyEnd)
}

func appendShapeKey(dst []byte, dims []types.Dim) []byte {
	dst = AppendIntKey(dst, int64(len(dims)))
	for _, d := range dims {
		dst = AppendIntKey(dst, int64(d.Len))
	}
	for _, d := range dims {
		dst = AppendIntKey(dst, int64(d.Lower))
	}
	return dst
}

// AppendNonNullBounds appends to two keys the bounds [low, high) of all
// non-null values of a column, whatever its order.
func AppendNonNullBounds(low, high []byte) ([]byte, []byte) {
	return append(low, keyNullFirst+1), append(high, keyNullLast)
}

// PrefixEnd returns a new key that sorts after every key made of the columns in
// prefix and any further ones, and before all greater keys.
func PrefixEnd(prefix []byte) []byte { return append(bytes.Clone(prefix), 0xFF) }

// AppendPrefix appends the bytes that start every key of a table or an index:
// its storage id, as an integer.
func AppendPrefix(dst []byte, storage uint64) []byte { return AppendIntKey(dst, int64(storage)) }

// PrefixLen returns the length of the storage id that a key starts with, which its first byte settles.
func PrefixLen(key []byte) int {
	if len(key) > 0 && keyIntSmall < key[0] && key[0] <= keyIntMax {
		return min(1+int(key[0]-keyIntSmall), len(key))
	}
	return min(1, len(key))
}

// CutPrefix splits a key into its storage id and its columns.
func CutPrefix(key []byte) (storage uint64, rest []byte, ok bool) {
	r := keyReader{rest: key}
	id := r.nextInt()
	return uint64(id), r.rest, !r.failed
}
