package partition

import (
	"context"
	"sync"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
)

// Log is how a partition's batches reach its store. A *storage.Store is one, and documents the methods.
type Log interface {
	Apply(ts storage.Timestamp, b *storage.Batch, durable bool) error
	Sync() error
	Stage(ts storage.Timestamp, writes func(add func(storage.Version) error) error) ([]string, error)
	Unstage(names []string)
}

// ObjectKeeper keeps the object locks of parked transactions. A *lock.Manager is one.
type ObjectKeeper interface {
	Restore(o *lock.Owner, locks []lock.Held)
	ReleaseObjects(o *lock.Owner, from lock.Mark)
}

// Config is what a Leader works with.
type Config struct {
	Partition int
	Store     *storage.Store
	Log       Log
	Locks     *lock.Manager // may be shared with other partitions
	Objects   ObjectKeeper
	// Start is at or above every commit that the store holds.
	Start       storage.Timestamp
	HistorySize int
	// Visible returns a timestamp up to which every commit is durable and applied, and no snapshot is later.
	// If it is nil, the store must hold only durable commits, and reads wait for the pending writes they meet.
	Visible func() storage.Timestamp
}

// Leader serves one partition. It is safe for concurrent use.
type Leader struct {
	Config

	mu      sync.Mutex
	pending []*pending
	history history
	parked  map[coordinator.TxnID]*pending // until Finish, even once they have committed
}

// NewLeader returns the leader of a partition.
func NewLeader(config Config) (*Leader, error) {
	l := &Leader{Config: config, history: history{limit: config.HistorySize, floor: config.Start}, parked: map[coordinator.TxnID]*pending{}}
	return l, l.restore()
}

// Get fills in, for the Key of each element, its newest version at or below at.
func (l *Leader) Get(ctx context.Context, at storage.Timestamp, versions []storage.Version, arena *storage.Arena) error {
	if l.Visible == nil {
		for _, v := range versions {
			if err := l.awaitWrites(ctx, arena.KeySpan(v.Key), at); err != nil {
				return err
			}
		}
	}
	return l.Store.Get(ctx, at, versions, arena)
}

// Scan fills the page with the live keys of a span.
func (l *Leader) Scan(ctx context.Context, req storage.Request, page *storage.Page) error {
	if err := l.awaitWrites(ctx, req.Span, req.At); err != nil {
		return err
	}
	return l.Store.Scan(ctx, req, page)
}

// Changes fills the page with every version in a span that is above after.
func (l *Leader) Changes(ctx context.Context, after storage.Timestamp, req storage.Request, page *storage.Page) error {
	if err := l.awaitWrites(ctx, req.Span, req.At); err != nil {
		return err
	}
	return l.Store.Changes(ctx, after, req, page)
}

// Size estimates the bytes that a span takes.
func (l *Leader) Size(span storage.Span) (uint64, error) { return l.Store.Size(span) }

// Lock locks the Key of the one element of version and, unless the outcome is Skipped, fills in its newest state.
func (l *Leader) Lock(ctx context.Context, o *lock.Owner, req lock.Request, version []storage.Version, arena *storage.Arena) (lock.Outcome, error) {
	out, err := l.Locks.LockRow(ctx, o, l.Partition, version[0].Key, req)
	if out == lock.Skipped {
		return out, err
	}
	// A writer keeps its locks until its commit is visible, unless it hands on a hot one; the caller must
	// then mind that the version is not. A key-share lock tolerates such writers, and need not see them.
	at := storage.MaxTimestamp
	if l.Visible != nil && req.Mode == lock.ForKeyShare {
		at = l.Visible()
	}
	return out, l.Get(ctx, at, version, arena)
}

// Unlock frees one lock that Lock granted.
func (l *Leader) Unlock(o *lock.Owner, key []byte, mode lock.Mode) {
	l.Locks.UnlockRow(o, l.Partition, key, mode)
}

// Release frees the locks whose marks are from or later.
func (l *Leader) Release(o *lock.Owner, from lock.Mark) { l.Locks.ReleaseRows(o, from) }

// Apply implements coordinator.Participant.
func (l *Leader) Apply(ts storage.Timestamp, b *storage.Batch, durable bool) error {
	if err := l.Log.Apply(ts, b, durable); err != nil {
		return err
	}
	for _, w := range b.Writes {
		ts = max(ts, w.Timestamp)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.history.skip(ts)
	return nil
}

// Sync implements coordinator.Participant.
func (l *Leader) Sync() error { return l.Log.Sync() }

// Stage puts writes at ts into files that a Batch can name.
func (l *Leader) Stage(ts storage.Timestamp, writes func(add func(storage.Version) error) error) ([]string, error) {
	return l.Log.Stage(ts, writes)
}

// Unstage removes files that no Batch will name.
func (l *Leader) Unstage(names []string) { l.Log.Unstage(names) }
