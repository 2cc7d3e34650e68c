package ddl

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

func (c *change) createSchema(s *pg.CreateSchemaStmt) error {
	schema := &catalog.Schema{Database: c.database(), Name: s.Schemaname, Owner: c.user()}
	if s.Authrole != nil {
		role, err := c.findRole(s.Authrole)
		if err != nil {
			return err
		}
		schema.Name, schema.Owner = cmp.Or(schema.Name, role.Name), role.OID
	}
	if err := cmp.Or(c.requireOnDatabase(catalog.Create), c.requireMember(schema.Owner)); err != nil {
		return err
	}
	if err := c.claimSchema(schema.Name); err != nil {
		return c.skip(s.IfNotExists, err)
	}
	schema.OID = c.newOID()
	c.applyDefaultPrivileges(schema, 0)
	if err := c.put(schema); err != nil {
		return err
	}
	return c.createElements(schema, s.SchemaElts)
}

func (c *change) requireOnDatabase(needs catalog.Privilege) error {
	database := c.names.Database(c.database())
	if database == nil {
		return errDropped(c.database())
	}
	return c.require(database, needs)
}

func (c *change) claimSchema(name string) error {
	if strings.HasPrefix(name, "pg_") {
		return sqlerr.New(sqlerr.ReservedName, `unacceptable schema name "%s"`, name).WithDetail(`The prefix "pg_" is reserved for system schemas.`)
	}
	if err := c.claim(c.database(), name); err != nil || c.names.LookupSchema(name) == nil {
		return err
	}
	return sqlerr.New(sqlerr.DuplicateSchema, `schema "%s" already exists`, name)
}

// createElements runs the statements inside a CREATE SCHEMA, as its owner and with it first on the path.
func (c *change) createElements(schema *catalog.Schema, elements []*pg.Node) error {
	if len(elements) == 0 {
		return nil
	}
	scope := c.names.Scope
	scope.User, scope.SearchPath = schema.Owner, append([]string{schema.Name}, scope.SearchPath...)
	c.scope, c.names = &scope, c.names.Resolver(scope)
	for _, kind := range []func(*pg.Node) (*pg.RangeVar, bool){
		func(n *pg.Node) (*pg.RangeVar, bool) {
			return n.GetCreateSeqStmt().GetSequence(), n.GetCreateSeqStmt() != nil
		},
		func(n *pg.Node) (*pg.RangeVar, bool) {
			return n.GetCreateStmt().GetRelation(), n.GetCreateStmt() != nil
		},
		func(n *pg.Node) (*pg.RangeVar, bool) { return n.GetViewStmt().GetView(), n.GetViewStmt() != nil },
		func(n *pg.Node) (*pg.RangeVar, bool) { return n.GetIndexStmt().GetRelation(), n.GetIndexStmt() != nil },
		func(n *pg.Node) (*pg.RangeVar, bool) {
			return nil, n.GetGrantStmt() != nil || n.GetCreateTrigStmt() != nil
		},
	} {
		for _, element := range elements {
			name, ok := kind(element)
			if !ok {
				continue
			}
			if name != nil {
				if name.Schemaname = cmp.Or(name.Schemaname, schema.Name); name.Schemaname != schema.Name {
					return sqlerr.New(sqlerr.InvalidSchemaDefinition, "CREATE specifies a schema (%s) different from the one being created (%s)", name.Schemaname, schema.Name)
				}
			}
			if _, err := c.run(element); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *change) createExtension(s *pg.CreateExtensionStmt) error {
	if err := c.claim(c.database(), s.Extname); err != nil {
		return err
	}
	if c.names.ExtensionNamed(c.database(), s.Extname) != nil {
		return c.skip(s.IfNotExists, sqlerr.New(sqlerr.DuplicateObject, `extension "%s" already exists`, s.Extname))
	}
	extensions := catalog.AvailableExtensions()
	x, ok := extensions[s.Extname]
	if !ok {
		return sqlerr.New(sqlerr.FeatureNotSupported, `extension "%s" is not available`, s.Extname).
			WithHint("The available extensions are %s.", strings.Join(slices.Sorted(maps.Keys(extensions)), ", "))
	}
	given, err := readOptions(s.Options)
	if err = cmp.Or(err, c.requireOnDatabase(catalog.Create)); err != nil {
		return err
	}
	if x.Schema == 0 {
		name := cmp.Or(optionText(given["schema"]), c.defaultSchema())
		if name == "" {
			return sqlerr.New(sqlerr.InvalidSchemaName, "no schema has been selected to create in")
		}
		schema, err := c.findSchema(name)
		if err != nil {
			return err
		}
		x.Schema = schema.OID
	}
	x.OID, x.Database, x.Name, x.Owner = c.newOID(), c.database(), s.Extname, c.user()
	return c.put(&x)
}
