package json

import (
	"github.com/pgdoc/pgdoc/sql/document"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineCasts(r *function.Registry) {
	r.AddCasts(
		function.Cast{From: types.JSON, To: types.JSONB, Context: function.Assignment, Eval: textToBinary},
		function.Cast{From: types.JSONB, To: types.JSON, Context: function.Assignment, Eval: binaryToText},
		function.Cast{From: types.JSONB, To: types.Bool, Context: function.Explicit, Eval: binaryToBool},
	)
	for _, to := range []*types.Type{types.Numeric, types.Int2, types.Int4, types.Int8, types.Float4, types.Float8} {
		r.AddCasts(function.Cast{From: types.JSONB, To: to, Context: function.Explicit, Eval: binaryToNumber(to)})
	}
}

func textToBinary(_ *function.Call, args []types.Value) (types.Value, error) {
	return binaryResult(jsonb.Parse(args[0].Text()))
}

func binaryToText(_ *function.Call, args []types.Value) (types.Value, error) {
	return types.NewText(args[0].JSONB().String()), nil
}

func binaryToBool(_ *function.Call, args []types.Value) (types.Value, error) {
	j := args[0].JSONB()
	if j.Kind() != jsonb.KindBool {
		return types.Null, errCast(j, types.Bool)
	}
	return types.NewBool(j == jsonb.True), nil
}

func binaryToNumber(to *types.Type) function.Eval {
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		j := args[0].JSONB()
		if j.Kind() != jsonb.KindNumber {
			return types.Null, errCast(j, to)
		}
		if v := document.Convert(c.Env, args[0], to); !v.IsNull() {
			return v, nil
		}
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "%s out of range", to)
	}
}

func errCast(j jsonb.Value, to *types.Type) error {
	kind := j.Kind().String()
	if j.Kind() == jsonb.KindNumber {
		kind = "numeric"
	}
	return invalid("cannot cast jsonb %s to type %s", kind, to)
}
