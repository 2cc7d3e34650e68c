package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// InsertInto extends a bound SELECT to store its rows in the leading columns of a new table.
func (bd *Binder) InsertInto(rel *catalog.Relation, source *plan.Query) (q *plan.Query, err error) {
	defer catch(&err)
	b := bd.newBuilder()
	b.query, b.slots = source, make([]slot, max(1, len(source.Columns)))
	b.declareParams(source.Params)
	defer b.enter()()
	ins := b.newInsertion(b.targetFor(rel, &pg.RangeVar{Relname: rel.Name}, 0), nil)
	r := &result{input: source.Input}
	for _, e := range source.Exprs {
		r.columns = append(r.columns, column{expr: e})
	}
	node, _ := ins.build(ins.fromQuery(r))
	source.Output = nil
	return b.finish(plan.CommandInsert, &result{input: node}), nil
}

// insertion builds an Insert.
type insertion struct {
	*builder
	target       *target
	destinations []destination
	// listed is set if the statement names the destinations.
	listed   bool
	override pg.OverridingKind
}

func (b *builder) insert(s *pg.InsertStmt) *result {
	defer b.enter()()
	with := b.with(s.WithClause)
	needs := catalog.Insert
	if s.OnConflictClause.GetAction() == pg.OnConflictAction_ONCONFLICT_UPDATE {
		needs |= catalog.Update
	}
	ins := b.newInsertion(b.target(s.Relation, needs), s.Cols)
	ins.override = s.Override
	node, stored := ins.build(ins.rows(s.SelectStmt.GetSelectStmt()))
	// Clients tell an inserted row from an updated one by RETURNING xmax = 0.
	stored.xmax = plan.NewConst(types.XID, types.NewInt(0))
	if s.OnConflictClause != nil {
		node.OnConflict = b.onConflict(ins.target, s.OnConflictClause)
		updated := b.newSlot(types.Bool)
		node.OnConflict.Updated = updated.ID
		when := plan.When{Condition: updated, Result: plan.NewConst(types.XID, types.NewInt(1))}
		stored.xmax = &plan.Case{Typed: typed(types.XID), Whens: []plan.When{when}, Else: stored.xmax}
	}
	return b.wrap(with, b.returning(node, s.ReturningList, []*source{stored}))
}

func (b *builder) newInsertion(t *target, list []*pg.Node) *insertion {
	ins := &insertion{builder: b, target: t, listed: list != nil}
	for _, node := range list {
		n := node.GetResTarget()
		ins.add(b.destination(t, n.Name, n.Indirection, n.Location))
	}
	return ins
}

func (ins *insertion) add(d destination) {
	switch i := slices.IndexFunc(ins.destinations, d.overlaps); {
	case i < 0:
		ins.destinations = append(ins.destinations, d)
	case ins.destinations[i].name == d.name:
		ins.failf(d.loc, sqlerr.DuplicateColumn, `column "%s" specified more than once`, d.name)
	default: // a view shows the column twice
		ins.failf(d.loc, sqlerr.SyntaxError, `multiple assignments to same column "%s"`, d.column.Name)
	}
}

// expect checks the number of values in a row, which without a list picks the leading columns.
func (ins *insertion) expect(n int) {
	if columns := ins.target.rel.Columns; !ins.listed {
		for _, c := range columns[:min(n, len(columns))] {
			ins.add(ins.destination(ins.target, c.Name, nil, nowhere))
		}
	}
	switch {
	case n > len(ins.destinations):
		ins.failf(nowhere, sqlerr.SyntaxError, "INSERT has more expressions than target columns")
	case n < len(ins.destinations):
		ins.failf(ins.destinations[n].loc, sqlerr.SyntaxError, "INSERT has more target columns than expressions")
	}
}

// rows binds the source of an INSERT. It returns a value for each destination, nil for the default.
func (ins *insertion) rows(s *pg.SelectStmt) (plan.Node, []plan.Expr) {
	switch {
	case s == nil:
		return oneRow(), nil
	case s.ValuesLists == nil || s.WithClause != nil || s.SortClause != nil || s.LimitCount != nil || s.LimitOffset != nil:
		return ins.fromQuery(ins.selectStmt(s, nil))
	case len(s.ValuesLists) == 1:
		values := ins.bindRow(inInsertRow, s.ValuesLists[0])
		ins.expect(len(values))
		return ins.expandSets(oneRow(), nil), ins.convertRow(values)
	}
	return ins.fromValues(s.ValuesLists)
}

func (ins *insertion) fromQuery(r *result) (plan.Node, []plan.Expr) {
	ins.expect(len(r.columns))
	return r.input, ins.convertRow(exprsOf(r.columns))
}

func (ins *insertion) bindRow(c *clause, list *pg.Node) []plan.Expr {
	defer ins.within(c)()
	return ins.valuesOrDefaults(list.GetList().Items)
}

func (ins *insertion) convertRow(values []plan.Expr) []plan.Expr {
	for i, d := range ins.destinations {
		if values[i] == nil {
			continue
		}
		values[i] = ins.convert(d, values[i])
		switch identity := d.column.Identity != 0; {
		case identity && ins.override == pg.OverridingKind_OVERRIDING_USER_VALUE:
			values[i] = nil
		case identity && ins.override == pg.OverridingKind_OVERRIDING_SYSTEM_VALUE:
		case alwaysGenerated(d.column):
			ins.refuseGenerated(d, `cannot insert a non-DEFAULT value into column "%s"`)
		}
	}
	return values
}

func (ins *insertion) fromValues(lists []*pg.Node) (plan.Node, []plan.Expr) {
	rows := make([][]plan.Expr, len(lists))
	for i, list := range lists {
		rows[i] = ins.bindRow(inValues, list)
		if i == 0 {
			ins.expect(len(rows[0]))
		} else if len(rows[i]) != len(rows[0]) {
			ins.failf(location(list.GetList().Items[0]), sqlerr.SyntaxError, "VALUES lists must all be the same length")
		}
		ins.convertRow(rows[i])
	}
	node := &plan.Values{Rows: make([][]plan.Expr, len(rows))}
	values := make([]plan.Expr, len(ins.destinations))
	for i, d := range ins.destinations {
		given := slices.IndexFunc(rows, func(row []plan.Expr) bool { return row[i] != nil })
		if given < 0 {
			continue
		}
		var fallback plan.Expr
		for j, row := range rows {
			if row[i] == nil {
				if fallback == nil {
					fallback = ins.defaultFor(ins.target, d)
				}
				row[i] = fallback
			}
			node.Rows[j] = append(node.Rows[j], row[i])
		}
		c := ins.newColumn(roleInput, "*VALUES*", types.Field{Name: d.name, Type: rows[given][i].Type(), Typmod: types.NoTypmod})
		values[i], node.Columns = c, append(node.Columns, c.ID)
	}
	return node, values
}

// build returns the Insert of values, and the stored row as a source.
func (ins *insertion) build(input plan.Node, values []plan.Expr) (*plan.Insert, *source) {
	t := ins.target
	node := &plan.Insert{Table: t.table, Input: input, Values: make([]plan.Expr, len(t.table.Columns))}
	for i, value := range values {
		if d := ins.destinations[i]; d.wholeColumn() {
			node.Values[d.ordinal] = value
		}
	}
	for i, value := range values {
		d := ins.destinations[i]
		row := &node.Values[d.ordinal]
		switch {
		case d.wholeColumn():
			continue
		case value == nil:
			ins.defaultFor(t, d) // a field is left out, and any other part is an error
			continue
		case *row != nil:
		case d.path != nil:
			*row = ins.defaultOf(t, d.ordinal)
		default:
			*row = null(d.column.Type)
		}
		*row = ins.store(d, *row, value)
	}
	for i := range node.Values {
		if node.Values[i] == nil {
			node.Values[i] = ins.defaultOf(t, i)
		}
	}
	var stored *source
	node.Written, stored = ins.written(t)
	return node, stored
}
