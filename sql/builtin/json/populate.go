package json

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineRecords defines the functions that turn objects into rows.
func (f flavor[T]) defineRecords(r *function.Registry) {
	for _, one := range []function.Func{
		{Name: f.typ.Name + "_to_record", Args: function.Sig(f.typ), Result: types.Record},
		{Name: f.typ.Name + "_populate_record", Args: function.Sig(types.AnyElement, f.typ), Result: types.AnyElement, CalledOnNull: true},
	} {
		if one.CalledOnNull && f.typ == types.JSON { // an argument that PostgreSQL accepts and ignores
			one.Args = append(one.Args, types.Bool)
			one = one.Named("base", "from_json", "use_json_as_text").Defaulting("false")
		}
		set := one
		set.Name += "set"
		one.Eval, set.Rows = f.record(one.Name), f.recordSet(set.Name)
		r.Add(one.Stable(), set.Stable())
	}
}

func (f flavor[T]) record(name string) function.Eval {
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		t, base, doc, err := f.recordArgs(name, c, args)
		if err != nil || doc == "" {
			return base, err
		}
		return populateRow(c.Env, t, base, doc)
	}
}

func (f flavor[T]) recordSet(name string) func(*function.Call, []types.Value) (function.Rows, error) {
	return func(c *function.Call, args []types.Value) (function.Rows, error) {
		t, base, doc, err := f.recordArgs(name, c, args)
		if err != nil || doc == "" {
			return function.RowsOf(nil), err
		}
		if doc.Kind() != jsonb.KindArray {
			return nil, invalid("cannot call %s on %s", name, describe(doc.Kind()))
		}
		var rows []types.Value
		for element := range doc.Children() {
			if element.Kind() != jsonb.KindObject {
				return nil, invalid("argument of %s must be an array of objects", name)
			}
			row, err := populateRow(c.Env, t, base, element)
			if err != nil {
				return nil, err
			}
			rows = append(rows, row)
		}
		return function.RowsOf(rows), nil
	}
}

// recordArgs returns the type of the rows to make, the row that supplies
// missing fields, and the document.
func (f flavor[T]) recordArgs(name string, c *function.Call, args []types.Value) (t *types.Type, base types.Value, doc T, err error) {
	if len(args) > 1 {
		base, args = args[0], args[1:]
	}
	switch t = c.Result; {
	case !t.IsRow():
		return nil, base, "", sqlerr.New(sqlerr.DatatypeMismatch, "first argument of %s must be a row type", name)
	case !base.IsNull():
		t = base.Row().Type
		if c.Result.Fields != nil && !slices.EqualFunc(t.Fields, c.Result.Fields, func(a, b types.Field) bool { return a.Type.Is(b.Type) }) {
			return nil, base, "", sqlerr.New(sqlerr.DatatypeMismatch, "function return row and query-specified return row do not match")
		}
	case t.Fields == nil && t.Is(types.Record):
		return nil, base, "", sqlerr.New(sqlerr.FeatureNotSupported, "could not determine row type for result of %s", name).
			WithHint("Provide a non-null record argument, or call the function in the FROM clause using a column definition list.")
	}
	doc, err = f.load(args[0])
	return t, base, doc, err
}

func populateRow[T node[T]](env *types.Env, t *types.Type, base types.Value, object T) (types.Value, error) {
	if object.Kind() != jsonb.KindObject {
		return types.Null, invalid("cannot call populate_composite on %s", describe(object.Kind()))
	}
	values := make([]types.Value, len(t.Fields))
	if !base.IsNull() {
		copy(values, base.Row().Values)
	}
	for i, field := range t.Fields {
		if member := object.Field(field.Name); member != "" {
			var err error
			if values[i], err = populate(env, field, values[i], member); err != nil {
				return types.Null, err
			}
		}
	}
	return types.NewRow(t, values), nil
}

// populate converts a JSON value to the type of a field, whose value so far is base.
func populate[T node[T]](env *types.Env, field types.Field, base types.Value, v T) (types.Value, error) {
	switch t := field.Type; {
	case v.Kind() == jsonb.KindNull:
		return types.Null, nil
	case t == types.JSON || t == types.JSONB:
		if j, ok := any(v).(jsonb.Value); ok && t == types.JSONB {
			return types.NewJSONB(j), nil
		}
		return t.Parse(env, v.String())
	case v.Kind() == jsonb.KindString:
	case t.IsArray():
		return populateArray(env, field, v)
	case t.IsRow() && !base.IsNull():
		return populateRow(env, base.Row().Type, base, v)
	case t.IsRow():
		return populateRow(env, t, base, v)
	}
	return field.Parse(env, v.Text())
}

// populateArray takes the shape of the array from the first element at each level.
func populateArray[T node[T]](env *types.Env, field types.Field, v T) (types.Value, error) {
	var dims []types.Dim
	for first := v; first.Kind() == jsonb.KindArray; first = first.Index(0) {
		dims = append(dims, types.Dim{Len: int32(first.Len()), Lower: 1})
	}
	leaves := []T{v}
	for level := range max(len(dims), 1) {
		var next []T
		for _, array := range leaves {
			if array.Kind() != jsonb.KindArray {
				return types.Null, sqlerr.New(sqlerr.InvalidTextRepresentation, "expected JSON array").
					WithHint(`See the value of key "%s".`, field.Name)
			}
			if array.Len() != int(dims[level].Len) {
				return types.Null, sqlerr.New(sqlerr.InvalidTextRepresentation, "malformed JSON array").
					WithDetail("Multidimensional arrays must have sub-arrays with matching dimensions.")
			}
			next = slices.AppendSeq(next, array.Children())
		}
		leaves = next
	}
	n, err := types.ArrayLen(dims)
	elems := make([]types.Value, n)
	field.Type = field.Type.Elem
	for i := 0; i < n && err == nil; i++ {
		elems[i], err = populate(env, field, types.Null, leaves[i])
	}
	return types.NewShaped(dims, elems), err
}
