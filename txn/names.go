package txn

import (
	"errors"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// The names of the packages below that the layers above need, so that they import only this one.
type (
	// Timestamp orders commits. It is a counter, not a time of day; zero precedes every commit.
	Timestamp = storage.Timestamp
	// ID names a transaction. IDs grow with age and are never reused, not even after a crash.
	ID = coordinator.TxnID
	// Span is the keys from Start up to but excluding End. A nil End has no bound.
	Span = storage.Span

	// Mode is a lock mode, with PostgreSQL's conflicts. Its String is PostgreSQL's name.
	Mode = lock.Mode
	// WaitPolicy says what a lock request does on a conflict.
	WaitPolicy = lock.WaitPolicy
	// Class is a kind of lockable thing.
	Class = lock.Class
	// Object names something lockable other than a row.
	Object = lock.Object
	// Resource is what a lock is on: Partition and Key for ClassRow, otherwise the Object.
	Resource = lock.Resource
	// WaitEdge says that a transaction waits for a lock that another holds or awaits ahead of it.
	WaitEdge = lock.WaitEdge
	// LockInfo describes a lock that is held or awaited.
	LockInfo = lock.Info
	// Cause says why a transaction could not be serialized.
	Cause = partition.Cause

	// InUseError says that another process has the folder open.
	InUseError = storage.InUseError
	// FormatError says that a newer version wrote the folder.
	FormatError = storage.FormatError
	// PartitionCountError says that the folder has another number of partitions.
	PartitionCountError = storage.PartitionCountError
	// ConflictError is a serialization failure (40001).
	ConflictError = partition.ConflictError
	// DeadlockError tells the youngest transaction of a cycle to abort (40P01). The first edge is its own.
	DeadlockError = lock.DeadlockError
	// LockError says that a lock was not available under NoWait or within the lock timeout (55P03).
	// A cancelled wait returns context.Cause of its context instead.
	LockError = lock.Error
	// OutcomeUnknownError says that a commit may or may not have happened (40003).
	OutcomeUnknownError = coordinator.OutcomeUnknownError
)

// PrefixSpan returns the span of all keys that begin with prefix.
func PrefixSpan(prefix []byte) Span { return storage.PrefixSpan(prefix) }

// The modes of objects, weakest first (advisory locks use Share and Exclusive), then those of rows.
const (
	AccessShare          = lock.AccessShare
	RowShare             = lock.RowShare
	RowExclusive         = lock.RowExclusive
	ShareUpdateExclusive = lock.ShareUpdateExclusive
	Share                = lock.Share
	ShareRowExclusive    = lock.ShareRowExclusive
	Exclusive            = lock.Exclusive
	AccessExclusive      = lock.AccessExclusive
	ForKeyShare          = lock.ForKeyShare
	ForShare             = lock.ForShare
	ForNoKeyUpdate       = lock.ForNoKeyUpdate
	ForUpdate            = lock.ForUpdate
)

// The wait policies.
const (
	Wait       = lock.Wait
	NoWait     = lock.NoWait
	SkipLocked = lock.SkipLocked
)

// The classes of lockable things.
const (
	ClassRow          = lock.ClassRow
	ClassTable        = lock.ClassTable
	ClassAdvisory     = lock.ClassAdvisory
	ClassAdvisoryPair = lock.ClassAdvisoryPair
	ClassName         = lock.ClassName
)

// The causes of a ConflictError.
const (
	ReadOverwritten  = partition.ReadOverwritten
	ConcurrentUpdate = partition.ConcurrentUpdate
	PreparedConflict = partition.PreparedConflict
	SpanDropped      = partition.SpanDropped
	ConcurrentCommit = partition.ConcurrentCommit
	ParticipantLost  = partition.ParticipantLost
	Unreachable      = partition.Unreachable
)

// Errors that carry no detail.
var (
	ErrRestart       = errors.New("the statement must be run again on a newer snapshot")
	ErrReadOnly      = errors.New("the transaction is read-only")
	ErrSnapshotTaken = errors.New("the transaction has already run a statement")
	ErrFinished      = errors.New("the transaction has ended")
	ErrDuplicateGID  = partition.ErrDuplicateGID
	ErrUnknownGID    = partition.ErrUnknownGID
	ErrTooLarge      = partition.ErrTooLarge
	ErrStopped       = storage.ErrStopped
)
