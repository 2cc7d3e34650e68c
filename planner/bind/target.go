package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// target is what a statement writes: a table, or a simple view of another target.
type target struct {
	name *pg.RangeVar
	rel  *catalog.Relation
	// table is the stored table beneath any views.
	table *plan.Table
	// ordinals has, for each column of rel, the column of table that it is, or -1.
	ordinals []int
	// use is rel's place in the query's Uses.
	use int

	// For a view, its query and the target that the query reads.
	query *pg.SelectStmt
	base  *target
}

// Writable reports whether rows can be deleted from a relation, and which of its columns can be written.
func (bd *Binder) Writable(rel *catalog.Relation) (rows bool, columns []bool) {
	var refusal error
	defer catch(&refusal)
	columns = make([]bool, len(rel.Columns))
	b := bd.newBuilder()
	defer b.enter()()
	for i, ordinal := range b.targetFor(rel, &pg.RangeVar{Relname: rel.Name}, catalog.Delete).ordinals {
		columns[i] = ordinal >= 0
	}
	return true, columns
}

func (b *builder) target(n *pg.RangeVar, needs catalog.Privilege) *target {
	return b.targetFor(b.relation(n), n, needs)
}

func (b *builder) targetFor(rel *catalog.Relation, n *pg.RangeVar, needs catalog.Privilege) *target {
	b.query.Writes = true
	t := &target{name: n, rel: rel, use: b.use(rel, needs)}
	switch {
	case rel.System:
		b.failf(n.Location, sqlerr.InsufficientPrivilege, `permission denied: "%s" is a system catalog`, rel.Name)
	case rel.Kind == catalog.KindSequence:
		b.failf(n.Location, sqlerr.WrongObjectType, `cannot change sequence "%s"`, rel.Name)
	case rel.IsMaterialized() && needs != 0: // only REFRESH needs no privilege
		b.failf(n.Location, sqlerr.WrongObjectType, `cannot change materialized view "%s"`, rel.Name)
	case rel.Kind == catalog.KindView:
		b.openView(t, needs)
		return t
	}
	t.table = b.table(rel, true)
	for i := range rel.Columns {
		t.ordinals = append(t.ordinals, i)
	}
	return t
}

// openView finds the table beneath a view, which must show its rows one for one.
func (b *builder) openView(t *target, needs catalog.Privilege) {
	leave := b.enterView(t.rel)
	s := b.parseView(t.rel.View)
	if len(s.FromClause) != 1 || s.FromClause[0].GetRangeVar() == nil || s.WithClause != nil || s.DistinctClause != nil ||
		s.GroupClause != nil || s.HavingClause != nil || s.LimitCount != nil || s.LimitOffset != nil {
		panic(b.notUpdatable(t.rel))
	}
	if base := b.relation(s.FromClause[0].GetRangeVar()); base.IsMaterialized() || base.Kind == catalog.KindSequence {
		panic(b.notUpdatable(t.rel))
	}
	t.query, t.base = s, b.target(s.FromClause[0].GetRangeVar(), needs)
	t.table = t.base.table
	leave()

	slots := b.tableSlots(t.table.Relation, "")
	for _, c := range b.rowOf(t, slots, false).source.columns {
		t.ordinals = append(t.ordinals, slices.IndexFunc(slots, func(slot column) bool { return slot.expr == c.expr }))
	}
	if needs != catalog.Delete && !slices.ContainsFunc(t.ordinals, func(ordinal int) bool { return ordinal >= 0 }) {
		panic(b.notUpdatable(t.rel))
	}
}

func (b *builder) notUpdatable(view *catalog.Relation) failure {
	return b.fault(nowhere, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot change view "%s"`, view.Name).
		WithDetail("Only a view of one table, without WITH, DISTINCT, grouping, windows, sets or LIMIT, can be written through."))
}

// targetRow is a stored row as a target shows it.
type targetRow struct {
	source *source
	// visible has the conditions of the views, and checks those that WITH CHECK OPTION enforces.
	visible []plan.Expr
	checks  []plan.ViewCheck
	// fenced counts the leading conditions, which must hold before any other is tested.
	fenced int
}

// rowOf binds t over the slots of a stored row. cascaded is set beneath a view WITH CASCADED CHECK OPTION.
func (b *builder) rowOf(t *target, slots []column, cascaded bool) (row targetRow) {
	if t.base == nil {
		row.source = b.tableSource(t.rel, t.name, slots)
	} else {
		var exprs []plan.Expr
		row, exprs = b.viewRow(t, slots, cascaded)
		row.source = b.relationSource(t.rel, t.name, exprs)
		b.rename(row.source, t.name.Alias)
	}
	row.source.onRead = func() { b.query.Uses[t.use].Needs |= catalog.Select }
	return row
}

func (b *builder) viewRow(t *target, slots []column, cascaded bool) (targetRow, []plan.Expr) {
	defer b.enterView(t.rel)()
	option := t.rel.View.CheckOption
	defer b.enter()()
	row := b.rowOf(t.base, slots, cascaded || option == "cascaded")
	l := b.level
	l.sources = []*source{row.source}
	b.declareWindows(t.query.WindowClause)
	columns := b.targetList(inSelect, t.query.TargetList)
	b.settleColumns(columns)
	if len(l.aggregates) > 0 || len(l.windows.nodes) > 0 || len(l.sets) > 0 {
		panic(b.notUpdatable(t.rel))
	}
	if where := b.condition(inWhere, t.query.WhereClause); where != nil {
		row.visible = append(row.visible, where)
		if cascaded || option != "" {
			row.checks = append(row.checks, plan.ViewCheck{View: t.rel.Name, Condition: where})
		}
	}
	if t.rel.View.SecurityBarrier {
		row.fenced = len(row.visible)
	}
	return row, exprsOf(columns)
}

// filter passes the rows of a scan that the target shows.
func (row targetRow) filter(scan plan.Node) plan.Node {
	for _, condition := range row.visible[:row.fenced] {
		scan = fence(filtered(scan, condition))
	}
	return filtered(scan, plan.Conjoin(row.visible[row.fenced:]))
}

// written adds the slots for the row that a write stores, and returns that row as the target shows it.
func (b *builder) written(t *target) (plan.Written, *source) {
	slots := b.tableSlots(t.table.Relation, aliasOf(t.name))
	row := b.rowOf(t, slots, false)
	return plan.Written{New: slotsOf(slots), ViewChecks: row.checks}, row.source
}

// returning binds a RETURNING list over sources.
func (b *builder) returning(node plan.Node, list []*pg.Node, sources []*source) *result {
	r := &result{input: node}
	if list != nil {
		b.level.sources = sources
		r.columns = b.targetList(inReturning, list)
		b.settleColumns(r.columns)
	}
	return r
}
