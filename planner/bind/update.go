package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// victims is the rows that an UPDATE or a DELETE finds.
type victims struct {
	input   plan.Node
	target  plan.Target
	slots   []column
	recheck plan.Expr
}

// victims binds the table, FROM and WHERE. It leaves the target as the first source in reach.
func (b *builder) victims(t *target, from []*pg.Node, where *pg.Node) victims {
	if current := where.GetCurrentOfExpr(); current != nil {
		return b.currentOf(t, from, current.CursorName)
	}
	alias := aliasOf(t.name)
	v := victims{slots: b.tableSlots(t.table.Relation, alias)}
	scan := &plan.Scan{Table: t.table, Alias: alias, Columns: slotsOf(v.slots)}
	v.target = b.targetOf(scan)
	row := b.rowOf(t, v.slots, false)

	row.source.scan, row.source.barred = scan, true
	item := b.fromClause(from, b.leaf(row.filter(scan), row.source))
	row.source.barred = false
	condition := b.condition(inWhere, where)
	v.input = filtered(item.node, condition)
	v.recheck = plan.Conjoin(append(b.rowOf(t, v.slots, false).visible, plan.Conjuncts(b.again(condition, where))...))
	return v
}

func (b *builder) delete(s *pg.DeleteStmt) *result {
	defer b.enter()()
	with := b.with(s.WithClause)
	v := b.victims(b.target(s.Relation, catalog.Delete), s.UsingClause, s.WhereClause)
	node := &plan.Delete{Input: v.input, Target: v.target, Recheck: v.recheck}
	return b.wrap(with, b.returning(node, s.ReturningList, b.level.sources))
}

func (b *builder) update(s *pg.UpdateStmt) *result {
	defer b.enter()()
	with := b.with(s.WithClause)
	t := b.target(s.Relation, catalog.Update)
	v := b.victims(t, s.FromClause, s.WhereClause)
	p := &projection{builder: b}
	node := &plan.Update{Target: v.target, Recheck: v.recheck, Set: b.assignments(t, s.TargetList, v.slots, p)}
	node.Input = p.over(v.input)
	sources := slices.Clone(b.level.sources)
	node.Written, sources[0] = b.written(t)
	return b.wrap(with, b.returning(node, s.ReturningList, sources))
}

// assignments binds a SET list, given the row as it is. Rows that must be
// computed just once go into p, if there is one.
func (b *builder) assignments(t *target, list []*pg.Node, old []column, p *projection) []plan.Expr {
	defer b.within(inUpdate)()
	set := make([]plan.Expr, len(old))
	var destinations []destination
	var values, row []plan.Expr
	for _, node := range list {
		n := node.GetResTarget()
		var value plan.Expr
		if multi := n.Val.GetMultiAssignRef(); multi != nil {
			if multi.Colno == 1 {
				row = b.assignedRow(multi, p)
			}
			value = row[multi.Colno-1]
		} else if n.Val.GetSetToDefault() == nil {
			value = b.expr(n.Val)
		}
		if t.rel.HasSystemColumn(n.Name) && !t.rel.Document {
			b.failf(n.Location, sqlerr.FeatureNotSupported, `cannot assign to system column "%s"`, n.Name)
		}
		d := b.destination(t, n.Name, n.Indirection, n.Location)
		if value == nil && t.base != nil && d.wholeColumn() && !alwaysGenerated(d.column) {
			// Unlike INSERT, UPDATE does not fall back on the default of what is beneath a view.
			value = cmp.Or(b.columnDefault(&t.rel.Columns[t.rel.OrdinalOf(n.Name)]), plan.Expr(null(d.column.Type)))
		} else if value == nil {
			value = b.defaultFor(t, d)
		} else if value = b.convert(d, value); alwaysGenerated(d.column) {
			b.refuseGenerated(d, `column "%s" can only be updated to DEFAULT`)
		}
		if slices.ContainsFunc(destinations, d.overlaps) {
			b.failf(nowhere, sqlerr.SyntaxError, `multiple assignments to same column "%s"`, n.Name)
		}
		if destinations, values = append(destinations, d), append(values, value); d.wholeColumn() {
			set[d.ordinal] = value
		}
	}
	for i, d := range destinations {
		if d.wholeColumn() {
			continue
		}
		if set[d.ordinal] == nil {
			set[d.ordinal] = old[d.ordinal].expr
		}
		set[d.ordinal] = b.store(d, set[d.ordinal], values[i])
	}
	return set
}

// assignedRow binds the right side of SET (a, b) = ..., with nil for DEFAULT.
func (b *builder) assignedRow(n *pg.MultiAssignRef, p *projection) (row []plan.Expr) {
	loc := location(n.Source)
	switch sub := n.Source.GetSubLink(); {
	case n.Source.GetRowExpr() != nil:
		row = b.valuesOrDefaults(n.Source.GetRowExpr().Args)
	case sub.GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK:
		row = b.subqueryColumns(sub, p)
	default:
		b.failf(loc, sqlerr.FeatureNotSupported, "source for a multiple-column UPDATE item must be a sub-SELECT or ROW() expression")
	}
	if len(row) != int(n.Ncolumns) {
		b.failf(loc, sqlerr.SyntaxError, "number of columns does not match number of values")
	}
	return row
}

// subqueryColumns returns each column of a subquery of one row. They are
// separate subqueries, which see the row as locked, unless that could tear a volatile row.
func (b *builder) subqueryColumns(n *pg.SubLink, p *projection) []plan.Expr {
	r := b.subselect(n)
	row := make([]plan.Expr, len(r.columns))
	whole := b.scalarSubquery(r, makeRow(r.columns))
	volatile := len(row) > 1 && plan.VolatilityOf(whole) == function.Volatile
	if volatile && p == nil {
		b.unsupported(n.Location, "a volatile subquery for several columns in ON CONFLICT or MERGE")
	}
	for i := range row {
		if volatile {
			row[i] = nthField(p.stable(whole), i)
			continue
		}
		if i > 0 {
			r = b.subselect(n)
		}
		row[i] = b.scalarSubquery(r, r.columns[i].expr)
	}
	return row
}
