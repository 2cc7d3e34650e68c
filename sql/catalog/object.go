package catalog

import "github.com/pgdoc/pgdoc/sql/types"

// Object is a descriptor that has a row of its own.
type Object interface {
	// ID returns the object's OID.
	ID() OID
	key() name
}

// name is the key by which an object is found: unique in its space and parent.
type name struct {
	space  space
	parent OID
	text   string
}

type space uint8

const (
	spaceNone space = iota
	spaceDatabase
	spaceRole
	spaceSchema
	spaceExtension
	spaceRelation // and indexes
	spaceType
)

// Database is a set of schemas.
type Database struct {
	OID             OID
	Name            string
	Owner           OID
	IsTemplate      bool
	AllowConnection bool
	// ConnectionLimit is -1 for none.
	ConnectionLimit int32
	ACL             ACL    `json:",omitzero"`
	Comment         string `json:",omitzero"`
}

// Schema is a namespace for relations and types.
type Schema struct {
	OID OID
	// Database is zero for the built-in schemas, which every database has.
	Database OID
	Name     string
	Owner    OID
	// Temporary schemas belong to one session.
	Temporary bool   `json:",omitzero"`
	ACL       ACL    `json:",omitzero"`
	Comment   string `json:",omitzero"`
}

// Enum is an enumerated type.
type Enum struct {
	OID, ArrayOID OID
	Schema        OID
	Name          string
	Owner         OID
	Labels        []types.Label
	Type          *types.Type `json:"-"`
	ACL           ACL         `json:",omitzero"`
	Comment       string      `json:",omitzero"`
}

// Extension records a CREATE EXTENSION. Its functions are built in.
type Extension struct {
	OID              OID
	Database, Schema OID
	Name, Version    string
	Owner            OID
	Comment          string `json:",omitzero"`
}

// Settings are the defaults that ALTER DATABASE and ALTER ROLE give a session.
type Settings struct {
	OID OID
	// Database and Role are each zero for all.
	Database, Role OID
	Values         []Setting
}

// Setting is the value of a run-time parameter.
type Setting struct{ Name, Value string }

// DefaultPrivileges is an ALTER DEFAULT PRIVILEGES, for what Role creates. With
// a Schema its ACL is added to the default; without, it is the default.
type DefaultPrivileges struct {
	OID                    OID
	Database, Role, Schema OID
	Kind                   ObjectKind
	ACL                    ACL
}

// ID returns the relation's OID.
func (r *Relation) ID() OID { return r.OID }

// ID returns the database's OID.
func (d *Database) ID() OID { return d.OID }

// ID returns the schema's OID.
func (s *Schema) ID() OID { return s.OID }

// ID returns the type's OID.
func (e *Enum) ID() OID { return e.OID }

// ID returns the extension's OID.
func (e *Extension) ID() OID { return e.OID }

// ID returns the role's OID.
func (r *Role) ID() OID { return r.OID }

// ID returns the row's OID.
func (s *Settings) ID() OID { return s.OID }

// ID returns the row's OID.
func (d *DefaultPrivileges) ID() OID { return d.OID }

func (r *Relation) key() name        { return name{spaceRelation, r.Schema, r.Name} }
func (d *Database) key() name        { return name{spaceDatabase, 0, d.Name} }
func (s *Schema) key() name          { return name{spaceSchema, s.Database, s.Name} }
func (e *Enum) key() name            { return name{spaceType, e.Schema, e.Name} }
func (e *Extension) key() name       { return name{spaceExtension, e.Database, e.Name} }
func (r *Role) key() name            { return name{spaceRole, 0, r.Name} }
func (*Settings) key() name          { return name{} }
func (*DefaultPrivileges) key() name { return name{} }
