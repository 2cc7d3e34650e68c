package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// membership returns the position in member.MemberOf of a group, or -1.
func membership(member *catalog.Role, group catalog.OID) int {
	return slices.IndexFunc(member.MemberOf, func(m catalog.Membership) bool { return m.Role == group })
}

func (c *change) grantRole(s *pg.GrantRoleStmt) error {
	members, err := c.findRoles(s.GranteeRoles)
	if err != nil {
		return err
	}
	admin := false
	for _, n := range s.Opt {
		o := n.GetDefElem()
		if o.Defname != "admin" {
			return sqlerr.Unsupported("the %s option of a role membership", strings.ToUpper(o.Defname))
		}
		admin = !s.IsGrant || optionText(o) == "true"
	}
	return each(s.GrantedRoles, func(n *pg.Node) error {
		if len(n.GetAccessPriv().Cols) > 0 {
			return sqlerr.New(sqlerr.InvalidGrantOperation, "column names cannot be included in GRANT/REVOKE ROLE")
		}
		group, err := c.findRole(roleSpec(n.GetAccessPriv().PrivName))
		if err != nil {
			return err
		}
		return each(members, func(member catalog.OID) error {
			if s.IsGrant {
				return c.addMember(member, group.OID, admin)
			}
			return c.removeMember(member, group.OID, admin)
		})
	})
}

// editMember checks that the user administers group, and changes the memberships of a role.
func (c *change) editMember(member, group catalog.OID, change func(*catalog.Role) error) error {
	switch {
	case c.names.IsSuperuser(group) && !c.isSuperuser():
		return errDenied("must be superuser to alter superusers")
	case !c.mayCreateRole() && !c.names.IsAdmin(c.user(), group):
		return errDenied(`must have admin option on role "%s"`, c.names.RoleName(group))
	case group == catalog.RoleDatabaseOwner:
		return sqlerr.New(sqlerr.FeatureNotSupported, `role "pg_database_owner" cannot have explicit members`)
	}
	if err := cmp.Or(refuseReservedRole(c.names.RoleName(member)), c.lockID(membershipLock, txn.Exclusive)); err != nil {
		return err
	}
	return update(c, member, change)
}

func (c *change) addMember(member, group catalog.OID, admin bool) error {
	return c.editMember(member, group, func(role *catalog.Role) error {
		switch i := membership(role, group); {
		case slices.Contains(c.names.Groups(group, false), member):
			return sqlerr.New(sqlerr.InvalidGrantOperation, `role "%s" is a member of role "%s"`, c.names.RoleName(group), role.Name)
		case i < 0:
			role.MemberOf = append(role.MemberOf, catalog.Membership{Role: group, Grantor: c.user(), Admin: admin})
		case admin && !role.MemberOf[i].Admin:
			role.MemberOf[i].Admin = true
		default:
			c.notice(sqlerr.SuccessfulCompletion, `role "%s" is already a member of role "%s"`, role.Name, c.names.RoleName(group))
		}
		return nil
	})
}

func (c *change) removeMember(member, group catalog.OID, onlyAdmin bool) error {
	return c.editMember(member, group, func(role *catalog.Role) error {
		switch i := membership(role, group); {
		case i < 0:
			c.warn(sqlerr.Warning, `role "%s" is not a member of role "%s"`, role.Name, c.names.RoleName(group))
		case onlyAdmin:
			role.MemberOf[i].Admin = false
		default:
			role.MemberOf = slices.Delete(role.MemberOf, i, i+1)
		}
		return nil
	})
}
