package system

import (
	"github.com/pgdoc/pgdoc/sql/catalog"
)

// The OIDs of the tables that other tables refer to as the class of an object.
const (
	classRelation   = OID(catalog.ClassRelation)
	classType       = OID(catalog.ClassType)
	classConstraint = OID(catalog.ClassConstraint)
	classSchema     = OID(catalog.ClassSchema)
	classExtension  = OID(catalog.ClassExtension)

	classFunction    OID = 1255
	classRole        OID = 1260
	classDatabase    OID = 1262
	classComment     OID = 2609
	classRoleComment OID = 2396
	classRule        OID = 2618
	classCollation   OID = 3456
)

const defaultTablespace OID = 1663

// objectTables describe databases and schemas, and what any object
// may have: comments and dependencies.
func objectTables() []table {
	return []table{{
		oid: classDatabase, name: "pg_database", keys: "oid",
		columns: `oid oid, datname, datdba oid, encoding int4=6, datlocprovider char=c, datistemplate bool, datallowconn bool,
			datconnlimit int4, datfrozenxid xid=0, datminmxid xid=0, dattablespace oid=1663, datcollate text=C, datctype text=C,
			daticulocale text=null, datcollversion text=null, datacl _aclitem`,
		rows: func(r *Reader, out *rowSet) {
			for _, d := range all[*catalog.Database](r) {
				out.add(d.OID, d.Name, d.Owner, d.IsTemplate, d.AllowConnection, d.ConnectionLimit, r.aclItems(d.ACL))
			}
		},
	}, {
		oid: classSchema, name: "pg_namespace", keys: "oid nspname", columns: "oid oid, nspname, nspowner oid, nspacl _aclitem",
		rows: func(r *Reader, out *rowSet) {
			for _, s := range all[*catalog.Schema](r) {
				out.add(s.OID, s.Name, s.Owner, r.aclItems(s.ACL))
			}
		},
	}, {
		oid: 1213, name: "pg_tablespace", columns: "oid oid, spcname, spcowner oid=10, spcacl _aclitem=null, spcoptions _text=null",
		rows: func(_ *Reader, out *rowSet) { out.add(defaultTablespace, "pg_default") },
	}, {
		oid: classComment, name: "pg_description", keys: "objoid", columns: "objoid oid, classoid oid, objsubid int4, description text",
		rows: commentRows,
	}, {
		oid: classRoleComment, name: "pg_shdescription", keys: "objoid", columns: "objoid oid, classoid oid, description text",
		rows: sharedCommentRows,
	}, {
		oid: 2608, name: "pg_depend", keys: "objid refobjid", rows: dependencyRows,
		columns: "classid oid, objid oid, objsubid int4, refclassid oid, refobjid oid, refobjsubid int4, deptype char",
	}, {
		oid: 3394, name: "pg_init_privs", columns: "objoid oid, classoid oid, objsubid int4=0, privtype char=i, initprivs _aclitem",
		rows: func(r *Reader, out *rowSet) {
			for _, o := range all[catalog.Securable](r) {
				if class := catalog.AddressOf(o).Class; class != 0 && r.catalog().DatabaseOf(o) == 0 {
					out.add(o.ID(), class, r.aclItems(*o.Access().ACL))
				}
			}
		},
	}}
}

func commentRows(r *Reader, out *rowSet) {
	add := func(oid, class OID, column int16, comment string) {
		if comment != "" {
			out.add(oid, class, column, comment)
		}
	}
	for _, o := range all[catalog.Object](r) {
		switch o := o.(type) {
		case *catalog.Schema:
			add(o.OID, classSchema, 0, o.Comment)
		case *catalog.Enum:
			add(o.OID, classType, 0, o.Comment)
		case *catalog.Extension:
			add(extensionOID(o), classExtension, 0, o.Comment)
		case *catalog.Relation:
			add(o.OID, classRelation, 0, o.Comment)
			for _, c := range o.Columns {
				add(o.OID, classRelation, c.Number, c.Comment)
			}
			for _, index := range o.Indexes {
				add(index.OID, classRelation, 0, index.Comment)
			}
			for _, c := range o.Constraints() {
				add(c.OID, classConstraint, 0, c.Comment)
			}
		}
	}
}

func sharedCommentRows(r *Reader, out *rowSet) {
	for _, d := range all[*catalog.Database](r) {
		if d.Comment != "" {
			out.add(d.OID, classDatabase, d.Comment)
		}
	}
	for _, role := range all[*catalog.Role](r) {
		if role.Comment != "" {
			out.add(role.OID, classRole, role.Comment)
		}
	}
}

// dependencyRows follows PostgreSQL, in which a view reads its tables through its rule.
func dependencyRows(r *Reader, out *rowSet) {
	for _, d := range r.catalog().Dependencies() {
		holder := local[catalog.Object](r, d.Dependent.Holder)
		if holder == nil {
			continue
		}
		class, column := OID(d.Dependent.Class), choose(d.Dependent.Class == catalog.ClassRelation, d.Dependent.Column, 0)
		if view, ok := holder.(*catalog.Relation); ok && view.View != nil && d.Dependent.OID == view.OID && d.On.Class == catalog.ClassRelation {
			class = classRule
		}
		out.add(class, d.Dependent.OID, column, d.On.Class, d.On.OID, d.On.Column, d.Kind)
	}
	for _, rel := range r.snapshot().relations {
		if rel.View != nil {
			out.add(classRule, rel.OID, 0, classRelation, rel.OID, 0, catalog.Internal)
		}
	}
	r.eachMember(func(class, member, extension OID) { out.add(class, member, 0, classExtension, extension, 0, 'e') })
}
