package lock

import (
	"context"
	"hash/maphash"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
)

// Mark places a lock within its transaction, so that the locks from some point on can be freed.
// An owner's marks start above zero and never fall.
type Mark uint64

// Request asks for a lock.
type Request struct {
	Mode    Mode
	Wait    WaitPolicy
	Timeout time.Duration // zero waits for ever
	Mark    Mark
	// ForSession makes a lock on an object outlast the transaction.
	ForSession bool
}

// Outcome is the answer to a Request that did not fail.
type Outcome uint8

// The outcomes.
const (
	Skipped Outcome = iota
	Granted
	AlreadyHeld
)

// Manager is a lock table. It is safe for concurrent use.
//
// A lock is handed to its next holder by the one who frees it, so waiters are served
// in order. As in PostgreSQL, a request for an object also queues behind the waiters that
// it conflicts with, while a request for a row minds only the holders.
type Manager struct {
	after    func(time.Duration) <-chan time.Time
	rowLimit int
	seed     maphash.Seed
	strong   [strongBuckets]atomic.Int32 // see weak.go
	waits    atomic.Uint64

	mu        sync.Mutex
	rows      map[string]*entry // by rowName
	objects   map[Object]*entry
	owners    map[*Owner]struct{}
	compacted []*Owner // those that have compact locks
	spare     []*entry
	name      []byte
	searches  uint64
}

// entry is a resource that is held or awaited.
type entry struct {
	Resource
	name    string // of a row
	holders []holder
	queue   []*waiter
}

type holder struct {
	owner        *Owner
	txn, session modeSet
}

type waiter struct {
	Request
	owner *Owner
	entry *entry
	done  chan error
}

const maxSpare = 1024

// NewManager returns an empty table. It times waits with after, and keeps an owner's row locks
// beyond rowLimit in compact form.
func NewManager(after func(time.Duration) <-chan time.Time, rowLimit int) *Manager {
	return &Manager{
		after: after, rowLimit: rowLimit, seed: maphash.MakeSeed(),
		rows: map[string]*entry{}, objects: map[Object]*entry{}, owners: map[*Owner]struct{}{},
	}
}

// WaitCount returns how many requests have had to wait.
func (m *Manager) WaitCount() uint64 { return m.waits.Load() }

// LockRow locks a key for the owner's transaction.
func (m *Manager) LockRow(ctx context.Context, o *Owner, partition int, key []byte, req Request) (Outcome, error) {
	m.mu.Lock()
	name := m.rowName(partition, key)
	if len(o.rows) >= m.rowLimit {
		if out, ok := m.lockCompact(o, name, req.Mode); ok {
			m.mu.Unlock()
			return out, nil
		}
	}
	return m.acquire(ctx, o, m.rowEntry(name), req)
}

// LockObject locks an object.
func (m *Manager) LockObject(ctx context.Context, o *Owner, obj Object, req Request) (Outcome, error) {
	if out, ok := m.lockWeak(o, obj, req); ok {
		return out, nil
	}
	m.mu.Lock()
	e := m.objectEntry(obj)
	if m.countStrong(obj, req.Mode, 1) {
		m.gatherWeak(e)
	}
	out, err := m.acquire(ctx, o, e, req)
	if out != Granted {
		m.countStrong(obj, req.Mode, -1)
	}
	return out, err
}

// rowName returns the partition and the key as one string, valid until the next call.
func (m *Manager) rowName(partition int, key []byte) []byte {
	m.name = append(append(m.name[:0], byte(partition)), key...)
	return m.name
}

func (m *Manager) newEntry() *entry {
	if n := len(m.spare) - 1; n >= 0 {
		e := m.spare[n]
		m.spare = m.spare[:n]
		return e
	}
	return new(entry)
}

func (m *Manager) rowEntry(name []byte) *entry {
	e := m.rows[string(name)]
	if e == nil {
		e = m.newEntry()
		e.name = string(name)
		e.Resource = Resource{Partition: int(name[0]), Key: e.name[1:]}
		m.rows[e.name] = e
		m.expandCompact(e, name)
	}
	return e
}

func (m *Manager) objectEntry(obj Object) *entry {
	e := m.objects[obj]
	if e == nil {
		e = m.newEntry()
		e.Resource = Resource{Object: obj}
		m.objects[obj] = e
	}
	return e
}

func (e *entry) holder(o *Owner) *holder {
	for i := range e.holders {
		if e.holders[i].owner == o {
			return &e.holders[i]
		}
	}
	return nil
}

func (h *holder) modes(session bool) *modeSet {
	if session {
		return &h.session
	}
	return &h.txn
}

func (e *entry) hold(o *Owner, mode Mode, session bool) {
	h := e.holder(o)
	if h == nil {
		e.holders = append(e.holders, holder{owner: o})
		h = &e.holders[len(e.holders)-1]
	}
	*h.modes(session) |= mode.set()
}

// blockers visits the owners that stand in the way of a request, holders first, until visit
// returns false. The request is behind the waiters in ahead.
func (e *entry) blockers(o *Owner, mode Mode, ahead []*waiter, visit func(*Owner) bool) {
	holds := false
	for _, h := range e.holders {
		if h.owner == o {
			holds = true
		} else if mode.conflicts(h.txn|h.session) && !visit(h.owner) {
			return
		}
	}
	// A holder does not queue: those ahead may well be waiting for it.
	if holds || e.Class == ClassRow {
		return
	}
	for _, w := range slices.Backward(ahead) {
		if !mode.conflicts(w.Mode.set()) {
			continue
		}
		// A waiter for the same mode is itself behind all the rest.
		if !visit(w.owner) || w.Mode == mode && e.holder(w.owner) == nil {
			return
		}
	}
}

// blocker returns the first of the blockers, or nil.
func (e *entry) blocker(o *Owner, mode Mode, ahead []*waiter) (first *Owner) {
	e.blockers(o, mode, ahead, func(b *Owner) bool { first = b; return false })
	return first
}

func (w *waiter) ahead() []*waiter { return w.entry.queue[:slices.Index(w.entry.queue, w)] }

// acquire is called with the mutex held, and releases it.
func (m *Manager) acquire(ctx context.Context, o *Owner, e *entry, req Request) (Outcome, error) {
	if h := e.holder(o); h != nil && *h.modes(req.ForSession)&req.Mode.set() != 0 {
		m.mu.Unlock()
		return AlreadyHeld, nil
	}
	blocker := e.blocker(o, req.Mode, e.queue)
	if blocker == nil {
		m.grant(o, e, req)
		m.mu.Unlock()
		return Granted, nil
	}
	if req.Wait != Wait {
		defer m.mu.Unlock()
		if req.Wait == SkipLocked {
			return Skipped, nil
		}
		return Skipped, &Error{WaitEdge: edge(o, blocker, e, req.Mode)}
	}
	w := &o.request
	w.Request, w.entry = req, e
	e.queue = append(e.queue, w)
	m.breakCycles(o)
	m.mu.Unlock()

	m.waits.Add(1)
	err := m.await(ctx, w)
	coordinator.TraceOf(ctx)(coordinator.StepWoken)
	if err != nil {
		return Skipped, err
	}
	return Granted, nil
}

func (m *Manager) await(ctx context.Context, w *waiter) error {
	var timeout <-chan time.Time
	if w.Timeout > 0 {
		timeout = m.after(w.Timeout)
	}
	select {
	case err := <-w.done:
		return err
	case <-ctx.Done():
	case <-timeout:
	}
	m.mu.Lock()
	if e := w.entry; e != nil {
		err := context.Cause(ctx)
		if err == nil {
			err = &Error{WaitEdge: edge(w.owner, e.blocker(w.owner, w.Mode, w.ahead()), e, w.Mode), TimedOut: true}
		}
		m.refuse(w, err)
	}
	m.mu.Unlock()
	return <-w.done
}

func (m *Manager) grant(o *Owner, e *entry, req Request) {
	e.hold(o, req.Mode, req.ForSession)
	switch g := (grant{entry: e, mode: req.Mode, mark: req.Mark}); {
	case req.ForSession:
	case e.Class == ClassRow:
		o.rows = append(o.rows, g)
	default:
		o.others = append(o.others, g)
		o.weakMu.Lock()
		o.shared = true
		o.weakMu.Unlock()
	}
}

func (m *Manager) revoke(o *Owner, e *entry, mode Mode, session bool) {
	h := e.holder(o)
	if *h.modes(session) &^= mode.set(); h.txn|h.session == 0 {
		e.holders = slices.DeleteFunc(e.holders, func(h holder) bool { return h.owner == o })
	}
	m.countStrong(e.Object, mode, -1)
	m.settle(e)
}

// dequeue ends a wait with its result.
func (w *waiter) dequeue(err error) {
	i := slices.Index(w.entry.queue, w)
	w.entry.queue = slices.Delete(w.entry.queue, i, i+1)
	w.entry = nil
	w.done <- err
}

func (m *Manager) admit(w *waiter) {
	m.grant(w.owner, w.entry, w.Request)
	w.dequeue(nil)
}

func (m *Manager) refuse(w *waiter, err error) {
	e := w.entry
	w.dequeue(err)
	m.settle(e)
}

// settle admits the waiters that nothing blocks any more, and forgets an entry that nobody wants.
func (m *Manager) settle(e *entry) {
	for i := 0; i < len(e.queue); {
		if w := e.queue[i]; e.blocker(w.owner, w.Mode, e.queue[:i]) == nil {
			m.admit(w)
		} else {
			i++
		}
	}
	if len(e.holders) > 0 {
		return
	}
	if e.Class == ClassRow {
		delete(m.rows, e.name)
	} else {
		delete(m.objects, e.Object)
	}
	if len(m.spare) < maxSpare {
		e.name, e.Key = "", ""
		m.spare = append(m.spare, e)
	}
}
