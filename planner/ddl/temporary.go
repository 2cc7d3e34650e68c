package ddl

import (
	"context"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// temporarySchema returns the connection's temporary schema, which it creates at first use.
func (c *change) temporarySchema() (*catalog.Schema, error) {
	if c.requireOnDatabase(catalog.Temporary) != nil {
		return nil, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to create temporary tables in database "%s"`, c.names.DatabaseName())
	}
	c.madeTemporary = true
	if s := c.names.LookupSchema("pg_temp"); s != nil {
		return s, nil
	}
	s := &catalog.Schema{OID: c.newOID(), Database: c.database(), Name: c.names.Scope.TempSchema, Owner: catalog.PostgresRole, Temporary: true}
	return s, c.put(s)
}

func (c *change) setOnCommit(rel *catalog.Relation, action pg.OnCommitAction) error {
	switch {
	case action <= pg.OnCommitAction_ONCOMMIT_NOOP:
	case !rel.Temporary:
		return sqlerr.New(sqlerr.InvalidTableDefinition, "ON COMMIT can only be used on temporary tables")
	case action == pg.OnCommitAction_ONCOMMIT_DELETE_ROWS:
		rel.OnCommit, c.onCommit = catalog.OnCommitDeleteRows, append(c.onCommit, rel.OID)
	case action == pg.OnCommitAction_ONCOMMIT_DROP:
		rel.OnCommit, c.onCommit = catalog.OnCommitDrop, append(c.onCommit, rel.OID)
	}
	return nil
}

// BeforeCommit carries out the ON COMMIT clauses of the connection's temporary
// tables. Call it after the deferred checks.
func (s *Session) BeforeCommit(ctx context.Context, tx *txn.Txn) error {
	if len(s.onCommit) == 0 {
		return nil
	}
	committed, err := s.Catalog.Store.Latest(ctx)
	if err != nil {
		return err
	}
	return s.change(ctx, tx, func(c *change) error {
		s.onCommit = slices.DeleteFunc(s.onCommit, func(oid catalog.OID) bool { return c.names.Relation(oid) == nil && committed.Relation(oid) == nil })
		var doomed []catalog.Address
		for _, oid := range s.onCommit {
			switch rel := c.names.Relation(oid); {
			case rel == nil:
			case rel.OnCommit == catalog.OnCommitDrop:
				doomed = append(doomed, catalog.AddressOf(rel))
			default:
				if err := c.deleteRows(rel); err != nil {
					return err
				}
			}
		}
		if len(doomed) == 0 {
			return nil
		}
		return c.dropSilently(doomed...)
	})
}

// deleteRows empties a temporary table key by key. Unlike TRUNCATE, that does
// not make every connection read the catalog again after each commit.
func (c *change) deleteRows(rel *catalog.Relation) error {
	stmt := c.tx.LatestStatement()
	defer stmt.Close()
	return each(c.extents(rel), func(e table.Extent) error {
		keys := stmt.Scan(c.ctx, e.Partition, e.Span, txn.Untracked)
		defer keys.Close()
		for keys.Next() {
			if err := stmt.Delete(e.Partition, keys.Key()); err != nil {
				return err
			}
		}
		return keys.Err()
	})
}

// HasTemporary reports whether the connection has ever made a temporary object.
func (s *Session) HasTemporary() bool { return s.madeTemporary }

// DropTemporary drops the connection's temporary schema with all that is in it.
func (s *Session) DropTemporary(ctx context.Context, tx *txn.Txn) error {
	return s.change(ctx, tx, func(c *change) error {
		if schema := c.names.LookupSchema("pg_temp"); schema != nil {
			return c.dropSilently(catalog.AddressOf(schema))
		}
		return nil
	})
}

// DropAllTemporary drops the temporary schemas that a crash has orphaned, in all
// databases.
func (s *Session) DropAllTemporary(ctx context.Context, tx *txn.Txn, orphaned func(schema string) bool) error {
	return s.change(ctx, tx, func(c *change) error {
		return each(catalog.All[*catalog.Schema](c.names.Catalog), func(schema *catalog.Schema) error {
			if !schema.Temporary || !orphaned(schema.Name) {
				return nil
			}
			return c.dropSilently(catalog.AddressOf(schema))
		})
	})
}
