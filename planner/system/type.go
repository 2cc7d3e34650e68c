package system

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
)

func typeTables() []table {
	return []table{{
		oid: classType, name: "pg_type", keys: "oid typname", rows: typeRows,
		columns: `oid oid, typname, typnamespace oid, typowner oid, typlen int2, typbyval bool, typtype char, typcategory char,
			typispreferred bool, typisdefined bool=t, typdelim char, typrelid oid, typsubscript regproc, typelem oid, typarray oid,
			typinput regproc, typoutput regproc, typreceive regproc, typsend regproc, typmodin regproc=0, typmodout regproc=0,
			typanalyze regproc=0, typalign char, typstorage char, typnotnull bool=f, typbasetype oid=0, typtypmod int4=-1,
			typndims int4=0, typcollation oid, typdefaultbin pg_node_tree=null, typdefault text=null, typacl _aclitem`,
	}, {
		oid: 3501, name: "pg_enum", keys: "enumtypid", columns: "oid oid, enumtypid oid, enumsortorder float4, enumlabel",
		rows: func(r *Reader, out *rowSet) {
			for _, e := range all[*catalog.Enum](r) {
				// A real cannot tell all orders apart; the labels are then numbered afresh.
				tooFine := slices.ContainsFunc(e.Labels, func(l types.Label) bool { return float64(float32(l.Order)) != l.Order })
				for i, label := range e.Labels {
					out.add(label.OID, e.OID, choose(tooFine, float64(i+1), label.Order), label.Name)
				}
			}
		},
	}, {
		oid: classCollation, name: "pg_collation", keys: "oid",
		columns: `oid oid, collname, collnamespace oid=11, collowner oid=10, collprovider char, collisdeterministic bool=t,
			collencoding int4=-1, collcollate text, collctype text, colliculocale text=null, collversion text=null`,
		rows: func(_ *Reader, out *rowSet) {
			for _, c := range collations {
				out.add(c.oid, c.name, choose(c.locale == "", 'd', 'c'), orNull(c.locale), orNull(c.locale))
			}
		},
	}}
}

func typeRows(r *Reader, out *rowSet) {
	routines := r.routines()
	add := func(t *types.Type, kind rune, owner, relation OID, acl catalog.ACL) {
		var array OID
		elem := choose(t == types.Name, types.Char.OID, 0)
		if t.Elem != nil {
			elem = t.Elem.OID
		}
		if t.Array != nil {
			array = t.Array.OID
		}
		layout, io := layoutOf(t), mapped(ioNames(t), routines.oidOf)
		out.add(t.OID, t.Name, cmp.Or(t.Schema, catalog.PGCatalog), owner, t.Len, layout.byValue, kind, t.Category, t.Preferred, ',', relation,
			routines.oidOf(subscriptHandler(t)), elem, array, io[0], io[1], io[2], io[3], layout.align, layout.storage, collationOf(t, ""), r.aclItems(acl))
	}
	for t := range types.Builtins() {
		add(t, choose(t.Category == types.CategoryPseudo || t == types.Unknown, 'p', 'b'), catalog.PostgresRole, 0, nil)
	}
	for _, e := range all[*catalog.Enum](r) {
		add(e.Type, 'e', e.Owner, 0, e.ACL)
		add(e.Type.Array, 'b', e.Owner, 0, nil)
	}
	for _, rel := range r.snapshot().relations {
		if rel.TypeOID != 0 {
			add(rel.RowType, 'c', rel.Owner, rel.OID, nil)
			add(rel.RowType.Array, 'b', rel.Owner, 0, nil)
		}
	}
}

// joinedIONames are the types whose routines have no underscore, as in int4in.
var joinedIONames = []*types.Type{
	types.Bool, types.Bytea, types.Char, types.Name, types.Int2, types.Int4, types.Int8, types.Float4, types.Float8, types.Text,
	types.BPChar, types.Varchar, types.Unknown, types.Oid, types.XID, types.TID, types.ACLItem, types.Int2Vector, types.OidVector,
}

// ioNames returns PostgreSQL's names for the input, output, receive and send
// routines of a type. Drivers tell arrays, enums and rows by them.
func ioNames(t *types.Type) []string {
	prefix := t.Name + "_"
	switch {
	case slices.Contains(joinedIONames, t) || t.Category == types.CategoryNumeric && t != types.Numeric:
		prefix = t.Name
	case t.IsArray():
		prefix = "array_"
	case t.IsRow():
		prefix = "record_"
	case t.Category == types.CategoryEnum:
		prefix = "enum_"
	}
	return []string{prefix + "in", prefix + "out", prefix + "recv", prefix + "send"}
}

func subscriptHandler(t *types.Type) string {
	return choose(t.IsArray(), "array_subscript_handler", choose(t == types.JSONB, "jsonb_subscript_handler", ""))
}

// layout is how PostgreSQL would store a type. It is only reported.
type layout struct {
	byValue        bool
	align, storage byte
}

func layoutOf(t *types.Type) layout {
	switch {
	case t == types.Numeric || t == types.Inet || t == types.CIDR:
		return layout{false, 'i', 'm'}
	case t == types.Name || t == types.UUID || t.Len < -1:
		return layout{false, 'c', 'p'}
	case t.IsRow() || t.IsArray() && layoutOf(t.Elem).align == 'd':
		return layout{false, 'd', 'x'}
	case t.Len < 0:
		return layout{false, 'i', 'x'}
	}
	return layout{t.Len <= 8, "-csiiiiid"[min(t.Len, 8)], 'p'}
}

// collation is a name for the one order of text, which is bytewise.
type collation struct {
	oid          OID
	name, locale string
}

const (
	collationDefault OID = 100
	collationC       OID = 950
)

var collations = []collation{{collationDefault, "default", ""}, {collationC, "C", "C"}, {951, "POSIX", "POSIX"}, {12340, "ucs_basic", "C"}}

// collationOf returns the collation of a column with a COLLATE clause, which may be "".
func collationOf(t *types.Type, name string) OID {
	if t.IsArray() {
		t = t.Elem
	}
	if t.Category != types.CategoryString {
		return 0
	}
	if i := slices.IndexFunc(collations, func(c collation) bool { return c.name == name }); i >= 0 {
		return collations[i].oid
	}
	return choose(t == types.Name, collationC, collationDefault)
}
