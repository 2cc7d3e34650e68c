package document

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Convert gives a field an SQL type. A number converts to the numeric types, a
// boolean to boolean, an array to an array by its elements, and a string to the
// remaining types through their text form. Anything else, and a value that the
// type cannot hold, is NULL.
func Convert(env *types.Env, field types.Value, to *types.Type) types.Value {
	j := field.JSONB()
	switch kind := j.Kind(); {
	case kind == jsonb.KindMissing || kind == jsonb.KindNull:
	case to == types.JSONB:
		return field
	case to == types.JSON:
		return types.NewText(j.String())
	case to.Category == types.CategoryNumeric:
		if kind == jsonb.KindNumber {
			return convertNumber(j, to)
		}
	case to == types.Bool:
		if kind == jsonb.KindBool {
			return types.NewBool(j == jsonb.True)
		}
	case to.IsArray():
		if kind == jsonb.KindArray && j.Len() <= types.MaxArrayLen {
			return convertElements(env, j, to.Elem)
		}
	case kind != jsonb.KindString:
	case to == types.Text:
		return types.NewText(j.Str())
	default:
		if v, err := to.Parse(env, j.Str()); err == nil {
			return v
		}
	}
	return types.Null
}

func convertElements(env *types.Env, array jsonb.Value, to *types.Type) types.Value {
	elems := make([]types.Value, 0, array.Len())
	for element := range array.Children() {
		elems = append(elems, Convert(env, types.NewJSONB(element), to))
	}
	return types.NewList(elems)
}

func convertNumber(number jsonb.Value, to *types.Type) types.Value {
	d := number.Decimal()
	switch to {
	case types.Numeric:
		return types.NewNumeric(d)
	case types.Float8:
		if f, ok := d.Float64(); ok {
			return types.NewFloat(f)
		}
	case types.Float4:
		if f, ok := d.Float32(); ok {
			return types.NewFloat(float64(f))
		}
	default:
		if n, ok := d.Int64(); ok && fits(n, to) {
			return types.NewInt(n)
		}
	}
	return types.Null
}

func fits(n int64, t *types.Type) bool {
	switch t {
	case types.Int8:
		return true
	case types.Int4:
		return n == int64(int32(n))
	case types.Int2:
		return n == int64(int16(n))
	}
	return 0 <= n && n <= math.MaxUint32 // the oid types
}
