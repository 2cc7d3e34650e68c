package exec

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// writer is what the operators that change a table have in common.
type writer struct {
	x        *execution
	oid      catalog.OID
	table    *table.Table
	old, row []types.Value
	changed  int64

	newColumns slots
	viewChecks []viewCheck
}

type viewCheck struct {
	view      string
	condition eval.Predicate
}

func (c *compiler) writer(def *plan.Table, command plan.Command, written plan.Written) *writer {
	t := c.x.session.Tables.OpenWriter(def, c.schema)
	w := &writer{x: c.x, oid: def.OID, table: t, old: t.NewRow(), row: t.NewRow(), newColumns: written.New}
	for _, check := range written.ViewChecks {
		w.viewChecks = append(w.viewChecks, viewCheck{check.View, c.Predicate(check.Condition)})
	}
	p := c.program
	for _, use := range table.Related(c.schema, def.Relation, command) {
		if !slices.Contains(p.related, use) {
			p.related = append(p.related, use)
		}
	}
	p.writers = append(p.writers, w)
	return hold(c, w)
}

func (w *writer) release() {
	clear(w.old)
	clear(w.row)
}

// current reports whether a row is still as it was locked, when the statement had
// made so many changes. A subquery since may have run a CTE that wrote to it.
func (w *writer) current(key []byte, changes int64) (bool, error) {
	if changes == w.x.changes {
		return true, nil
	}
	l, err := w.table.Lock(w.x.tables, key, txn.ForNoKeyUpdate, txn.Wait, txn.Untracked)
	return usable(&l), err
}

// replace stores the old row under key with some columns set anew, if it is still current.
func (w *writer) replace(key []byte, set eval.List, changes int64) (bool, error) {
	copy(w.row, w.old)
	if err := set.Into(&w.x.State, w.row); err != nil {
		return false, err
	}
	if ok, err := w.current(key, changes); !ok {
		return false, err
	}
	if err := w.table.Complete(w.row); err != nil {
		return false, err
	}
	if err := w.table.Update(w.x.tables, key, w.old, w.row); err != nil {
		return false, err
	}
	return passed(w.publish())
}

// add stores a new row, which is complete.
func (w *writer) add() (bool, error) {
	if err := w.table.Insert(w.x.tables, w.row); err != nil {
		return false, err
	}
	return passed(w.publish())
}

// remove deletes the old row under key, if it is still current.
func (w *writer) remove(key []byte, changes int64) (bool, error) {
	if ok, err := w.current(key, changes); !ok {
		return false, err
	}
	w.count()
	return passed(w.table.Delete(w.x.tables, key, w.old))
}

func (w *writer) count() {
	w.changed++
	w.x.changes++
}

// publish puts the stored row in the frame.
func (w *writer) publish() error {
	w.count()
	w.newColumns.restore(w.x.Frame, w.row)
	for _, check := range w.viewChecks {
		if ok, err := w.x.holds(check.condition); err != nil {
			return err
		} else if !ok {
			return w.table.WithRow(sqlerr.New(sqlerr.WithCheckOptionViolation, `new row violates check option for view "%s"`, check.view), w.row)
		}
	}
	return nil
}

// insert adds a row for each row of its input.
type insert struct {
	*writer
	input  operator
	values eval.List

	onConflict *plan.OnConflict
	set        eval.List
	where      eval.Predicate
}

func (c *compiler) insert(n *plan.Insert, need columnSet) operator {
	op := &insert{input: c.node(n.Input, need), values: c.List(n.Values), onConflict: n.OnConflict}
	command := plan.CommandInsert
	if conflict := n.OnConflict; conflict != nil && conflict.Set != nil {
		command, op.set, op.where = plan.CommandUpdate, c.List(conflict.Set), c.Predicate(conflict.Where)
	}
	op.writer = c.writer(n.Table, command, n.Written)
	return op
}

func (op *insert) open() error { return op.input.open() }

func (op *insert) next() (bool, error) {
	for {
		if ok, err := op.input.next(); !ok {
			return false, err
		}
		if ok, err := op.write(); ok || err != nil {
			return passed(err)
		}
	}
}

func (op *insert) write() (bool, error) {
	if err := op.values.Into(&op.x.State, op.row); err != nil {
		return false, err
	}
	if err := op.table.Complete(op.row); err != nil {
		return false, err
	}
	if op.onConflict != nil {
		existing, err := op.table.Collision(op.x.tables, op.row, op.onConflict.Arbiters, op.set != nil)
		if err != nil {
			return false, err
		}
		if op.x.Frame[op.onConflict.Updated] = types.NewBool(existing.Found); existing.Found {
			return op.resolve(existing)
		}
	}
	return op.add()
}

// resolve applies ON CONFLICT to the row that the proposed one collides with.
func (op *insert) resolve(existing txn.Locked) (bool, error) {
	if op.set == nil {
		return false, nil
	}
	if existing.Origin == txn.ThisStatement {
		return false, sqlerr.New(sqlerr.CardinalityViolation, "ON CONFLICT DO UPDATE command cannot affect row a second time").
			WithHint("Ensure that no rows proposed for insertion within the same command have duplicate constrained values.")
	}
	changes := op.x.changes
	op.table.Decode(op.old, existing.Value)
	slots(op.onConflict.Existing).restore(op.x.Frame, op.old)
	slots(op.onConflict.Excluded).restore(op.x.Frame, op.row)
	if ok, err := op.x.holds(op.where); !ok || err != nil {
		return false, err
	}
	return op.replace(existing.Key, op.set, changes)
}

// change is UPDATE, or without set, DELETE.
type change struct {
	*writer
	rows *locker
	set  eval.List
}

func (c *compiler) update(n *plan.Update, need columnSet) operator {
	op := &change{writer: c.writer(n.Table, plan.CommandUpdate, n.Written), set: c.List(n.Set)}
	op.rows = c.locker(n.Input, []plan.LockTarget{{Target: n.Target, Strength: plan.ForNoKeyUpdate}}, []*table.Table{op.table}, n.Recheck, need)
	return op
}

func (c *compiler) delete(n *plan.Delete, need columnSet) operator {
	op := &change{writer: c.writer(n.Table, plan.CommandDelete, plan.Written{})}
	op.rows = c.locker(n.Input, []plan.LockTarget{{Target: n.Target, Strength: plan.ForUpdate}}, []*table.Table{op.table}, n.Recheck, need)
	return op
}

func (op *change) open() error { return op.rows.open() }

func (op *change) next() (bool, error) {
	for {
		changes := op.x.changes
		if ok, err := op.rows.next(); !ok {
			return false, err
		}
		if ok, err := op.write(op.rows.stored(op.old), changes); ok || err != nil {
			return ok, err
		}
	}
}

func (op *change) write(key []byte, changes int64) (bool, error) {
	if op.set != nil {
		return op.replace(key, op.set, changes)
	}
	return op.remove(key, changes)
}
