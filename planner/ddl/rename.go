package ddl

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

func (c *change) rename(s *pg.RenameStmt) error {
	switch s.RenameType {
	case pg.ObjectType_OBJECT_ROLE:
		return c.renameRole(s.Subname, s.Newname)
	case pg.ObjectType_OBJECT_DATABASE:
		return c.renameDatabase(s.Subname, s.Newname)
	case pg.ObjectType_OBJECT_SCHEMA:
		return c.renameSchema(s.Subname, s.Newname)
	case pg.ObjectType_OBJECT_TYPE:
		o, err := c.openObject(s.RenameType, s.Object, txn.AccessExclusive)
		if err != nil {
			return err
		}
		return c.relocateEnum(o.ID(), o.(*catalog.Enum).Schema, s.Newname)
	case pg.ObjectType_OBJECT_COLUMN, pg.ObjectType_OBJECT_TABCONSTRAINT:
	default:
		if classNouns[s.RenameType] == "" {
			return sqlerr.Unsupported("ALTER %s", keywordOf(s.RenameType))
		}
	}
	noun := alterable(s.RenameType)
	if noun == "index" { // ALTER INDEX renames any relation, as ALTER TABLE does
		noun = ""
	}
	k, err := c.openOwned(s.Relation, txn.AccessExclusive, noun)
	switch {
	case err != nil:
		return c.skip(s.MissingOk, err)
	case s.RenameType == pg.ObjectType_OBJECT_COLUMN:
		return c.renameColumn(k, s.Subname, s.Newname)
	case s.RenameType == pg.ObjectType_OBJECT_TABCONSTRAINT:
		return update(c, k.OID, func(rel *catalog.Relation) error { return c.renameConstraint(rel, s.Subname, s.Newname) })
	}
	if !k.Temporary {
		if err := c.require(c.names.Schema(k.Schema), catalog.Create); err != nil {
			return err
		}
	}
	if k.index != nil {
		return update(c, k.OID, func(rel *catalog.Relation) error { return c.renameIndex(rel, rel.Index(k.index.OID), s.Newname) })
	}
	return c.relocateRelation(k.OID, k.Schema, s.Newname)
}

func (c *change) renameIndex(rel *catalog.Relation, index *catalog.Index, to string) error {
	err := c.claimClass(rel.Schema, to)
	if err == nil && index.Constraint {
		err = requireFreeConstraint(rel, to)
	}
	index.Name = to
	return err
}

func (c *change) renameConstraint(rel *catalog.Relation, name, to string) error {
	k, err := requireConstraint(rel, name)
	switch {
	case err != nil:
		return err
	case k.index != nil:
		return c.renameIndex(rel, k.index, to)
	}
	err = requireFreeConstraint(rel, to)
	*k.name = to
	return err
}

func (c *change) renameColumn(k class, name, to string) error {
	if k.index != nil || k.Kind == catalog.KindSequence {
		return sqlerr.New(sqlerr.WrongObjectType, `cannot rename columns of relation "%s"`, k.name())
	}
	return c.renaming([]catalog.OID{k.OID}, func() error {
		return update(c, k.OID, func(rel *catalog.Relation) error {
			i := rel.OrdinalOf(name)
			if rel.HasSystemColumn(name) && i < 0 {
				return errSystemColumn(name)
			}
			if i < 0 {
				return sqlerr.New(sqlerr.UndefinedColumn, `column "%s" does not exist`, name)
			}
			if err := cmp.Or(checkColumnName(rel, to), refuseDocument(rel, &rel.Columns[i], "rename")); err != nil {
				return err
			}
			rel.Columns[i].Name = to
			return c.restate(rel, c.names.Relation(rel.OID), c.binder())
		})
	})
}

// relocateRelation gives a relation another name or schema. Its indexes and sequences follow it.
func (c *change) relocateRelation(oid, schema catalog.OID, name string) error {
	relocate := func(rel *catalog.Relation, name string) error {
		if err := cmp.Or(c.claimClass(schema, name), c.claimType(schema, name)); err != nil {
			return err
		}
		for i := 0; rel.Schema != schema && i < len(rel.Indexes); i++ {
			if err := c.claimClass(schema, rel.Indexes[i].Name); err != nil {
				return err
			}
		}
		rel.Schema, rel.Name = schema, name
		return nil
	}
	moves := c.names.Relation(oid).Schema != schema
	if err := c.renaming([]catalog.OID{oid}, func() error {
		return update(c, oid, func(rel *catalog.Relation) error { return relocate(rel, name) })
	}); err != nil || !moves {
		return err
	}
	return c.updateOwnedSequences(oid, func(sequence *catalog.Relation) error { return relocate(sequence, sequence.Name) })
}

func (c *change) relocateEnum(oid, schema catalog.OID, name string) error {
	return c.renaming([]catalog.OID{oid}, func() error {
		return update(c, oid, func(e *catalog.Enum) error {
			e.Schema, e.Name = schema, name
			return c.claimType(schema, name)
		})
	})
}

func (c *change) renameSchema(name, to string) error {
	o, err := c.openObject(pg.ObjectType_OBJECT_SCHEMA, pg.MakeStrNode(name), txn.AccessExclusive)
	if err != nil {
		return err
	}
	if o.(*catalog.Schema).Temporary {
		return sqlerr.Unsupported("renaming a temporary schema")
	}
	if err := cmp.Or(c.requireOnDatabase(catalog.Create), c.claimSchema(to)); err != nil {
		return err
	}
	var contents []catalog.OID
	for _, d := range c.names.Dependents(o.ID()) {
		contents = append(contents, d.Dependent.Holder)
	}
	return c.renaming(contents, func() error {
		return update(c, o.ID(), func(s *catalog.Schema) error {
			s.Name = to
			return nil
		})
	})
}

func (c *change) renameDatabase(name, to string) error {
	d, err := c.openDatabase(name, txn.AccessExclusive)
	switch {
	case err != nil:
		return err
	case !c.mayCreateDatabase():
		return errDenied("permission denied to rename database")
	case d.OID == c.database():
		return sqlerr.New(sqlerr.FeatureNotSupported, "current database cannot be renamed")
	}
	if err := c.claimDatabase(to); err != nil {
		return err
	}
	return update(c, d.OID, func(d *catalog.Database) error {
		err := c.awaitDisconnection(d, false)
		d.Name = to
		return err
	})
}

func (c *change) setSchema(s *pg.AlterObjectSchemaStmt) error {
	var o catalog.Object
	var err error
	if classNouns[s.ObjectType] == "" {
		o, err = c.openObject(s.ObjectType, s.Object, txn.AccessExclusive)
	} else {
		o, err = c.openMovable(s)
	}
	if err != nil {
		return c.skip(s.MissingOk, err)
	}
	target := func(from catalog.OID, name string) (catalog.OID, error) {
		if c.names.Schema(from).Temporary || s.Newschema == "pg_temp" || s.Newschema == c.names.Scope.TempSchema {
			return 0, sqlerr.New(sqlerr.FeatureNotSupported, "cannot move objects into or out of temporary schemas")
		}
		schema, err := c.creationSchema(&pg.RangeVar{Schemaname: s.Newschema, Relname: name, Location: -1})
		if err != nil || schema.OID == from {
			return 0, err
		}
		return schema.OID, nil
	}
	switch o := o.(type) {
	case *catalog.Relation:
		schema, err := target(o.Schema, o.Name)
		if schema == 0 {
			return err
		}
		return c.relocateRelation(o.OID, schema, o.Name)
	case *catalog.Enum:
		schema, err := target(o.Schema, o.Name)
		if schema == 0 {
			return err
		}
		return c.relocateEnum(o.OID, schema, o.Name)
	}
	return sqlerr.Unsupported("ALTER %s ... SET SCHEMA", keywordOf(s.ObjectType))
}

func (c *change) openMovable(s *pg.AlterObjectSchemaStmt) (*catalog.Relation, error) {
	k, err := c.openOwned(s.Relation, txn.AccessExclusive, alterable(s.ObjectType))
	switch {
	case err != nil:
	case k.index != nil:
		err = sqlerr.New(sqlerr.WrongObjectType, `cannot change schema of index "%s"`, k.name()).WithHint("Change the schema of the table instead.")
	case k.Sequence != nil && k.Sequence.Table != 0:
		err = c.errLinked(k.Relation, "cannot move an owned sequence into another schema")
	}
	return k.Relation, err
}
