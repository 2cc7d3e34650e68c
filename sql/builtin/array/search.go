package array

import (
	"slices"
	"sort"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineSearch defines the functions that compare elements.
func defineSearch(r *function.Registry) {
	search := func(name string, result *types.Type, eval function.Eval, args ...*types.Type) function.Func {
		return function.Scalar(name, args, result, func(c *function.Call, args []types.Value) (types.Value, error) {
			for _, t := range c.ArgTypes {
				if t.IsArray() && !t.Ordered() {
					return types.Null, sqlerr.New(sqlerr.UndefinedFunction, "could not identify an equality operator for type %s", t.Elem)
				}
			}
			return eval(c, args)
		})
	}
	array, element := types.AnyCompatibleArray, types.AnyCompatible
	r.Add(operator("@>", search("arraycontains", types.Bool, contains, types.AnyArray, types.AnyArray))...)
	r.Add(operator("<@", search("arraycontained", types.Bool, contained, types.AnyArray, types.AnyArray))...)
	r.Add(operator("&&", search("arrayoverlap", types.Bool, overlaps, types.AnyArray, types.AnyArray))...)
	r.Add(
		search("array_position", types.Int4, position, array, element).OnNull(),
		search("array_position", types.Int4, position, array, element, types.Int4).OnNull(),
		search("array_positions", types.Int4.Array, positions, array, element).OnNull(),
		search("array_remove", array, remove, array, element).OnNull(),
		search("array_replace", array, replace, array, element, element).OnNull(),
		search("width_bucket", types.Int4, bucket, element, array),
	)
}

// same is IS NOT DISTINCT FROM.
func same(a, b types.Value) bool {
	if a.IsNull() || b.IsNull() {
		return a.IsNull() == b.IsNull()
	}
	return types.Compare(a, b) == 0
}

// anyElement reports whether some element of wanted is present in, or is absent
// from, an array. NULL is never present. Long arrays are sorted first.
func anyElement(wanted, array types.Value, present bool) bool {
	const worthSorting = 32
	targets, elems := wanted.Array().Elems, array.Array().Elems
	has := func(v types.Value) bool {
		return slices.ContainsFunc(elems, func(e types.Value) bool { return same(e, v) })
	}
	if min(len(targets), len(elems)) > worthSorting {
		sorted := slices.DeleteFunc(slices.Clone(elems), types.Value.IsNull)
		slices.SortFunc(sorted, types.Compare)
		has = func(v types.Value) bool {
			_, found := slices.BinarySearchFunc(sorted, v, types.Compare)
			return found
		}
	}
	return slices.ContainsFunc(targets, func(v types.Value) bool { return (!v.IsNull() && has(v)) == present })
}

func contains(_ *function.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(!anyElement(args[1], args[0], false)), nil
}

func contained(_ *function.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(!anyElement(args[0], args[1], false)), nil
}

func overlaps(_ *function.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(anyElement(args[0], args[1], true)), nil
}

func errSearchDims() error {
	return sqlerr.New(sqlerr.FeatureNotSupported, "searching for elements in multidimensional arrays is not supported")
}

func position(_ *function.Call, args []types.Value) (types.Value, error) {
	a := args[0].Array()
	switch {
	case args[0].IsNull() || len(a.Dims) == 0:
		return types.Null, nil
	case len(a.Dims) > 1:
		return types.Null, errSearchDims()
	case len(args) > 2 && args[2].IsNull():
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "initial position must not be null")
	}
	for i, e := range a.Elems {
		if at := int64(a.Dims[0].Lower) + int64(i); (len(args) == 2 || at >= args[2].Int()) && same(e, args[1]) {
			return types.NewInt(at), nil
		}
	}
	return types.Null, nil
}

func positions(_ *function.Call, args []types.Value) (types.Value, error) {
	a := args[0].Array()
	switch {
	case args[0].IsNull():
		return types.Null, nil
	case len(a.Dims) > 1:
		return types.Null, errSearchDims()
	}
	var found []types.Value
	for i, e := range a.Elems {
		if same(e, args[1]) {
			found = append(found, types.NewInt(int64(a.Dims[0].Lower)+int64(i)))
		}
	}
	return types.NewList(found), nil
}

func remove(_ *function.Call, args []types.Value) (types.Value, error) {
	a := args[0].Array()
	switch {
	case args[0].IsNull() || len(a.Dims) == 0:
		return args[0], nil
	case len(a.Dims) > 1:
		return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "removing elements from multidimensional arrays is not supported")
	}
	kept := slices.DeleteFunc(slices.Clone(a.Elems), func(e types.Value) bool { return same(e, args[1]) })
	return types.NewShaped([]types.Dim{{Len: int32(len(kept)), Lower: a.Dims[0].Lower}}, kept), nil
}

func replace(_ *function.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() {
		return types.Null, nil
	}
	elems := slices.Clone(args[0].Array().Elems)
	for i, e := range elems {
		if same(e, args[1]) {
			elems[i] = args[2]
		}
	}
	return types.NewShaped(args[0].Array().Dims, elems), nil
}

// bucket counts the thresholds, which ascend, that a value has reached.
func bucket(_ *function.Call, args []types.Value) (types.Value, error) {
	thresholds := args[1].Array()
	switch {
	case len(thresholds.Dims) > 1:
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "thresholds must be one-dimensional array")
	case slices.ContainsFunc(thresholds.Elems, types.Value.IsNull):
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "thresholds array must not contain NULLs")
	}
	n := sort.Search(len(thresholds.Elems), func(i int) bool { return types.Compare(args[0], thresholds.Elems[i]) < 0 })
	return types.NewInt(int64(n)), nil
}
