package types

import (
	"math"
	"unsafe"
)

// Kind is the representation of a value. Two values of one kind compare, hash
// and encode alike, whatever their SQL types.
type Kind uint8

// The representations.
const (
	KindNull     Kind = iota
	KindBool          // boolean
	KindInt           // integers, oids, "char", date, time and timestamps
	KindFloat         // floats, and enums by their sort order
	KindNumeric       // numeric
	KindBytes         // ordered bytewise: text, bytea, uuid, inet, json and others
	KindPadded        // char(n), whose trailing spaces do not count
	KindInterval      // interval
	KindJSONB         // jsonb in its binary form
	KindArray         // arrays
	KindRecord        // row values
)

// Value is one SQL value in 24 bytes. The zero Value is NULL.
//
// An accessor may be called only on a non-null value of its kind; plans are
// typed, so that is known beforehand.
type Value struct {
	_    [0]func()      // == would compare addresses
	ptr  unsafe.Pointer // the bytes, or the larger struct, of the kinds that have one
	n    int64          // the number, or the length of the bytes
	aux  int32          // a second number, for the kinds that need one
	kind Kind
}

// Null is the SQL NULL of every type.
var Null Value

// Kind returns the representation of v.
func (v Value) Kind() Kind { return v.kind }

// IsNull reports whether v is NULL.
func (v Value) IsNull() bool { return v.kind == KindNull }

// NewBool returns a boolean.
func NewBool(b bool) Value {
	if b {
		return Value{kind: KindBool, n: 1}
	}
	return Value{kind: KindBool}
}

// Bool returns the boolean in v. NULL counts as false, as it does in WHERE.
func (v Value) Bool() bool { return v.n != 0 }

// NewInt returns a value of any type that is represented as an integer.
func NewInt(n int64) Value { return Value{kind: KindInt, n: n} }

// Int returns the integer in v.
func (v Value) Int() int64 { return v.n }

// NewFloat returns a double precision, or a real that is already rounded to one.
func NewFloat(f float64) Value { return Value{kind: KindFloat, n: int64(math.Float64bits(f))} }

// Float returns the floating-point number in v.
func (v Value) Float() float64 { return math.Float64frombits(uint64(v.n)) }

// NewText returns a value of any type that is represented as bytes.
func NewText(s string) Value { return fromString(KindBytes, s) }

// NewBytes is NewText for a slice, which must never change afterwards.
func NewBytes(b []byte) Value { return FromBytes(KindBytes, b) }

// NewPadded returns a char(n), with its padding.
func NewPadded(s string) Value { return fromString(KindPadded, s) }

// FromBytes returns a value of a kind that is held as bytes. It aliases b,
// which must never change afterwards.
func FromBytes(kind Kind, b []byte) Value {
	return fromString(kind, unsafe.String(unsafe.SliceData(b), len(b)))
}

func fromString(kind Kind, s string) Value {
	if s == "" {
		return Value{kind: kind}
	}
	return Value{kind: kind, ptr: unsafe.Pointer(unsafe.StringData(s)), n: int64(len(s))}
}

// Text returns the bytes in v as a string, without copying.
func (v Value) Text() string { return unsafe.String((*byte)(v.ptr), v.n) }

// Bytes returns the bytes in v, which the caller must not change.
func (v Value) Bytes() []byte { return unsafe.Slice((*byte)(v.ptr), v.n) }

// Array is the content of an array value. An empty array has no dimensions.
type Array struct {
	Dims  []Dim
	Elems []Value // in row-major order
}

// Dim is the extent of an array in one dimension.
type Dim struct{ Len, Lower int32 }

// NewArray returns an array value.
func NewArray(a *Array) Value { return Value{kind: KindArray, ptr: unsafe.Pointer(a)} }

// NewList returns the one-dimensional array of elems, numbered from 1.
func NewList(elems []Value) Value {
	if len(elems) == 0 {
		return NewArray(&Array{})
	}
	return NewArray(&Array{Dims: []Dim{{Len: int32(len(elems)), Lower: 1}}, Elems: elems})
}

// Array returns the array in v.
func (v Value) Array() *Array { return (*Array)(v.ptr) }

// Row is the content of a row value. It carries the names and types of its
// fields, because the static type of a row may be just "record".
type Row struct {
	Type   *Type
	Values []Value
}

// NewRow returns a row value with the fields of t.
func NewRow(t *Type, values []Value) Value {
	return Value{kind: KindRecord, ptr: unsafe.Pointer(&Row{Type: t, Values: values})}
}

// Row returns the row in v.
func (v Value) Row() *Row { return (*Row)(v.ptr) }
