package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// grantKinds are the object types that GRANT can name.
var grantKinds = map[pg.ObjectType]catalog.ObjectKind{
	pg.ObjectType_OBJECT_TABLE:    catalog.ObjectTable,
	pg.ObjectType_OBJECT_SEQUENCE: catalog.ObjectSequence,
	pg.ObjectType_OBJECT_SCHEMA:   catalog.ObjectSchema,
	pg.ObjectType_OBJECT_DATABASE: catalog.ObjectDatabase,
	pg.ObjectType_OBJECT_TYPE:     catalog.ObjectType,
	pg.ObjectType_OBJECT_FUNCTION: catalog.ObjectFunction,
	pg.ObjectType_OBJECT_ROUTINE:  catalog.ObjectFunction,
}

// aclChange is a GRANT or a REVOKE, apart from its objects.
type aclChange struct {
	*pg.GrantStmt
	grantees []catalog.OID
	// privileges is zero for ALL.
	privileges catalog.Privilege
}

func (c *change) readGrant(s *pg.GrantStmt) (g aclChange, err error) {
	g.GrantStmt = s
	kind := grantKinds[s.Objtype]
	if kind == 0 {
		return g, sqlerr.Unsupported("a privilege on a %s", strings.ToLower(keywordOf(s.Objtype)))
	}
	if s.Grantor != nil {
		role, err := c.findRole(s.Grantor)
		if err != nil {
			return g, err
		}
		if role.OID != c.user() {
			return g, sqlerr.New(sqlerr.FeatureNotSupported, "grantor must be current user")
		}
	}
	for _, n := range s.Grantees {
		grantee := catalog.Public
		if spec := n.GetRoleSpec(); spec.Roletype != pg.RoleSpecType_ROLESPEC_PUBLIC {
			role, err := c.findRole(spec)
			if err != nil {
				return g, err
			}
			grantee = role.OID
		} else if s.IsGrant && s.GrantOption {
			return g, sqlerr.New(sqlerr.InvalidGrantOperation, "grant options can only be granted to roles")
		}
		g.grantees = append(g.grantees, grantee)
	}
	valid := kind.All()
	if kind == catalog.ObjectTable && s.Targtype == pg.GrantTargetType_ACL_TARGET_OBJECT {
		valid |= catalog.Usage // the "table" may be a sequence
	}
	for _, n := range s.Privileges {
		name := n.GetAccessPriv().PrivName
		switch p := catalog.PrivilegeNamed(name); {
		case len(n.GetAccessPriv().Cols) > 0:
			return g, sqlerr.Unsupported("a privilege on a column").WithHint("Grant it on a view of the columns.")
		case p == 0:
			return g, sqlerr.New(sqlerr.SyntaxError, `unrecognized privilege type "%s"`, name)
		case p&valid == 0:
			return g, errPrivilegeType(p, strings.ToLower(keywordOf(s.Objtype)))
		default:
			g.privileges |= p
		}
	}
	return g, nil
}

func errPrivilegeType(p catalog.Privilege, noun string) error {
	return sqlerr.New(sqlerr.InvalidGrantOperation, "invalid privilege type %s for %s", p.Names()[0], noun)
}

func (c *change) grant(s *pg.GrantStmt) error {
	g, err := c.readGrant(s)
	if err != nil {
		return err
	}
	var changed []catalog.Object
	for _, name := range s.Objects {
		oids, err := c.grantTargets(s, name)
		if err != nil {
			return err
		}
		for _, oid := range oids {
			if slices.ContainsFunc(changed, func(o catalog.Object) bool { return o.ID() == oid }) {
				continue
			}
			if err := c.mayGrantOn(c.names.Object(oid)); err != nil {
				return err
			}
			o, err := edit[catalog.Securable](c, oid)
			if err != nil {
				return err
			}
			if err := c.grantOn(o, g); err != nil {
				return err
			}
			changed = append(changed, o)
		}
	}
	return c.put(changed...)
}

func (c *change) grantTargets(s *pg.GrantStmt, name *pg.Node) ([]catalog.OID, error) {
	kind := grantKinds[s.Objtype]
	switch {
	case s.Targtype == pg.GrantTargetType_ACL_TARGET_ALL_IN_SCHEMA:
		schema, err := c.findSchema(name.GetString_().GetSval())
		if err != nil {
			return nil, err
		}
		var oids []catalog.OID
		for _, rel := range catalog.All[*catalog.Relation](c.names.Catalog) {
			if rel.Schema == schema.OID && rel.Access().Kind == kind {
				oids = append(oids, rel.OID)
			}
		}
		return oids, c.require(schema, catalog.Usage)
	case name.GetRangeVar() != nil:
		oid, err := c.findClass(name.GetRangeVar())
		switch k := c.class(oid); {
		case err != nil:
		case k.index != nil:
			err = sqlerr.New(sqlerr.WrongObjectType, `"%s" is an index`, k.name())
		case kind == catalog.ObjectSequence:
			err = k.is("sequence")
		}
		return []catalog.OID{oid}, err
	}
	o, err := c.find(s.Objtype, name)
	if err != nil {
		return nil, err
	}
	return []catalog.OID{o.ID()}, nil
}

// mayGrantOn refuses a user who has no privilege at all on an object, and built-in objects.
func (c *change) mayGrantOn(object catalog.Object) error {
	o, ok := object.(catalog.Securable)
	if !ok {
		return nil // it has been dropped, as edit will say
	}
	if held, grantable := c.names.Privileges(c.user(), o); held|grantable == 0 {
		return catalog.Denied(o)
	}
	if rel, ok := o.(*catalog.Relation); ok && rel.System || refuseBuiltinSchema(o) != nil {
		return sqlerr.Unsupported("changing the privileges on a system %s", o.Access().Noun)
	}
	return nil
}

func (c *change) grantOn(o catalog.Securable, g aclChange) (err error) {
	access := o.Access()
	wanted := cmp.Or(g.privileges, access.Kind.All())
	if extra := wanted &^ access.Kind.All(); extra != 0 {
		if access.Kind != catalog.ObjectSequence {
			return errPrivilegeType(extra, "table")
		}
		c.warn(sqlerr.InvalidGrantOperation, `sequence "%s" only supports USAGE, SELECT, and UPDATE privileges`, access.Name)
		wanted &^= extra
	}
	grantor, able := c.chooseGrantor(access, wanted)
	code, verb := sqlerr.PrivilegeNotGranted, "were granted"
	if !g.IsGrant {
		code, verb = sqlerr.PrivilegeNotRevoked, "could be revoked"
	}
	switch {
	case able == 0:
		c.warn(code, `no privileges %s for "%s"`, verb, access.Name)
	case able != wanted && g.privileges != 0:
		c.warn(code, `not all privileges %s for "%s"`, verb, access.Name)
	}
	*access.ACL, err = g.apply(access.Grants(), *access.Owner, grantor, able)
	return err
}

// chooseGrantor returns the role, of those the user acts as, that may grant the most of what is wanted.
func (c *change) chooseGrantor(access catalog.Access, wanted catalog.Privilege) (grantor catalog.OID, able catalog.Privilege) {
	if c.names.ActsAs(c.user(), *access.Owner) {
		return *access.Owner, wanted
	}
	grantor = c.user()
	for _, role := range c.names.Groups(c.user(), true) {
		if has := grantOptions(access.Grants(), role) & wanted; len(has.Names()) > len(able.Names()) {
			grantor, able = role, has
		}
	}
	return grantor, able
}

func grantOptions(acl catalog.ACL, role catalog.OID) (p catalog.Privilege) {
	for _, g := range acl {
		if g.Grantee == role {
			p |= g.Grantable
		}
	}
	return p
}

// apply returns an ACL, which is never nil, with the change made on behalf of grantor.
func (g aclChange) apply(old catalog.ACL, owner, grantor catalog.OID, p catalog.Privilege) (catalog.ACL, error) {
	acl := append(catalog.ACL{}, old...)
	for _, grantee := range g.grantees {
		item := grantBetween(&acl, grantee, grantor)
		switch {
		case g.IsGrant && g.GrantOption:
			item.Privileges, item.Grantable = item.Privileges|p, item.Grantable|p
		case g.IsGrant:
			item.Privileges |= p
		case g.GrantOption:
			item.Grantable &^= p
		default:
			item.Privileges, item.Grantable = item.Privileges&^p, item.Grantable&^p
		}
	}
	acl, orphans := withoutOrphans(acl, owner)
	if orphans && !cascades(g.Behavior) {
		return old, sqlerr.New(sqlerr.DependentObjectsStillExist, "dependent privileges exist").WithHint("Use CASCADE to revoke them too.")
	}
	return acl, nil
}

// grantBetween returns the item for two roles, which it adds if need be.
func grantBetween(acl *catalog.ACL, grantee, grantor catalog.OID) *catalog.Grant {
	i := slices.IndexFunc(*acl, func(g catalog.Grant) bool { return g.Grantee == grantee && g.Grantor == grantor })
	if i < 0 {
		i, *acl = len(*acl), append(*acl, catalog.Grant{Grantee: grantee, Grantor: grantor})
	}
	return &(*acl)[i]
}

// withoutOrphans removes the privileges that no chain of grant options links to
// the owner, and reports whether there were any. It also removes empty items.
func withoutOrphans(acl catalog.ACL, owner catalog.OID) (kept catalog.ACL, found bool) {
	mayGrant := map[catalog.OID]catalog.Privilege{owner: ^catalog.Privilege(0)}
	for grew := true; grew; {
		grew = false
		for _, g := range acl {
			if more := g.Grantable & mayGrant[g.Grantor] &^ mayGrant[g.Grantee]; more != 0 {
				mayGrant[g.Grantee], grew = mayGrant[g.Grantee]|more, true
			}
		}
	}
	kept = catalog.ACL{}
	for _, g := range acl {
		allowed := mayGrant[g.Grantor]
		found = found || g.Privileges&^allowed != 0
		if g.Privileges, g.Grantable = g.Privileges&allowed, g.Grantable&allowed; g.Privileges != 0 {
			kept = append(kept, g)
		}
	}
	return kept, found
}
