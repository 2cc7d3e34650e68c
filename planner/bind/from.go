package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// fromItem is a bound part of FROM. The last of its sources has all of its columns.
type fromItem struct {
	node    plan.Node
	sources []*source
	// conditions are those of its inner joins that hold for each of its rows.
	conditions []plan.Expr
}

func (b *builder) leaf(node plan.Node, s *source) fromItem {
	b.level.all = append(b.level.all, s)
	return fromItem{node: node, sources: []*source{s}}
}

// fromClause joins a list of items onto from, which may be empty, and brings them into reach.
func (b *builder) fromClause(list []*pg.Node, from fromItem) fromItem {
	for _, node := range list {
		item := b.fromItem(node, from.sources)
		from.sources = b.combine(from.sources, item.sources)
		from.conditions = append(from.conditions, item.conditions...)
		if from.node == nil {
			from.node = item.node
		} else {
			from.node = &plan.Join{Left: from.node, Right: item.node}
		}
	}
	if from.node == nil {
		from.node = oneRow()
	}
	b.level.sources = from.sources
	return from
}

// fromItem binds one item; if it is lateral, it can read the sources to its left.
func (b *builder) fromItem(node *pg.Node, left []*source) fromItem {
	b.level.sources = nil
	switch n := node.Node.(type) {
	case *pg.Node_RangeVar:
		return b.namedItem(n.RangeVar)
	case *pg.Node_RangeTableSample:
		return b.sample(n.RangeTableSample, left)
	case *pg.Node_JoinExpr:
		return b.join(n.JoinExpr, left)
	case *pg.Node_RangeFunction:
		b.level.sources = left
		return b.tableFunctions(n.RangeFunction)
	case *pg.Node_RangeSubselect:
		sub := n.RangeSubselect
		if sub.Alias == nil {
			b.check(nowhere, sqlerr.New(sqlerr.SyntaxError, "subquery in FROM must have an alias").WithHint("Write FROM (SELECT ...) AS name."))
		}
		if sub.Lateral {
			b.level.sources = left
		}
		r := b.typedSelect(sub.Subquery.GetSelectStmt(), b.lockingFor(sub.Alias.Aliasname))
		return b.derived(r, &source{}, sub.Alias)
	}
	panic(b.unsupportedNode(node))
}

// derived makes a FROM item of a subquery, with a new column for each of its results.
func (b *builder) derived(r *result, s *source, alias *pg.Alias) fromItem {
	if s.columns == nil {
		for _, c := range r.columns {
			s.columns = append(s.columns, column{name: c.name, expr: c.expr, table: c.table, number: c.number})
		}
	}
	b.rename(s, alias)
	p := projection{builder: b}
	for i := range s.columns {
		c := &s.columns[i]
		c.expr = p.add(roleInput, s.name, c.name, c.expr)
	}
	return b.leaf(p.over(r.input), s)
}

func aliasOf(n *pg.RangeVar) string {
	if n.Alias != nil {
		return n.Alias.Aliasname
	}
	return n.Relname
}

func (b *builder) namedItem(n *pg.RangeVar) fromItem {
	if c := b.findCTE(n); c != nil {
		return b.scanCTE(c, n)
	}
	rel := b.relation(n)
	use := b.use(rel, catalog.Select)
	locking := b.lockingFor(aliasOf(n))
	b.query.Uses[use].LocksRows = b.query.Uses[use].LocksRows || len(locking) > 0
	if rel.Kind == catalog.KindView && rel.View != nil {
		r := b.viewBody(rel, locking)
		return b.derived(r, b.relationSource(rel, n, exprsOf(r.columns)), n.Alias)
	}
	slots := b.tableSlots(rel, aliasOf(n))
	s := b.tableSource(rel, n, slots)
	scan := &plan.Scan{Table: b.table(rel, len(locking) > 0), Alias: aliasOf(n), Columns: slotsOf(slots)}
	if s.scan = scan; len(locking) > 0 {
		b.lockScan(scan, s, locking)
	}
	return b.leaf(scan, s)
}

// tableSlots adds a slot for each column of a table.
func (b *builder) tableSlots(rel *catalog.Relation, alias string) []column {
	slots := make([]column, len(rel.Columns))
	for i, c := range rel.Columns {
		slots[i] = column{name: c.Name, expr: b.newColumn(roleInput, alias, types.Field{Name: c.Name, Type: c.Type, Typmod: c.Typmod})}
	}
	return slots
}

// tableSource returns the source that n names, over a table's slots.
func (b *builder) tableSource(rel *catalog.Relation, n *pg.RangeVar, slots []column) *source {
	s := b.relationSource(rel, n, exprsOf(slots))
	s.slots = slots
	b.rename(s, n.Alias)
	return s
}

// relationSource returns the source for a table or view whose columns, by ordinal, are exprs.
func (b *builder) relationSource(rel *catalog.Relation, n *pg.RangeVar, exprs []plan.Expr) *source {
	s := &source{name: n.Relname, relation: rel, columns: make([]column, len(rel.Columns))}
	for i, c := range rel.Columns {
		s.columns[i] = column{name: c.Name, expr: exprs[i], table: rel.OID, number: c.Number}
	}
	b.text.pinColumns(s, n)
	if rel.Document {
		number := rel.Columns[rel.OrdinalOf(catalog.DocumentColumn)].Number
		s.doc = new(s.columns[slices.IndexFunc(s.columns, func(c column) bool { return c.number == number })])
		b.documents[s.doc.expr] = true
	}
	return s
}

func (b *builder) relation(n *pg.RangeVar) *catalog.Relation {
	if t := b.text; t.view != nil && !t.defining {
		if rel := b.Catalog.Relation(t.view.Relations[n.Location].OID); rel != nil {
			return rel
		}
	}
	name := n.Relname
	if n.Schemaname != "" {
		name = n.Schemaname + "." + name
	}
	if n.Catalogname != "" {
		b.qualified([]string{n.Catalogname, n.Schemaname, n.Relname}, n.Location)
	}
	rel, err := b.Catalog.LookupRelation(n.Schemaname, n.Relname)
	if sqlerr.CodeOf(err) != sqlerr.InvalidSchemaName {
		b.check(n.Location, err)
	}
	if rel == nil {
		b.failf(n.Location, sqlerr.UndefinedTable, `relation "%s" does not exist`, name)
	}
	return rel
}
