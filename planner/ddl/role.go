package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

func errDenied(format string, args ...any) error {
	return sqlerr.New(sqlerr.InsufficientPrivilege, format, args...)
}

func (c *change) isSuperuser() bool { return c.names.IsSuperuser(c.user()) }

func (c *change) mayCreateRole() bool {
	role := c.names.Role(c.user())
	return role != nil && (role.Superuser || role.CreateRole)
}

func (c *change) requireMember(role catalog.OID) error {
	if !c.names.IsMember(c.user(), role) {
		return errDenied(`must be member of role "%s"`, c.names.RoleName(role))
	}
	return nil
}

// requireAdministrator lets a user with CREATEROLE change any role but a superuser.
func (c *change) requireAdministrator(role *catalog.Role, verb string) error {
	switch {
	case role.Superuser && !c.isSuperuser():
		return errDenied("must be superuser to %s superusers", verb)
	case !c.mayCreateRole():
		return errDenied("permission denied to %s role", verb)
	}
	return nil
}

func refuseReservedRole(name string) error {
	if strings.HasPrefix(name, "pg_") {
		return sqlerr.New(sqlerr.ReservedName, `role name "%s" is reserved`, name).WithDetail(`Role names starting with "pg_" are reserved.`)
	}
	return nil
}

func (c *change) claimRole(name string) error {
	if err := cmp.Or(refuseReservedRole(name), c.claim(0, name)); err != nil || c.names.RoleNamed(name) == nil {
		return err
	}
	return sqlerr.New(sqlerr.DuplicateObject, `role "%s" already exists`, name)
}

func (c *change) createRole(s *pg.CreateRoleStmt) error {
	given, err := readOptions(s.Options)
	if err != nil {
		return err
	}
	role := &catalog.Role{Name: s.Role, Inherit: true, Login: s.StmtType == pg.RoleStmtType_ROLESTMT_USER, ConnectionLimit: -1}
	if err := c.setRoleOptions(role, given); err != nil {
		return err
	}
	if (role.Replication || role.BypassRLS) && !c.isSuperuser() {
		return errDenied("must be superuser to create replication or bypassrls users")
	}
	if err := c.requireAdministrator(role, "create"); err != nil {
		return err
	}
	if err := c.claimRole(role.Name); err != nil {
		return err
	}
	role.OID = c.newOID()
	if err := c.put(role); err != nil {
		return err
	}
	for _, clause := range []string{"addroleto", "adminmembers", "rolemembers"} {
		others, err := c.findRoles(given[clause].GetArg().GetList().GetItems())
		if err != nil {
			return err
		}
		if err := each(others, func(other catalog.OID) error {
			if clause == "addroleto" {
				return c.addMember(role.OID, other, false)
			}
			return c.addMember(other, role.OID, clause == "adminmembers")
		}); err != nil {
			return err
		}
	}
	return nil
}

func (c *change) setRoleOptions(role *catalog.Role, given options) (err error) {
	for name, field := range map[string]*bool{
		"superuser": &role.Superuser, "inherit": &role.Inherit, "createrole": &role.CreateRole, "createdb": &role.CreateDB,
		"canlogin": &role.Login, "isreplication": &role.Replication, "bypassrls": &role.BypassRLS,
	} {
		if o := given[name]; o != nil {
			*field = o.Arg.GetBoolean().GetBoolval()
		}
	}
	if o := given["connectionlimit"]; o != nil {
		if role.ConnectionLimit, err = connectionLimit(o); err != nil {
			return err
		}
	}
	if o := given["validUntil"]; o != nil {
		until, err := types.TimestampTZ.Parse(c.Env, optionText(o))
		if err != nil {
			return err
		}
		role.ValidUntil = new(until.Int())
	}
	if o := given["password"]; o != nil {
		role.Password, err = c.verifier(o)
	}
	return err
}

// verifier returns what to store for a PASSWORD option, which may already be a verifier.
func (c *change) verifier(o *pg.DefElem) (string, error) {
	password := optionText(o)
	if password == "" {
		if o.Arg != nil {
			c.notice(sqlerr.SuccessfulCompletion, "empty string is not a valid password, clearing password")
		}
		return "", nil
	}
	if _, ok := catalog.ParseVerifier(password); ok {
		return password, nil
	}
	if digest, ok := strings.CutPrefix(password, "md5"); ok && len(digest) == 32 && strings.Trim(digest, "0123456789abcdef") == "" {
		return "", sqlerr.Unsupported("an MD5 password").WithHint("Give the password itself, or a SCRAM-SHA-256 verifier.")
	}
	return catalog.NewVerifier(password)
}

func (c *change) alterRole(s *pg.AlterRoleStmt) error {
	found, err := c.findRole(s.Role)
	if err != nil {
		return err
	}
	given, err := readOptions(s.Options)
	if err = cmp.Or(err, refuseReservedRole(found.Name)); err != nil {
		return err
	}
	if o := given["rolemembers"]; o != nil {
		return c.alterGroup(found.OID, o, s.Action > 0)
	}
	return update(c, found.OID, func(role *catalog.Role) error {
		ownPassword := role.OID == c.user() && len(given) == 1 && given["password"] != nil
		switch {
		case c.isSuperuser():
		case role.Superuser || given["superuser"] != nil:
			return errDenied("must be superuser to alter superuser roles or change superuser attribute")
		case role.Replication || given["isreplication"] != nil || given["bypassrls"] != nil:
			return errDenied("must be superuser to alter replication roles or change replication or bypassrls attribute")
		case !ownPassword && !c.mayCreateRole():
			return errDenied("permission denied")
		}
		if err := c.setRoleOptions(role, given); err != nil || role.Superuser || role.OID != catalog.PostgresRole {
			return err
		}
		return errDenied("the first superuser must stay a superuser")
	})
}

func (c *change) alterGroup(group catalog.OID, members *pg.DefElem, add bool) error {
	oids, err := c.findRoles(members.Arg.GetList().GetItems())
	if err != nil {
		return err
	}
	return each(oids, func(member catalog.OID) error {
		if add {
			return c.addMember(member, group, false)
		}
		return c.removeMember(member, group, false)
	})
}

func (c *change) alterRoleSet(s *pg.AlterRoleSetStmt) error {
	var database, role catalog.OID
	if s.Role != nil {
		r, err := c.findRole(s.Role)
		if err != nil {
			return err
		}
		if role = r.OID; role != c.user() {
			if err := cmp.Or(refuseReservedRole(r.Name), c.requireAdministrator(r, "alter")); err != nil {
				return err
			}
		}
	}
	if s.Database != "" {
		d, err := c.findDatabase(s.Database)
		if err == nil && role == 0 {
			err = c.requireOwnership(d)
		}
		if err != nil {
			return err
		}
		database = d.OID
	}
	if role == 0 && database == 0 && !c.isSuperuser() {
		return errDenied("must be superuser to alter settings globally")
	}
	return c.alterSettings(database, role, s.Setstmt)
}

func (c *change) renameRole(name, to string) error {
	role, err := c.findRole(roleSpec(name))
	switch {
	case err != nil:
		return err
	case role.OID == c.Host.SessionUser():
		return sqlerr.New(sqlerr.FeatureNotSupported, "session user cannot be renamed")
	case role.OID == c.user():
		return sqlerr.New(sqlerr.FeatureNotSupported, "current user cannot be renamed")
	}
	if err := cmp.Or(refuseReservedRole(name), c.requireAdministrator(role, "rename")); err != nil {
		return err
	}
	return update(c, role.OID, func(role *catalog.Role) error {
		role.Name = to
		return c.claimRole(to)
	})
}

func (c *change) dropRoles(s *pg.DropRoleStmt) error {
	if !c.mayCreateRole() {
		return errDenied("permission denied to drop role")
	}
	return each(s.Roles, func(n *pg.Node) error {
		if n.GetRoleSpec().Roletype != pg.RoleSpecType_ROLESPEC_CSTRING {
			return sqlerr.New(sqlerr.InvalidParameterValue, "cannot use special role specifier in DROP ROLE")
		}
		oid, err := c.locked(txn.AccessExclusive, func() (catalog.OID, error) {
			role, err := c.findRole(n.GetRoleSpec())
			if err != nil {
				return 0, err
			}
			return role.OID, c.checkDroppable(role)
		})
		if err != nil {
			return c.skip(s.MissingOk, err)
		}
		return c.dropRole(oid)
	})
}

func (c *change) checkDroppable(role *catalog.Role) error {
	switch {
	case role.OID == c.user():
		return sqlerr.New(sqlerr.ObjectInUse, "current user cannot be dropped")
	case role.OID == c.Host.SessionUser():
		return sqlerr.New(sqlerr.ObjectInUse, "session user cannot be dropped")
	case role.OID < catalog.FirstUserOID:
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop role %s because it is required by the database system", role.Name)
	}
	return c.requireAdministrator(role, "drop")
}

func (c *change) dropRole(oid catalog.OID) error {
	if err := cmp.Or(c.lockForRemoval(oid), c.lockID(scopeLock, txn.Exclusive), c.requireUnreferenced(oid)); err != nil {
		return err
	}
	dropped := []catalog.OID{oid}
	for _, s := range catalog.All[*catalog.Settings](c.names.Catalog) {
		if s.Role == oid {
			dropped = append(dropped, s.OID)
		}
	}
	for _, member := range catalog.All[*catalog.Role](c.names.Catalog) {
		if membership(member, oid) < 0 {
			continue
		}
		if err := update(c, member.OID, func(member *catalog.Role) error {
			member.MemberOf = slices.DeleteFunc(member.MemberOf, func(m catalog.Membership) bool { return m.Role == oid })
			return nil
		}); err != nil {
			return err
		}
	}
	return c.write(nil, dropped)
}

func (c *change) requireUnreferenced(role catalog.OID) error {
	var lines []string
	for _, o := range catalog.All[catalog.Object](c.names.Catalog) {
		switch database := c.names.DatabaseOf(o); {
		case !slices.Contains(rolesOf(o), role) || len(lines) == maxReported:
		case database != 0 && database != c.database():
			lines = appendNew(lines, "objects in database "+c.names.Database(database).Name)
		case ownerOf(o) == role:
			lines = append(lines, "owner of "+c.names.Describe(catalog.AddressOf(o)))
		default:
			lines = append(lines, "privileges for "+c.names.Describe(catalog.AddressOf(o)))
		}
	}
	if len(lines) == 0 {
		return nil
	}
	return sqlerr.New(sqlerr.DependentObjectsStillExist, `role "%s" cannot be dropped because some objects depend on it`, c.names.RoleName(role)).
		WithDetail("%s", strings.Join(lines, "\n"))
}
