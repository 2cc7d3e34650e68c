package bind

import (
	"fmt"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// maxColumns is PostgreSQL's limit for a select list.
const maxColumns = 1664

// typedSelect binds a query whose untyped columns become text.
func (b *builder) typedSelect(s *pg.SelectStmt, inherited []*pg.LockingClause) *result {
	r := b.selectStmt(s, inherited)
	b.settleColumns(r.columns)
	return r
}

func (b *builder) settleColumns(columns []column) {
	for i := range columns {
		columns[i].expr = b.settle(columns[i].expr)
	}
}

// selectStmt binds a SELECT, VALUES or set operation as a new query level. An
// enclosing FOR UPDATE that covers it is passed in inherited.
func (b *builder) selectStmt(s *pg.SelectStmt, inherited []*pg.LockingClause) *result {
	if s.IntoClause != nil {
		b.failf(s.IntoClause.Rel.Location, sqlerr.SyntaxError, "SELECT ... INTO is not allowed here")
	}
	defer b.enter()()
	b.declareLocking(s.LockingClause, inherited)
	with := b.with(s.WithClause)
	if s.Op != pg.SetOperation_SETOP_NONE {
		return b.wrap(with, b.orderSetOperation(s, b.setOperation(s)))
	}
	return b.wrap(with, b.plainSelect(s))
}

// plainSelect binds every clause first, and then stacks their nodes in the order that SQL runs them.
func (b *builder) plainSelect(s *pg.SelectStmt) *result {
	l := b.level
	var from fromItem
	var targets []column
	if s.ValuesLists != nil && s.LockingClause != nil {
		b.failf(nowhere, sqlerr.FeatureNotSupported, "row locking cannot be applied to VALUES")
	}
	if s.ValuesLists != nil {
		from = b.values(s.ValuesLists)
		targets = b.star(l.sources[0], nowhere)
	} else {
		from = b.fromClause(s.FromClause, fromItem{})
		b.declareWindows(s.WindowClause)
		targets = b.targetList(inSelect, s.TargetList)
	}
	where := b.condition(inWhere, s.WhereClause)
	having := b.condition(inHaving, s.HavingClause)
	out := b.output(s, targets)
	groups := b.groupBy(s, targets)

	input := filtered(from.node, where)
	grouped := s.GroupClause != nil || having != nil || len(l.aggregates) > 0 || len(l.groupings) > 0
	if grouped {
		input = filtered(groups.build(input), groups.rewrite(having))
		b.rewriteAboveGroups(out, groups.rewrite)
	}
	if len(l.locking) > 0 {
		out.lock = b.lockNode(s, grouped, append(from.conditions, plan.Conjuncts(b.again(where, s.WhereClause))...))
	}
	if s == b.cursor && !grouped && s.DistinctClause == nil && len(l.windows.nodes) == 0 {
		out.targets = append(out.targets, b.locators(from.node)...)
	}
	return out.build(b.expandSets(b.buildWindows(input), nil))
}

func (b *builder) rewriteAboveGroups(out *output, rewrite func(plan.Expr) plan.Expr) {
	// One expression may stand in several lists, and must still be one afterwards.
	done := map[plan.Expr]plan.Expr{}
	each := func(e *plan.Expr) {
		if done[*e] == nil {
			done[*e] = rewrite(*e)
		}
		*e = done[*e]
	}
	out.exprs(each)
	for _, w := range b.level.windows.nodes {
		plan.Exprs(w, each)
	}
	for i := range b.level.sets {
		if s := &b.level.sets[i]; !s.expanded {
			each(&s.call)
		}
	}
}

// again returns a WHERE condition for use in a second place. A subquery cannot be shared, so it is bound anew.
func (b *builder) again(where plan.Expr, node *pg.Node) plan.Expr {
	if plan.HasSubquery(where) {
		return b.condition(inWhere, node)
	}
	return where
}

func filtered(input plan.Node, condition plan.Expr) plan.Node {
	if condition == nil {
		return input
	}
	return &plan.Filter{Input: input, Condition: condition}
}

func (b *builder) targetList(c *clause, list []*pg.Node) []column {
	defer b.within(c)()
	targets := make([]column, 0, len(list))
	for _, node := range list {
		target := node.GetResTarget()
		columns, star := b.expand(target.Val)
		if !star {
			columns[0].name, columns[0].written, columns[0].hidden = targetName(target), target.Val, false
		}
		if targets = append(targets, columns...); len(targets) > maxColumns {
			b.failf(target.Location, sqlerr.TooManyColumns, "target lists can have at most %d entries", maxColumns)
		}
	}
	return targets
}

// values binds VALUES as the one FROM item of the current level.
func (b *builder) values(lists []*pg.Node) fromItem {
	defer b.within(inValues)()
	node := &plan.Values{Rows: make([][]plan.Expr, len(lists))}
	for i, list := range lists {
		items := list.GetList().Items
		if node.Rows[i] = b.expandAll(items); len(node.Rows[i]) != len(node.Rows[0]) {
			b.failf(location(items[0]), sqlerr.SyntaxError, "VALUES lists must all be the same length")
		}
	}
	s := &source{name: "*VALUES*"}
	cells := make([]plan.Expr, len(lists))
	for i := range node.Rows[0] {
		for j, row := range node.Rows {
			cells[j] = b.settleRow(row[i])
		}
		t, field := b.unify(cells, "VALUES", nowhere)
		for j, row := range node.Rows {
			row[i] = cells[j]
		}
		f := types.Field{Name: fmt.Sprint("column", i+1), Type: t, Typmod: commonTypmod(cells)}
		s.columns = append(s.columns, column{name: f.Name, expr: b.markField(b.newColumn(roleInput, s.name, f), field)})
	}
	node.Columns = slotsOf(s.columns)
	item := b.leaf(node, s)
	b.level.sources = item.sources
	return item
}

// settleRow settles e only if it is a row.
func (b *builder) settleRow(e plan.Expr) plan.Expr {
	if e.Type().IsRow() {
		return b.settle(e)
	}
	return e
}
