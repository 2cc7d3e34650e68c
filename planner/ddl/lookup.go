package ddl

import (
	"cmp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// class is what pg_class lists: a relation, or an index with its table.
type class struct {
	*catalog.Relation
	index *catalog.Index
}

func (c *change) class(oid catalog.OID) class {
	if rel := c.names.Relation(oid); rel != nil {
		return class{Relation: rel}
	}
	rel, index := c.names.Index(oid)
	return class{rel, index}
}

func (k class) name() string {
	if k.index != nil {
		return k.index.Name
	}
	return k.Name
}

func (k class) noun() string {
	if k.index != nil {
		return "index"
	}
	return k.ReportedKind().String()
}

// hasRows reports whether k is a table or a materialized view.
func (k class) hasRows() bool { return k.index == nil && k.Kind == catalog.KindTable }

// classNouns are the object types that are found in pg_class.
var classNouns = map[pg.ObjectType]string{
	pg.ObjectType_OBJECT_TABLE:    "table",
	pg.ObjectType_OBJECT_VIEW:     "view",
	pg.ObjectType_OBJECT_MATVIEW:  "materialized view",
	pg.ObjectType_OBJECT_SEQUENCE: "sequence",
	pg.ObjectType_OBJECT_INDEX:    "index",
}

// is fails unless k is a "table", a "view" and so on; "" allows any.
func (k class) is(noun string) error {
	switch noun {
	case "", k.noun():
		return nil
	case "index":
		return sqlerr.New(sqlerr.WrongObjectType, `"%s" is not an index`, k.name())
	}
	return sqlerr.New(sqlerr.WrongObjectType, `"%s" is not a %s`, k.name(), noun)
}

// alterable returns what ALTER of an object type must find. ALTER TABLE takes any relation.
func alterable(t pg.ObjectType) string {
	if t == pg.ObjectType_OBJECT_TABLE {
		return ""
	}
	return classNouns[t]
}

func (c *change) findClass(name *pg.RangeVar) (catalog.OID, error) {
	if err := c.checkQualifiers(name); err != nil {
		return 0, err
	}
	oid, err := c.names.LookupClass(name.Schemaname, name.Relname)
	if oid == 0 && err == nil {
		err = sqlerr.New(sqlerr.UndefinedTable, `relation "%s" does not exist`, written(name))
	}
	return oid, err
}

func (c *change) checkQualifiers(name *pg.RangeVar) error {
	if name.Catalogname != "" && name.Catalogname != c.names.DatabaseName() {
		return sqlerr.New(sqlerr.FeatureNotSupported, `cross-database references are not implemented: "%s.%s"`, name.Catalogname, written(name))
	}
	if name.Schemaname == "" || name.Schemaname == "pg_temp" {
		return nil
	}
	_, err := c.findSchema(name.Schemaname)
	return err
}

// open finds and locks a relation or an index that permit accepts.
func (c *change) open(name *pg.RangeVar, mode txn.Mode, permit func(class) error) (class, error) {
	oid, err := c.locked(mode, func() (catalog.OID, error) {
		oid, err := c.findClass(name)
		if err != nil {
			return 0, err
		}
		k := c.class(oid)
		if k.Temporary && c.names.SchemaName(k.Schema) != c.names.Scope.TempSchema {
			return 0, sqlerr.New(sqlerr.FeatureNotSupported, "cannot access temporary tables of other sessions")
		}
		return oid, permit(k)
	})
	return c.class(oid), err
}

// openOwned is open for what the user owns and may change.
func (c *change) openOwned(name *pg.RangeVar, mode txn.Mode, noun string) (class, error) {
	return c.open(name, mode, func(k class) error {
		return cmp.Or(c.requireOwner(k.Owner, k.noun(), k.name()), k.is(noun), refuseSystem(k))
	})
}

func refuseSystem(k class) error {
	if k.System {
		return sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied: "%s" is a system catalog`, k.name())
	}
	return nil
}

func (c *change) requireOwner(owner catalog.OID, noun, name string) error {
	if !c.names.ActsAs(c.user(), owner) {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "must be owner of %s %s", noun, name)
	}
	return nil
}

func (c *change) requireOwnership(o catalog.Securable) error {
	access := o.Access()
	return c.requireOwner(*access.Owner, access.Noun, access.Name)
}

func (c *change) require(o catalog.Securable, needs catalog.Privilege) error {
	return c.names.Require(c.user(), o, needs)
}

func (c *change) findSchema(name string) (*catalog.Schema, error) {
	if s := c.names.LookupSchema(name); s != nil {
		return s, nil
	}
	return nil, sqlerr.New(sqlerr.InvalidSchemaName, `schema "%s" does not exist`, name)
}

func (c *change) findDatabase(name string) (*catalog.Database, error) {
	if d := c.names.DatabaseNamed(name); d != nil {
		return d, nil
	}
	return nil, sqlerr.New(sqlerr.InvalidCatalogName, `database "%s" does not exist`, name)
}

func (c *change) findType(parts []*pg.Node) (*types.Type, error) {
	name, err := qualified(parts)
	if err == nil {
		err = c.checkQualifiers(name)
	}
	if err != nil {
		return nil, err
	}
	t, err := c.names.LookupType(name.Schemaname, name.Relname)
	if t == nil && err == nil {
		err = sqlerr.New(sqlerr.UndefinedObject, `type "%s" does not exist`, written(name))
	}
	return t, err
}

// findEnum finds a type that DDL can change.
func (c *change) findEnum(parts []*pg.Node) (*catalog.Enum, error) {
	t, err := c.findType(parts)
	if err != nil {
		return nil, err
	}
	if e := c.names.Enum(t.OID); e != nil {
		return e, nil
	}
	return nil, sqlerr.New(sqlerr.WrongObjectType, "%s is not an enum", t)
}

// find returns the schema, database, type or extension that a statement names.
func (c *change) find(kind pg.ObjectType, name *pg.Node) (catalog.Object, error) {
	text := name.GetString_().GetSval()
	switch kind {
	case pg.ObjectType_OBJECT_SCHEMA:
		return c.findSchema(text)
	case pg.ObjectType_OBJECT_DATABASE:
		return c.findDatabase(text)
	case pg.ObjectType_OBJECT_TYPE:
		if t := name.GetTypeName(); t != nil {
			return c.findEnum(t.Names)
		}
		return c.findEnum(name.GetList().GetItems())
	case pg.ObjectType_OBJECT_EXTENSION:
		if x := c.names.ExtensionNamed(c.database(), text); x != nil {
			return x, nil
		}
		return nil, sqlerr.New(sqlerr.UndefinedObject, `extension "%s" does not exist`, text)
	}
	return nil, sqlerr.Unsupported("%s", strings.ToLower(keywordOf(kind)))
}

// openObject finds and locks a schema, database, type or extension that the user owns.
func (c *change) openObject(kind pg.ObjectType, name *pg.Node, mode txn.Mode) (catalog.Object, error) {
	oid, err := c.locked(mode, func() (catalog.OID, error) {
		o, err := c.find(kind, name)
		if err != nil {
			return 0, err
		}
		switch o := o.(type) {
		case *catalog.Extension:
			if o.Database == 0 {
				return 0, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied: "%s" is a system extension`, o.Name)
			}
			return o.OID, c.requireOwner(o.Owner, "extension", o.Name)
		case catalog.Securable:
			return o.ID(), cmp.Or(c.requireOwnership(o), refuseBuiltinSchema(o))
		}
		return o.ID(), nil
	})
	return c.names.Object(oid), err
}

func refuseBuiltinSchema(o catalog.Object) error {
	if s, ok := o.(*catalog.Schema); ok && s.Database == 0 {
		return sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied: "%s" is a system schema`, s.Name)
	}
	return nil
}

// findRole returns the role that a statement names, where PUBLIC is no role.
func (c *change) findRole(spec *pg.RoleSpec) (*catalog.Role, error) {
	role, name := c.names.RoleNamed(spec.Rolename), spec.Rolename
	switch spec.Roletype {
	case pg.RoleSpecType_ROLESPEC_CURRENT_ROLE, pg.RoleSpecType_ROLESPEC_CURRENT_USER:
		role = c.names.Role(c.user())
	case pg.RoleSpecType_ROLESPEC_SESSION_USER:
		role = c.names.Role(c.Host.SessionUser())
	case pg.RoleSpecType_ROLESPEC_PUBLIC:
		name = "public"
	}
	if role == nil {
		return nil, sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, name)
	}
	return role, nil
}

func (c *change) findRoles(specs []*pg.Node) ([]catalog.OID, error) {
	oids := make([]catalog.OID, len(specs))
	for i, spec := range specs {
		role, err := c.findRole(spec.GetRoleSpec())
		if err != nil {
			return nil, err
		}
		oids[i] = role.OID
	}
	return oids, nil
}

func roleSpec(name string) *pg.RoleSpec {
	return &pg.RoleSpec{Roletype: pg.RoleSpecType_ROLESPEC_CSTRING, Rolename: name}
}

func errSystemColumn(name string) error {
	return sqlerr.New(sqlerr.FeatureNotSupported, `system column "%s" cannot be changed or constrained`, name)
}

func findColumn(rel *catalog.Relation, name string) (*catalog.Column, error) {
	if i := rel.OrdinalOf(name); i >= 0 {
		return &rel.Columns[i], nil
	}
	if rel.HasSystemColumn(name) {
		return nil, errSystemColumn(name)
	}
	return nil, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, rel.Name)
}

// creationSchema returns the schema that a new object goes in, pinned.
func (c *change) creationSchema(name *pg.RangeVar) (*catalog.Schema, error) {
	if err := c.checkQualifiers(name); err != nil {
		return nil, err
	}
	text, temporary := name.Schemaname, name.Relpersistence == "t"
	switch {
	case text != "":
	case temporary:
		text = "pg_temp"
	default:
		text = c.defaultSchema()
	}
	switch {
	case text == "":
		return nil, sqlerr.New(sqlerr.InvalidSchemaName, "no schema has been selected to create in").At(name.Location)
	case text == "pg_temp" || text == c.names.Scope.TempSchema:
		if name.Relpersistence == "u" {
			return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "only temporary relations may be created in temporary schemas").At(name.Location)
		}
		return c.temporarySchema()
	case temporary:
		return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "cannot create temporary relation in non-temporary schema").At(name.Location)
	}
	oid, err := c.locked(txn.AccessShare, func() (catalog.OID, error) {
		s, err := c.findSchema(text)
		switch {
		case err != nil:
			return 0, err
		case s.Temporary:
			return 0, sqlerr.New(sqlerr.InvalidTableDefinition, "cannot create relations in temporary schemas of other sessions")
		case s.Database == 0:
			return 0, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to create "%s.%s"`, text, name.Relname).
				WithDetail("System catalog modifications are currently disallowed.")
		}
		return s.OID, c.require(s, catalog.Create)
	})
	return c.names.Schema(oid), sqlerr.At(err, name.Location)
}

// defaultSchema returns the first usable name on the search path, or "".
func (c *change) defaultSchema() string {
	usable := c.names.Path(false)
	for _, text := range c.names.Scope.SearchPath {
		if text == "$user" {
			text = c.names.RoleName(c.user())
		}
		if text == "pg_temp" || len(usable) > 0 && text == c.names.SchemaName(usable[0]) {
			return text
		}
	}
	return ""
}
