package catalog

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Scope is what the meaning of a name depends on, besides the catalog.
type Scope struct {
	Database OID
	// User is the current role.
	User OID
	// SearchPath is the setting split into names, unquoted; "$user" and "pg_temp" are understood.
	SearchPath []string
	// TempSchema is the name of the session's temporary schema, such as
	// "pg_temp_7", whether or not that exists yet.
	TempSchema string
}

// Resolver looks names up in a Catalog. It is immutable.
type Resolver struct {
	*Catalog
	Scope Scope
	// explicit has the schemas of the search path that exist and may be used;
	// path adds those that are searched without being named.
	explicit, path []OID
}

// Resolver returns the view of c from a scope.
func (c *Catalog) Resolver(scope Scope) *Resolver {
	r := &Resolver{Catalog: c, Scope: scope}
	for _, text := range scope.SearchPath {
		if text == "$user" {
			text = c.RoleName(scope.User)
		}
		if s := r.LookupSchema(text); s != nil && r.mayUse(s) && !slices.Contains(r.explicit, s.OID) {
			r.explicit = append(r.explicit, s.OID)
		}
	}
	if temp := r.LookupSchema("pg_temp"); temp != nil && !slices.Contains(r.explicit, temp.OID) {
		r.path = append(r.path, temp.OID)
	}
	if !slices.Contains(r.explicit, PGCatalog) {
		r.path = append(r.path, PGCatalog)
	}
	r.path = append(r.path, r.explicit...)
	return r
}

// Path returns the schemas that are searched, as current_schemas does.
func (r *Resolver) Path(implicit bool) []OID {
	if implicit {
		return r.path
	}
	return r.explicit
}

// DatabaseName returns the name of the current database.
func (r *Resolver) DatabaseName() string {
	if d := r.Database(r.Scope.Database); d != nil {
		return d.Name
	}
	return ""
}

// LookupSchema returns a schema of the current database, or nil. It understands "pg_temp".
func (r *Resolver) LookupSchema(text string) *Schema {
	if text == "pg_temp" {
		text = r.Scope.TempSchema
	}
	return r.SchemaNamed(r.Scope.Database, text)
}

func (r *Resolver) mayUse(s *Schema) bool {
	return s.Name == r.Scope.TempSchema || r.Allowed(r.Scope.User, s, Usage)
}

// candidates returns the schemas in which to look for a name qualified by schema, which may be "".
func (r *Resolver) candidates(schema string) ([]OID, error) {
	if schema == "" {
		return r.path, nil
	}
	s := r.LookupSchema(schema)
	if s == nil {
		return nil, nil
	}
	if !r.mayUse(s) {
		return nil, Denied(s)
	}
	return []OID{s.OID}, nil
}

// LookupClass returns the OID of a relation or an index, or zero. An empty schema means the search path.
func (r *Resolver) LookupClass(schema, text string) (OID, error) {
	schemas, err := r.candidates(schema)
	for _, s := range schemas {
		if oid := r.ClassNamed(s, text); oid != 0 {
			return oid, nil
		}
	}
	return 0, err
}

// LookupRelation returns a table, view or sequence, or nil if the name means nothing.
func (r *Resolver) LookupRelation(schema, text string) (*Relation, error) {
	oid, err := r.LookupClass(schema, text)
	if oid == 0 {
		return nil, err
	}
	rel := r.Relation(oid)
	switch {
	case rel == nil:
		return nil, sqlerr.New(sqlerr.WrongObjectType, `"%s" is an index`, text)
	case rel.Temporary && r.SchemaName(rel.Schema) != r.Scope.TempSchema:
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot access temporary tables of other sessions")
	}
	return rel, nil
}

// LookupType returns the type with a name as in pg_type, or nil.
func (r *Resolver) LookupType(schema, text string) (*types.Type, error) {
	schemas, err := r.candidates(schema)
	for _, s := range schemas {
		if t := r.TypeNamed(s, text); t != nil {
			return t, nil
		}
	}
	return nil, err
}

// ClassVisible reports whether the bare name of a relation or an index in a schema finds it.
func (r *Resolver) ClassVisible(schema OID, text string) bool {
	oid, _ := r.LookupClass("", text)
	return oid != 0 && oid == r.ClassNamed(schema, text)
}

// TypeVisible reports whether the bare name of a type finds it.
func (r *Resolver) TypeVisible(t *types.Type) bool {
	found, _ := r.LookupType("", t.Name)
	return found != nil && found.Is(t)
}

// LockOf returns what is locked to lock a relation of the current database.
func (r *Resolver) LockOf(relation OID) txn.Object {
	return txn.Object{Class: txn.ClassTable, Database: r.Scope.Database, ID: uint64(relation)}
}
