package catalog

import (
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Privilege is a set of the rights that GRANT gives.
type Privilege uint16

// The privileges, in the order of PostgreSQL's "arwdDxtXUCTc".
const (
	Insert Privilege = 1 << iota
	Select
	Update
	Delete
	Truncate
	References
	Trigger
	Execute
	Usage
	Create
	Temporary
	Connect
)

const privilegeLetters = "arwdDxtXUCTc"

var privilegeNames = [len(privilegeLetters)]string{
	"INSERT", "SELECT", "UPDATE", "DELETE", "TRUNCATE", "REFERENCES", "TRIGGER", "EXECUTE", "USAGE", "CREATE", "TEMPORARY", "CONNECT",
}

// PrivilegeNamed returns the privilege with a name in any case, or zero.
func PrivilegeNamed(text string) Privilege {
	if text = strings.ToUpper(text); text == "TEMP" {
		return Temporary
	}
	if i := slices.Index(privilegeNames[:], text); i >= 0 {
		return 1 << i
	}
	return 0
}

// Names returns the keyword of each privilege in p.
func (p Privilege) Names() []string {
	var names []string
	for i, text := range privilegeNames {
		if p&(1<<i) != 0 {
			names = append(names, text)
		}
	}
	return names
}

// ObjectKind says which privileges an object can carry. The letters are
// pg_default_acl's and acldefault's.
type ObjectKind byte

// The kinds of object that have an ACL.
const (
	ObjectTable    ObjectKind = 'r'
	ObjectSequence ObjectKind = 'S'
	ObjectFunction ObjectKind = 'f'
	ObjectType     ObjectKind = 'T'
	ObjectSchema   ObjectKind = 'n'
	ObjectDatabase ObjectKind = 'd'
)

var objectKinds = map[ObjectKind]struct{ all, public Privilege }{
	ObjectTable:    {all: Insert | Select | Update | Delete | Truncate | References | Trigger},
	ObjectSequence: {all: Select | Update | Usage},
	ObjectFunction: {all: Execute, public: Execute},
	ObjectType:     {all: Usage, public: Usage},
	ObjectSchema:   {all: Usage | Create},
	ObjectDatabase: {all: Create | Temporary | Connect, public: Temporary | Connect},
}

// All returns what ALL PRIVILEGES means for the kind.
func (k ObjectKind) All() Privilege { return objectKinds[k].all }

// Public is the grantee that stands for every role.
const Public OID = 0

// Grant is what one role has given another.
type Grant struct {
	Grantee, Grantor OID
	Privileges       Privilege
	// Grantable is the part of Privileges that the grantee may pass on.
	Grantable Privilege `json:",omitzero"`
}

// Letters returns the privileges as an aclitem has them, such as "ar*w".
func (g Grant) Letters() string {
	var letters []byte
	for i := range privilegeLetters {
		if g.Privileges&(1<<i) != 0 {
			letters = append(letters, privilegeLetters[i])
		}
		if g.Grantable&(1<<i) != 0 {
			letters = append(letters, '*')
		}
	}
	return string(letters)
}

// ACL lists the grants on an object. Nil, unlike an empty list, stands for DefaultACL.
type ACL []Grant

// DefaultACL returns the grants on an object that has seen no GRANT or REVOKE.
func DefaultACL(kind ObjectKind, owner OID) ACL {
	var acl ACL
	if public := objectKinds[kind].public; public != 0 {
		acl = append(acl, Grant{Grantee: Public, Grantor: owner, Privileges: public})
	}
	return append(acl, Grant{Grantee: owner, Grantor: owner, Privileges: kind.All()})
}

// Access is the part of a descriptor that says who may do what.
type Access struct {
	Kind ObjectKind
	// Noun and Name are for messages: "table", "orders".
	Noun, Name string
	Owner      *OID
	ACL        *ACL
}

// Securable is an object with an owner and an ACL.
type Securable interface {
	Object
	Access() Access
}

// Access points into the descriptor.
func (r *Relation) Access() Access {
	if r.Kind == KindSequence {
		return Access{ObjectSequence, "sequence", r.Name, &r.Owner, &r.ACL}
	}
	return Access{ObjectTable, r.Kind.String(), r.Name, &r.Owner, &r.ACL}
}

// Access points into the descriptor.
func (s *Schema) Access() Access { return Access{ObjectSchema, "schema", s.Name, &s.Owner, &s.ACL} }

// Access points into the descriptor.
func (d *Database) Access() Access {
	return Access{ObjectDatabase, "database", d.Name, &d.Owner, &d.ACL}
}

// Access points into the descriptor.
func (e *Enum) Access() Access { return Access{ObjectType, "type", e.Name, &e.Owner, &e.ACL} }

// Grants returns the ACL with the default filled in.
func (a Access) Grants() ACL {
	if *a.ACL == nil {
		return DefaultACL(a.Kind, *a.Owner)
	}
	return *a.ACL
}

// Privileges returns what a role may do with an object, and what it may grant.
// Everybody may read a system relation that has no ACL.
func (r *Resolver) Privileges(role OID, o Securable) (held, grantable Privilege) {
	access := o.Access()
	if r.IsSuperuser(role) {
		return access.Kind.All(), access.Kind.All()
	}
	groups := r.Groups(role, true)
	for _, g := range access.Grants() {
		if g.Grantee == Public || slices.Contains(groups, g.Grantee) {
			held, grantable = held|g.Privileges, grantable|g.Grantable
		}
	}
	if slices.Contains(groups, *access.Owner) {
		grantable = access.Kind.All()
	}
	reads, writes := slices.Contains(groups, RoleReadAllData), slices.Contains(groups, RoleWriteAllData)
	switch o := o.(type) {
	case *Schema:
		if reads || writes {
			held |= Usage
		}
	case *Relation:
		if reads || o.System && o.ACL == nil {
			held |= Select
		}
		if writes && !o.System {
			held |= (Insert | Update | Delete) & access.Kind.All()
		}
	}
	return held, grantable
}

// Allowed reports whether a role has all of some privileges on an object.
func (r *Resolver) Allowed(role OID, o Securable, needs Privilege) bool {
	if r.IsSuperuser(role) {
		return true
	}
	held, _ := r.Privileges(role, o)
	return held&needs == needs
}

// Require is Allowed with an error for an answer.
func (r *Resolver) Require(role OID, o Securable, needs Privilege) error {
	if !r.Allowed(role, o, needs) {
		return Denied(o)
	}
	return nil
}

// Denied returns the error for a missing privilege on an object.
func Denied(o Securable) *sqlerr.Error {
	access := o.Access()
	return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for %s %s", access.Noun, access.Name)
}
