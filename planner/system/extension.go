package system

import (
	"maps"
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/catalog"
)

func extensionTables() []table {
	return []table{{
		oid: classExtension, name: "pg_extension",
		columns: "oid oid, extname, extowner oid, extnamespace oid, extrelocatable bool, extversion text, extconfig _oid=null, extcondition _text=null",
		rows: func(r *Reader, out *rowSet) {
			for _, e := range all[*catalog.Extension](r) {
				out.add(extensionOID(e), e.Name, e.Owner, e.Schema, e.Schema != catalog.PGCatalog, e.Version)
			}
		},
	}, {
		oid: 12081, name: "pg_available_extensions", columns: "name, default_version text, installed_version text, comment text",
		rows: forExtensions(func(name string, x catalog.Extension, installed bool, out *rowSet) {
			out.add(name, x.Version, when(installed, x.Version), x.Comment)
		}),
	}, {
		oid: 12085, name: "pg_available_extension_versions",
		columns: "name, version text, installed bool, superuser bool=t, trusted bool=t, relocatable bool, schema, requires _name=null, comment text",
		rows: forExtensions(func(name string, x catalog.Extension, installed bool, out *rowSet) {
			out.add(name, x.Version, installed, x.Schema == 0, when(x.Schema != 0, "pg_catalog"), x.Comment)
		}),
	}}
}

// extensionOID gives plpgsql its built-in OID in every database, by which pg_dump
// knows that a restore will find it there.
func extensionOID(x *catalog.Extension) OID {
	return choose(x.Name == "plpgsql", catalog.PLpgSQLExtension, x.OID)
}

func forExtensions(add func(name string, x catalog.Extension, installed bool, out *rowSet)) func(*Reader, *rowSet) {
	return func(r *Reader, out *rowSet) {
		available, c := catalog.AvailableExtensions(), r.catalog()
		for _, name := range slices.Sorted(maps.Keys(available)) {
			add(name, available[name], c.ExtensionNamed(c.Scope.Database, name) != nil, out)
		}
	}
}

// extensionOf returns the installed extension that provides a function in
// PostgreSQL, or nil. The function is built in, but is listed as a member of that.
func (r *Reader) extensionOf(function string) *catalog.Extension {
	c := r.catalog()
	switch {
	case strings.HasPrefix(function, "uuid_generate_"), strings.HasPrefix(function, "uuid_ns_"), function == "uuid_nil":
		return c.ExtensionNamed(c.Scope.Database, "uuid-ossp")
	case function == "digest", function == "hmac", function == "gen_random_bytes", function == "crypt", function == "gen_salt":
		return c.ExtensionNamed(c.Scope.Database, "pgcrypto")
	}
	return nil
}

// eachMember visits the objects that belong to an extension.
func (r *Reader) eachMember(visit func(class, member, extension OID)) {
	for _, f := range r.routines().functions {
		if x := r.extensionOf(f.Name); x != nil {
			visit(classFunction, f.oid, x.OID)
		}
	}
	visit(classSchema, catalog.PGDocSchema, catalog.PGDocExtension)
	for _, rel := range r.relations {
		if rel.Schema == catalog.PGDocSchema {
			visit(classRelation, rel.OID, catalog.PGDocExtension)
		}
	}
}
