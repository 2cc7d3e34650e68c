package json

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// defineExpansion defines the functions that return a row for each element or member.
func (f flavor[T]) defineExpansion(r *function.Registry) {
	r.Add(
		f.elements("_array_elements", f.typ, f.store),
		f.elements("_array_elements_text", types.Text, asText[T]),
		f.each("_each", f.typ, f.store),
		f.each("_each_text", types.Text, asText[T]),
		f.expander("_object_keys", jsonb.KindObject, types.Text, nil, func(object T) (keys []types.Value) {
			for key := range object.Members() {
				keys = append(keys, types.NewText(key))
			}
			return keys
		}),
	)
}

func (f flavor[T]) elements(name string, result *types.Type, wrap func(T) types.Value) function.Func {
	columns := []types.Field{{Name: "value", Type: result, Typmod: types.NoTypmod}}
	return f.expander(name, jsonb.KindArray, result, columns, func(array T) []types.Value {
		values := make([]types.Value, 0, array.Len())
		for element := range array.Children() {
			values = append(values, wrap(element))
		}
		return values
	})
}

func (f flavor[T]) each(name string, result *types.Type, wrap func(T) types.Value) function.Func {
	row := types.RecordOf([]types.Field{
		{Name: "key", Type: types.Text, Typmod: types.NoTypmod},
		{Name: "value", Type: result, Typmod: types.NoTypmod},
	})
	return f.expander(name, jsonb.KindObject, types.Record, row.Fields, func(object T) (rows []types.Value) {
		for key, value := range object.Members() {
			rows = append(rows, types.NewRow(row, []types.Value{types.NewText(key), wrap(value)}))
		}
		return rows
	})
}

// expander returns a set-returning function over one kind of container.
func (f flavor[T]) expander(suffix string, kind jsonb.Kind, result *types.Type, columns []types.Field, expand func(T) []types.Value) function.Func {
	name := f.typ.Name + suffix
	return function.Func{
		Name: name, Args: function.Sig(f.typ), Result: result, Columns: columns,
		Rows: func(_ *function.Call, args []types.Value) (function.Rows, error) {
			doc, err := f.load(args[0])
			if err != nil {
				return nil, err
			}
			if doc.Kind() != kind {
				return nil, invalid("cannot call %s on %s", name, describe(doc.Kind()))
			}
			// The rows are made at once, and take much more than small members do.
			const rowSize = 64
			if len(args[0].Text())*rowSize >= headroom.Large {
				if err := headroom.Reserve(doc.Len() * rowSize); err != nil {
					return nil, err
				}
			}
			return function.RowsOf(expand(doc)), nil
		},
	}
}
