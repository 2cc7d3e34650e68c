package table

import (
	"bytes"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// claimMode excludes other writers of a key, but not the foreign keys that look for it.
const claimMode = txn.ForNoKeyUpdate

// claim locks the exclusive key of the fresh entry, which must be absent.
func (ix *index) claim(st *Statement, key []byte) error {
	switch {
	case ix.isReserved:
		ix.isReserved = false
		return nil
	case ix.table.loading:
		return ix.claimAlone(st, key)
	}
	l, err := st.lock(ix.space, key, claimMode, txn.Wait, 0)
	if err != nil {
		return err
	}
	// REPEATABLE READ reports a duplicate that its snapshot does not show.
	if !l.Found || !st.repeatableRead() {
		if err := st.Refresh(l); err != nil {
			return err
		}
	}
	if l.Found {
		return ix.duplicateError(ix.fresh.values)
	}
	return nil
}

// claimAlone needs no lock, and no read while the keys ascend.
func (ix *index) claimAlone(st *Statement, key []byte) error {
	if bytes.Compare(key, ix.highest) > 0 {
		ix.highest = append(ix.highest[:0], key...)
		return nil
	}
	entry, err := st.kv.Get(st.ctx(), ix.space.route(key), key, loadFlags)
	if err == nil && entry.Found {
		return ix.duplicateError(ix.fresh.values)
	}
	return err
}

// checkLater arranges for the check of a deferrable unique constraint.
func (ix *index) checkLater(st *Statement, values []types.Value) error {
	if ix.table.loading {
		holders, err := ix.holders(st, values)
		if len(holders) > 1 {
			return ix.duplicateError(values)
		}
		return err
	}
	c := &constraint{ix.OID, ix.Deferral, [2]catalog.OID{ix.table.def.OID}}
	st.later(c, func(st *Statement) error { return ix.checkUnique(st, values) })
	return nil
}

// checkUnique fails if several rows have the same values. It holds the lock that
// an exclusive entry would have, so that of two transactions the later checks
// after the earlier has ended.
func (ix *index) checkUnique(st *Statement, values []types.Value) error {
	if _, err := st.lock(ix.space, ix.space.appendKey(nil, values), claimMode, txn.Wait, txn.Untracked); err != nil {
		return err
	}
	holders, err := ix.holders(st, values)
	if len(holders) < 2 {
		return err
	}
	// One of the rows may be about to go.
	for _, key := range holders {
		if _, err := st.lock(ix.table.rows, key, txn.ForShare, txn.Wait, txn.Untracked); err != nil {
			return err
		}
	}
	if holders, err = ix.holders(st, values); len(holders) < 2 {
		return err
	}
	return ix.duplicateError(values)
}

// holders returns the keys of the rows that now have values in the index.
func (ix *index) holders(st *Statement, values []types.Value) (keys [][]byte, err error) {
	r := st.session.NewReader(ix.table.def.Relation, ix.Index.Index, nil, nil)
	r.Add(values)
	r.Open(st, txn.Latest)
	defer r.Close()
	for {
		if ok, err := r.Next(); !ok {
			return keys, err
		}
		keys = append(keys, r.Key())
	}
}

// Collision looks for a stored row that a Complete row collides with in one of
// the arbiters, for ON CONFLICT. With keep, it returns that row locked; otherwise
// only Found counts. If there is none, the next call on t must Insert the row.
func (t *Table) Collision(st *Statement, row []types.Value, arbiters []*plan.Index, keep bool) (txn.Locked, error) {
	t.forget()
	for i := 0; i < len(arbiters); i++ {
		ix := t.indexByOID(arbiters[i].OID)
		l, err := ix.probe(st, row)
		if err != nil {
			return l, err
		}
		if !l.Found {
			continue
		}
		t.release(st)
		if keep && ix.Clustered {
			return l, nil
		}
		st.kv.Unlock(l)
		if !keep {
			return l, nil
		}
		if l, err = ix.lockHolder(st, l); err != nil || l.Found {
			return l, err
		}
		i = -1 // the row changed while it was not locked
	}
	return txn.Locked{}, nil
}

func (t *Table) indexByOID(oid catalog.OID) *index {
	if t.clustered != nil && t.clustered.OID == oid {
		return t.clustered
	}
	return t.indexes[slices.IndexFunc(t.indexes, func(ix *index) bool { return ix.OID == oid })]
}

// probe locks the exclusive key of a row, and reserves it if it is absent.
func (ix *index) probe(st *Statement, row []types.Value) (txn.Locked, error) {
	if ix.Deferrable {
		return txn.Locked{}, ix.arbiterError()
	}
	e := &ix.stale
	if err := ix.describe(e, version{row: row}); err != nil || !e.exclusive {
		return txn.Locked{}, err
	}
	l, err := st.lock(ix.space, e.key, claimMode, txn.Wait, 0)
	if err == nil {
		err = st.Refresh(l)
	}
	ix.reserved, ix.isReserved = l, err == nil && !l.Found
	return l, err
}

// lockHolder locks the row behind an exclusive entry. It is not Found if it no longer has that entry.
func (ix *index) lockHolder(st *Statement, entry txn.Locked) (txn.Locked, error) {
	t := ix.table
	locator, _ := ix.space.splitEntry(entry.Key, entry.Value)
	l, err := st.lock(t.rows, slices.Concat(t.rows.prefix, locator), txn.ForNoKeyUpdate, txn.Wait, 0)
	if err == nil {
		err = st.Refresh(l)
	}
	if err != nil {
		return l, err
	}
	now, err := st.latest(ix.space, entry.Key)
	if err != nil {
		return l, err
	}
	if l.Found && now.Found {
		if current, _ := ix.space.splitEntry(entry.Key, now.Value); bytes.Equal(current, locator) {
			return l, nil
		}
	}
	st.kv.Unlock(l)
	return txn.Locked{}, nil
}

// release unlocks the reserved keys of a row that will not be inserted.
func (t *Table) release(st *Statement) {
	t.eachIndex(func(ix *index) {
		if ix.isReserved {
			st.kv.Unlock(ix.reserved)
			ix.isReserved = false
		}
	})
}

// forget drops the reservations of an insertion that failed.
func (t *Table) forget() { t.eachIndex(func(ix *index) { ix.isReserved = false }) }

func (t *Table) eachIndex(visit func(*index)) {
	if t.clustered != nil {
		visit(t.clustered)
	}
	for _, ix := range t.indexes {
		visit(ix)
	}
}
