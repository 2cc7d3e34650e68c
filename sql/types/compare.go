package types

import (
	"cmp"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"
	"strings"
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/jsonb"
)

// Compare returns -1, 0 or 1 as a sorts before, with or after b in PostgreSQL's
// ascending order. NULL equals NULL and follows everything else; NaN is the
// largest number. Values of different kinds are ordered by kind.
func Compare(a, b Value) int {
	if a.kind != b.kind {
		return cmp.Compare(a.kind-1, b.kind-1) // KindNull wraps around
	}
	switch a.kind {
	case KindBool, KindInt:
		return cmp.Compare(a.n, b.n)
	case KindBytes:
		return strings.Compare(a.Text(), b.Text())
	case KindFloat:
		return cmp.Compare(-b.Float(), -a.Float()) // cmp puts NaN first
	case KindNumeric:
		return a.Numeric().Cmp(b.Numeric())
	case KindPadded:
		return strings.Compare(a.Unpadded(), b.Unpadded())
	case KindInterval:
		aDays, aMicros := a.Interval().Span()
		bDays, bMicros := b.Interval().Span()
		return cmp.Or(cmp.Compare(aDays, bDays), cmp.Compare(aMicros, bMicros))
	case KindJSONB:
		return jsonb.Compare(a.JSONB(), b.JSONB())
	case KindArray:
		return compareArrays(a.Array(), b.Array())
	case KindRecord:
		return slices.CompareFunc(a.Row().Values, b.Row().Values, Compare)
	}
	return 0
}

// Unpadded returns the text in v without its trailing spaces.
func (v Value) Unpadded() string { return strings.TrimRight(v.Text(), " ") }

func compareArrays(a, b *Array) int {
	if order := slices.CompareFunc(a.Elems, b.Elems, Compare); order != 0 {
		return order
	}
	return cmp.Or(
		cmp.Compare(len(a.Dims), len(b.Dims)),
		slices.CompareFunc(a.Dims, b.Dims, func(x, y Dim) int { return cmp.Compare(x.Len, y.Len) }),
		slices.CompareFunc(a.Dims, b.Dims, func(x, y Dim) int { return cmp.Compare(x.Lower, y.Lower) }),
	)
}

// Identical reports whether a and b have the same representation, so that
// nothing can tell them apart: 1.0 is not 1.00, and -0 is not 0.
func Identical(a, b Value) bool {
	if a.kind != b.kind {
		return false
	}
	switch a.kind {
	case KindBytes, KindPadded, KindJSONB:
		return a.Text() == b.Text()
	case KindNumeric:
		return a.aux == b.aux && a.Numeric().Cmp(b.Numeric()) == 0
	case KindInterval:
		return a.Interval() == b.Interval()
	case KindArray:
		x, y := a.Array(), b.Array()
		return slices.Equal(x.Dims, y.Dims) && slices.EqualFunc(x.Elems, y.Elems, Identical)
	case KindRecord:
		return slices.EqualFunc(a.Row().Values, b.Row().Values, Identical)
	}
	return a.n == b.n
}

// Hashes differ from one process to the next, so that no input can be prepared
// to collide.
var (
	hashSeed = maphash.MakeSeed()
	hashSalt = maphash.String(hashSeed, "salt")
)

// Hash mixes v into the hash h, which may start as any number. Values that
// Compare finds equal hash alike. Hashes are valid only within one process.
func Hash(h uint64, v Value) uint64 {
	switch v.kind {
	case KindBool, KindInt:
		return mixHash(h, uint64(v.n))
	case KindBytes:
		return mixHash(h, maphash.String(hashSeed, v.Text()))
	case KindFloat:
		return mixHash(h, v.FloatOrder())
	case KindNumeric:
		return mixHash(h, v.Numeric().Hash())
	case KindPadded:
		return mixHash(h, maphash.String(hashSeed, v.Unpadded()))
	case KindInterval:
		days, micros := v.Interval().Span()
		return mixHash(mixHash(h, uint64(days)), uint64(micros))
	case KindJSONB:
		return mixHash(h, jsonb.Hash(hashSeed, v.JSONB()))
	case KindArray:
		return HashAll(h, v.Array().Elems)
	case KindRecord:
		return HashAll(h, v.Row().Values)
	}
	return mixHash(h, ^hashSalt)
}

// HashAll mixes each of values into h.
func HashAll(h uint64, values []Value) uint64 {
	for _, v := range values {
		h = Hash(h, v)
	}
	return h
}

func mixHash(h, x uint64) uint64 {
	hi, lo := bits.Mul64(h^x^hashSalt, 0x9e3779b97f4a7c15)
	hi, lo = bits.Mul64(hi^lo, 0xd6e8feb86659fd93)
	return hi ^ lo
}

// FloatOrder maps the floating-point number in v to an integer that compares
// as the number does.
func (v Value) FloatOrder() uint64 {
	const sign = 1 << 63
	switch f := v.Float(); {
	case math.IsNaN(f):
		return math.MaxUint64
	case f < 0:
		return ^uint64(v.n)
	}
	return uint64(v.n) | sign
}

// Size estimates the bytes of memory that v takes, with all it refers to.
func (v Value) Size() int {
	size := int(unsafe.Sizeof(v))
	switch v.kind {
	case KindBytes, KindPadded, KindJSONB:
		size += int(v.n)
	case KindNumeric:
		if large, _, _ := v.Numeric().Parts(); large != nil {
			size += int(unsafe.Sizeof(*large)) + large.BitLen()/8
		}
	case KindArray:
		size += int(unsafe.Sizeof(Array{})) + SizeAll(v.Array().Elems)
	case KindRecord:
		size += int(unsafe.Sizeof(Row{})) + SizeAll(v.Row().Values)
	}
	return size
}

// SizeAll is the sum of the sizes of values.
func SizeAll(values []Value) int {
	size := 0
	for _, v := range values {
		size += v.Size()
	}
	return size
}
