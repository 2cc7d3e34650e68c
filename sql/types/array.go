package types

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// The limits of an array.
const (
	MaxArrayDims = 6
	MaxArrayLen  = 1 << 24 // elements
)

// withArray gives t its array type and returns t.
func withArray(oid OID, t *Type) *Type {
	t.Array = &Type{
		OID: oid, Name: "_" + t.Name, Schema: t.Schema, Kind: KindArray, Len: -1, Category: CategoryArray, Elem: t,
		IO: IO{Input: inputArray, Output: outputArray, Receive: receiveArray, Send: sendArray},
	}
	return t
}

// Upper returns the last subscript of the dimension.
func (d Dim) Upper() int32 { return d.Lower + d.Len - 1 }

// NewDim returns a dimension, if its length and bounds are within the limits.
func NewDim(length, lower int64) (Dim, error) {
	if length < 0 || length > MaxArrayLen {
		return Dim{}, errArrayTooLarge()
	}
	if lower < math.MinInt32 || lower+length > math.MaxInt32 {
		return Dim{}, sqlerr.New(sqlerr.ProgramLimitExceeded, "array lower bound is too large: %d", lower)
	}
	return Dim{Len: int32(length), Lower: int32(lower)}, nil
}

func errArrayTooLarge() error {
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", MaxArrayLen)
}

// CheckArrayLen refuses an array that has just gained its nth element, if that is too many.
func CheckArrayLen(n int) error { return checkArrayGrowth(n-1, n) }

// ReserveArray refuses to build an array of n elements, if that is too many.
func ReserveArray(n int) error { return checkArrayGrowth(0, n) }

func checkArrayGrowth(from, to int) error {
	if to > MaxArrayLen {
		return errArrayTooLarge()
	}
	const size = int(unsafe.Sizeof(Value{}))
	return headroom.Grow(from*size, to*size)
}

// CheckArrayDims refuses an array with too many dimensions.
func CheckArrayDims(n int) error {
	if n > MaxArrayDims {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", n, MaxArrayDims)
	}
	return nil
}

// ArrayLen returns the number of elements in an array of the given shape, if
// that shape is within the limits.
func ArrayLen(dims []Dim) (int, error) {
	n := min(len(dims), 1)
	for _, d := range dims {
		if _, err := NewDim(int64(d.Len), int64(d.Lower)); err != nil {
			return 0, err
		}
		if n *= int(d.Len); n > MaxArrayLen {
			return 0, errArrayTooLarge()
		}
	}
	if err := CheckArrayDims(len(dims)); err != nil {
		return 0, err
	}
	return n, ReserveArray(n)
}

// NewShaped returns an array of the given shape, or the empty array if there
// are no elements.
func NewShaped(dims []Dim, elems []Value) Value {
	if len(elems) == 0 {
		return NewList(nil)
	}
	return NewArray(&Array{Dims: dims, Elems: elems})
}

// StackArrays is ARRAY[a, b, ...] over arrays: it adds an outer dimension. NULL
// counts as an empty array.
func StackArrays(parts []Value) (Value, error) {
	var inner []Dim
	for i, part := range parts {
		var dims []Dim
		if !part.IsNull() {
			dims = part.Array().Dims
		}
		if i > 0 && !slices.Equal(dims, inner) {
			return Null, sqlerr.New(sqlerr.ArraySubscriptError, "multidimensional arrays must have array expressions with matching dimensions")
		}
		inner = dims
	}
	if len(inner) == 0 {
		return NewList(nil), nil
	}
	dims := append([]Dim{{Len: int32(len(parts)), Lower: 1}}, inner...)
	n, err := ArrayLen(dims)
	if err != nil {
		return Null, err
	}
	elems := make([]Value, 0, n)
	for _, part := range parts {
		elems = append(elems, part.Array().Elems...)
	}
	return NewShaped(dims, elems), nil
}

func sendArray(env *Env, t *Type, dst []byte, v Value) []byte {
	a := v.Array()
	var hasNull uint32
	if slices.ContainsFunc(a.Elems, Value.IsNull) {
		hasNull = 1
	}
	dst = appendWords(dst, uint32(len(a.Dims)), hasNull, t.Elem.OID)
	for _, d := range a.Dims {
		dst = appendWords(dst, uint32(d.Len), uint32(d.Lower))
	}
	for _, e := range a.Elems {
		dst = appendItem(env, t.Elem, dst, e)
	}
	return dst
}

func receiveArray(env *Env, t *Type, b []byte) (Value, error) {
	r := itemReader{rest: b}
	count, flags, oid := int(r.word()), r.word(), OID(r.word())
	switch {
	case r.err != nil:
		return Null, r.err
	case count < 0:
		return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid number of dimensions: %d", count)
	case count > MaxArrayDims:
		return Null, CheckArrayDims(count)
	case flags&^1 != 0:
		return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid array flags")
	case isOtherBuiltin(oid, t.Elem):
		return Null, sqlerr.New(sqlerr.DatatypeMismatch, "binary data has array element type %d instead of expected %d (%s)", oid, t.Elem.OID, t.Elem)
	}
	dims := make([]Dim, count)
	for i := range dims {
		dims[i] = Dim{Len: r.word(), Lower: r.word()}
	}
	n, err := ArrayLen(dims)
	if err != nil {
		return Null, err
	}
	elems := make([]Value, 0, min(n, len(r.rest)/4))
	for len(elems) < n && r.err == nil {
		elems = append(elems, r.item(env, t.Elem))
	}
	return NewShaped(dims, elems), r.finish()
}

// isOtherBuiltin reports whether a binary form is sure to be of the wrong type.
// The OIDs of users' types differ between servers, so they prove nothing.
func isOtherBuiltin(oid OID, want *Type) bool {
	const firstUnstableOID = 10000
	return oid != want.OID && oid < firstUnstableOID && want.OID < firstUnstableOID
}

func appendWords(dst []byte, words ...uint32) []byte {
	for _, w := range words {
		dst = binary.BigEndian.AppendUint32(dst, w)
	}
	return dst
}

// appendItem appends the length and binary form of an element or a field.
func appendItem(env *Env, t *Type, dst []byte, v Value) []byte {
	dst = appendWords(dst, math.MaxUint32)
	if v.IsNull() {
		return dst
	}
	start := len(dst)
	dst = t.Send(env, t, dst, v)
	binary.BigEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
	sqlerr.CheckOutputSize(start, len(dst))
	return dst
}

// itemReader reads the binary form of an array or a row, keeping the first error.
type itemReader struct {
	rest []byte
	err  error
}

func (r *itemReader) take(n int) []byte {
	if r.err == nil && (n < 0 || n > len(r.rest)) {
		r.err = sqlerr.New(sqlerr.InvalidBinaryRepresentation, "insufficient data left in message")
	}
	if r.err != nil {
		return nil
	}
	taken := r.rest[:n:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *itemReader) word() int32 {
	if b := r.take(4); r.err == nil {
		return int32(binary.BigEndian.Uint32(b))
	}
	return 0
}

func (r *itemReader) item(env *Env, t *Type) (v Value) {
	if length := r.word(); length != -1 {
		if b := r.take(int(length)); r.err == nil {
			v, r.err = t.Receive(env, t, b)
		}
	}
	return v
}

func (r *itemReader) finish() error {
	if r.err == nil && len(r.rest) > 0 {
		return sqlerr.New(sqlerr.InvalidBinaryRepresentation, "incorrect binary data format")
	}
	return r.err
}
