package lock

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pgdoc/pgdoc/coordinator"
)

// Identity says whose a lock is. It is all that another process needs to stand in for an Owner.
type Identity struct {
	Session int64             // a label; zero for a prepared transaction
	Txn     coordinator.TxnID // zero between transactions
	Age     coordinator.TxnID // the id of the transaction's first attempt; the highest loses a deadlock
}

// Owner holds locks, which never conflict with each other. It makes one request at a time.
type Owner struct {
	session  int64
	txn, age atomic.Uint64

	// These are guarded by the manager's mutex.
	rows    []grant            // in the order of their marks
	others  []grant            // on objects, and on rows that were compact
	compact map[uint64]modeSet // see compact.go
	request waiter             // in use while its entry is not nil
	visited uint64             // the last search for a cycle that came by

	// weakMu comes after the manager's mutex.
	weakMu sync.Mutex
	weak   []weakGrant
	shared bool // whether others may hold a lock on an object
}

// grant is one mode that a transaction holds on one entry.
type grant struct {
	entry *entry
	mode  Mode
	mark  Mark
}

// NewOwner registers an owner.
func (m *Manager) NewOwner(session int64) *Owner {
	o := &Owner{session: session}
	o.request = waiter{owner: o, done: make(chan error, 1)}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.owners[o] = struct{}{}
	return o
}

// Forget unregisters an owner that holds nothing.
func (m *Manager) Forget(o *Owner) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.owners, o)
}

// SetTxn names the transaction that the owner's next locks are for.
func (o *Owner) SetTxn(txn, age coordinator.TxnID) {
	o.txn.Store(uint64(txn))
	o.age.Store(uint64(age))
}

// Identity returns who the owner is now.
func (o *Owner) Identity() Identity {
	return Identity{Session: o.session, Txn: coordinator.TxnID(o.txn.Load()), Age: coordinator.TxnID(o.age.Load())}
}

// ReleaseRows frees the transaction's row locks whose marks are from or later.
func (m *Manager) ReleaseRows(o *Owner, from Mark) {
	m.mu.Lock()
	defer m.mu.Unlock()
	keep := len(o.rows)
	for keep > 0 && o.rows[keep-1].mark >= from {
		keep--
	}
	for _, g := range o.rows[keep:] {
		m.revoke(o, g.entry, g.mode, false)
	}
	clear(o.rows[keep:])
	if o.rows = o.rows[:keep]; keep == 0 && cap(o.rows) > 1024 {
		o.rows = nil
	}
	if from == 0 && o.compact != nil {
		m.releaseCompact(o)
	}
}

// ReleaseObjects frees the transaction's object locks whose marks are from or later.
func (m *Manager) ReleaseObjects(o *Owner, from Mark) {
	o.weakMu.Lock()
	o.weak = slices.DeleteFunc(o.weak, func(g weakGrant) bool { return g.mark >= from })
	shared := o.shared
	o.shared = shared && from != 0
	o.weakMu.Unlock()
	if !shared {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.revokeOthers(o, func(g grant) bool { return g.entry.Class != ClassRow && g.mark >= from })
}

func (m *Manager) revokeOthers(o *Owner, match func(grant) bool) {
	o.others = slices.DeleteFunc(o.others, func(g grant) bool {
		if !match(g) {
			return false
		}
		m.revoke(o, g.entry, g.mode, false)
		return true
	})
}

// UnlockRow frees one row lock that a request was Granted.
func (m *Manager) UnlockRow(o *Owner, partition int, key []byte, mode Mode) {
	m.mu.Lock()
	defer m.mu.Unlock()
	name := m.rowName(partition, key)
	e := m.rows[string(name)]
	if o.compact != nil {
		if hash := m.hash(name); o.compact[hash]&mode.set() != 0 {
			o.compact[hash] &^= mode.set()
			if e != nil {
				m.revokeOthers(o, func(g grant) bool { return g.entry == e && g.mode == mode })
			}
			return
		}
	}
	for i, g := range slices.Backward(o.rows) {
		if g.entry == e && g.mode == mode {
			o.rows = slices.Delete(o.rows, i, i+1)
			m.revoke(o, e, mode, false)
			return
		}
	}
}

// HandOn frees a transaction's ForNoKeyUpdate lock on a row, if that is its only row lock.
func (m *Manager) HandOn(txn coordinator.TxnID, partition int, key []byte) {
	m.mu.Lock()
	defer m.mu.Unlock()
	e := m.rows[string(m.rowName(partition, key))]
	if e == nil {
		return
	}
	for _, h := range e.holders {
		if o := h.owner; o.Identity().Txn == txn && len(o.rows) == 1 && o.compact == nil && h.txn == ForNoKeyUpdate.set() {
			o.rows = slices.Delete(o.rows, 0, 1)
			m.revoke(o, e, ForNoKeyUpdate, false)
			return
		}
	}
}

// UnlockSession frees a lock that was requested ForSession.
func (m *Manager) UnlockSession(o *Owner, obj Object, mode Mode) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if e := m.objects[obj]; e != nil {
		if h := e.holder(o); h != nil && h.session&mode.set() != 0 {
			m.revoke(o, e, mode, true)
		}
	}
}

// Restore grants locks to a transaction whatever else holds them: it had them before a restart,
// or has them now under another owner that is about to let go.
func (m *Manager) Restore(o *Owner, locks []Held) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, h := range locks {
		var e *entry
		if h.Class == ClassRow {
			e = m.rowEntry(m.rowName(h.Partition, []byte(h.Key)))
		} else {
			e = m.objectEntry(h.Object)
		}
		if held := e.holder(o); held == nil || held.txn&h.Mode.set() == 0 {
			m.countStrong(e.Object, h.Mode, 1)
			m.grant(o, e, Request{Mode: h.Mode})
		}
	}
}

// HeldObjects returns the object locks of an owner's transaction.
func (m *Manager) HeldObjects(o *Owner) (locks []Held) {
	m.mu.Lock()
	defer m.mu.Unlock()
	o.weakMu.Lock()
	defer o.weakMu.Unlock()
	for _, g := range o.weak {
		locks = append(locks, Held{Resource{Object: g.object}, g.mode})
	}
	for _, g := range o.others {
		if g.entry.Class != ClassRow {
			locks = append(locks, Held{g.entry.Resource, g.mode})
		}
	}
	return locks
}

// HeldRows returns a transaction's row locks on a partition, and whether the list is whole: compact locks have no keys.
func (m *Manager) HeldRows(txn coordinator.TxnID, partition int) (locks []Held, whole bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	whole = true
	for o := range m.owners {
		if o.Identity().Txn != txn {
			continue
		}
		whole = whole && o.compact == nil
		for _, g := range o.rows {
			if g.entry.Partition == partition {
				locks = append(locks, Held{g.entry.Resource, g.mode})
			}
		}
	}
	return locks, whole
}
