package ddl

import (
	"errors"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/sqltext"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

func (c *change) binder() *bind.Binder {
	return &bind.Binder{Catalog: c.names, Functions: c.Functions, Env: c.Env}
}

// expression is a bound expression in the form that a descriptor keeps.
type expression struct {
	bound    plan.Expr
	sql      string
	mentions catalog.Mentions
}

// expression binds an expression over a table, and pins what it mentions.
func (c *change) expression(rel *catalog.Relation, with func(*bind.Binder) (*bind.Stored, error)) (e expression, err error) {
	for {
		names := c.names
		stored, err := with(c.binder())
		if err != nil {
			return e, err
		}
		previous := e.mentions.Objects
		e = expression{stored.Expr, sqltext.Stored(stored.Expr, stored.Columns, names.SchemaName), c.mentions(rel, stored.Expr)}
		if slices.Equal(previous, e.mentions.Objects) {
			return e, nil
		}
		// Waiting for a pin may let a rename through, which would leave the text stale.
		if err := c.pin(e.mentions.Objects...); err != nil || names == c.names {
			return e, err
		}
	}
}

func (c *change) mentions(rel *catalog.Relation, e plan.Expr) (m catalog.Mentions) {
	plan.Walk(e, func(e plan.Expr) bool {
		if column, ok := e.(*plan.Column); ok && int(column.ID) <= len(rel.Columns) {
			m.Columns = appendNew(m.Columns, rel.Columns[column.ID-plan.TableColumn(0)].Number)
		}
		if oid := c.mentioned(e); oid != 0 && c.names.Holder(oid) != rel.OID {
			m.Objects = appendNew(m.Objects, oid)
		}
		return true
	})
	return m
}

// mentioned returns the user's relation or type that an expression itself names, or zero.
func (c *change) mentioned(e plan.Expr) catalog.OID {
	oid := e.Type().OID
	switch e := e.(type) {
	case *plan.Column:
		return 0
	case *plan.Const:
		if (e.T == types.RegClass || e.T == types.RegType) && !e.Value.IsNull() {
			oid = catalog.OID(e.Value.Int())
		}
	}
	if oid < catalog.FirstUserOID || c.names.Object(c.names.Holder(oid)) == nil {
		return 0
	}
	return oid
}

func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// storedText is one of the expressions in a descriptor, with the way to bind it.
type storedText struct {
	sql  *string
	bind func(*bind.Binder, *catalog.Relation, *pg.Node) (*bind.Stored, error)
}

// storedTexts lists the expressions of a relation, whose columns are as in from.
func storedTexts(rel, from *catalog.Relation) []storedText {
	var all []storedText
	for i := range rel.Columns {
		column := &from.Columns[i]
		all = append(all,
			storedText{&rel.Columns[i].Default, func(b *bind.Binder, _ *catalog.Relation, n *pg.Node) (*bind.Stored, error) {
				return b.Default(n, column)
			}},
			storedText{&rel.Columns[i].Generated, func(b *bind.Binder, r *catalog.Relation, n *pg.Node) (*bind.Stored, error) {
				return b.Generated(r, n, column)
			}})
	}
	for i := range rel.Checks {
		all = append(all, storedText{&rel.Checks[i].Expr, (*bind.Binder).Check})
	}
	for i := range rel.Indexes {
		index := &rel.Indexes[i]
		all = append(all, storedText{&index.Predicate, (*bind.Binder).IndexPredicate})
		for k := range index.Keys {
			all = append(all, storedText{&index.Keys[k].Expr, (*bind.Binder).IndexExpr})
		}
	}
	return slices.DeleteFunc(all, func(t storedText) bool { return *t.sql == "" })
}

// restate rewrites the expressions of rel, which made sense to old for the
// table from, with the present names of columns, types and enum labels.
func (c *change) restate(rel, from *catalog.Relation, old *bind.Binder) error {
	return each(storedTexts(rel, from), func(t storedText) error {
		node, err := parser.ParseExpr(*t.sql)
		if err != nil {
			return err
		}
		stored, err := t.bind(old, from, node)
		if err != nil {
			return unplaced(err)
		}
		columns := slices.Clone(stored.Columns)
		for i, column := range rel.Columns {
			if slot := int(plan.TableColumn(i)); slot < len(columns) {
				columns[slot].Name = column.Name
			}
		}
		*t.sql = sqltext.Stored(c.retype(stored.Expr), columns, c.names.SchemaName)
		return nil
	})
}

// retype returns e with the present form of each type whose name it prints.
func (c *change) retype(e plan.Expr) plan.Expr {
	e = plan.MapOperands(e, c.retype)
	if e.Type().OID < catalog.FirstUserOID {
		return e
	}
	now := plan.Typed{T: c.names.Type(e.Type().OID)}
	switch e := e.(type) {
	case *plan.Const:
		return plan.NewConst(now.T, e.Value)
	case *plan.Cast:
		cast := *e
		cast.Typed = now
		return &cast
	case *plan.MakeArray:
		return &plan.MakeArray{Typed: now, Elems: e.Elems, Nested: e.Nested}
	case *plan.MakeRow:
		return &plan.MakeRow{Typed: now, Fields: e.Fields}
	}
	return e
}

// renaming runs rename, which changes how some types or their values are
// spelled, and then mends the expressions that mention them.
func (c *change) renaming(holders []catalog.OID, rename func() error) error {
	if err := each(holders, func(oid catalog.OID) error { return c.lockObject(oid, txn.AccessExclusive) }); err != nil {
		return err
	}
	var users []catalog.OID
	for _, holder := range holders {
		for _, d := range c.names.Dependents(holder) {
			if rel := c.names.Relation(d.Dependent.Holder); rel != nil && c.spells(rel, holder) {
				users = appendNew(users, rel.OID)
			}
		}
	}
	if err := each(users, func(oid catalog.OID) error { return c.lockID(descriptorLock|uint64(oid), txn.Exclusive) }); err != nil {
		return err
	}
	before, old := c.names, c.binder()
	if err := rename(); err != nil {
		return err
	}
	return each(users, func(oid catalog.OID) error {
		if before.Relation(oid) == nil {
			return nil
		}
		return update(c, oid, func(rel *catalog.Relation) error { return c.restate(rel, before.Relation(oid), old) })
	})
}

// spells reports whether an expression of rel mentions a type that holder holds.
func (c *change) spells(rel *catalog.Relation, holder catalog.OID) bool {
	var oids []catalog.OID
	for _, column := range rel.Columns {
		oids = append(oids, column.Mentions.Objects...)
	}
	for _, check := range rel.Checks {
		oids = append(oids, check.Mentions.Objects...)
	}
	for i := range rel.Indexes {
		oids = append(oids, rel.Indexes[i].Mentions.Objects...)
	}
	return slices.ContainsFunc(oids, func(oid catalog.OID) bool { return c.names.Holder(oid) == holder && c.names.Type(oid) != nil })
}

// unplaced clears the position of an error in a text other than the statement's.
func unplaced(err error) error {
	if e, ok := errors.AsType[*sqlerr.Error](err); ok {
		e.Position = 0
	}
	return err
}
