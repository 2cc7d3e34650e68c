package ddl

import (
	"cmp"
	"fmt"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// ownership points at an object's owner and its ACL; either may be nil.
func ownership(object catalog.Object) (*catalog.OID, *catalog.ACL) {
	switch o := object.(type) {
	case catalog.Securable:
		return o.Access().Owner, o.Access().ACL
	case *catalog.DefaultPrivileges:
		return &o.Role, &o.ACL
	case *catalog.Extension:
		return &o.Owner, nil
	}
	return nil, nil
}

func ownerOf(o catalog.Object) catalog.OID {
	if owner, _ := ownership(o); owner != nil {
		return *owner
	}
	return 0
}

// rolesOf returns the roles that own an object or are in its ACL.
func rolesOf(o catalog.Object) []catalog.OID {
	roles := []catalog.OID{ownerOf(o)}
	if _, acl := ownership(o); acl != nil {
		for _, g := range *acl {
			roles = append(roles, g.Grantee, g.Grantor)
		}
	}
	return roles
}

// setOwner puts a role in the owner's place, in the ACL too.
func setOwner(o catalog.Object, role catalog.OID) {
	owner, acl := ownership(o)
	if acl != nil && *acl != nil {
		for i := range *acl {
			for _, party := range []*catalog.OID{&(*acl)[i].Grantee, &(*acl)[i].Grantor} {
				if *party == *owner {
					*party = role
				}
			}
		}
		*acl = mergeGrants(*acl)
	}
	*owner = role
}

// transfer gives an object to a role that could have created it.
func (c *change) transfer(oid, role catalog.OID) error {
	return update(c, oid, func(o catalog.Object) error {
		if ownerOf(o) == role {
			return nil
		}
		setOwner(o, role)
		if c.isSuperuser() {
			return nil
		}
		return cmp.Or(c.requireMember(role), c.mayOwn(role, o))
	})
}

func (c *change) mayOwn(role catalog.OID, object catalog.Object) error {
	switch o := object.(type) {
	case *catalog.Relation:
		if !o.Temporary {
			return c.names.Require(role, c.names.Schema(o.Schema), catalog.Create)
		}
	case *catalog.Enum:
		return c.names.Require(role, c.names.Schema(o.Schema), catalog.Create)
	case *catalog.Schema:
		return c.requireOnDatabase(catalog.Create)
	case *catalog.Database:
		if !c.mayCreateDatabase() {
			return errDenied("permission denied to change owner of database")
		}
	}
	return nil
}

func (c *change) alterOwner(s *pg.AlterOwnerStmt) error {
	role, err := c.findRole(s.Newowner)
	if err != nil {
		return err
	}
	o, err := c.openObject(s.ObjectType, s.Object, txn.AccessShare)
	if err != nil {
		return err
	}
	return c.transfer(o.ID(), role.OID)
}

func (c *change) alterClassOwner(k class, spec *pg.RoleSpec) error {
	role, err := c.findRole(spec)
	switch {
	case err != nil || role.OID == k.Owner:
		return err
	case k.index != nil:
		c.warn(sqlerr.WrongObjectType, `cannot change owner of index "%s"`, k.name())
		return nil
	case k.Sequence != nil && k.Sequence.Table != 0:
		return c.errLinked(k.Relation, fmt.Sprintf(`cannot change owner of sequence "%s"`, k.Name))
	}
	if err := c.transfer(k.OID, role.OID); err != nil {
		return err
	}
	return c.updateOwnedSequences(k.OID, func(sequence *catalog.Relation) error {
		setOwner(sequence, role.OID)
		return nil
	})
}

// findOwners returns the roles of a DROP OWNED or REASSIGN OWNED.
func (c *change) findOwners(specs []*pg.Node, action string) ([]catalog.OID, error) {
	roles, err := c.findRoles(specs)
	return roles, cmp.Or(err, each(roles, func(role catalog.OID) error {
		switch {
		case !c.names.ActsAs(c.user(), role):
			return errDenied("permission denied to %s objects", action)
		case role < catalog.FirstUserOID:
			return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot %s objects owned by role %s because they are required by the database system", action, c.names.RoleName(role))
		}
		return nil
	}))
}

func (c *change) reassignOwned(s *pg.ReassignOwnedStmt) error {
	roles, err := c.findOwners(s.Roles, "reassign")
	if err != nil {
		return err
	}
	heir, err := c.findRole(s.Newrole)
	if err != nil {
		return err
	}
	if !c.names.ActsAs(c.user(), heir.OID) {
		return errDenied("permission denied to reassign objects")
	}
	return each(catalog.In[catalog.Object](c.names.Catalog, c.database()), func(o catalog.Object) error {
		if _, ok := o.(*catalog.DefaultPrivileges); ok || !slices.Contains(roles, ownerOf(o)) {
			return nil
		}
		return c.transfer(o.ID(), heir.OID)
	})
}

func (c *change) dropOwned(s *pg.DropOwnedStmt) error {
	roles, err := c.findOwners(s.Roles, "drop")
	if err != nil {
		return err
	}
	named := func(role catalog.OID) bool { return slices.Contains(roles, role) }
	var owned []catalog.Address
	for _, o := range catalog.In[catalog.Object](c.names.Catalog, c.database()) {
		switch _, isDatabase := o.(*catalog.Database); {
		case named(ownerOf(o)):
			if !isDatabase {
				owned = append(owned, catalog.AddressOf(o))
			}
		case slices.ContainsFunc(rolesOf(o), named):
			if err := update(c, o.ID(), func(o catalog.Object) error {
				owner, acl := ownership(o)
				*acl, _ = withoutOrphans(slices.DeleteFunc(*acl, func(g catalog.Grant) bool { return named(g.Grantee) }), *owner)
				return nil
			}); err != nil {
				return err
			}
		}
	}
	return c.drop(cascades(s.Behavior), owned...)
}
