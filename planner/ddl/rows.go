package ddl

import (
	"maps"
	"slices"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
)

// schemaView is the catalog as package table wants it.
type schemaView struct {
	*catalog.Resolver
	binder *bind.Binder
}

func (s schemaView) Table(oid catalog.OID) (*plan.Table, error) {
	t, err := s.binder.Table(s.Relation(oid))
	return t, unplaced(err)
}

func (c *change) schemaView() schemaView { return schemaView{c.names, c.binder()} }

// withRows stores a table's descriptor and then works on its newest rows.
func (c *change) withRows(rel *catalog.Relation, work func(*table.Table, *table.Statement) error) error {
	if err := c.put(rel); err != nil || c.empty[rel.OID] {
		return err
	}
	schema := c.schemaView()
	bound, err := schema.Table(rel.OID)
	if err != nil {
		return err
	}
	stmt := c.tx.LatestStatement()
	defer stmt.Close()
	return work(c.Tables.Open(bound, schema), c.Tables.Statement(stmt))
}

// renewStorage gives a table and its indexes new, empty storage.
func (c *change) renewStorage(rel *catalog.Relation) {
	rel.Storage = c.newStorage()
	for i := range rel.Indexes {
		if index := &rel.Indexes[i]; !index.Clustered {
			index.Storage = c.newStorage()
		}
	}
}

// rewrite stores a table's descriptor and copies into it the rows of from, its earlier form.
func (c *change) rewrite(rel, from *catalog.Relation, adjust func(old, row []types.Value) error) error {
	if !c.empty[rel.OID] {
		c.renewStorage(rel)
	}
	for i := range rel.Columns {
		rel.Columns[i].SetMissing(types.Null)
	}
	return c.withRows(rel, func(t *table.Table, st *table.Statement) error { return t.Rewrite(st, from, adjust) })
}

// computing returns the adjustment that sets some columns, by ordinal, to
// expressions over the old row. Their frame has width slots.
func (c *change) computing(width int, values map[int]plan.Expr) func(old, row []types.Value) error {
	ordinals := slices.Sorted(maps.Keys(values))
	funcs := make([]eval.Func, len(ordinals))
	for i, ordinal := range ordinals {
		funcs[i] = (&eval.Compiler{}).Expr(values[ordinal])
	}
	state := &eval.State{Env: c.Env, Frame: make([]types.Value, width)}
	state.Begin(nil)
	return func(old, row []types.Value) (err error) {
		copy(state.Frame[min(width, int(plan.TableColumn(0))):], old)
		for i, ordinal := range ordinals {
			if row[ordinal], err = funcs[i](state); err != nil {
				return err
			}
		}
		return nil
	}
}
