package txn

import (
	"context"
	"errors"
	"slices"

	"github.com/pgdoc/pgdoc/txn/lock"
)

// Level is an isolation level.
type Level uint8

// The isolation levels.
const (
	Serializable Level = iota
	RepeatableRead
	ReadCommitted
)

func (l Level) String() string {
	return [...]string{Serializable: "serializable", RepeatableRead: "repeatable read", ReadCommitted: "read committed"}[l]
}

// Txn is a transaction.
type Txn struct {
	session *Session
	work    *workspace // nil once the transaction has ended
	id, age ID
	attempt int
	level   Level

	readOnly bool
	// promised says that a statement has run under readOnly, and untracked that no write can ever follow.
	promised, untracked bool
	hasSnapshot         bool
	hasSavepoint        bool

	// snapshot is that of the next statement, except under READ COMMITTED.
	snapshot Timestamp
	// oldest is the first snapshot of any kind, and pinned one that is kept until the end.
	oldest, pinned Timestamp

	speculation speculation

	first Statement // saves most transactions an allocation
}

// Begin starts a transaction, after rolling back any that is running. It takes no snapshot and no shared lock.
func (s *Session) Begin(level Level) *Txn {
	if s.txn != nil {
		s.txn.Rollback()
	}
	id := s.db.backend.IDs.Next()
	s.txn = &Txn{session: s, work: &s.work, id: id, age: id, level: level}
	s.work.step = 1
	s.level.Store(uint32(level))
	s.started.Store(s.db.opts.Clock.Now().UnixNano())
	s.owner.SetTxn(id, id)
	return s.txn
}

// ID returns the transaction's id.
func (t *Txn) ID() ID { return t.id }

// Level returns the isolation level.
func (t *Txn) Level() Level { return t.level }

// SetLevel changes the level, or fails with ErrSnapshotTaken.
func (t *Txn) SetLevel(level Level) error {
	if t.work == nil {
		return ErrFinished
	}
	if t.hasSnapshot && level != t.level {
		return ErrSnapshotTaken
	}
	t.level = level
	t.session.level.Store(uint32(level))
	return nil
}

// SetReadOnly promises that the transaction will neither write nor lock rows (ErrReadOnly), so that it keeps
// no read set. Call it for READ ONLY and for an autocommit statement that only reads. The promise can be
// made at any time, but withdrawn only until a statement has run under it (ErrSnapshotTaken), or by RollbackTo.
func (t *Txn) SetReadOnly(readOnly bool) error {
	if t.promised && !readOnly {
		return ErrSnapshotTaken
	}
	t.readOnly = readOnly
	return nil
}

// HasSnapshot reports whether a statement has taken a snapshot yet.
func (t *Txn) HasSnapshot() bool { return t.hasSnapshot }

func (t *Txn) lockRequest(mode Mode, wait WaitPolicy) lock.Request {
	return lock.Request{Mode: mode, Wait: wait, Timeout: t.session.lockTimeout, Mark: lock.Mark(t.work.step)}
}

// Lock takes a lock on a table, an advisory key or a name until the transaction ends. It returns false only
// under SkipLocked. AccessShare, RowShare and RowExclusive on a table touch no shared state.
func (t *Txn) Lock(ctx context.Context, obj Object, mode Mode, wait WaitPolicy) (bool, error) {
	if t.work == nil {
		return false, ErrFinished
	}
	if t.attempt >= hopefulAttempts && wait == Wait && lock.Weak(obj, mode) {
		if mode == RowExclusive {
			mode = ShareRowExclusive
		} else {
			mode = Share
		}
	}
	db := t.session.db
	out, err := db.backend.Objects.LockObject(ctx, t.session.owner, obj, t.lockRequest(mode, wait))
	return out != lock.Skipped, db.counters.count(err)
}

// Savepoint is a point that a transaction can return to. Releasing one needs no call.
type Savepoint struct {
	step     step
	readOnly bool
}

// Savepoint marks the present.
func (t *Txn) Savepoint() Savepoint {
	if t.work == nil {
		return Savepoint{}
	}
	t.work.step++
	t.hasSavepoint = true
	return Savepoint{step: t.work.step, readOnly: t.readOnly}
}

// RollbackTo undoes the writes, span operations and catalog mark made since sp, and frees the locks taken since.
// What was read stays read. The savepoint stays valid; later ones do not.
func (t *Txn) RollbackTo(sp Savepoint) {
	if t.work == nil {
		return
	}
	t.undo(sp.step)
	t.releaseLocks(sp.step)
	if !t.untracked {
		t.readOnly, t.promised = sp.readOnly, t.promised && sp.readOnly
	}
}

// undo undoes what was written from a step on.
func (t *Txn) undo(from step) {
	w := t.work
	w.undone.add(from, w.step)
	w.step++
	if w.catalogMark >= from {
		w.catalogMark = 0
	}
	t.eraseCopies(from)
	w.spans = slices.DeleteFunc(w.spans, func(op spanOp) bool { return op.step >= from })
}

func (t *Txn) releaseLocks(from step) {
	s := t.session
	for _, sh := range t.work.touched {
		if sh.locked {
			s.db.backend.Partitions[sh.partition].Release(s.owner, lock.Mark(from))
		}
	}
	s.db.backend.Objects.ReleaseObjects(s.owner, lock.Mark(from))
}

// MarkCatalogChange makes this transaction's commit start a new catalog epoch.
func (t *Txn) MarkCatalogChange() {
	if t.work != nil && t.work.catalogMark == 0 {
		t.work.catalogMark = t.work.step
	}
}

// ChangedCatalog reports whether MarkCatalogChange is in force.
func (t *Txn) ChangedCatalog() bool { return t.work != nil && t.work.catalogMark != 0 }

// CreateSpan declares a span new: it is empty, and nobody else can reach it before this transaction commits.
// Reads and locks in it then consult only the transaction's own writes, which makes loading it cheap.
func (t *Txn) CreateSpan(partition int, span Span) {
	t.addSpan(spanOp{kind: created, partition: partition, span: span})
}

// DropSpan retires a span for good when the transaction commits: its keys must never be used again. It counts
// as a write of the whole span. Older snapshots still read it, and its space is reclaimed behind them.
func (t *Txn) DropSpan(partition int, span Span) {
	t.addSpan(spanOp{kind: dropped, partition: partition, span: span})
}

func (t *Txn) addSpan(op spanOp) {
	if w := t.work; w != nil && !op.span.Empty() {
		op.span, op.step = op.span.Clone(), w.step
		w.spans = append(w.spans, op)
		w.activity++
		w.touch(op.partition)
	}
}

// Rollback ends the transaction and closes its statements. It does nothing if the transaction has ended.
func (t *Txn) Rollback() {
	if t.work != nil {
		t.session.db.counters.rollbacks.Add(1)
		t.eraseCopies(0)
		t.end()
	}
}

func (t *Txn) closeStatements() {
	for w := t.work; len(w.open) > 0; {
		w.open[len(w.open)-1].Close()
	}
}

func (t *Txn) end() {
	s := t.session
	t.closeStatements()
	t.releaseLocks(0)
	t.work.reset()
	t.work, s.txn = nil, nil
	s.pin.Store(0)
	s.owner.SetTxn(0, 0)
}

// repin moves the session's pin to the oldest snapshot still in use.
func (t *Txn) repin() {
	pin := t.pinned
	for _, s := range t.work.open {
		if s.snapshot != 0 && (pin == 0 || s.snapshot < pin) {
			pin = s.snapshot
		}
	}
	if t.session.pin.Load() != uint64(pin) {
		t.session.pin.Store(uint64(pin))
	}
}

// keep pins a snapshot that is in use until the transaction ends.
func (t *Txn) keep(snapshot Timestamp) {
	if t.pinned == 0 || snapshot < t.pinned {
		t.pinned = snapshot
	}
}

const (
	// hopefulAttempts is how many attempts run before one keeps writers out.
	hopefulAttempts = 16
	maxAttempts     = 1000
)

// Retry begins a new attempt at a transaction that failed with err, rolling it back if need be, or returns nil
// if err is not one that another attempt can cure. The attempt keeps the age of the first, and later attempts
// take table locks that keep writers out, so that a loop around Retry cannot starve.
func (t *Txn) Retry(err error) *Txn {
	if !t.curable(err) || t.attempt >= maxAttempts {
		return nil
	}
	t.Rollback()
	s := t.session
	s.db.counters.retries.Add(1)
	next := s.Begin(t.level)
	next.age, next.attempt, next.readOnly = t.age, t.attempt+1, t.readOnly
	s.owner.SetTxn(next.id, next.age)
	return next
}

func (t *Txn) curable(err error) bool {
	if conflict, ok := errors.AsType[*ConflictError](err); ok {
		// REPEATABLE READ reports a concurrent update, as PostgreSQL's does.
		return conflict.Cause != PreparedConflict && conflict.Cause != Unreachable &&
			(conflict.Cause != ConcurrentUpdate || t.level != RepeatableRead)
	}
	if deadlock, ok := errors.AsType[*DeadlockError](err); ok {
		// An advisory lock may be the session's, which a rollback does not free.
		return !slices.ContainsFunc(deadlock.Cycle, func(e WaitEdge) bool {
			return e.Class == ClassAdvisory || e.Class == ClassAdvisoryPair
		})
	}
	return errors.Is(err, ErrRestart)
}
