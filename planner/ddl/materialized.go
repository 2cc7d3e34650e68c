package ddl

import (
	"cmp"
	"fmt"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// A materialized view is a table that has a View, and that only these statements write.

func (c *change) createMaterializedView(s *pg.CreateTableAsStmt) (tag string, err error) {
	const withoutRows = "CREATE MATERIALIZED VIEW"
	q, view, err := c.bindView(&pg.ViewStmt{Query: s.Query})
	switch {
	case err != nil:
		return "", err
	case s.Into.Rel.Relpersistence == "u":
		return "", sqlerr.New(sqlerr.FeatureNotSupported, "materialized views cannot be unlogged")
	case slices.ContainsFunc(q.Uses, func(u plan.Use) bool { return u.Relation.Temporary }):
		return "", sqlerr.New(sqlerr.FeatureNotSupported, "materialized views must not use temporary tables or views")
	case len(s.Into.ColNames) > len(q.Output):
		return "", sqlerr.New(sqlerr.SyntaxError, "too many column names were specified")
	case s.Into.AccessMethod == "document":
		return "", sqlerr.Unsupported("a materialized view USING document")
	}
	rel, err := c.newRelation(s.Into.Rel, catalog.KindTable, s.IfNotExists)
	if rel == nil {
		return withoutRows, err
	}
	rel.View, rel.Unpopulated = view, s.Into.SkipData
	how := &pg.IntoClause{AccessMethod: cmp.Or(s.Into.AccessMethod, "heap"), Options: s.Into.Options, TableSpaceName: s.Into.TableSpaceName}
	if err := c.defineTable(rel, resultSpec(q, s.Into.ColNames), how); err != nil || rel.Unpopulated {
		return withoutRows, err
	}
	rows, err := c.runOn(rel.OID, (*bind.Binder).Populate)
	return fmt.Sprintf("SELECT %d", rows), err
}

// refreshMaterializedView fills new storage. CONCURRENTLY replaces the rows in place instead, which holds no reader back.
func (c *change) refreshMaterializedView(s *pg.RefreshMatViewStmt) error {
	mode := txn.AccessExclusive
	if s.Concurrent {
		mode = txn.Exclusive
	}
	k, err := c.openOwned(s.Relation, mode, "")
	switch {
	case err != nil:
		return err
	case k.index != nil || !k.IsMaterialized():
		return sqlerr.New(sqlerr.FeatureNotSupported, `"%s" is not a materialized view`, k.name())
	case s.Concurrent && k.Unpopulated:
		return sqlerr.New(sqlerr.FeatureNotSupported, "CONCURRENTLY cannot be used when the materialized view is not populated")
	case s.Concurrent && s.SkipData:
		return sqlerr.New(sqlerr.SyntaxError, "CONCURRENTLY and WITH NO DATA options cannot be used together")
	case s.Concurrent && !slices.ContainsFunc(k.Indexes, identifiesRows):
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot refresh materialized view "%s" concurrently`, k.name()).
			WithHint("Create a unique index on its columns, without a WHERE clause.")
	}
	if err := c.requireIdle(k.Relation, "REFRESH MATERIALIZED VIEW"); err != nil {
		return err
	}
	if s.Concurrent {
		_, err = c.runOn(k.OID, (*bind.Binder).Clear)
	} else {
		err = update(c, k.OID, func(rel *catalog.Relation) error {
			c.renewStorage(rel)
			rel.Unpopulated = s.SkipData
			return nil
		})
	}
	if err == nil && !s.SkipData {
		_, err = c.runOn(k.OID, (*bind.Binder).Populate)
	}
	return err
}

// identifiesRows reports whether an index is unique over plain columns of all rows.
func identifiesRows(ix catalog.Index) bool {
	for _, key := range ix.Keys {
		if key.Column == 0 {
			return false
		}
	}
	return ix.Unique && ix.Predicate == ""
}

// runOn runs a statement on a materialized view, with all that it reads locked first.
func (c *change) runOn(oid catalog.OID, statement func(*bind.Binder, *catalog.Relation) (*plan.Query, error)) (rows int64, err error) {
	for {
		names := c.names
		q, err := statement(c.binder(), names.Relation(oid))
		if err == nil {
			err = each(q.Uses, func(u plan.Use) error { return c.pin(u.Relation.OID) })
		}
		if err != nil {
			return 0, err
		}
		if names.Catalog == c.names.Catalog {
			return c.Host.Execute(c.ctx, q, nil)
		}
	}
}
