package txn

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// Clock tells the time and runs lock timeouts.
type Clock interface {
	Now() time.Time
	After(time.Duration) <-chan time.Time
}

type systemClock struct{}

func (systemClock) Now() time.Time                         { return time.Now() }
func (systemClock) After(d time.Duration) <-chan time.Time { return time.After(d) }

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
	ReadSetLimit   int   // keys and ranges a transaction tracks before it merges neighbours
	RowLockLimit   int   // row locks a transaction holds before it keeps further ones as hashes
	// Family returns the length of the prefix that names a key's table or index; the first byte must settle
	// it. Writes are buffered by family, and cheaply while theirs is not read. The default is one byte.
	Family func(key []byte) int
	// CollectInterval is the time between collections in the background. If negative there are none.
	CollectInterval time.Duration
}

// WithDefaults returns the options with their zero fields filled in.
func (o Options) WithDefaults() Options {
	if o.InMemory {
		o.Dir, o.FS = "/", vfs.NewMem()
	}
	o.FS = cmp.Or(o.FS, vfs.Default)
	o.Clock = cmp.Or(o.Clock, Clock(systemClock{}))
	o.CacheSize = cmp.Or(o.CacheSize, 512<<20)
	o.HistorySize = cmp.Or(o.HistorySize, 1024)
	o.SpillThreshold = cmp.Or(o.SpillThreshold, 256<<20)
	o.ReadSetLimit = cmp.Or(o.ReadSetLimit, 1<<16)
	o.RowLockLimit = cmp.Or(o.RowLockLimit, 1<<16)
	if o.Family == nil {
		o.Family = func(key []byte) int { return min(1, len(key)) }
	}
	o.CollectInterval = cmp.Or(o.CollectInterval, 2*time.Second)
	return o
}

// Storage returns the options of the data folder.
func (o Options) Storage() storage.Options {
	return storage.Options{Dir: o.Dir, FS: o.FS, Partitions: o.Partitions, CacheSize: o.CacheSize, Logger: o.Logger}
}

// DB is an open set of partitions.
type DB struct {
	backend     Backend
	opts        Options
	coordinator *coordinator.Coordinator
	counters    counters
	// staging admits one commit at a time between reserving a timestamp and taking it.
	staging chan struct{}

	mu       sync.Mutex
	sessions map[*Session]struct{}
}

// New returns a DB that runs transactions on a backend.
func New(backend Backend, opts Options) *DB {
	participants := make([]coordinator.Participant, len(backend.Partitions))
	for i, p := range backend.Partitions {
		participants[i] = p
	}
	return &DB{
		backend: backend, opts: opts.WithDefaults(), staging: make(chan struct{}, 1), sessions: map[*Session]struct{}{},
		coordinator: coordinator.New(coordinator.Config{
			Participants: participants, Oracle: backend.Oracle, Decisions: backend.Decisions,
			Failure: backend.Failure, Distributed: backend.Distributed,
		}),
	}
}

// Close closes the store. Every session must have stopped working.
func (db *DB) Close() error { return db.backend.Upkeep.Close() }

// Partitions returns the number of partitions.
func (db *DB) Partitions() int { return len(db.backend.Partitions) }

// Stopped is closed when a failed write or sync has stopped the store; the process should then exit with Err.
func (db *DB) Stopped() <-chan struct{} { return db.backend.Failure.Done() }

// Err returns why the store stopped, or nil.
func (db *DB) Err() error { return db.backend.Failure.Err() }

// CatalogEpoch returns the timestamp of the newest commit marked by MarkCatalogChange that this process knows
// to be visible. Statement.CatalogEpoch is exact.
func (db *DB) CatalogEpoch() Timestamp { return db.backend.Oracle.Epoch(db.backend.Oracle.Recent()) }

// Run runs fn as the one statement of a READ COMMITTED transaction on a session of its own, and commits
// unless fn fails. It suits work that must outlive the caller's transaction, such as sequences.
func (db *DB) Run(ctx context.Context, fn func(*Statement) error) error {
	s := db.NewSession(0)
	defer s.Close()
	t := s.Begin(ReadCommitted)
	if err := fn(t.Statement()); err != nil {
		return err
	}
	return t.Commit(ctx)
}

// SpanSize estimates the bytes that a span takes, old versions included.
func (db *DB) SpanSize(p int, span Span) (uint64, error) {
	return db.backend.Partitions[p].Size(span)
}

// Collect reclaims old versions and dropped spans now, as the background does from time to time.
func (db *DB) Collect(ctx context.Context) error {
	removed, err := db.backend.Upkeep.Collect(ctx)
	db.counters.collected.Add(uint64(removed))
	return err
}

// Horizon returns a timestamp that no snapshot of this process is or will be below.
// The caller passes a snapshot that it took before the call.
func (db *DB) Horizon(snapshot Timestamp) Timestamp {
	db.eachSession(func(s *Session) {
		if pin := Timestamp(s.pin.Load()); pin != 0 {
			snapshot = min(snapshot, pin)
		}
	})
	return snapshot
}

func (db *DB) eachSession(visit func(*Session)) {
	db.mu.Lock()
	defer db.mu.Unlock()
	for s := range db.sessions {
		visit(s)
	}
}

// Stats are counters since Open.
type Stats struct {
	FastPathCommits, TwoPhaseCommits, ReadOnlyCommits        uint64
	Rollbacks, ConflictAborts, DeadlockAborts, LockTimeouts  uint64
	Refreshes, Retries, LockWaits, Spills, CollectedVersions uint64
	// Conflicts divides ConflictAborts by Cause.
	Conflicts [partition.Causes]uint64
}

type counters struct {
	fastPath, twoPhase, readOnly          atomic.Uint64 // readOnly lacks the open sessions' own counts
	rollbacks, deadlocks, lockTimeouts    atomic.Uint64
	conflicts                             [partition.Causes]atomic.Uint64
	refreshes, retries, spills, collected atomic.Uint64
}

// Stats returns the counters.
func (db *DB) Stats() Stats {
	c := &db.counters
	stats := Stats{
		FastPathCommits: c.fastPath.Load(), TwoPhaseCommits: c.twoPhase.Load(),
		Rollbacks: c.rollbacks.Load(), DeadlockAborts: c.deadlocks.Load(),
		LockTimeouts: c.lockTimeouts.Load(), Refreshes: c.refreshes.Load(), Retries: c.retries.Load(),
		LockWaits: db.backend.Locks.WaitCount(), Spills: c.spills.Load(), CollectedVersions: c.collected.Load(),
	}
	for cause := range c.conflicts {
		stats.Conflicts[cause] = c.conflicts[cause].Load()
		stats.ConflictAborts += stats.Conflicts[cause]
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	stats.ReadOnlyCommits = c.readOnly.Load()
	for s := range db.sessions {
		stats.ReadOnlyCommits += s.readOnlyCommits.Load()
	}
	return stats
}

// count counts an error if it is a refusal, and returns it.
func (c *counters) count(err error) error {
	switch err := err.(type) {
	case *ConflictError:
		c.conflicts[err.Cause].Add(1)
	case *DeadlockError:
		c.deadlocks.Add(1)
	case *LockError:
		if err.TimedOut {
			c.lockTimeouts.Add(1)
		}
	}
	return err
}

// Info describes a running transaction.
type Info struct {
	ID       ID
	Session  int64
	Level    Level
	Started  time.Time
	Snapshot Timestamp // the oldest that it holds, or zero
	WaitsFor []ID      // the transactions that block it
}

// Transactions lists this process's running transactions; Prepared lists the prepared ones.
func (db *DB) Transactions() (list []Info) {
	waitsFor := map[ID][]ID{}
	for _, edge := range db.backend.Objects.Waits() {
		waitsFor[edge.Waiter] = append(waitsFor[edge.Waiter], edge.Holder)
	}
	db.eachSession(func(s *Session) {
		if id := s.owner.Identity(); id.Txn != 0 {
			list = append(list, Info{
				ID: id.Txn, Session: id.Session, Level: Level(s.level.Load()), Started: time.Unix(0, s.started.Load()),
				Snapshot: Timestamp(s.pin.Load()), WaitsFor: waitsFor[id.Txn],
			})
		}
	})
	slices.SortFunc(list, func(a, b Info) int { return cmp.Compare(a.ID, b.ID) })
	return list
}

// Locks lists the locks held and awaited.
func (db *DB) Locks() []LockInfo { return db.backend.Objects.List() }

// Blockers returns the sessions that a session waits for. Zero stands for a prepared transaction.
func (db *DB) Blockers(session int64) (blockers []int64) {
	for _, edge := range db.backend.Objects.Waits() {
		if edge.WaiterSession == session && !slices.Contains(blockers, edge.HolderSession) {
			blockers = append(blockers, edge.HolderSession)
		}
	}
	return blockers
}
