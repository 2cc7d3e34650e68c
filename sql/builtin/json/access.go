package json

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineAccess defines the operators that extract part of a document. Each has
// a form that returns JSON and one that returns text.
func (f flavor[T]) defineAccess(r *function.Registry) {
	for _, form := range []struct {
		suffix, arrow string
		result        *types.Type
		wrap          func(T) types.Value
	}{{"", ">", f.typ, f.store}, {"_text", ">>", types.Text, asText[T]}} {
		accessor := func(name string, arg *types.Type, find func(T, []types.Value) T) function.Func {
			return function.Scalar(f.typ.Name+name+form.suffix, function.Sig(f.typ, arg), form.result,
				func(_ *function.Call, args []types.Value) (types.Value, error) {
					doc, err := f.load(args[0])
					if err != nil {
						return types.Null, err
					}
					return form.wrap(find(doc, args[1:])), nil
				})
		}
		r.Add(operator("-"+form.arrow, accessor("_object_field", types.Text, findField[T]))...)
		r.Add(operator("-"+form.arrow, accessor("_array_element", types.Int4, f.findElement))...)
		r.Add(accessor("_extract_path", types.Text, findPath[T]).Repeating())
		byArray := accessor("", types.Text.Array, func(doc T, args []types.Value) T { return findPath(doc, args[0].Array().Elems) })
		byArray.Name = "#" + form.arrow
		r.Add(byArray)
	}
	r.Add(
		function.Scalar(f.typ.Name+"_typeof", function.Sig(f.typ), types.Text, f.typeOf),
		function.Scalar(f.typ.Name+"_array_length", function.Sig(f.typ), types.Int4, f.arrayLength),
	)
}

// asText returns a string's content or another value's JSON text; null is NULL.
func asText[T node[T]](v T) types.Value {
	if v.Kind() <= jsonb.KindNull {
		return types.Null
	}
	return types.NewText(v.Text())
}

func findField[T node[T]](doc T, args []types.Value) T { return doc.Field(args[0].Text()) }

// findElement follows PostgreSQL, to which a jsonb scalar is an array of itself.
func (f flavor[T]) findElement(doc T, args []types.Value) T {
	i := int(args[0].Int())
	if (i == 0 || i == -1) && f.typ == types.JSONB && doc.Kind() < jsonb.KindArray {
		return doc
	}
	return doc.Index(i)
}

func findPath[T node[T]](doc T, path []types.Value) T {
	for _, step := range path {
		if step.IsNull() {
			return ""
		}
		doc = doc.Step(step.Text())
	}
	return doc
}

func (f flavor[T]) typeOf(_ *function.Call, args []types.Value) (types.Value, error) {
	doc, _ := f.load(args[0]) // no string is decoded, so a bad escape does not matter
	return types.NewText(doc.Kind().String()), nil
}

func (f flavor[T]) arrayLength(_ *function.Call, args []types.Value) (types.Value, error) {
	doc, _ := f.load(args[0]) // as in typeOf
	switch doc.Kind() {
	case jsonb.KindArray:
		return types.NewInt(int64(doc.Len())), nil
	case jsonb.KindObject:
		return types.Null, invalid("cannot get array length of a non-array")
	}
	return types.Null, invalid("cannot get array length of a scalar")
}
