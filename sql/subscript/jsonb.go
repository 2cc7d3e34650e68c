package subscript

import (
	"slices"
	"strconv"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// JSONB is doc[s1][s2]..., where each subscript is an integer or a text.
func JSONB(doc types.Value, subscripts []types.Value) types.Value {
	j := doc.JSONB()
	for _, s := range subscripts {
		if s.IsNull() {
			return types.Null
		}
		j = j.Step(step(s))
	}
	return types.NewJSONB(j)
}

// SetJSONB returns doc with a jsonb value at the subscripts. NULL stores null.
func SetJSONB(doc types.Value, subscripts []types.Value, value types.Value) (types.Value, error) {
	if slices.ContainsFunc(subscripts, types.Value.IsNull) {
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "jsonb subscript in assignment must not be null")
	}
	path := make([]string, len(subscripts))
	for i, s := range subscripts {
		path[i] = step(s)
	}
	empty := jsonb.EmptyObject
	if subscripts[0].Kind() == types.KindInt {
		empty = jsonb.EmptyArray
	}
	j, err := doc.JSONB().Or(empty).Edit(path, jsonb.Assign, value.JSONB().Or(jsonb.Null))
	return types.NewJSONB(j), err
}

func step(subscript types.Value) string {
	if subscript.Kind() == types.KindInt {
		return strconv.FormatInt(subscript.Int(), 10)
	}
	return subscript.Text()
}
