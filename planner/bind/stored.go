package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Stored is an expression of a table's definition, bound over the table's own frame.
type Stored struct {
	Expr plan.Expr
	// Columns describes that frame.
	Columns []plan.ColumnInfo
}

// Default binds the default of a column.
func (bd *Binder) Default(node *pg.Node, c *catalog.Column) (*Stored, error) {
	return bd.stored(&catalog.Relation{}, func(b *builder) plan.Expr { return b.forColumn(inDefault, node, c) })
}

// Check binds a CHECK constraint.
func (bd *Binder) Check(rel *catalog.Relation, node *pg.Node) (*Stored, error) {
	return bd.stored(rel, func(b *builder) plan.Expr { return b.condition(inCheck, node) })
}

// IndexExpr binds a key of an index.
func (bd *Binder) IndexExpr(rel *catalog.Relation, node *pg.Node) (*Stored, error) {
	return bd.stored(rel, func(b *builder) plan.Expr { return b.immutable(inIndex, b.settle(b.exprIn(inIndex, node))) })
}

// IndexPredicate binds the condition of a partial index.
func (bd *Binder) IndexPredicate(rel *catalog.Relation, node *pg.Node) (*Stored, error) {
	return bd.stored(rel, func(b *builder) plan.Expr { return b.immutable(inPredicate, b.condition(inPredicate, node)) })
}

// Generated binds the expression of a generated column.
func (bd *Binder) Generated(rel *catalog.Relation, node *pg.Node, c *catalog.Column) (*Stored, error) {
	return bd.stored(rel, func(b *builder) plan.Expr {
		e := b.forColumn(inGenerated, node, c)
		for i, other := range rel.Columns {
			if (other.Generated != "" || other.Name == c.Name) && reads(e, plan.TableColumn(i)) {
				b.failf(location(node), sqlerr.InvalidObjectDefinition, `cannot use generated column "%s" in column generation expression`, other.Name)
			}
		}
		return b.immutable(inGenerated, e)
	})
}

// Transform binds the expression that gives a column's values its new type, that of c.
func (bd *Binder) Transform(rel *catalog.Relation, node *pg.Node, c *catalog.Column) (*Stored, error) {
	return bd.stored(rel, func(b *builder) plan.Expr { return b.forColumn(inTransform, node, c) })
}

func (bd *Binder) stored(rel *catalog.Relation, bind func(*builder) plan.Expr) (s *Stored, err error) {
	defer catch(&err)
	b := bd.tableBuilder(rel, rel.Name)
	e := bind(b)
	return &Stored{Expr: e, Columns: b.query.Columns}, nil
}

// tableBuilder returns a builder whose frame starts with the columns of rel.
func (bd *Binder) tableBuilder(rel *catalog.Relation, name string) *builder {
	b := bd.newBuilder()
	b.query.Columns = make([]plan.ColumnInfo, 1)
	b.enter()
	b.level.sources = []*source{b.tableSource(rel, &pg.RangeVar{Relname: name}, b.tableSlots(rel, rel.Name))}
	return b
}

func (b *builder) forColumn(in *clause, node *pg.Node, c *catalog.Column) plan.Expr {
	return b.convert(destination{name: c.Name, loc: nowhere, column: c}, b.exprIn(in, node))
}

func (b *builder) immutable(in *clause, e plan.Expr) plan.Expr {
	if plan.VolatilityOf(e) != function.Immutable {
		b.failf(nowhere, sqlerr.InvalidObjectDefinition, "functions in %s must be marked IMMUTABLE", in.name)
	}
	return e
}

func (b *builder) parseStored(sql string) *pg.Node {
	node, err := parser.ParseExpr(sql)
	b.check(nowhere, err)
	return node
}

// columnDefault binds the stored default of a column in the current frame, or returns nil if it has none.
func (b *builder) columnDefault(c *catalog.Column) plan.Expr {
	defer func(t *sourceText) { b.text = t }(b.text)
	b.text = &sourceText{stored: true}
	switch {
	case c.Identity != 0:
		next := b.builtin("pgdoc_identity", plan.NewConst(types.RegClass, types.NewInt(int64(c.Sequence))))
		return b.convert(destination{name: c.Name, loc: nowhere, column: c}, next)
	case c.Default != "":
		return b.forColumn(inDefault, b.parseStored(c.Default), c)
	}
	return nil
}

// Table binds every stored expression of a table.
func (bd *Binder) Table(rel *catalog.Relation) (t *plan.Table, err error) {
	defer catch(&err)
	return bd.newBuilder().table(rel, true), nil
}

// table binds the indexes of a table, and if it is to be written, its other expressions too.
func (b *builder) table(rel *catalog.Relation, written bool) *plan.Table {
	b = b.tableBuilder(rel, "") // nameless, so that the table's name cannot hide a field
	b.text.stored = true
	t := &plan.Table{Relation: rel, Defaults: make([]plan.Expr, len(rel.Columns)), Generated: make([]plan.Expr, len(rel.Columns))}
	for i := range rel.Indexes {
		t.BoundIndexes = append(t.BoundIndexes, b.index(rel, &rel.Indexes[i]))
	}
	if written {
		for _, check := range rel.Checks {
			t.BoundChecks = append(t.BoundChecks, b.condition(inCheck, b.parseStored(check.Expr)))
		}
		for i := range rel.Columns {
			c := &rel.Columns[i]
			if t.Defaults[i] = b.columnDefault(c); c.Generated != "" {
				t.Generated[i] = b.forColumn(inGenerated, b.parseStored(c.Generated), c)
			}
		}
	}
	t.Width = len(b.query.Columns)
	return t
}

func (b *builder) index(rel *catalog.Relation, index *catalog.Index) *plan.Index {
	bound := &plan.Index{Index: index}
	for _, key := range index.Keys {
		if key.Column != 0 {
			bound.Exprs = append(bound.Exprs, b.level.sources[0].slots[rel.Ordinal(key.Column)].expr)
		} else {
			bound.Exprs = append(bound.Exprs, b.settle(b.exprIn(inIndex, b.parseStored(key.Expr))))
		}
	}
	if index.Predicate != "" {
		bound.Where = b.condition(inPredicate, b.parseStored(index.Predicate))
	}
	return bound
}
