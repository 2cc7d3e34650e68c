package json

import (
	"slices"
	"strconv"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineEdits defines the functions that return a changed copy of a jsonb value.
func defineEdits(r *function.Registry) {
	edit := func(name string, eval function.Eval, args ...*types.Type) function.Func {
		return function.Scalar(name, append(function.Sig(types.JSONB), args...), types.JSONB, eval)
	}
	path := types.Text.Array
	r.Add(operator("||", edit("jsonb_concat", concat, types.JSONB))...)
	r.Add(operator("-", edit("jsonb_delete", deleteKey, types.Text))...)
	r.Add(operator("-", edit("jsonb_delete", deleteIndex, types.Int4))...)
	r.Add(operator("#-", edit("jsonb_delete_path", deletePath, path))...)
	r.Add(
		edit("-", deleteKeys, path),
		edit("jsonb_set", set, path, types.JSONB, types.Bool).
			Named("jsonb_in", "path", "replacement", "create_if_missing").Defaulting("true"),
		edit("jsonb_set_lax", setLax, path, types.JSONB, types.Bool, types.Text).OnNull().
			Named("jsonb_in", "path", "replacement", "create_if_missing", "null_value_treatment").Defaulting("true", "use_json_null"),
		edit("jsonb_insert", insert, path, types.JSONB, types.Bool).
			Named("jsonb_in", "path", "replacement", "insert_after").Defaulting("false"),
	)
}

func concat(_ *function.Call, args []types.Value) (types.Value, error) {
	return binaryResult(jsonb.Concat(args[0].JSONB(), args[1].JSONB()))
}

func deleteKey(_ *function.Call, args []types.Value) (types.Value, error) {
	return without(args[0].JSONB(), args[1:])
}

func deleteKeys(_ *function.Call, args []types.Value) (types.Value, error) {
	keys := args[1].Array()
	if len(keys.Dims) > 1 {
		return types.Null, errDimensions()
	}
	return without(args[0].JSONB(), keys.Elems)
}

func without(doc jsonb.Value, keys []types.Value) (types.Value, error) {
	if !doc.IsContainer() {
		return types.Null, invalid("cannot delete from scalar")
	}
	return binaryResult(doc.Without(func(s string) bool {
		return slices.ContainsFunc(keys, func(key types.Value) bool { return !key.IsNull() && key.Text() == s })
	}))
}

func deleteIndex(_ *function.Call, args []types.Value) (types.Value, error) {
	switch doc := args[0].JSONB(); doc.Kind() {
	case jsonb.KindArray:
		return binaryResult(doc.Edit([]string{strconv.FormatInt(args[1].Int(), 10)}, jsonb.Delete, jsonb.Missing))
	case jsonb.KindObject:
		return types.Null, invalid("cannot delete from object using integer index")
	}
	return types.Null, invalid("cannot delete from scalar")
}

func deletePath(_ *function.Call, args []types.Value) (types.Value, error) {
	return editPath(args[0], args[1], jsonb.Delete, jsonb.Missing)
}

func set(_ *function.Call, args []types.Value) (types.Value, error) {
	action := jsonb.Replace
	if args[3].Bool() {
		action = jsonb.Upsert
	}
	return editPath(args[0], args[1], action, args[2].JSONB().Or(jsonb.Null))
}

func setLax(c *function.Call, args []types.Value) (types.Value, error) {
	switch treatment := args[4].Text(); {
	case args[0].IsNull() || args[1].IsNull() || args[3].IsNull():
		return types.Null, nil
	case args[4].IsNull():
	case !args[2].IsNull() || treatment == "use_json_null":
		return set(c, args)
	case treatment == "delete_key":
		return deletePath(c, args)
	case treatment == "return_target":
		return args[0], nil
	case treatment == "raise_exception":
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "JSON value must not be null").
			WithDetail(`Exception was raised because null_value_treatment is "raise_exception".`)
	}
	return types.Null, invalid(`null_value_treatment must be "delete_key", "return_target", "use_json_null", or "raise_exception"`)
}

func insert(_ *function.Call, args []types.Value) (types.Value, error) {
	action := jsonb.InsertBefore
	if args[3].Bool() {
		action = jsonb.InsertAfter
	}
	return editPath(args[0], args[1], action, args[2].JSONB())
}

func editPath(target, steps types.Value, action jsonb.Action, value jsonb.Value) (types.Value, error) {
	doc, elems := target.JSONB(), steps.Array().Elems
	switch {
	case len(steps.Array().Dims) > 1:
		return types.Null, errDimensions()
	case !doc.IsContainer() && action == jsonb.Delete:
		return types.Null, invalid("cannot delete path in scalar")
	case !doc.IsContainer():
		return types.Null, invalid("cannot set path in scalar")
	case len(elems) == 0, doc.Len() == 0 && (action == jsonb.Delete || action == jsonb.Replace):
		return target, nil
	}
	path := make([]string, len(elems))
	for i, step := range elems {
		if path[i] = step.Text(); step.IsNull() {
			path[i] = jsonb.NullStep
		}
	}
	return binaryResult(doc.Edit(path, action, value))
}

func errDimensions() error {
	return sqlerr.New(sqlerr.ArraySubscriptError, "wrong number of array subscripts")
}
