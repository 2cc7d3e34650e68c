package types

import (
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/datetime"
)

// NewInterval returns an interval. Only its months do not fit in the value itself.
func NewInterval(iv datetime.Interval) Value {
	v := Value{kind: KindInterval, n: iv.Micros, aux: iv.Days}
	if iv.Months != 0 {
		v.ptr = unsafe.Pointer(new(iv.Months))
	}
	return v
}

// Interval returns the interval in v.
func (v Value) Interval() datetime.Interval {
	iv := datetime.Interval{Micros: v.n, Days: v.aux}
	if v.ptr != nil {
		iv.Months = *(*int32)(v.ptr)
	}
	return iv
}
