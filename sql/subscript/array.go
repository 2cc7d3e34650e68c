package subscript

import (
	"iter"
	"slices"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Range is one subscript of a slice. An open bound is the array's own, and its
// value is ignored.
type Range struct {
	Lower, Upper         types.Value
	LowerOpen, UpperOpen bool
}

func (r Range) hasNull() bool {
	return !r.LowerOpen && r.Lower.IsNull() || !r.UpperOpen && r.Upper.IsNull()
}

func (r Range) bounds(d types.Dim) (lower, upper int64) {
	lower, upper = int64(d.Lower), int64(d.Upper())
	if !r.LowerOpen {
		lower = r.Lower.Int()
	}
	if !r.UpperOpen {
		upper = r.Upper.Int()
	}
	return lower, upper
}

// rangeAt returns the ith range; those left out are open at both ends.
func rangeAt(ranges []Range, i int) Range {
	if i < len(ranges) {
		return ranges[i]
	}
	return Range{LowerOpen: true, UpperOpen: true}
}

// Element is array[s1][s2].... It is NULL outside the array.
func Element(array types.Value, subscripts []types.Value) types.Value {
	if array.IsNull() || len(subscripts) != len(array.Array().Dims) {
		return types.Null
	}
	var offset int64
	for i, d := range array.Array().Dims {
		index := subscripts[i].Int() - int64(d.Lower)
		if subscripts[i].IsNull() || index < 0 || index >= int64(d.Len) {
			return types.Null
		}
		offset = offset*int64(d.Len) + index
	}
	return array.Array().Elems[offset]
}

// Slice is array[l1:u1][l2:u2]..., cut to the array's bounds and numbered from 1.
func Slice(array types.Value, ranges []Range) types.Value {
	if array.IsNull() || slices.ContainsFunc(ranges, Range.hasNull) {
		return types.Null
	}
	a := array.Array()
	if len(ranges) > len(a.Dims) {
		return types.NewList(nil)
	}
	box := make([]types.Dim, len(a.Dims))
	for i, d := range a.Dims {
		lower, upper := rangeAt(ranges, i).bounds(d)
		lower, upper = max(lower, int64(d.Lower)), min(upper, int64(d.Upper()))
		if lower > upper {
			return types.NewList(nil)
		}
		box[i] = types.Dim{Len: int32(upper - lower + 1), Lower: int32(lower)}
	}
	var elems []types.Value
	for run := range runs(a, box) {
		elems = append(elems, run...)
	}
	for i := range box {
		box[i].Lower = 1
	}
	return types.NewShaped(box, elems)
}

// runs yields, in order, the stretches of a's elements that lie in a box.
func runs(a *types.Array, box []types.Dim) iter.Seq[[]types.Value] {
	return func(yield func([]types.Value) bool) { yieldRuns(a.Elems, a.Dims, box, yield) }
}

func yieldRuns(elems []types.Value, dims, box []types.Dim, yield func([]types.Value) bool) bool {
	stride := len(elems) / int(dims[0].Len)
	elems = elems[int(box[0].Lower-dims[0].Lower)*stride:][:int(box[0].Len)*stride]
	if len(dims) == 1 {
		return yield(elems)
	}
	for part := range slices.Chunk(elems, stride) {
		if !yieldRuns(part, dims[1:], box[1:], yield) {
			return false
		}
	}
	return true
}

// SetElement returns array with one element assigned. A one-dimensional array
// grows to reach it, and a NULL array counts as an empty one.
func SetElement(array types.Value, subscripts []types.Value, value types.Value) (types.Value, error) {
	if slices.ContainsFunc(subscripts, types.Value.IsNull) {
		return types.Null, errNullSubscript()
	}
	a := orEmpty(array)
	if len(a.Dims) > 0 && len(a.Dims) != len(subscripts) {
		return types.Null, errSubscript("wrong number of array subscripts")
	}
	box := make([]types.Dim, len(subscripts))
	for i, s := range subscripts {
		box[i] = types.Dim{Len: 1, Lower: int32(s.Int())}
	}
	return assign(a, box, []types.Value{value})
}

// SetSlice returns array with a slice assigned from the first elements of
// source. It grows as in SetElement. A NULL source changes nothing.
func SetSlice(array types.Value, ranges []Range, source types.Value) (types.Value, error) {
	if slices.ContainsFunc(ranges, Range.hasNull) {
		return types.Null, errNullSubscript()
	}
	a := orEmpty(array)
	if source.IsNull() {
		return types.NewArray(a), nil
	}
	dims := a.Dims
	switch {
	case len(dims) == 0 && slices.ContainsFunc(ranges, func(r Range) bool { return r.LowerOpen || r.UpperOpen }):
		return types.Null, errSubscript("array slice subscript must provide both boundaries").
			WithDetail("When assigning to a slice of an empty array value, slice boundaries must be fully specified.")
	case len(dims) == 0:
		dims = make([]types.Dim, len(ranges))
	case len(ranges) > len(dims):
		return types.Null, errSubscript("wrong number of array subscripts")
	}
	box := make([]types.Dim, len(dims))
	for i, d := range dims {
		lower, upper := rangeAt(ranges, i).bounds(d)
		if lower > upper && len(a.Dims) > 0 {
			return types.Null, errSubscript("upper bound cannot be less than lower bound")
		}
		var err error
		if box[i], err = types.NewDim(upper-lower+1, lower); err != nil {
			return types.Null, err
		}
	}
	return assign(a, box, source.Array().Elems)
}

// assign returns a copy of a with a box, of as many dimensions, filled from source.
func assign(a *types.Array, box []types.Dim, source []types.Value) (types.Value, error) {
	dims, err := dimsToHold(a.Dims, box)
	if err != nil {
		return types.Null, err
	}
	needed, err := types.ArrayLen(box)
	switch {
	case err != nil:
		return types.Null, err
	case needed == 0:
		return types.NewArray(a), nil
	case needed > len(source):
		return types.Null, errSubscript("source array too small")
	}
	size, err := types.ArrayLen(dims)
	if err != nil {
		return types.Null, err
	}
	out := &types.Array{Dims: dims, Elems: make([]types.Value, size)}
	if len(a.Dims) > 0 {
		copy(out.Elems[a.Dims[0].Lower-dims[0].Lower:], a.Elems)
	}
	for run := range runs(out, box) {
		source = source[copy(run, source):]
	}
	return types.NewArray(out), nil
}

// dimsToHold returns the shape of an array once a box of it is assigned.
func dimsToHold(dims, box []types.Dim) ([]types.Dim, error) {
	end := func(d types.Dim) int64 { return int64(d.Lower) + int64(d.Len) }
	switch len(dims) {
	case 0:
		return box, nil
	case 1:
		lower := int64(min(dims[0].Lower, box[0].Lower))
		grown, err := types.NewDim(max(end(dims[0]), end(box[0]))-lower, lower)
		return []types.Dim{grown}, err
	}
	for i, d := range dims {
		if box[i].Lower < d.Lower || end(box[i]) > end(d) {
			return nil, errSubscript("array subscript out of range")
		}
	}
	return dims, nil
}

func orEmpty(array types.Value) *types.Array {
	if array.IsNull() {
		return &types.Array{}
	}
	return array.Array()
}

func errSubscript(message string) *sqlerr.Error {
	return sqlerr.New(sqlerr.ArraySubscriptError, "%s", message)
}

func errNullSubscript() error {
	return sqlerr.New(sqlerr.NullValueNotAllowed, "array subscript in assignment must not be null")
}
