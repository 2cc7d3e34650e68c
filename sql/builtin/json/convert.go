package json

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// ToJSONB is to_jsonb for a value of type t, except that NULL becomes null.
func ToJSONB(env *types.Env, t *types.Type, v types.Value) (types.Value, error) {
	return binaryResult(jsonb.Build(func(b *jsonb.Builder) error { return addValue(env, b, t, v) }))
}

func isStructured(t *types.Type) bool { return t.Kind == types.KindArray || t.IsRow() }

func isInteger(t *types.Type) bool { return t == types.Int4 || t == types.Int8 || t == types.Int2 }

// scalarText returns a value that is neither structured nor JSON as JSON shows
// it, and whether that is a number or a boolean and so needs no quotes.
func scalarText(env *types.Env, t *types.Type, v types.Value) (text string, bare bool) {
	switch t {
	case types.Text, types.Varchar, types.Unknown:
		return v.Text(), false
	case types.Bool:
		return jsonb.NewBool(v.Bool()).String(), true
	case types.Int2, types.Int4, types.Int8, types.Float4, types.Float8, types.Numeric:
		text = t.Text(env, v)
		return text, text[len(text)-1] <= '9' // not NaN or an infinity
	case types.Date, types.Timestamp, types.TimestampTZ:
		return string(types.AppendJSONDateTime(env, t, nil, v)), false
	}
	return t.Text(env, v), false
}

// keyText returns a non-null value as the key of an object.
func keyText(env *types.Env, t *types.Type, v types.Value) (string, error) {
	if isStructured(t) || t == types.JSON || t == types.JSONB {
		return "", invalid("key value must be scalar, not array, composite, or json")
	}
	text, _ := scalarText(env, t, v)
	return text, nil
}

// addValue adds an SQL value to a jsonb value.
func addValue(env *types.Env, b *jsonb.Builder, t *types.Type, v types.Value) error {
	switch {
	case v.IsNull():
		b.Value(jsonb.Null)
	case t == types.JSONB:
		b.Value(v.JSONB())
	case t == types.JSON:
		return b.Parse(v.Text())
	case t == types.Bool:
		b.Value(jsonb.NewBool(v.Bool()))
	case isInteger(t):
		b.Int(v.Int())
	case t.IsArray():
		return addArray(env, b, t.Elem, v.Array().Dims, v.Array().Elems)
	case t.IsRow():
		return addRow(env, b, v.Row())
	default:
		if text, bare := scalarText(env, t, v); bare {
			b.Number(text)
		} else {
			b.Str(text)
		}
	}
	return b.Err()
}

func addArray(env *types.Env, b *jsonb.Builder, t *types.Type, dims []types.Dim, elems []types.Value) (err error) {
	b.BeginArray()
	for part := range slices.Chunk(elems, stride(dims, elems)) {
		if len(dims) > 1 {
			err = addArray(env, b, t, dims[1:], part)
		} else {
			err = addValue(env, b, t, part[0])
		}
		if err != nil {
			return err
		}
	}
	b.End()
	return nil
}

// stride returns the number of elements under each subscript of the first dimension.
func stride(dims []types.Dim, elems []types.Value) int {
	if len(dims) == 0 {
		return 1
	}
	return len(elems) / int(dims[0].Len)
}

func addRow(env *types.Env, b *jsonb.Builder, row *types.Row) error {
	b.BeginObject()
	for i, field := range row.Type.Fields {
		b.Key(field.Name)
		if err := addValue(env, b, field.Type, row.Values[i]); err != nil {
			return err
		}
	}
	b.End()
	return nil
}

// appendValue appends an SQL value as JSON text. The items of an array or row
// are parted by separator, and those further inside by a comma.
func appendValue(env *types.Env, dst []byte, t *types.Type, v types.Value, separator string) (grown []byte) {
	defer func(start int) { sqlerr.CheckOutputSize(start, len(grown)) }(len(dst))
	switch {
	case v.IsNull():
		return append(dst, "null"...)
	case t == types.JSON || t == types.JSONB || isInteger(t):
		return t.Output(env, t, dst, v)
	case t.IsArray():
		return appendArray(env, dst, t.Elem, v.Array().Dims, v.Array().Elems, separator)
	case t.IsRow():
		return appendRow(env, dst, v.Row(), separator)
	}
	text, bare := scalarText(env, t, v)
	if bare {
		return append(dst, text...)
	}
	return jsonb.AppendQuoted(dst, text)
}

func appendArray(env *types.Env, dst []byte, t *types.Type, dims []types.Dim, elems []types.Value, separator string) []byte {
	dst = append(dst, '[')
	before := ""
	for part := range slices.Chunk(elems, stride(dims, elems)) {
		if dst, before = append(dst, before...), separator; len(dims) > 1 {
			dst = appendArray(env, dst, t, dims[1:], part, ",")
		} else {
			dst = appendValue(env, dst, t, part[0], ",")
		}
	}
	return append(dst, ']')
}

func appendRow(env *types.Env, dst []byte, row *types.Row, separator string) []byte {
	dst = append(dst, '{')
	for i, field := range row.Type.Fields {
		if i > 0 {
			dst = append(dst, separator...)
		}
		dst = appendValue(env, append(jsonb.AppendQuoted(dst, field.Name), ':'), field.Type, row.Values[i], ",")
	}
	return append(dst, '}')
}
