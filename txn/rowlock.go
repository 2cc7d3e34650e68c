package txn

import (
	"bytes"
	"context"

	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
)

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

	granted   bool // by this call
	toTrack   bool // if the lock is released early
	mode      Mode
	partition int
}

// Lock locks a key, present or not, in one of the For modes and reads it. Of flags only Untracked counts: a
// tracked key joins the read set if its lock is released early.
func (s *Statement) Lock(ctx context.Context, partition int, key []byte, mode Mode, wait WaitPolicy, flags ReadFlags) (Locked, error) {
	if err := s.beginRead(ctx); err != nil {
		return Locked{}, err
	}
	t, session := s.txn, s.txn.session
	if t.readOnly {
		return Locked{}, ErrReadOnly
	}
	own, isOwn, err := s.getOwn(ctx, partition, key, lastStep)
	l := Locked{Entry: own, mode: mode, partition: partition}
	if err != nil || isOwn && t.work.hasSpan(created, partition, key) {
		return l, err
	}

	t.work.touch(partition).locked = true
	session.version[0] = storage.Version{Key: key}
	out, err := session.db.backend.Partitions[partition].Lock(ctx, session.owner, t.lockRequest(mode, wait), session.version[:], &session.arena)
	if err != nil || out == lock.Skipped {
		return Locked{Skipped: err == nil}, session.db.counters.count(err)
	}
	if l.granted = out == lock.Granted; isOwn {
		return l, nil
	}
	l.Entry = committedEntry(key, &session.version[0])
	l.Newer, l.toTrack = l.Timestamp > s.snapshot, s.tracks(flags&Untracked)
	// A lock stands in for the read set only if it keeps every writer out and lasts until the commit.
	if l.toTrack && (mode == ForKeyShare || t.hasSavepoint) {
		s.trackLocked(&l)
	}
	if l.Newer {
		err = s.noteNewer(ctx, &l)
	}
	return l, err
}

func (s *Statement) trackLocked(l *Locked) {
	s.trackKey(l.partition, l.Key, max(s.snapshot, l.Timestamp))
	l.toTrack = false
}

// Unlock undoes the Lock that returned l, for a row that the statement turns out not to want. It does nothing
// if the lock was held before. The key must not have been written since, nor its bytes changed.
func (s *Statement) Unlock(l Locked) {
	if !l.granted || s.err != nil {
		return
	}
	if l.toTrack {
		s.trackLocked(&l)
	}
	session := s.txn.session
	session.db.backend.Partitions[l.partition].Unlock(session.owner, l.Key, l.mode)
}

// Refresh answers a Newer lock by moving the snapshot forward. It returns nil if the statement can simply go on
// with l (it has not called Get or Scan, or the level is READ COMMITTED), ErrRestart if it must be run again,
// and a *ConflictError if the level forbids the move or earlier statements' reads no longer stand.
func (s *Statement) Refresh(ctx context.Context, l Locked) error {
	if s.err != nil || s.ownSnapshot() || l.Timestamp <= max(s.snapshot, s.txn.speculation.ahead) {
		return s.err
	}
	t := s.txn
	db, w := t.session.db, t.work
	if t.level == RepeatableRead || s.overtaken && s.hasRead {
		return db.counters.count(&ConflictError{Cause: ConcurrentUpdate, Partition: l.partition, Key: bytes.Clone(l.Key)})
	}
	to, err := t.session.takeSnapshot()
	if err != nil {
		return err
	}
	for _, other := range w.open {
		for c := other.cursors; c != nil && other != s; c = c.next {
			c.track()
		}
	}
	// A statement that runs again answers only for those before it.
	before := lastStep
	if s.hasRead {
		before = s.step
	}
	if err := t.validate(ctx, before, to); err != nil {
		return err
	}
	db.counters.refreshes.Add(1)
	if t.snapshot = to; s.hasRead {
		return ErrRestart
	}
	s.snapshot = to
	return nil
}

// validate checks that the reads of the statements before a step stand at a snapshot.
func (t *Txn) validate(ctx context.Context, before step, at Timestamp) error {
	db := t.session.db
	for reads := t.work.reads.stale(before, at); len(reads) > 0; {
		first, rest := cutPartition(reads)
		if err := db.backend.Partitions[first[0].Partition].Validate(ctx, first, at); err != nil {
			return db.counters.count(err)
		}
		reads = rest
	}
	t.work.reads.advance(before, at)
	return nil
}
