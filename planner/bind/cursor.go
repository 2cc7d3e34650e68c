package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Cursor is Statement for the query of a cursor. For WHERE CURRENT OF, its rows
// also give the keys of the stored rows that they lock, or of their only table.
func (bd *Binder) Cursor(node *pg.Node, params []*types.Type) (q *plan.Query, err error) {
	defer catch(&err)
	b := bd.newBuilder()
	b.declareParams(params)
	b.cursor = node.GetSelectStmt()
	q = b.finish(b.statement(node))
	q.Output = q.Output[:len(q.Output)-len(q.Located)]
	return q, nil
}

// locators returns the keys to add to the rows of a cursor, which are not grouped.
func (b *builder) locators(from plan.Node) (keys []column) {
	var targets []plan.Target
	for _, lock := range b.level.locks {
		targets = append(targets, lock.target.Target)
	}
	if scan, ok := from.(*plan.Scan); ok && targets == nil && !scan.Table.System && scan.Table.Kind == catalog.KindTable {
		targets = append(targets, b.targetOf(scan))
	}
	for _, t := range targets {
		keys, b.query.Located = append(keys, column{expr: t.Key}), append(b.query.Located, t.Table.OID)
	}
	return keys
}

// currentOf finds the row that a cursor stands on. It needs no scan, since locking a row reads it.
func (b *builder) currentOf(t *target, from []*pg.Node, cursor string) victims {
	if t.base != nil {
		b.unsupported(nowhere, "WHERE CURRENT OF on a view")
	}
	slots := b.tableSlots(t.rel, aliasOf(t.name))
	key := b.builtin("pgdoc_cursor_row", plan.NewConst(types.Text, types.NewText(cursor)), plan.NewConst(types.RegClass, types.NewInt(int64(t.rel.OID))))
	row := b.rowOf(t, slots, false).source
	row.barred = true
	item := b.fromClause(from, b.leaf(oneRow(), row))
	row.barred = false
	return victims{input: item.node, slots: slots, target: plan.Target{Table: t.table, Key: key, Columns: slotsOf(slots)}}
}
