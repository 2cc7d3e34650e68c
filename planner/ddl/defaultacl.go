package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

func (c *change) defaultPrivileges(role, schema catalog.OID, kind catalog.ObjectKind) *catalog.DefaultPrivileges {
	for d := range catalog.Each[*catalog.DefaultPrivileges](c.names.Catalog) {
		if d.Database == c.database() && d.Role == role && d.Schema == schema && d.Kind == kind {
			return d
		}
	}
	return nil
}

// applyDefaultPrivileges gives a new object the ACL that its owner has asked for.
func (c *change) applyDefaultPrivileges(o catalog.Securable, schema catalog.OID) {
	access := o.Access()
	if d := c.defaultPrivileges(*access.Owner, 0, access.Kind); d != nil {
		*access.ACL = append(catalog.ACL{}, d.ACL...)
	}
	if d := c.defaultPrivileges(*access.Owner, schema, access.Kind); d != nil && schema != 0 {
		*access.ACL = mergeGrants(slices.Concat(access.Grants(), d.ACL))
	}
}

// mergeGrants joins the items that have the same grantee and grantor.
func mergeGrants(items catalog.ACL) catalog.ACL {
	merged := catalog.ACL{}
	for _, g := range items {
		item := grantBetween(&merged, g.Grantee, g.Grantor)
		item.Privileges, item.Grantable = item.Privileges|g.Privileges, item.Grantable|g.Grantable
	}
	return merged
}

func (c *change) alterDefaultPrivileges(s *pg.AlterDefaultPrivilegesStmt) error {
	given, err := readOptions(s.Options)
	if err != nil {
		return err
	}
	g, err := c.readGrant(s.Action)
	if err != nil {
		return err
	}
	roles, schemas := []catalog.OID{c.user()}, []catalog.OID{0}
	if o := given["roles"]; o != nil {
		if roles, err = c.findRoles(o.Arg.GetList().GetItems()); err != nil {
			return err
		}
	}
	if o := given["schemas"]; o != nil {
		if s.Action.Objtype == pg.ObjectType_OBJECT_SCHEMA {
			return sqlerr.New(sqlerr.InvalidGrantOperation, "cannot use IN SCHEMA clause when using GRANT/REVOKE ON SCHEMAS")
		}
		schemas = nil
		for _, name := range words(o.Arg.GetList().GetItems()) {
			schema, err := c.findSchema(name)
			if err != nil {
				return err
			}
			schemas = append(schemas, schema.OID)
		}
	}
	if err := cmp.Or(each(roles, c.requireMember), c.lockID(scopeLock, txn.Exclusive)); err != nil {
		return err
	}
	return each(roles, func(role catalog.OID) error {
		return each(schemas, func(schema catalog.OID) error { return c.setDefaultPrivileges(role, schema, g) })
	})
}

func (c *change) setDefaultPrivileges(role, schema catalog.OID, g aclChange) (err error) {
	kind := grantKinds[g.Objtype]
	var usual catalog.ACL
	if schema == 0 {
		usual = catalog.DefaultACL(kind, role)
	}
	old := c.defaultPrivileges(role, schema, kind)
	d := &catalog.DefaultPrivileges{Database: c.database(), Role: role, Schema: schema, Kind: kind, ACL: usual}
	if old != nil {
		if d, err = edit[*catalog.DefaultPrivileges](c, old.OID); err != nil {
			return err
		}
	}
	if d.ACL, err = g.apply(d.ACL, role, role, cmp.Or(g.privileges, kind.All())); err != nil {
		return err
	}
	slices.SortFunc(d.ACL, func(a, b catalog.Grant) int { return cmp.Compare(a.Grantee, b.Grantee) })
	switch unchanged := slices.Equal(d.ACL, usual); {
	case unchanged && old == nil:
		return nil
	case unchanged:
		return c.write(nil, []catalog.OID{d.OID})
	case old == nil:
		d.OID = c.newOID()
	}
	return c.put(d)
}
