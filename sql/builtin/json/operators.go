package json

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineOperators defines the tests on jsonb, and the functions that reformat JSON.
func defineOperators(r *function.Registry) {
	for _, op := range []struct {
		symbol, name string
		right        *types.Type
		test         func(doc jsonb.Value, right types.Value) bool
	}{
		{"@>", "jsonb_contains", types.JSONB, func(doc jsonb.Value, part types.Value) bool { return doc.Contains(part.JSONB()) }},
		{"<@", "jsonb_contained", types.JSONB, func(doc jsonb.Value, whole types.Value) bool { return whole.JSONB().Contains(doc) }},
		{"?", "jsonb_exists", types.Text, func(doc jsonb.Value, key types.Value) bool { return doc.Has(key.Text()) }},
		{"?|", "jsonb_exists_any", types.Text.Array, func(doc jsonb.Value, keys types.Value) bool { return anyKey(doc, keys, true) }},
		{"?&", "jsonb_exists_all", types.Text.Array, func(doc jsonb.Value, keys types.Value) bool { return !anyKey(doc, keys, false) }},
	} {
		r.Add(operator(op.symbol, function.Scalar(op.name, function.Sig(types.JSONB, op.right), types.Bool,
			func(_ *function.Call, args []types.Value) (types.Value, error) {
				return types.NewBool(op.test(args[0].JSONB(), args[1])), nil
			}))...)
	}
	r.Add(
		function.Scalar("jsonb_pretty", function.Sig(types.JSONB), types.Text, pretty),
		function.Scalar("jsonb_strip_nulls", function.Sig(types.JSONB), types.JSONB, stripBinary),
		function.Scalar("json_strip_nulls", function.Sig(types.JSON), types.JSON, stripRaw),
	)
}

// anyKey reports whether one of the non-null keys is present, or is absent.
func anyKey(doc jsonb.Value, keys types.Value, present bool) bool {
	for _, key := range keys.Array().Elems {
		if !key.IsNull() && doc.Has(key.Text()) == present {
			return true
		}
	}
	return false
}

func pretty(_ *function.Call, args []types.Value) (types.Value, error) {
	return types.NewBytes(args[0].JSONB().AppendIndented(nil)), nil
}

func stripBinary(_ *function.Call, args []types.Value) (types.Value, error) {
	return binaryResult(args[0].JSONB().StripNulls())
}

func stripRaw(_ *function.Call, args []types.Value) (types.Value, error) {
	doc, err := loadRaw(args[0])
	if err != nil {
		return types.Null, err
	}
	return types.NewBytes(doc.appendStripped(nil)), nil
}
