package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
)

// Populate binds the statement that stores the result of a materialized view's query in it.
func (bd *Binder) Populate(rel *catalog.Relation) (q *plan.Query, err error) {
	defer catch(&err)
	b := bd.newBuilder()
	return bd.InsertInto(rel, b.finish(plan.CommandSelect, b.viewBody(rel, nil)))
}

// Clear binds the statement that deletes all rows of a materialized view.
func (bd *Binder) Clear(rel *catalog.Relation) (q *plan.Query, err error) {
	defer catch(&err)
	b := bd.newBuilder()
	defer b.enter()()
	v := b.victims(b.targetFor(rel, &pg.RangeVar{Relname: rel.Name}, 0), nil, nil)
	return b.finish(plan.CommandDelete, &result{input: &plan.Delete{Input: v.input, Target: v.target}}), nil
}
