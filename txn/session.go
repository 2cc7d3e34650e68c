package txn

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
)

// Session is the owner of transactions and locks: one a connection.
type Session struct {
	db          *DB
	owner       *lock.Owner
	lockTimeout time.Duration
	held        map[sessionLock]int

	txn  *Txn // running, or nil
	work workspace
	// arena receives what reads return, and version is the argument of a read of one key.
	arena   storage.Arena
	version [1]storage.Version
	cursors []*cursor // spare

	// Other goroutines read these.
	pin             atomic.Uint64 // at or below every snapshot in use; zero if there is none
	level           atomic.Uint32
	started         atomic.Int64
	readOnlyCommits atomic.Uint64
}

type sessionLock struct {
	object Object
	mode   Mode
}

// NewSession registers a session. The id, such as a backend's process id, only labels listings and errors.
func (db *DB) NewSession(id int64) *Session {
	s := &Session{db: db, owner: db.backend.Locks.NewOwner(id), work: workspace{familyOf: db.opts.Family}}
	db.mu.Lock()
	defer db.mu.Unlock()
	db.sessions[s] = struct{}{}
	return s
}

// Close rolls back the session's transaction and frees its locks.
func (s *Session) Close() {
	if s.txn != nil {
		s.txn.Rollback()
	}
	s.UnlockAll()
	s.db.backend.Locks.Forget(s.owner)
	s.db.mu.Lock()
	defer s.db.mu.Unlock()
	delete(s.db.sessions, s)
	s.db.counters.readOnly.Add(s.readOnlyCommits.Swap(0))
}

// SetLockTimeout bounds each later lock wait; zero waits for ever.
func (s *Session) SetLockTimeout(d time.Duration) { s.lockTimeout = d }

// Lock takes a lock that lasts until Unlock or Close, whatever becomes of transactions. Such locks stack.
// It returns false only under SkipLocked.
func (s *Session) Lock(ctx context.Context, obj Object, mode Mode, wait WaitPolicy) (bool, error) {
	l := sessionLock{obj, mode}
	if s.held[l] == 0 {
		req := lock.Request{Mode: mode, Wait: wait, Timeout: s.lockTimeout, ForSession: true}
		if out, err := s.db.backend.Objects.LockObject(ctx, s.owner, obj, req); out == lock.Skipped {
			return false, s.db.counters.count(err)
		}
	}
	if s.held == nil {
		s.held = map[sessionLock]int{}
	}
	s.held[l]++
	return true, nil
}

// Unlock undoes one Lock, and reports whether there was one.
func (s *Session) Unlock(obj Object, mode Mode) bool {
	l := sessionLock{obj, mode}
	if s.held[l] == 0 {
		return false
	}
	if s.held[l]--; s.held[l] == 0 {
		delete(s.held, l)
		s.db.backend.Objects.UnlockSession(s.owner, obj, mode)
	}
	return true
}

// UnlockAll undoes every Lock.
func (s *Session) UnlockAll() {
	for l := range s.held {
		s.db.backend.Objects.UnlockSession(s.owner, l.object, l.mode)
	}
	s.held = nil
}

// takeSnapshot returns a new snapshot, which stays safe from collection until the pin next moves.
// The pin goes down first: a collector that misses it has taken its own snapshot before this one.
func (s *Session) takeSnapshot() (Timestamp, error) {
	oracle := s.db.backend.Oracle
	if s.pin.Load() == 0 {
		s.pin.Store(uint64(max(oracle.Recent(), 1)))
	}
	return oracle.Snapshot()
}
