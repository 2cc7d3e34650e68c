package catalog

import (
	"fmt"

	"github.com/pgdoc/pgdoc/sql/parser"
)

// Qualified returns the name of something in a schema as SQL, with the schema.
func (c *Catalog) Qualified(schema OID, name string) string {
	return parser.QuoteIdent(c.SchemaName(schema)) + "." + parser.QuoteIdent(name)
}

// ClassName returns the name of a relation or an index as SQL, qualified if it must be.
func (r *Resolver) ClassName(schema OID, name string) string {
	if r.ClassVisible(schema, name) {
		return parser.QuoteIdent(name)
	}
	return r.Qualified(schema, name)
}

// Describe names an object or a part as messages about dependencies do.
func (r *Resolver) Describe(a Address) string {
	switch o := r.Object(a.Holder).(type) {
	case *Schema:
		return "schema " + o.Name
	case *Extension:
		return "extension " + o.Name
	case *Database:
		return "database " + o.Name
	case *Role:
		return "role " + o.Name
	case *DefaultPrivileges:
		return "default privileges of role " + r.RoleName(o.Role)
	case *Enum:
		if r.TypeVisible(o.Type) {
			return "type " + parser.QuoteIdent(o.Name)
		}
		return "type " + r.Qualified(o.Schema, o.Name)
	case *Relation:
		return r.describePart(o, a)
	}
	return fmt.Sprintf("object %d", a.OID)
}

func (r *Resolver) describePart(rel *Relation, a Address) string {
	text := rel.ReportedKind().String() + " " + r.ClassName(rel.Schema, rel.Name)
	if column := rel.Column(a.Column); column != nil {
		text = "column " + column.Name + " of " + text
	}
	if a.Class == ClassDefault {
		return "default value for " + text
	}
	for _, c := range rel.Constraints() {
		if c.OID == a.OID {
			return "constraint " + c.Name + " on " + text
		}
	}
	if index := rel.Index(a.OID); index != nil {
		return "index " + r.ClassName(rel.Schema, index.Name)
	}
	return text
}
