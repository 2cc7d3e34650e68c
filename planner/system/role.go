package system

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/catalog"
)

const hiddenPassword = "********"

// roleTables describe roles, and the settings and privileges that they start with.
func roleTables() []table {
	const (
		flags = "rolsuper bool, rolinherit bool, rolcreaterole bool, rolcreatedb bool, rolcanlogin bool, rolreplication bool"
		user  = "usename, usesysid oid, usecreatedb bool, usesuper bool, userepl bool, usebypassrls bool, passwd text, valuntil timestamptz, useconfig _text"
	)
	users := func(password func(*catalog.Role) any) func(*Reader, *rowSet) {
		return forRoles(func(r *Reader, u *catalog.Role, out *rowSet) {
			if u.Login {
				out.add(u.Name, u.OID, u.CreateDB, u.Superuser, u.Replication, u.BypassRLS, password(u), validUntil(u), settingList(r.catalog().Settings(0, u.OID)))
			}
		})
	}
	return []table{{
		oid: classRole, name: "pg_authid", keys: "oid", private: true,
		columns: "oid oid, rolname, " + flags + ", rolbypassrls bool, rolconnlimit int4, rolpassword text, rolvaliduntil timestamptz",
		rows: forRoles(func(_ *Reader, u *catalog.Role, out *rowSet) {
			out.add(u.OID, u.Name, u.Superuser, u.Inherit, u.CreateRole, u.CreateDB, u.Login, u.Replication, u.BypassRLS, u.ConnectionLimit, orNull(u.Password), validUntil(u))
		}),
	}, {
		oid: 12000, name: "pg_roles", keys: "oid",
		columns: "rolname, " + flags + ", rolconnlimit int4, rolpassword text, rolvaliduntil timestamptz, rolbypassrls bool, rolconfig _text, oid oid",
		rows: forRoles(func(r *Reader, u *catalog.Role, out *rowSet) {
			out.add(u.Name, u.Superuser, u.Inherit, u.CreateRole, u.CreateDB, u.Login, u.Replication, u.ConnectionLimit, hiddenPassword, validUntil(u),
				u.BypassRLS, settingList(r.catalog().Settings(0, u.OID)), u.OID)
		}),
	}, {
		oid: 12005, name: "pg_shadow", columns: user, private: true, rows: users(func(u *catalog.Role) any { return orNull(u.Password) }),
	}, {
		oid: 12014, name: "pg_user", columns: user, rows: users(func(*catalog.Role) any { return hiddenPassword }),
	}, {
		oid: 12010, name: "pg_group", columns: "groname, grosysid oid, grolist _oid", rows: groupRows,
	}, {
		oid: 1261, name: "pg_auth_members", keys: "roleid member", columns: "roleid oid, member oid, grantor oid, admin_option bool",
		rows: forRoles(func(_ *Reader, u *catalog.Role, out *rowSet) {
			for _, m := range u.MemberOf {
				out.add(m.Role, u.OID, m.Grantor, m.Admin)
			}
		}),
	}, {
		oid: 2964, name: "pg_db_role_setting", columns: "setdatabase oid, setrole oid, setconfig _text",
		rows: func(r *Reader, out *rowSet) {
			for _, s := range all[*catalog.Settings](r) {
				out.add(s.Database, s.Role, settingList(s))
			}
		},
	}, {
		oid: OID(catalog.ClassDefaultACL), name: "pg_default_acl", columns: "oid oid, defaclrole oid, defaclnamespace oid, defaclobjtype char, defaclacl _aclitem",
		rows: func(r *Reader, out *rowSet) {
			for _, d := range all[*catalog.DefaultPrivileges](r) {
				out.add(d.OID, d.Role, d.Schema, d.Kind, r.aclItems(append(catalog.ACL{}, d.ACL...)))
			}
		},
	}}
}

func forRoles(add func(*Reader, *catalog.Role, *rowSet)) func(*Reader, *rowSet) {
	return func(r *Reader, out *rowSet) {
		for _, role := range all[*catalog.Role](r) {
			add(r, role, out)
		}
	}
}

func groupRows(r *Reader, out *rowSet) {
	roles, members := all[*catalog.Role](r), map[OID][]OID{}
	for _, u := range roles {
		for _, m := range u.MemberOf {
			members[m.Role] = append(members[m.Role], u.OID)
		}
	}
	for _, group := range roles {
		if !group.Login {
			out.add(group.Name, group.OID, append([]OID{}, members[group.OID]...))
		}
	}
}

func validUntil(role *catalog.Role) any {
	if role.ValidUntil == nil {
		return nil
	}
	return *role.ValidUntil
}

func settingList(s *catalog.Settings) []string {
	if s == nil {
		return nil
	}
	return mapped(s.Values, func(v catalog.Setting) string { return v.Name + "=" + v.Value })
}

// aclItems returns the text of each grant, or nil for the default ACL.
func (r *Reader) aclItems(acl catalog.ACL) []string {
	if acl == nil {
		return nil
	}
	name := func(role OID) string {
		text := r.catalog().RoleName(role)
		if strings.Trim(strings.ToLower(text), "abcdefghijklmnopqrstuvwxyz0123456789_") != "" {
			return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		return text
	}
	items := make([]string, len(acl))
	for i, g := range acl {
		if items[i] = "=" + g.Letters() + "/" + name(g.Grantor); g.Grantee != catalog.Public {
			items[i] = name(g.Grantee) + items[i]
		}
	}
	return items
}
