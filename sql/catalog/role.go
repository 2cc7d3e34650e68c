package catalog

import (
	"fmt"
	"slices"
	"time"
)

// Role is a user or a group.
type Role struct {
	OID  OID
	Name string

	Superuser, Inherit, CreateRole, CreateDB, Login, Replication, BypassRLS bool
	// ConnectionLimit is -1 for none.
	ConnectionLimit int32
	// Password is a SCRAM verifier as in pg_authid, or empty.
	Password string `json:",omitzero"`
	// ValidUntil is when the password expires, as the integer of a timestamptz value.
	ValidUntil *int64       `json:",omitzero"`
	MemberOf   []Membership `json:",omitzero"`
	Comment    string       `json:",omitzero"`
}

// Membership makes a role a member of Role.
type Membership struct {
	Role, Grantor OID
	Admin         bool
}

// PasswordExpired reports whether the role's password is no longer valid.
func (r *Role) PasswordExpired(now time.Time) bool {
	epoch := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	return r.ValidUntil != nil && *r.ValidUntil < now.Sub(epoch).Microseconds()
}

// RoleName returns the name of a role, as pg_get_userbyid does.
func (c *Catalog) RoleName(oid OID) string {
	if r := c.Role(oid); r != nil {
		return r.Name
	}
	return fmt.Sprintf("unknown (OID=%d)", oid)
}

// IsSuperuser reports whether a role passes every check.
func (c *Catalog) IsSuperuser(role OID) bool {
	r := c.Role(role)
	return r != nil && r.Superuser
}

// Groups returns role and all the roles that it is a member of, nearest first.
// With inherited it returns only those whose privileges it has without SET ROLE.
func (r *Resolver) Groups(role OID, inherited bool) []OID {
	groups := []OID{role}
	add := func(oid OID) {
		if !slices.Contains(groups, oid) {
			groups = append(groups, oid)
		}
	}
	database := r.Database(r.Scope.Database)
	for i := 0; i < len(groups); i++ {
		member := r.Role(groups[i])
		if member == nil || inherited && !member.Inherit {
			continue
		}
		for _, m := range member.MemberOf {
			add(m.Role)
		}
		if database != nil && database.Owner == member.OID {
			add(RoleDatabaseOwner)
		}
	}
	return groups
}

// IsMember reports whether role may SET ROLE to group.
func (r *Resolver) IsMember(role, group OID) bool {
	return role == group || r.IsSuperuser(role) || slices.Contains(r.Groups(role, false), group)
}

// ActsAs reports whether role has the privileges of another, ownership included.
func (r *Resolver) ActsAs(role, other OID) bool {
	return role == other || r.IsSuperuser(role) || slices.Contains(r.Groups(role, true), other)
}

// IsAdmin reports whether role may grant and revoke membership of group.
func (r *Resolver) IsAdmin(role, group OID) bool {
	return r.IsSuperuser(role) || slices.ContainsFunc(r.Groups(role, false), func(oid OID) bool {
		member := r.Role(oid)
		return member != nil && slices.ContainsFunc(member.MemberOf, func(m Membership) bool { return m.Role == group && m.Admin })
	})
}
