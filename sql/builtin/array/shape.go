package array

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/subscript"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineShape defines the functions that measure an array or take it apart.
func defineShape(r *function.Registry) {
	one, withInt := function.Sig(types.AnyArray), function.Sig(types.AnyArray, types.Int4)
	r.Add(
		function.Scalar("array_ndims", one, types.Int4, countDims),
		function.Scalar("array_dims", one, types.Text, describeDims),
		function.Scalar("cardinality", one, types.Int4, cardinality),
		function.Scalar("array_length", withInt, types.Int4, measure(func(d types.Dim) int32 { return d.Len })),
		function.Scalar("array_lower", withInt, types.Int4, measure(func(d types.Dim) int32 { return d.Lower })),
		function.Scalar("array_upper", withInt, types.Int4, measure(types.Dim.Upper)),
		function.Scalar("trim_array", withInt, types.AnyArray, trim),
		function.Func{Name: "unnest", Args: one, Result: types.AnyElement, Rows: unnest},
		function.Func{Name: "generate_subscripts", Args: withInt, Result: types.Int4, Rows: subscripts},
		function.Func{Name: "generate_subscripts", Args: function.Sig(types.AnyArray, types.Int4, types.Bool), Result: types.Int4, Rows: subscripts},
	)
}

func countDims(_ *function.Call, args []types.Value) (types.Value, error) {
	if n := len(args[0].Array().Dims); n > 0 {
		return types.NewInt(int64(n)), nil
	}
	return types.Null, nil
}

func describeDims(_ *function.Call, args []types.Value) (types.Value, error) {
	if a := args[0].Array(); len(a.Dims) > 0 {
		return types.NewBytes(a.AppendBounds(nil)), nil
	}
	return types.Null, nil
}

func cardinality(_ *function.Call, args []types.Value) (types.Value, error) {
	return types.NewInt(int64(len(args[0].Array().Elems))), nil
}

// dimension returns the nth dimension of an array, or an empty one if there is none.
func dimension(array types.Value, n int64) types.Dim {
	if dims := array.Array().Dims; 1 <= n && n <= int64(len(dims)) {
		return dims[n-1]
	}
	return types.Dim{}
}

func measure(of func(types.Dim) int32) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		if d := dimension(args[0], args[1].Int()); d.Len > 0 {
			return types.NewInt(int64(of(d))), nil
		}
		return types.Null, nil
	}
}

func trim(_ *function.Call, args []types.Value) (types.Value, error) {
	d, n := dimension(args[0], 1), args[1].Int()
	if n < 0 || n > int64(d.Len) {
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "number of elements to trim must be between 0 and %d", d.Len)
	}
	return subscript.Slice(args[0], []subscript.Range{{LowerOpen: true, Upper: types.NewInt(int64(d.Upper()) - n)}}), nil
}

func unnest(_ *function.Call, args []types.Value) (function.Rows, error) {
	return function.RowsOf(args[0].Array().Elems), nil
}

func subscripts(_ *function.Call, args []types.Value) (function.Rows, error) {
	d := dimension(args[0], args[1].Int())
	next, step, left := d.Lower, int32(1), d.Len
	if len(args) > 2 && args[2].Bool() {
		next, step = d.Upper(), -1
	}
	return func() (types.Value, bool, error) {
		v := types.NewInt(int64(next))
		next, left = next+step, left-1
		return v, left >= 0, nil
	}, nil
}
