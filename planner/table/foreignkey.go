package table

import (
	"bytes"
	"slices"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// foreignKey enforces one foreign key, from either of its ends.
//
// Its checks read the newest data and stay out of the read set; locks make them
// last. A child holds a key-share lock on the key it refers to, so whoever has
// removed that key, under a stronger lock, finds every child already committed.
type foreignKey struct {
	*catalog.ForeignKey
	constraint *constraint
	// owner is the table, child or parent, that this end belongs to.
	owner         *Table
	child, parent *catalog.Relation

	childOrdinals, parentOrdinals []int
	childColumns                  Decoder
	childRows, parentRows         *keyspace
	// referenced is the parent's unique index; keyOrder has the position in the
	// constraint of each of its columns.
	referenced *keyspace
	keyOrder   []int
	// toParent makes a value of the child comparable with the parent's.
	toParent []function.Conversion

	values, ordered []types.Value
	key             []byte
}

func (t *Table) newForeignKey(child *catalog.Relation, def *catalog.ForeignKey) *foreignKey {
	parent, partitions := t.def.Relation, t.session.Partitions
	if def.Parent != parent.OID {
		parent = t.schema.Relation(def.Parent)
	}
	at := slices.IndexFunc(parent.Indexes, func(ix catalog.Index) bool { return ix.OID == def.ParentIndex })
	fk := &foreignKey{
		ForeignKey: def, owner: t, child: child, parent: parent,
		constraint:   &constraint{def.OID, def.Deferral, [2]catalog.OID{child.OID, parent.OID}},
		childColumns: someColumns(child, def.Columns),
		childRows:    rowKeyspace(child, partitions),
		parentRows:   rowKeyspace(parent, partitions),
		referenced:   indexKeyspace(parent, &parent.Indexes[at], partitions),
	}
	for i := range def.Columns {
		c, p := child.Ordinal(def.Columns[i]), parent.Ordinal(def.ParentColumns[i])
		fk.childOrdinals, fk.parentOrdinals = append(fk.childOrdinals, c), append(fk.parentOrdinals, p)
		var conversion function.Conversion
		if from, to := child.Columns[c].Type, parent.Columns[p].Type; from.Kind != to.Kind || from.Category == types.CategoryDateTime {
			conversion, _ = t.session.Functions.Convert(from, to, function.Assignment)
		}
		fk.toParent = append(fk.toParent, conversion)
	}
	for _, key := range fk.referenced.index.Keys {
		fk.keyOrder = append(fk.keyOrder, slices.Index(def.ParentColumns, key.Column))
	}
	return fk
}

// suspended reports whether writes at this end go unchecked, as they do while fixtures or a dump are loaded.
func (fk *foreignKey) suspended() bool {
	return fk.owner.session.Replica || fk.owner.def.TriggersDisabled
}

// asParent converts one value of a child's key.
func (fk *foreignKey) asParent(i int, v types.Value) (types.Value, error) {
	from, to := fk.child.Columns[fk.childOrdinals[i]].Type, fk.parent.Columns[fk.parentOrdinals[i]].Type
	return fk.toParent[i].Apply(fk.owner.session.Env, from, to, v)
}

// parentKey returns the key in the referenced index for values in the order of
// the constraint, which are a child's if convert is set. It lasts until the next call.
func (fk *foreignKey) parentKey(values []types.Value, convert bool) (key []byte, err error) {
	fk.ordered = pick(fk.ordered[:0], values, fk.keyOrder)
	for at, i := range fk.keyOrder {
		if convert {
			if fk.ordered[at], err = fk.asParent(i, values[i]); err != nil {
				return nil, err
			}
		}
	}
	fk.key = fk.referenced.appendKey(fk.key[:0], fk.ordered)
	return fk.key, nil
}

// lockParent reports whether a referenced key exists, and keeps it if so.
func (fk *foreignKey) lockParent(st *Statement, key []byte, wait txn.WaitPolicy) (bool, error) {
	if !fk.referenced.holdsRows() {
		entry, err := st.latest(fk.referenced, key)
		if err != nil {
			return false, err
		}
		if entry.Found {
			locator, _ := fk.referenced.splitEntry(key, entry.Value)
			row, err := st.lock(fk.parentRows, slices.Concat(fk.parentRows.prefix, locator), txn.ForKeyShare, wait, txn.Untracked)
			if err != nil || row.Skipped {
				return false, err
			}
		}
	}
	l, err := st.lock(fk.referenced, key, txn.ForKeyShare, wait, txn.Untracked)
	if err != nil || l.Skipped || l.Found {
		return l.Found, err
	}
	if wait == txn.Wait && st.repeatableRead() {
		err = st.Refresh(l)
	}
	st.kv.Unlock(l)
	return false, err
}

// accepts reports whether the key of a child is allowed, given a way to look for its parent.
func (fk *foreignKey) accepts(values []types.Value, exists func(key []byte) (bool, error)) (bool, error) {
	if hasNull(values) {
		return !fk.MatchFull || !slices.ContainsFunc(values, func(v types.Value) bool { return !v.IsNull() }), nil
	}
	key, err := fk.parentKey(values, true)
	if err != nil {
		return false, err
	}
	return exists(key)
}

// childWritten checks a row of the child. If the parent is not there for the
// taking, the check is repeated when it falls due; most rows never wait in the queue.
func (fk *foreignKey) childWritten(st *Statement, key []byte, row []types.Value) error {
	if fk.suspended() {
		return nil
	}
	fk.values = pick(fk.values[:0], row, fk.childOrdinals)
	ok, err := fk.accepts(fk.values, func(key []byte) (bool, error) { return fk.lockParent(st, key, txn.SkipLocked) })
	if !ok && err == nil {
		key := bytes.Clone(key)
		st.later(fk.constraint, func(st *Statement) error { return fk.checkChild(st, key) })
	}
	return err
}

func (fk *foreignKey) checkChild(st *Statement, key []byte) error {
	entry, err := st.latest(fk.childRows, key)
	if err != nil || !entry.Found {
		return err
	}
	values := make([]types.Value, len(fk.Columns))
	fk.childColumns.Decode(values, entry.Value)
	if ok, err := fk.accepts(values, func(key []byte) (bool, error) { return fk.lockParent(st, key, txn.Wait) }); ok || err != nil {
		return err
	}
	return fk.orphanError(values)
}
