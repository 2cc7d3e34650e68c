package system

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/sql/catalog"
)

// constraint is what the kinds of constraint have in common. One of index,
// check and key is set.
type constraint struct {
	oid           OID
	name, comment string
	kind          byte // pg_constraint.contype
	table         *catalog.Relation
	columns       []int16
	catalog.Deferral
	notValid bool

	index *catalog.Index
	check *catalog.Check
	key   *catalog.ForeignKey
}

var constraintKinds = map[byte]string{'p': "PRIMARY KEY", 'u': "UNIQUE", 'c': "CHECK", 'f': "FOREIGN KEY"}

// constraintsOf lists the constraints of a table, oldest first. The check that
// USING document implies is not among them, or a dump would add it twice.
func constraintsOf(rel *catalog.Relation) (list []constraint) {
	for i := range rel.Indexes {
		if x := &rel.Indexes[i]; x.Constraint {
			list = append(list, constraint{
				oid: x.ConstraintOID, name: x.Name, comment: x.ConstraintComment, kind: choose[byte](x.Primary, 'p', 'u'),
				table: rel, columns: keyColumns(x), Deferral: x.Deferral, index: x,
			})
		}
	}
	for i := range rel.Checks {
		x := &rel.Checks[i]
		list = append(list, constraint{
			oid: x.OID, name: x.Name, comment: x.Comment, kind: 'c', table: rel, columns: x.Mentions.Columns, notValid: x.NotValid, check: x,
		})
	}
	for i := range rel.ForeignKeys {
		x := &rel.ForeignKeys[i]
		list = append(list, constraint{
			oid: x.OID, name: x.Name, comment: x.Comment, kind: 'f', table: rel, columns: x.Columns, Deferral: x.Deferral, notValid: x.NotValid, key: x,
		})
	}
	slices.SortFunc(list, func(a, b constraint) int { return cmp.Compare(a.oid, b.oid) })
	return list
}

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
	for _, c := range constraintsOf(rel) {
		key := cmp.Or(c.key, &catalog.ForeignKey{OnUpdate: ' ', OnDelete: ' '})
		index, match, expr := key.ParentIndex, ' ', ""
		switch {
		case c.index != nil:
			index = c.index.OID
		case c.check != nil:
			expr = c.check.Expr
		default:
			match = choose(key.MatchFull, 'f', 's')
		}
		out.add(c.oid, c.name, rel.Schema, c.kind, c.Deferrable, c.InitiallyDeferred, !c.notValid, rel.OID, index, key.Parent,
			key.OnUpdate, key.OnDelete, match, c.check == nil, c.columns, key.ParentColumns, key.DeleteSets, orNull(expr))
	}
}
