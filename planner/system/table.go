package system

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/types"
)

// table defines a system relation. One with neither rows nor each is empty.
type table struct {
	// oid is PostgreSQL's for pg_catalog; elsewhere it is assigned in order.
	oid  OID
	name string
	// columns is a list of "name type", in which the type name may be left out.
	// A column that is the same in every row ends in "=value" or "=null", and is
	// skipped when rows are added.
	columns string
	// keys lists the columns, parted by spaces, that can be searched by hash.
	keys string
	// private relations are for superusers only.
	private bool

	rows func(r *Reader, out *rowSet)
	// each adds the rows about one table, view or sequence. A view that has it
	// has that relation's name as its first key.
	each func(r *Reader, rel *catalog.Relation, out *rowSet)
	// refresh returns a shared row with its changing columns brought up to date.
	refresh func(r *Reader, row []types.Value) []types.Value

	rel      *catalog.Relation
	template []types.Value // the constant columns
	computed []int         // the ordinals of the others
}

// firstViewOID parts the tables of pg_catalog from the views, as in PostgreSQL.
const firstViewOID = 12000

func (t *table) isView() bool { return t.oid >= firstViewOID }

// describe makes the table's descriptor, taking the OIDs of its parts from next.
func (t *table) describe(schema OID, next func() OID) {
	rel := &catalog.Relation{
		OID: t.oid, Schema: schema, Name: t.name, Kind: catalog.KindTable, Owner: catalog.PostgresRole,
		System: true, TypeOID: next(), ArrayOID: next(), ACL: catalog.DefaultACL(catalog.ObjectTable, catalog.PostgresRole),
	}
	if !t.private {
		rel.ACL = append(rel.ACL, catalog.Grant{Grantee: catalog.Public, Grantor: catalog.PostgresRole, Privileges: catalog.Select})
	}
	var fields []types.Field
	for i, spec := range strings.Split(t.columns, ",") {
		field, constant := t.parseColumn(spec)
		if constant == nil {
			t.computed, constant = append(t.computed, i), &types.Null
		}
		fields, t.template = append(fields, field), append(t.template, *constant)
		rel.LastColumn++
		rel.Columns = append(rel.Columns, catalog.Column{Number: rel.LastColumn, Name: field.Name, TypeOID: field.Type.OID, Type: field.Type, Typmod: field.Typmod})
	}
	rel.RowType = types.NewRowType(rel.TypeOID, rel.ArrayOID, schema, t.name, fields)
	for key := range strings.FieldsSeq(t.keys) {
		rel.Indexes = append(rel.Indexes, catalog.Index{
			OID: next(), Name: t.name + "_" + key + "_index", Method: catalog.Hash,
			Keys: []catalog.IndexKey{{Column: rel.Columns[rel.OrdinalOf(key)].Number, Name: key}},
		})
	}
	t.rel = rel
}

func (t *table) parseColumn(spec string) (field types.Field, constant *types.Value) {
	spec, text, isConstant := strings.Cut(strings.TrimSpace(spec), "=")
	name, typeName, typed := strings.Cut(spec, " ")
	field = types.Field{Name: name, Type: types.Name, Typmod: types.NoTypmod}
	if typed {
		field.Type = types.ByName(typeName)
	}
	switch {
	case field.Type == nil:
		panic(fmt.Sprintf("%s.%s has an unknown type", t.name, name))
	case !isConstant:
		return field, nil
	case text == "null":
		return field, &types.Null
	}
	v, err := field.Type.Parse(types.NewEnv(), text)
	if err != nil {
		panic(fmt.Sprintf("%s.%s: %v", t.name, name, err))
	}
	return field, &v
}

// rowSet holds rows of a table. Once filled it may be shared.
type rowSet struct {
	table *table
	rows  [][]types.Value
	err   error

	mu      sync.Mutex
	indexes map[int]map[hashKey][][]types.Value
}

// add appends a row, given its computed columns as valueOf takes them.
func (s *rowSet) add(values ...any) {
	t := s.table
	if len(values) != len(t.computed) {
		panic(fmt.Sprintf("%s has %d computed columns, not %d", t.name, len(t.computed), len(values)))
	}
	row := slices.Clone(t.template)
	for i, ordinal := range t.computed {
		row[ordinal] = valueOf(t.rel.Columns[ordinal].Type, values[i])
	}
	s.rows = append(s.rows, row)
}

// check makes an error the outcome of reading the table.
func (s *rowSet) check(err error) {
	if s.err == nil {
		s.err = err
	}
}

// hashKey is a non-null value of a key, all of which are integers or text.
type hashKey struct {
	number int64
	text   string
}

func hashKeyOf(v types.Value) hashKey {
	if v.Kind() == types.KindInt {
		return hashKey{number: v.Int()}
	}
	return hashKey{text: v.Text()}
}

// where returns the rows in which a column has a non-null value.
func (s *rowSet) where(column int, key types.Value) [][]types.Value {
	s.mu.Lock()
	defer s.mu.Unlock()
	index := s.indexes[column]
	if index == nil {
		index = map[hashKey][][]types.Value{}
		for _, row := range s.rows {
			if !row[column].IsNull() {
				k := hashKeyOf(row[column])
				index[k] = append(index[k], row)
			}
		}
		if s.indexes == nil {
			s.indexes = map[int]map[hashKey][][]types.Value{}
		}
		s.indexes[column] = index
	}
	return index[hashKeyOf(key)]
}

// valueOf converts a Go value to an SQL type. NULL is nil, a zero time, or a nil
// slice other than a vector; a bool in a text column is YES or NO.
func valueOf(t *types.Type, v any) types.Value {
	switch v := v.(type) {
	case nil:
		return types.Null
	case types.Value:
		return v
	case string:
		return types.NewText(v)
	case float64:
		return types.NewFloat(v)
	case bool:
		if t != types.Bool {
			return types.NewText(choose(v, "YES", "NO"))
		}
		return types.NewBool(v)
	case time.Time:
		if v.IsZero() {
			return types.Null
		}
		return types.NewInt(int64(datetime.FromGo(v)))
	}
	other := reflect.ValueOf(v)
	switch {
	case other.CanInt():
		return types.NewInt(other.Int())
	case other.CanUint():
		return types.NewInt(int64(other.Uint()))
	}
	elems := make([]types.Value, other.Len())
	for i := range elems {
		elems[i] = valueOf(t.Elem, other.Index(i).Interface())
	}
	switch {
	case t == types.Int2Vector || t == types.OidVector:
		return types.NewVector(elems)
	case other.IsNil():
		return types.Null
	}
	return types.NewList(elems)
}

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// when returns v, or NULL unless the condition holds.
func when(condition bool, v any) any { return choose(condition, v, nil) }

// orNull returns v, or NULL for its zero value.
func orNull[T comparable](v T) any {
	var zero T
	return when(v != zero, v)
}

func mapped[T, U any](list []T, f func(T) U) []U {
	var result []U
	for _, x := range list {
		result = append(result, f(x))
	}
	return result
}
