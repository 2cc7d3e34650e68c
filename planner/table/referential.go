package table

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// parentChanged queues what must happen now that a referenced key has been
// replaced by the one in row, or deleted if row is nil.
func (fk *foreignKey) parentChanged(st *Statement, old, row []types.Value) {
	gone := pick(nil, old, fk.parentOrdinals)
	if hasNull(gone) || fk.suspended() {
		return
	}
	action, replacement := fk.OnDelete, []types.Value(nil)
	if row != nil {
		action, replacement = fk.OnUpdate, pick(nil, row, fk.parentOrdinals)
	}
	switch action {
	case catalog.NoAction:
		st.later(fk.constraint, func(st *Statement) error { return fk.checkNoOrphans(st, gone) })
	case catalog.Restrict:
		st.later(nil, func(st *Statement) error { return fk.checkNoChildren(st, gone) })
	default:
		st.later(nil, func(st *Statement) error { return fk.act(st, action, gone, replacement) })
	}
}

// checkNoOrphans is content if another row has taken over the key.
func (fk *foreignKey) checkNoOrphans(st *Statement, gone []types.Value) error {
	key, err := fk.parentKey(gone, false)
	if err != nil {
		return err
	}
	if entry, err := st.latest(fk.referenced, key); err != nil || entry.Found {
		return err
	}
	return fk.checkNoChildren(st, gone)
}

func (fk *foreignKey) checkNoChildren(st *Statement, gone []types.Value) error {
	return fk.eachChild(st, gone, func(key []byte) error {
		l, err := fk.lockChild(st, key, gone, txn.ForShare)
		if err == nil && l.Found {
			return fk.referencedError(gone)
		}
		return err
	})
}

// eachChild calls visit with the key of each row that now refers to a key.
func (fk *foreignKey) eachChild(st *Statement, parent []types.Value, visit func(key []byte) error) error {
	values := make([]types.Value, len(parent))
	ix, leading := fk.childIndex(parent)
	r := st.session.NewReader(fk.child, ix, fk.childColumns, values)
	r.Add(leading)
	r.Open(st, txn.Latest)
	defer r.Close()
	for {
		if ok, err := r.Next(); !ok {
			return err
		}
		refers, err := fk.refersTo(values, parent)
		if refers {
			err = visit(r.Key())
		}
		if err != nil {
			return err
		}
	}
}

// childIndex returns the index that narrows the children of a key down best, if
// any does, and the values of its leading columns.
func (fk *foreignKey) childIndex(parent []types.Value) (best *catalog.Index, leading []types.Value) {
	for i := range fk.child.Indexes {
		ix := &fk.child.Indexes[i]
		if ix.Method == catalog.GIN || ix.Predicate != "" {
			continue
		}
		var values []types.Value
		for _, key := range ix.Keys {
			at := slices.Index(fk.Columns, key.Column)
			if at < 0 || fk.toParent[at].Eval != nil {
				break
			}
			values = append(values, parent[at])
		}
		if len(values) > len(leading) {
			best, leading = ix, values
		}
	}
	return best, leading
}

func (fk *foreignKey) refersTo(child, parent []types.Value) (bool, error) {
	for i, v := range child {
		if v, err := fk.asParent(i, v); err != nil || types.Compare(v, parent[i]) != 0 {
			return false, err
		}
	}
	return true, nil
}

// lockChild locks a row, which is not Found if by then it has stopped referring to the key.
func (fk *foreignKey) lockChild(st *Statement, key []byte, parent []types.Value, mode txn.Mode) (txn.Locked, error) {
	l, err := st.lock(fk.childRows, key, mode, txn.Wait, txn.Untracked)
	if err == nil && l.Found {
		values := make([]types.Value, len(parent))
		fk.childColumns.Decode(values, l.Value)
		l.Found, err = fk.refersTo(values, parent)
	}
	return l, err
}

// act deletes or changes the children of a key. The replacement is nil after a deletion.
func (fk *foreignKey) act(st *Statement, action catalog.Action, gone, replacement []types.Value) error {
	var keys [][]byte
	if err := fk.eachChild(st, gone, func(key []byte) error { keys = append(keys, key); return nil }); err != nil || keys == nil {
		return err
	}
	child, err := fk.owner.relative(fk.child.OID)
	if err != nil {
		return err
	}
	deletes, mode := action == catalog.Cascade && replacement == nil, txn.ForNoKeyUpdate
	if deletes {
		mode = txn.ForUpdate
	}
	old, row := child.NewRow(), child.NewRow()
	for _, key := range keys {
		l, err := fk.lockChild(st, key, gone, mode)
		if err == nil {
			err = st.Refresh(l)
		}
		if err != nil {
			return err
		}
		if !l.Found {
			continue
		}
		if child.Decode(old, l.Value); deletes {
			err = child.Delete(st, key, old)
		} else {
			copy(row, old)
			if err = fk.redirect(child, row, action, replacement); err == nil {
				err = child.Update(st, key, old, row)
			}
		}
		if err != nil {
			return err
		}
	}
	if action == catalog.SetDefault {
		return fk.checkNoOrphans(st, gone) // the default may be the very key that went
	}
	return nil
}

// redirect applies an action to the referring columns of a row, and completes it.
func (fk *foreignKey) redirect(child *Table, row []types.Value, action catalog.Action, replacement []types.Value) (err error) {
	for i, ordinal := range fk.childOrdinals {
		if replacement == nil && len(fk.DeleteSets) > 0 && !slices.Contains(fk.DeleteSets, fk.Columns[i]) {
			continue
		}
		switch e := child.def.Defaults[ordinal]; {
		case action == catalog.Cascade:
			row[ordinal], err = fk.asChild(i, replacement[i])
		case action == catalog.SetDefault && e != nil:
			row[ordinal], err = child.evaluate(compile(e), row)
		default:
			row[ordinal] = types.Null
		}
		if err != nil {
			return err
		}
	}
	return child.Complete(row)
}

func (fk *foreignKey) asChild(i int, v types.Value) (types.Value, error) {
	s, from, to := fk.owner.session, fk.parent.Columns[fk.parentOrdinals[i]].Type, &fk.child.Columns[fk.childOrdinals[i]]
	conversion, _ := s.Functions.Convert(from, to.Type, function.Explicit)
	v, err := conversion.Apply(s.Env, from, to.Type, v)
	if err != nil {
		return v, err
	}
	return to.Type.Fit(v, to.Typmod, false)
}

// relative opens a table for referential actions, once for all the tables that they reach.
func (t *Table) relative(oid catalog.OID) (*Table, error) {
	if other := t.family[oid]; other != nil {
		return other, nil
	}
	def, err := t.schema.Table(oid)
	if err != nil {
		return nil, err
	}
	other := t.session.OpenWriter(def, t.schema)
	if t.family == nil {
		t.family = map[catalog.OID]*Table{}
	}
	t.family[oid], other.family = other, t.family
	return other, nil
}

// Use is a table that foreign keys bring into a statement.
type Use struct {
	Relation *catalog.Relation
	// Mode is the table lock that the statement needs.
	Mode txn.Mode
}

// Related returns the tables that a command on rel may read or change through foreign keys.
func Related(schema Schema, rel *catalog.Relation, command plan.Command) []Use {
	w := relatedWalk{schema: schema}
	w.visit(rel, command)
	return w.uses
}

type relatedWalk struct {
	schema Schema
	uses   []Use
}

// add reports whether the use is new.
func (w *relatedWalk) add(use Use) bool {
	if slices.Contains(w.uses, use) {
		return false
	}
	w.uses = append(w.uses, use)
	return true
}

func (w *relatedWalk) visit(rel *catalog.Relation, command plan.Command) {
	if command != plan.CommandDelete {
		for _, fk := range rel.ForeignKeys {
			w.add(Use{w.schema.Relation(fk.Parent), txn.RowShare})
		}
	}
	if command == plan.CommandInsert {
		return
	}
	changes := func(a catalog.Action) bool { return a != catalog.NoAction && a != catalog.Restrict }
	for _, r := range w.schema.Referrers(rel.OID) {
		if !changes(r.Key.OnUpdate) && !changes(r.Key.OnDelete) {
			w.add(Use{r.Table, txn.RowShare})
		} else if w.add(Use{r.Table, txn.RowExclusive}) {
			w.visit(r.Table, plan.CommandUpdate)
		}
	}
}
