package system

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The table access methods. An ordinary table reports PostgreSQL's default.
const (
	methodHeap     OID = 2
	methodDocument OID = 13003
)

var indexMethods = map[catalog.IndexMethod]OID{catalog.BTree: 403, catalog.Hash: 405, catalog.GIN: 2742}

// operatorClass is also its own operator family, under the same OID.
type operatorClass struct {
	oid       OID
	method    catalog.IndexMethod
	name      string
	input     *types.Type
	isDefault bool
}

var operatorClasses = listOperatorClasses()

func listOperatorClasses() (list []operatorClass) {
	next := counter(10000)
	add := func(method catalog.IndexMethod, name string, input *types.Type, isDefault bool) {
		list = append(list, operatorClass{next(), method, name + "_ops", input, isDefault})
	}
	for _, method := range []catalog.IndexMethod{catalog.BTree, catalog.Hash} {
		add(method, "array", types.AnyArray, true)
		add(method, "enum", types.AnyEnum, true)
		add(method, "record", types.Record, true)
		for t := range types.Builtins() {
			if t == indexedAs(t) && t.Ordered() && t.Category != types.CategoryPseudo && t != types.Unknown {
				add(method, t.Name, t, true)
			}
		}
		add(method, "varchar", types.Text, false)
		add(method, "text_pattern", types.Text, false)
		add(method, "varchar_pattern", types.Text, false)
		add(method, "bpchar_pattern", types.BPChar, false)
	}
	add(catalog.GIN, "array", types.AnyArray, true)
	add(catalog.GIN, "jsonb", types.JSONB, true)
	add(catalog.GIN, "jsonb_path", types.JSONB, false)
	return list
}

// indexedAs returns the type whose operator classes serve t.
func indexedAs(t *types.Type) *types.Type {
	switch {
	case t.IsArray():
		return types.AnyArray
	case t.IsRow():
		return types.Record
	case t.Category == types.CategoryEnum:
		return types.AnyEnum
	case t == types.Varchar:
		return types.Text
	case t == types.CIDR:
		return types.Inet
	case strings.HasPrefix(t.Name, "reg"):
		return types.Oid
	}
	return t
}

// operatorClassFor returns the class with a name, or for "" the default of a type.
func operatorClassFor(method catalog.IndexMethod, name string, t *types.Type) operatorClass {
	i := slices.IndexFunc(operatorClasses, func(c operatorClass) bool {
		return c.method == method && (c.name == name || name == "" && c.isDefault && c.input == indexedAs(t))
	})
	if i < 0 {
		return operatorClass{}
	}
	return operatorClasses[i]
}

func methodTables() []table {
	return []table{{
		oid: 2601, name: "pg_am", keys: "oid", columns: "oid oid, amname, amhandler regproc=0, amtype char",
		rows: func(_ *Reader, out *rowSet) {
			out.add(methodHeap, "heap", 't')
			for method, oid := range indexMethods {
				out.add(oid, string(method), 'i')
			}
			out.add(methodDocument, "document", 't')
			slices.SortFunc(out.rows, func(a, b []types.Value) int { return cmp.Compare(a[0].Int(), b[0].Int()) })
		},
	}, {
		oid: 2616, name: "pg_opclass", keys: "oid",
		columns: "oid oid, opcmethod oid, opcname, opcnamespace oid=11, opcowner oid=10, opcfamily oid, opcintype oid, opcdefault bool, opckeytype oid=0",
		rows: func(_ *Reader, out *rowSet) {
			for _, c := range operatorClasses {
				out.add(c.oid, indexMethods[c.method], c.name, c.oid, c.input.OID, c.isDefault)
			}
		},
	}, {
		oid: 2753, name: "pg_opfamily", keys: "oid", columns: "oid oid, opfmethod oid, opfname, opfnamespace oid=11, opfowner oid=10",
		rows: func(_ *Reader, out *rowSet) {
			for _, c := range operatorClasses {
				out.add(c.oid, indexMethods[c.method], c.name)
			}
		},
	}}
}

// indexColumnProperty is pg_index_column_has_property. It is NULL for a question that does not apply.
func indexColumnProperty(r *Reader, a arguments) any {
	_, index := r.class(a.oid(0))
	position, property := int(a[1].Int())-1, strings.ToLower(a[2].Text())
	if index == nil || position < 0 || position >= len(index.Keys)+len(index.Include) {
		return nil
	}
	ordered := index.Method == catalog.BTree
	answers := map[string]any{"orderable": false, "distance_orderable": false, "returnable": ordered}
	if position < len(index.Keys) {
		key := index.Keys[position]
		maps.Copy(answers, map[string]any{
			"orderable": ordered, "search_array": ordered, "search_nulls": ordered,
			"asc": ordered && !key.Descending, "desc": ordered && key.Descending,
			"nulls_first": ordered && key.NullsFirst, "nulls_last": ordered && !key.NullsFirst,
		})
	}
	return answers[property]
}

func indexProperty(r *Reader, a arguments) any {
	_, index := r.class(a.oid(0))
	if index == nil {
		return nil
	}
	plain := index.Method != catalog.GIN
	return map[string]any{
		"clusterable": index.Method == catalog.BTree, "index_scan": plain, "bitmap_scan": true, "backward_scan": plain,
	}[strings.ToLower(a[1].Text())]
}
