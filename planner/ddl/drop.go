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

func (c *change) dropObjects(s *pg.DropStmt) error {
	if s.Concurrent {
		if err := c.outsideBlock("DROP INDEX CONCURRENTLY"); err != nil {
			return err
		}
		if len(s.Objects) > 1 || cascades(s.Behavior) {
			return sqlerr.New(sqlerr.FeatureNotSupported, "DROP INDEX CONCURRENTLY does not support CASCADE or dropping multiple objects")
		}
	}
	var roots []catalog.Address
	for _, name := range s.Objects {
		a, err := c.findDroppable(s, name)
		if err == nil {
			roots = appendNew(roots, a)
		} else if err := c.skip(s.MissingOk, err); err != nil {
			return err
		}
	}
	if len(roots) == 0 {
		return nil
	}
	return c.drop(cascades(s.Behavior), roots...)
}

func (c *change) findDroppable(s *pg.DropStmt, name *pg.Node) (a catalog.Address, err error) {
	switch kind := s.RemoveType; kind {
	case pg.ObjectType_OBJECT_TABLE, pg.ObjectType_OBJECT_VIEW, pg.ObjectType_OBJECT_MATVIEW, pg.ObjectType_OBJECT_SEQUENCE, pg.ObjectType_OBJECT_INDEX:
		return c.findDroppableClass(classNouns[kind], name.GetList().GetItems())
	case pg.ObjectType_OBJECT_TYPE:
		if t, err := c.findType(name.GetTypeName().GetNames()); err == nil && c.names.Enum(t.OID) == nil {
			return a, sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop type %s because it is required by another object", t)
		}
	case pg.ObjectType_OBJECT_SCHEMA:
		if schema := c.names.LookupSchema(name.GetString_().GetSval()); schema != nil && schema.Database == 0 {
			return a, sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop schema %s because it is required by the database system", schema.Name)
		}
	case pg.ObjectType_OBJECT_EXTENSION:
	default:
		return a, c.dropUnsupported(s, name)
	}
	o, err := c.openObject(s.RemoveType, name, txn.AccessExclusive)
	if err != nil {
		return a, err
	}
	return catalog.AddressOf(o), nil
}

// dropUnsupported answers a DROP of a kind of object that cannot be created.
// IF EXISTS, which migrations use to clear the ground, truthfully finds nothing.
func (c *change) dropUnsupported(s *pg.DropStmt, name *pg.Node) error {
	parts := words(slices.Concat(name.GetList().GetItems(), name.GetObjectWithArgs().GetObjname(), name.GetTypeName().GetNames()))
	text := name.GetString_().GetSval()
	if len(parts) > 0 {
		text = parts[len(parts)-1]
	}
	if !s.MissingOk || name.GetObjectWithArgs() != nil && len(c.Functions.Overloads(text)) > 0 {
		return sqlerr.Unsupported("DROP %s", keywordOf(s.RemoveType))
	}
	return sqlerr.New(sqlerr.UndefinedObject, `%s "%s" does not exist`, strings.ToLower(keywordOf(s.RemoveType)), text)
}

func (c *change) findDroppableClass(noun string, parts []*pg.Node) (a catalog.Address, err error) {
	name, err := qualified(parts)
	if err != nil {
		return a, err
	}
	k, err := c.open(name, txn.AccessExclusive, func(k class) error {
		if err := cmp.Or(k.is(noun), refuseSystem(k)); err != nil || c.names.ActsAs(c.user(), c.names.Schema(k.Schema).Owner) {
			return err
		}
		return c.requireOwner(k.Owner, noun, k.name())
	})
	required := func(by catalog.Address) error {
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop %s because %s requires it", c.names.Describe(a), c.names.Describe(by)).
			WithHint("You can drop %s instead.", c.names.Describe(by))
	}
	switch {
	case sqlerr.CodeOf(err) == sqlerr.UndefinedTable && noun == "index":
		return a, sqlerr.New(sqlerr.UndefinedObject, `index "%s" does not exist`, name.Relname)
	case sqlerr.CodeOf(err) == sqlerr.UndefinedTable:
		return a, sqlerr.New(sqlerr.UndefinedTable, `%s "%s" does not exist`, noun, name.Relname)
	case err != nil:
		return a, err
	}
	a = catalog.AddressOf(k.Relation)
	if k.index != nil {
		if a.OID = k.index.OID; k.index.Constraint {
			return a, required(catalog.Address{Class: catalog.ClassConstraint, Holder: k.OID, OID: k.index.ConstraintOID})
		}
	}
	if q := k.Sequence; q != nil && q.Identity {
		return a, required(catalog.ColumnAddress(q.Table, q.Column))
	}
	return a, nil
}
