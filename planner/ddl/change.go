package ddl

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// change is one running statement.
type change struct {
	*Session
	ctx     context.Context
	tx      *txn.Txn
	source  parser.Statement
	inBlock bool

	// names is the newest catalog. Taking a lock or storing a descriptor replaces it.
	names *catalog.Resolver
	// scope, if set, replaces the connection's.
	scope *catalog.Scope
	// empty holds the tables that the statement has created, whose rows need no checking.
	empty map[catalog.OID]bool
	// retired is the storage to drop once the statement has finished reading it.
	retired []table.Extent
	// idErr is a failure to allocate an id, which the next write reports.
	idErr error
}

func (s *Session) change(ctx context.Context, tx *txn.Txn, work func(*change) error) error {
	c := &change{Session: s, ctx: ctx, tx: tx, empty: map[catalog.OID]bool{}}
	if err := c.refresh(); err != nil {
		return err
	}
	if err := work(c); err != nil {
		return err
	}
	for _, e := range c.retired {
		tx.DropSpan(e.Partition, e.Span)
	}
	return nil
}

func (c *change) refresh() error { return c.adopt(c.Catalog.Latest(c.ctx, c.tx)) }

func (c *change) adopt(latest *catalog.Catalog, err error) error {
	if err == nil && (c.names == nil || c.names.Catalog != latest) {
		if c.names = c.Host.Adopt(latest); c.scope != nil {
			c.names = latest.Resolver(*c.scope)
		}
	}
	return err
}

func (c *change) user() catalog.OID { return c.names.Scope.User }

func (c *change) database() catalog.OID { return c.names.Scope.Database }

func (c *change) newOID() catalog.OID {
	oid, err := c.Catalog.Store.NewOID(c.ctx, c.names.Catalog)
	c.idErr = cmp.Or(c.idErr, err)
	return oid
}

func (c *change) newStorage() uint64 {
	storage, err := c.Catalog.Store.NewStorage(c.ctx)
	c.idErr = cmp.Or(c.idErr, err)
	return storage
}

// put stores descriptors that are new or came from edit. The caller may go on changing them.
func (c *change) put(objects ...catalog.Object) error { return c.write(objects, nil) }

// write stores some descriptors and drops others. Storage that appears in them
// is created, and storage that disappears is dropped.
func (c *change) write(put []catalog.Object, drop []catalog.OID) error {
	for _, o := range put {
		if err := c.pinReferences(o); err != nil {
			return err
		}
		if rel, ok := o.(*catalog.Relation); ok {
			c.replaceStorage(c.names.Relation(rel.OID), rel)
		}
	}
	for _, oid := range drop {
		c.replaceStorage(c.names.Relation(oid), nil)
	}
	return c.store(put, drop)
}

func (c *change) store(put []catalog.Object, drop []catalog.OID) error {
	if c.idErr != nil {
		return c.idErr
	}
	return c.adopt(c.Catalog.Write(c.ctx, c.tx, put, drop))
}

func (c *change) replaceStorage(old, rel *catalog.Relation) {
	before, after := c.extents(old), c.extents(rel)
	lacks := func(extents []table.Extent, e table.Extent) bool {
		return !slices.ContainsFunc(extents, func(x table.Extent) bool { return bytes.Equal(x.Span.Start, e.Span.Start) })
	}
	for _, e := range before {
		if lacks(after, e) {
			c.retired = append(c.retired, e)
		}
	}
	for _, e := range after {
		// A sequence's row is written by transactions of its own.
		if lacks(before, e) && rel.Kind == catalog.KindTable {
			c.tx.CreateSpan(e.Partition, e.Span)
			rel.Generation = slices.Max(rel.Storages())
		}
	}
}

func (c *change) extents(rel *catalog.Relation) []table.Extent {
	if rel == nil || rel.Storage == 0 {
		return nil
	}
	return table.Extents(rel, c.DB.Partitions())
}

func (c *change) notice(code sqlerr.Code, format string, args ...any) {
	c.Env.Notify("NOTICE", sqlerr.New(code, format, args...))
}

func (c *change) warn(code sqlerr.Code, format string, args ...any) {
	c.Env.Notify("WARNING", sqlerr.New(code, format, args...))
}

// skip turns the error that IF EXISTS or IF NOT EXISTS is there for into a notice.
func (c *change) skip(allowed bool, err error) error {
	e, ok := errors.AsType[*sqlerr.Error](err)
	if !ok || !allowed {
		return err
	}
	switch e.Code {
	case sqlerr.UndefinedTable, sqlerr.UndefinedColumn, sqlerr.UndefinedObject, sqlerr.InvalidSchemaName, sqlerr.InvalidCatalogName:
		c.notice(sqlerr.SuccessfulCompletion, "%s, skipping", e.Message)
	case sqlerr.DuplicateTable, sqlerr.DuplicateColumn, sqlerr.DuplicateObject, sqlerr.DuplicateSchema:
		c.notice(e.Code, "%s, skipping", e.Message)
	default:
		return err
	}
	return nil
}

func (c *change) outsideBlock(command string) error {
	if c.inBlock {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot run inside a transaction block", command)
	}
	return nil
}

// each calls f for each item until it fails.
func each[T any](items []T, f func(T) error) error {
	for _, item := range items {
		if err := f(item); err != nil {
			return err
		}
	}
	return nil
}
