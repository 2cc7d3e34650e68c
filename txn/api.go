package txn

import (
	"context"
	"errors"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/rs/zerolog"
)

var errNotBuilt = errors.New("txn: not built yet")

// Timestamp orders commits. It is a counter, not a time of day; zero precedes every commit.
type Timestamp uint64

// ID names a transaction. IDs grow with age and are not reused.
type ID uint64

// Span is the keys from Start up to but excluding End. A nil End has no bound.
type Span struct{ Start, End []byte }

// PrefixSpan returns the span of all keys that begin with prefix.
func PrefixSpan(prefix []byte) Span { return Span{} }

// Clock tells the time and runs lock timeouts.
type Clock interface {
	Now() time.Time
	After(time.Duration) <-chan time.Time
}

// Options configure Open. The zero value of each field is a sensible default.
type Options struct {
	Dir            string
	FS             vfs.FS // nil is the operating system's
	InMemory       bool   // keep everything in memory; Dir and FS are ignored
	Partitions     int    // 0 is as stored, or 4 for a new store
	Logger         zerolog.Logger
	Clock          Clock
	CacheSize      int64 // bytes of block cache, shared by all partitions
	HistorySize    int   // recent commits kept a partition for validation
	SpillThreshold int   // bytes a transaction buffers before it spills to disk
}

// Errors of Open.
type (
	// InUseError says that another process has the folder open.
	InUseError struct{ Dir string }
	// FormatError says that a newer version wrote the folder.
	FormatError struct {
		Dir               string
		Stored, Supported int
	}
	// PartitionCountError says that the folder has another number of partitions.
	PartitionCountError struct {
		Dir               string
		Stored, Requested int
	}
)

func (*InUseError) Error() string          { return "" }
func (*FormatError) Error() string         { return "" }
func (*PartitionCountError) Error() string { return "" }

// DB is an open set of partitions.
type DB struct{}

// Open opens or creates a store, and recovers it before it returns.
func Open(opts Options) (*DB, error) { return nil, errNotBuilt }

// Close closes the store. Every session must have stopped working.
func (db *DB) Close() error { return nil }

// Partitions returns the number of partitions.
func (db *DB) Partitions() int { return 0 }

// Stopped is closed when a failed write or sync has stopped the store; the process should then exit with Err.
func (db *DB) Stopped() <-chan struct{} { return nil }

// Err returns why the store stopped, or nil.
func (db *DB) Err() error { return nil }

// CatalogEpoch returns the timestamp of the newest commit marked by MarkCatalogChange.
func (db *DB) CatalogEpoch() Timestamp { return 0 }

// Run runs fn as the one statement of a READ COMMITTED transaction on a session of its own, and commits
// unless fn fails. It suits work that must outlive the caller's transaction, such as sequences.
func (db *DB) Run(ctx context.Context, fn func(*Statement) error) error { return nil }

// SpanSize estimates the bytes that a span takes, old versions included.
func (db *DB) SpanSize(partition int, span Span) (uint64, error) { return 0, nil }

// Collect reclaims old versions and dropped spans now, as the background does from time to time.
func (db *DB) Collect(ctx context.Context) error { return nil }

// Stats are counters since Open.
type Stats struct {
	FastPathCommits, TwoPhaseCommits, ReadOnlyCommits        uint64
	Rollbacks, ConflictAborts, DeadlockAborts, LockTimeouts  uint64
	Refreshes, Retries, LockWaits, Spills, CollectedVersions uint64
}

// Stats returns the counters.
func (db *DB) Stats() Stats { return Stats{} }

// TxnInfo describes a running transaction.
type TxnInfo struct {
	ID       ID
	Session  int64
	Level    Level
	Started  time.Time
	Snapshot Timestamp // zero when it holds none
	WaitsFor []ID      // the transactions that block it
}

// Transactions lists the running transactions; Prepared lists the prepared ones.
func (db *DB) Transactions() []TxnInfo { return nil }

// LockInfo describes a lock that is held or awaited.
type LockInfo struct {
	Resource
	Mode     Mode
	Granted  bool
	Txn      ID    // zero for a session's lock
	Session  int64 // zero for a prepared transaction
	WaitsFor []ID
}

// Locks lists the locks held and awaited.
func (db *DB) Locks() []LockInfo { return nil }

// PreparedInfo describes a prepared transaction.
type PreparedInfo struct {
	ID       ID
	GID      string
	Metadata []byte
	Prepared time.Time
}

// Prepared lists the prepared transactions.
func (db *DB) Prepared() []PreparedInfo { return nil }

// CommitPrepared commits a prepared transaction, or fails with ErrUnknownGID.
func (db *DB) CommitPrepared(ctx context.Context, gid string) error { return nil }

// RollbackPrepared aborts a prepared transaction, or fails with ErrUnknownGID.
func (db *DB) RollbackPrepared(ctx context.Context, gid string) error { return nil }

// Session is the owner of transactions and locks: one a connection.
type Session struct{}

// NewSession registers a session. The id, such as a backend's process id, only labels listings and errors.
func (db *DB) NewSession(id int64) *Session { return nil }

// Close rolls back the session's transaction and frees its locks.
func (s *Session) Close() {}

// SetLockTimeout bounds each later lock wait; zero waits for ever.
func (s *Session) SetLockTimeout(d time.Duration) {}

// Lock takes a lock that lasts until Unlock or Close, whatever becomes of transactions. Such locks stack.
// It returns false only under SkipLocked.
func (s *Session) Lock(ctx context.Context, obj Object, mode Mode, wait WaitPolicy) (bool, error) {
	return false, nil
}

// Unlock undoes one Lock, and reports whether there was one.
func (s *Session) Unlock(obj Object, mode Mode) bool { return false }

// UnlockAll undoes every Lock.
func (s *Session) UnlockAll() {}

// Level is an isolation level.
type Level uint8

// The isolation levels.
const (
	Serializable Level = iota
	RepeatableRead
	ReadCommitted
)

func (l Level) String() string { return "" }

// Txn is a transaction.
type Txn struct{}

// Begin starts a transaction. It takes no snapshot and no shared lock.
func (s *Session) Begin(level Level) *Txn { return nil }

// ID returns the transaction's id.
func (t *Txn) ID() ID { return 0 }

// Level returns the isolation level.
func (t *Txn) Level() Level { return 0 }

// SetLevel changes the level, or fails with ErrSnapshotTaken.
func (t *Txn) SetLevel(level Level) error { return nil }

// SetReadOnly promises that the transaction will neither write nor lock rows (ErrReadOnly), so that it keeps
// no read set. Call it for READ ONLY and for an autocommit statement that only reads. The promise can be
// made at any time, but withdrawn only until a statement has run under it (ErrSnapshotTaken).
func (t *Txn) SetReadOnly(readOnly bool) error { return nil }

// HasSnapshot reports whether a statement has taken a snapshot yet.
func (t *Txn) HasSnapshot() bool { return false }

// Lock takes a lock on a table, an advisory key or a name until the transaction ends. It returns false only
// under SkipLocked. AccessShare, RowShare and RowExclusive on a table touch no shared state.
func (t *Txn) Lock(ctx context.Context, obj Object, mode Mode, wait WaitPolicy) (bool, error) {
	return false, nil
}

// Savepoint is a point that a transaction can return to. Releasing one needs no call.
type Savepoint struct{}

// Savepoint marks the present.
func (t *Txn) Savepoint() Savepoint { return Savepoint{} }

// RollbackTo undoes the writes, span operations and catalog mark made since sp, and frees the locks taken since.
// The savepoint stays valid; later ones do not.
func (t *Txn) RollbackTo(sp Savepoint) {}

// MarkCatalogChange makes this transaction's commit start a new catalog epoch.
func (t *Txn) MarkCatalogChange() {}

// ChangedCatalog reports whether MarkCatalogChange is in force.
func (t *Txn) ChangedCatalog() bool { return false }

// CreateSpan declares a span new: it is empty, and nobody else can reach it before this transaction commits.
// Reads and locks in it then consult only the transaction's own writes, which makes loading it cheap.
func (t *Txn) CreateSpan(partition int, span Span) {}

// DropSpan retires a span for good when the transaction commits: its keys must never be used again. It counts
// as a write of the whole span. Older snapshots still read it, and its space is reclaimed behind them.
func (t *Txn) DropSpan(partition int, span Span) {}

// Transfer says where Move takes the keys that begin with Prefix: NewPrefix, which must be unused, replaces it.
type Transfer struct {
	From, To          int
	Prefix, NewPrefix []byte
	Route             func(key []byte) int // if set, overrides To for each key (given with NewPrefix)
}

// Move copies spans, with their versions, while other transactions go on using them. It then calls exclude,
// which must lock the writers out, copies what they wrote meanwhile and drops the sources. The copies vanish
// unless the transaction commits.
func (t *Txn) Move(ctx context.Context, transfers []Transfer, exclude func(context.Context) error) error {
	return nil
}

// Commit ends the transaction. After any error but *OutcomeUnknownError it has been rolled back.
func (t *Txn) Commit(ctx context.Context) error { return nil }

// Rollback ends the transaction and closes its statements. It does nothing if the transaction has ended.
func (t *Txn) Rollback() {}

// Retry begins a new attempt at a transaction that failed with err, rolling it back if need be, or returns nil
// if err is not one that another attempt can cure. The attempt keeps the age of the first, and later attempts
// take table locks that keep writers out, so that a loop around Retry cannot starve.
func (t *Txn) Retry(err error) *Txn { return nil }

// Prepare is PREPARE TRANSACTION: the transaction leaves its session and, with its locks, survives a crash.
// After any error but *OutcomeUnknownError it has been rolled back.
func (t *Txn) Prepare(ctx context.Context, gid string, metadata []byte) error { return nil }

// Statement is one view of the data: a snapshot, taken at its first use, under the writes of earlier
// statements. It keeps that view until Close, whatever later statements do, so a cursor just keeps its
// Statement open. Statements may nest.
type Statement struct{}

// Statement begins a statement.
func (t *Txn) Statement() *Statement { return nil }

// LatestStatement begins a statement with a new snapshot of its own at any level, whose reads are untracked.
// It does not count as the transaction's first statement. It suits reading the catalog and building indexes.
func (t *Txn) LatestStatement() *Statement { return nil }

// Txn returns the statement's transaction.
func (s *Statement) Txn() *Txn { return nil }

// Snapshot returns the statement's snapshot, taking it if need be.
func (s *Statement) Snapshot() Timestamp { return 0 }

// CatalogEpoch returns the timestamp of the newest marked commit in the statement's snapshot.
func (s *Statement) CatalogEpoch() Timestamp { return 0 }

// Restart undoes the statement's writes, forgets its reads and closes its iterators, but keeps its locks.
// Under READ COMMITTED it takes a new snapshot.
func (s *Statement) Restart() {}

// Close ends the statement and closes its iterators. Its writes stay.
func (s *Statement) Close() {}

// ReadFlags modify a read.
type ReadFlags uint8

const (
	// Untracked keeps the read out of the read set.
	Untracked ReadFlags = 1 << iota
	// OwnWrites also shows what the transaction has written since the statement began.
	OwnWrites
	// Latest reads the newest committed data. It implies Untracked and OwnWrites.
	Latest
	// Reverse scans from the end of the span.
	Reverse
)

// Origin says who wrote an entry.
type Origin uint8

// The origins of an entry.
const (
	Committed        Origin = iota // or never written
	EarlierStatement               // of this transaction
	ThisStatement                  // or one begun after it
)

// Entry is the state of a key.
type Entry struct {
	Key, Value []byte    // Get and Lock leave Key as the caller passed it
	Timestamp  Timestamp // of the commit; zero for the transaction's own writes
	Found      bool      // false if the key is absent or deleted
	Origin     Origin
}

// Get reads one key.
func (s *Statement) Get(ctx context.Context, partition int, key []byte, flags ReadFlags) (Entry, error) {
	return Entry{}, nil
}

// GetBatch reads the Key of each entry and fills in the rest. Ascending keys are fastest.
func (s *Statement) GetBatch(ctx context.Context, partition int, entries []Entry, flags ReadFlags) error {
	return nil
}

// Iterator streams a span. Only the part it has passed enters the read set.
type Iterator struct{}

// Scan opens an iterator before the first key of span. Errors surface in Err.
func (s *Statement) Scan(ctx context.Context, partition int, span Span, flags ReadFlags) *Iterator {
	return nil
}

// Next advances, and reports whether there is an entry.
func (it *Iterator) Next() bool { return false }

// Key returns the current key.
func (it *Iterator) Key() []byte { return nil }

// Value returns the current value.
func (it *Iterator) Value() []byte { return nil }

// Entry returns the current entry.
func (it *Iterator) Entry() Entry { return Entry{} }

// Err returns the error that ended the scan, if any.
func (it *Iterator) Err() error { return nil }

// Close frees the iterator. It may be called twice.
func (it *Iterator) Close() {}

// Locked is the newest state of a key, committed or the transaction's own, read under a lock.
type Locked struct {
	Entry
	// Skipped says that SkipLocked met a conflict; nothing else is set.
	Skipped bool
	// Newer says that the key was written or deleted since the snapshot. Under READ COMMITTED the caller
	// rechecks the row. At other levels it must call Refresh before it acts on the entry in any way, even to
	// report a duplicate or to do nothing on a conflict; only foreign-key checks and rows that SKIP LOCKED
	// passes over are exempt.
	Newer bool
}

// Lock locks a key, present or not, in one of the For modes and reads it. Of flags only Untracked counts: a
// tracked key joins the read set if its lock is released early.
func (s *Statement) Lock(ctx context.Context, partition int, key []byte, mode Mode, wait WaitPolicy, flags ReadFlags) (Locked, error) {
	return Locked{}, nil
}

// Unlock undoes the Lock that returned l, for a row that the statement turns out not to want. It does nothing
// if the lock was held before. The key must not have been written since.
func (s *Statement) Unlock(l Locked) {}

// Refresh answers a Newer lock by moving the snapshot forward. It returns nil if the statement can simply go on
// with l (it has not called Get or Scan, or the level is READ COMMITTED), ErrRestart if it must be run again,
// and a *ConflictError if the level forbids the move or earlier statements' reads no longer stand.
func (s *Statement) Refresh(ctx context.Context, l Locked) error { return nil }

// Put writes a key. The caller holds its lock, or another that protects it, or knows that the key is unique.
func (s *Statement) Put(partition int, key, value []byte) error { return nil }

// Delete deletes a key, on the same terms as Put.
func (s *Statement) Delete(partition int, key []byte) error { return nil }

// Mode is a lock mode, with PostgreSQL's conflicts. Its String is PostgreSQL's name.
type Mode uint8

// The modes of objects, weakest first (advisory locks use Share and Exclusive), then those of rows.
const (
	AccessShare Mode = iota
	RowShare
	RowExclusive
	ShareUpdateExclusive
	Share
	ShareRowExclusive
	Exclusive
	AccessExclusive
	ForKeyShare
	ForShare
	ForNoKeyUpdate
	ForUpdate
)

func (m Mode) String() string { return "" }

// WaitPolicy says what a lock request does on a conflict.
type WaitPolicy uint8

// The wait policies.
const (
	Wait       WaitPolicy = iota
	NoWait                // fail with *LockError
	SkipLocked            // report that the lock was not taken
)

// Class is a kind of lockable thing.
type Class uint8

// The classes.
const (
	ClassRow          Class = iota // a key; not for Objects
	ClassTable                     // any relation
	ClassAdvisory                  // one 64-bit key
	ClassAdvisoryPair              // two 32-bit keys, the first in the high half
	ClassName                      // anything else, such as the hash of a name being created
)

// Object names something lockable other than a row.
type Object struct {
	Class    Class
	Database uint32
	ID       uint64
}

// Resource is what a lock is on: Partition and Key for ClassRow, otherwise the Object.
type Resource struct {
	Object
	Partition int
	Key       string
}

// Errors that carry no detail.
var (
	ErrRestart       = errors.New("the statement must be run again on a newer snapshot")
	ErrReadOnly      = errors.New("the transaction is read-only")
	ErrSnapshotTaken = errors.New("the transaction has already run a statement")
	ErrFinished      = errors.New("the transaction has ended")
	ErrDuplicateGID  = errors.New("the transaction identifier is already in use")
	ErrUnknownGID    = errors.New("no prepared transaction has that identifier")
	ErrStopped       = errors.New("the store has stopped")
)

// Cause says why a transaction could not be serialized.
type Cause uint8

// The causes of a ConflictError.
const (
	ReadOverwritten  Cause = iota // Other wrote what this transaction had read
	ConcurrentUpdate              // REPEATABLE READ locked a row that Other changed since the snapshot
	PreparedConflict              // the prepared transaction Other has read or written the key
	SpanDropped                   // this transaction wrote to a span that Other dropped
)

func (c Cause) String() string { return "" }

// ConflictError is a serialization failure (40001).
type ConflictError struct {
	Cause     Cause
	Partition int
	Key       []byte // the key in conflict, or the start of a dropped span
	Range     *Span  // the scanned range that held Key, if it was not read by itself
	Other     ID     // zero if no longer known
}

func (*ConflictError) Error() string { return "" }

// WaitEdge says that a transaction waits for a lock that another holds or awaits ahead of it.
type WaitEdge struct {
	Resource
	Mode                         Mode
	Waiter, Holder               ID
	WaiterSession, HolderSession int64
}

// DeadlockError tells the youngest transaction of a cycle to abort (40P01). The first edge is its own.
type DeadlockError struct{ Cycle []WaitEdge }

func (*DeadlockError) Error() string { return "" }

// LockError says that a lock was not available under NoWait or within the lock timeout (55P03).
// A cancelled wait returns context.Cause of its context instead.
type LockError struct {
	WaitEdge
	TimedOut bool
}

func (*LockError) Error() string { return "" }

// OutcomeUnknownError says that a commit may or may not have happened (40003). The store has stopped.
type OutcomeUnknownError struct{ Err error }

func (*OutcomeUnknownError) Error() string { return "" }
