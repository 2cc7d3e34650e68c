package system

import (
	"cmp"

	"github.com/pgdoc/pgdoc/sql/catalog"
)

var constraintKinds = map[byte]string{'p': "PRIMARY KEY", 'u': "UNIQUE", 'c': "CHECK", 'f': "FOREIGN KEY"}

func constraintTables() []table {
	return []table{{
		oid: classConstraint, name: "pg_constraint", keys: "oid conrelid confrelid conindid conname", each: constraintRows,
		columns: `oid oid, conname, connamespace oid, contype char, condeferrable bool, condeferred bool, convalidated bool,
			conrelid oid, contypid oid=0, conindid oid, conparentid oid=0, confrelid oid, confupdtype char, confdeltype char,
			confmatchtype char, conislocal bool=t, coninhcount int4=0, connoinherit bool, conkey _int2, confkey _int2,
			conpfeqop _oid=null, conppeqop _oid=null, conffeqop _oid=null, confdelsetcols _int2, conexclop _oid=null, conbin pg_node_tree`,
	}}
}

func constraintRows(_ *Reader, rel *catalog.Relation, out *rowSet) {
	for _, c := range rel.Constraints() {
		key := cmp.Or(c.Key, &catalog.ForeignKey{OnUpdate: ' ', OnDelete: ' '})
		index, match, expr := key.ParentIndex, ' ', ""
		switch {
		case c.Index != nil:
			index = c.Index.OID
		case c.Check != nil:
			expr = c.Check.Expr
		default:
			match = choose(key.MatchFull, 'f', 's')
		}
		out.add(c.OID, c.Name, rel.Schema, c.Kind, c.Deferrable, c.InitiallyDeferred, !c.NotValid, rel.OID, index, key.Parent,
			key.OnUpdate, key.OnDelete, match, c.Check == nil, c.Columns, key.ParentColumns, key.DeleteSets, orNull(expr))
	}
}
