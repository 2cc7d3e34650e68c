package array

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineBuilders defines the functions that make an array of elements or of arrays.
func defineBuilders(r *function.Registry) {
	array, element, ints := types.AnyCompatibleArray, types.AnyCompatible, types.Int4.Array
	r.Add(operator("||", function.Scalar("array_append", function.Sig(array, element), array, appendElement).OnNull())...)
	r.Add(operator("||", function.Scalar("array_prepend", function.Sig(element, array), array, prependElement).OnNull())...)
	r.Add(operator("||", function.Scalar("array_cat", function.Sig(array, array), array, concat).OnNull())...)
	r.Add(
		function.Scalar("array_fill", function.Sig(types.AnyElement, ints), types.AnyArray, fill).OnNull(),
		function.Scalar("array_fill", function.Sig(types.AnyElement, ints, ints), types.AnyArray, fill).OnNull(),
		function.Func{
			Name: "array_agg", Args: function.Sig(types.AnyNonArray), Result: types.AnyArray, CalledOnNull: true,
			Aggregate: func(*function.Call) function.Accumulator { return new(elementAggregate) },
		},
		function.Func{
			Name: "array_agg", Args: function.Sig(types.AnyArray), Result: types.AnyArray, CalledOnNull: true,
			Aggregate: func(*function.Call) function.Accumulator { return new(arrayAggregate) },
		},
	)
}

func appendElement(_ *function.Call, args []types.Value) (types.Value, error) {
	return extend(args[0], nil, args[1:])
}

func prependElement(_ *function.Call, args []types.Value) (types.Value, error) {
	return extend(args[1], args[:1], nil)
}

// extend adds one element at either end of a list, which keeps its lower bound.
func extend(array types.Value, before, after []types.Value) (types.Value, error) {
	if array.IsNull() || len(array.Array().Dims) == 0 {
		return types.NewList(slices.Concat(before, after)), nil
	}
	a := array.Array()
	if len(a.Dims) > 1 {
		return types.Null, sqlerr.New(sqlerr.DataException, "argument must be empty or one-dimensional array")
	}
	return grow(a.Dims, 1, before, a.Elems, after)
}

// grow returns the array of parts, whose shape is dims with a longer first dimension.
func grow(dims []types.Dim, by int32, parts ...[]types.Value) (types.Value, error) {
	dims = slices.Clone(dims)
	dims[0].Len += by
	if _, err := types.ArrayLen(dims); err != nil {
		return types.Null, err
	}
	return types.NewShaped(dims, slices.Concat(parts...)), nil
}

func concat(_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Array(), args[1].Array()
	switch {
	case args[1].IsNull():
		return args[0], nil
	case args[0].IsNull() || len(a.Dims) == 0:
		return args[1], nil
	case len(b.Dims) == 0:
		return args[0], nil
	case slices.Equal(a.Dims[1:], b.Dims[1:]):
		return grow(a.Dims, b.Dims[0].Len, a.Elems, b.Elems)
	case slices.Equal(a.Dims[1:], b.Dims):
		return grow(a.Dims, 1, a.Elems, b.Elems)
	case slices.Equal(a.Dims, b.Dims[1:]):
		return grow(b.Dims, 1, a.Elems, b.Elems)
	}
	return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "cannot concatenate incompatible arrays").
		WithDetail("Arrays of dimensions %s and %s are not compatible for concatenation.", a.AppendBounds(nil), b.AppendBounds(nil))
}

func fill(_ *function.Call, args []types.Value) (types.Value, error) {
	for _, arg := range args[1:] {
		switch {
		case arg.IsNull():
			return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "dimension array or low bound array cannot be null")
		case len(arg.Array().Dims) > 1 || len(arg.Array().Elems) != len(args[1].Array().Elems):
			return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "wrong number of array subscripts").
				WithDetail("The dimensions and the low bounds must be one-dimensional arrays of the same size.")
		case slices.ContainsFunc(arg.Array().Elems, types.Value.IsNull):
			return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "dimension values cannot be null")
		}
	}
	var dims []types.Dim
	for i, length := range args[1].Array().Elems {
		dims = append(dims, types.Dim{Len: int32(length.Int()), Lower: 1})
		if len(args) > 2 {
			dims[i].Lower = int32(args[2].Array().Elems[i].Int())
		}
	}
	n, err := types.ArrayLen(dims)
	if err != nil {
		return types.Null, err
	}
	return types.NewShaped(dims, slices.Repeat(args[:1], n)), nil
}

// elementAggregate is array_agg over elements. Its results share the slice,
// which only grows.
type elementAggregate struct{ elems []types.Value }

func (a *elementAggregate) Add(args []types.Value) error {
	a.elems = append(a.elems, args[0])
	return types.CheckArrayLen(len(a.elems))
}

func (a *elementAggregate) Result() (types.Value, error) {
	if len(a.elems) == 0 {
		return types.Null, nil
	}
	return types.NewList(slices.Clip(a.elems)), nil
}

// arrayAggregate is array_agg over arrays, which adds a dimension.
type arrayAggregate struct{ parts []types.Value }

func (a *arrayAggregate) Add(args []types.Value) error {
	part := args[0].Array()
	switch {
	case args[0].IsNull():
		return sqlerr.New(sqlerr.NullValueNotAllowed, "cannot accumulate null arrays")
	case len(a.parts) > 0 && !slices.Equal(part.Dims, a.parts[0].Array().Dims):
		return sqlerr.New(sqlerr.ArraySubscriptError, "cannot accumulate arrays of different dimensionality")
	case len(part.Dims) == 0:
		return sqlerr.New(sqlerr.ArraySubscriptError, "cannot accumulate empty arrays")
	}
	a.parts = append(a.parts, args[0])
	return types.CheckArrayLen(len(a.parts) * len(part.Elems))
}

func (a *arrayAggregate) Result() (types.Value, error) {
	if len(a.parts) == 0 {
		return types.Null, nil
	}
	return types.StackArrays(a.parts)
}
