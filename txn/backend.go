package txn

import (
	"context"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
)

// Backend is everything that transactions use but do not own. Open makes one for a single process.
type Backend struct {
	Partitions []Partition
	Oracle     coordinator.Oracle
	Decisions  coordinator.Decisions
	// Await, if set, waits until snapshots include a commit. Partitions may then hand on the locks of hot rows.
	Await func(Timestamp) error
	// Distributed is coordinator.Config's. It also gives every partition where a transaction holds row
	// locks a branch in its commit, so that one that has lost them can vote no.
	Distributed bool

	// Locks is this process's lock table, in which sessions are owners.
	Locks   *lock.Manager
	Objects ObjectLocks
	IDs     IDSource

	Scratch *storage.Scratch
	Failure *storage.Failure
	Upkeep  Upkeep
	// Observer is optional.
	Observer Observer
}

// Observer is shown each commit as it begins. Unless it returns nil, it is told the steps and the end.
type Observer func(coordinator.Transaction) (coordinator.Trace, func(coordinator.Outcome, error))

// Partition is one partition, wherever it is. A *partition.Leader is one, and documents the methods.
// Arguments and results are plain data, an Owner is its Identity, and no call leaves a cursor behind.
type Partition interface {
	coordinator.Participant

	Get(ctx context.Context, at Timestamp, versions []storage.Version, arena *storage.Arena) error
	Scan(ctx context.Context, req storage.Request, page *storage.Page) error
	Changes(ctx context.Context, after Timestamp, req storage.Request, page *storage.Page) error
	Size(span Span) (uint64, error)

	Lock(ctx context.Context, o *lock.Owner, req lock.Request, version []storage.Version, arena *storage.Arena) (lock.Outcome, error)
	Unlock(o *lock.Owner, key []byte, mode Mode)
	Release(o *lock.Owner, from lock.Mark)
	Validate(ctx context.Context, reads []coordinator.Read, upTo Timestamp) error

	Stage(ts Timestamp, writes func(add func(storage.Version) error) error) ([]string, error)
	Unstage(names []string)

	Recorded(ctx context.Context, txn ID) ([]coordinator.Branch, error)
	Finish(txn ID) error
}

// ObjectLocks locks what belongs to no partition. A *lock.Manager is one, and documents the methods.
type ObjectLocks interface {
	LockObject(ctx context.Context, o *lock.Owner, obj Object, req lock.Request) (lock.Outcome, error)
	UnlockSession(o *lock.Owner, obj Object, mode Mode)
	ReleaseObjects(o *lock.Owner, from lock.Mark)
	HeldObjects(o *lock.Owner) []lock.Held
	// List returns all locks, those on rows too.
	List() []LockInfo
	// Waits returns all waits, those for rows too.
	Waits() []WaitEdge
}

// IDSource names transactions.
type IDSource interface {
	// Next returns an ID that no process has had or will have, and that is higher the later it is asked for.
	Next() ID
	// Skip makes sure that all later IDs are above floor.
	Skip(floor ID) error
}

// Upkeep is the work on a Backend that is no part of a transaction.
type Upkeep interface {
	// Collect reclaims what no snapshot can see, and returns how many versions it removed.
	// It learns of this process's snapshots from DB.Horizon.
	Collect(ctx context.Context) (int, error)
	// Stores describes the stores of this process.
	Stores() []storage.Health
	Close() error
}
