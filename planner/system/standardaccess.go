package system

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/catalog"
)

// standardAccessViews are the views of information_schema about roles and privileges.
func standardAccessViews() []table {
	const (
		privilege   = ", privilege_type varchar, is_grantable varchar"
		onTables    = "grantor, grantee, " + tableName + privilege + ", with_hierarchy varchar"
		onColumns   = "grantor, grantee, " + tableName + ", column_name" + privilege
		onSequences = "grantor, grantee, object_catalog, object_schema, object_name, object_type varchar=SEQUENCE" + privilege
		memberships = "grantee, role_name, is_grantable varchar"
	)
	return []table{
		{name: "table_privileges", keys: "table_name", columns: onTables, each: tableGrants(true)},
		{name: "role_table_grants", keys: "table_name", columns: onTables, each: tableGrants(false)},
		{name: "column_privileges", keys: "table_name", columns: onColumns, each: columnGrants(true)},
		{name: "role_column_grants", keys: "table_name", columns: onColumns, each: columnGrants(false)},
		{name: "usage_privileges", keys: "object_name", columns: onSequences, each: usageGrants(true)},
		{name: "role_usage_grants", keys: "object_name", columns: onSequences, each: usageGrants(false)},
		{name: "applicable_roles", columns: memberships, rows: membershipRows(false)},
		{name: "administrable_role_authorizations", columns: memberships, rows: membershipRows(true)},
		{name: "enabled_roles", columns: "role_name", rows: forRoles(func(r *Reader, role *catalog.Role, out *rowSet) {
			if r.catalog().ActsAs(r.user(), role.OID) {
				out.add(role.Name)
			}
		})},
	}
}

// eachGrant visits, one privilege of a set at a time, the grants on a relation by
// or to the user's roles and, if asked, those to PUBLIC. The values are the
// grantor, the grantee and the name of the relation.
func (r *Reader) eachGrant(rel *catalog.Relation, set catalog.Privilege, public bool, visit func(values []any, privilege string, grantable bool)) {
	c := r.catalog()
	for _, g := range rel.Access().Grants() {
		toPublic := g.Grantee == catalog.Public
		if !c.ActsAs(r.user(), g.Grantor) && !choose(toPublic, public, c.ActsAs(r.user(), g.Grantee)) {
			continue
		}
		values := append([]any{c.RoleName(g.Grantor), choose(toPublic, "PUBLIC", c.RoleName(g.Grantee))}, r.nameOf(rel, rel.Name)...)
		for _, name := range (g.Privileges & set).Names() {
			visit(slices.Clip(values), name, g.Grantable&catalog.PrivilegeNamed(name) != 0 || !toPublic && c.ActsAs(g.Grantee, rel.Owner))
		}
	}
}

func tableGrants(public bool) func(*Reader, *catalog.Relation, *rowSet) {
	return func(r *Reader, rel *catalog.Relation, out *rowSet) {
		r.eachGrant(rel, choose(rel.Sequence == nil, catalog.ObjectTable.All(), 0), public, func(values []any, privilege string, grantable bool) {
			out.add(append(values, privilege, grantable, privilege == "SELECT")...)
		})
	}
}

func columnGrants(public bool) func(*Reader, *catalog.Relation, *rowSet) {
	return func(r *Reader, rel *catalog.Relation, out *rowSet) {
		r.eachGrant(rel, choose(rel.Sequence == nil, columnPrivileges, 0), public, func(values []any, privilege string, grantable bool) {
			for _, c := range rel.Columns {
				out.add(append(values, c.Name, privilege, grantable)...)
			}
		})
	}
}

func usageGrants(public bool) func(*Reader, *catalog.Relation, *rowSet) {
	return func(r *Reader, rel *catalog.Relation, out *rowSet) {
		r.eachGrant(rel, catalog.Usage, public, func(values []any, privilege string, grantable bool) {
			out.add(append(values, privilege, grantable)...)
		})
	}
}

func membershipRows(adminOnly bool) func(*Reader, *rowSet) {
	return forRoles(func(r *Reader, role *catalog.Role, out *rowSet) {
		c, memberships := r.catalog(), role.MemberOf
		if d := c.Database(c.Scope.Database); d != nil && d.Owner == role.OID {
			memberships = append(slices.Clip(memberships), catalog.Membership{Role: catalog.RoleDatabaseOwner})
		}
		for _, m := range memberships {
			if c.ActsAs(r.user(), role.OID) && (m.Admin || !adminOnly) {
				out.add(role.Name, c.RoleName(m.Role), m.Admin)
			}
		}
	})
}
