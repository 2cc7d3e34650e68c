package partition

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
)

// ErrNotPending is the answer to a commit of a branch that this leader does not hold.
var ErrNotPending = errors.New("the transaction is not prepared on this partition")

// pending is a branch between its prepare and its outcome.
type pending struct {
	*coordinator.Branch
	// parked says that a user holds up the outcome. It is unset while the branch resumes.
	parked bool
	// busy says that a call is working on the branch outside the mutex.
	busy bool
	// recorded says that the store has a prepare record.
	recorded bool
	gid      string
	// owner has the locks of a branch that no session stands behind.
	owner *lock.Owner
	// changed is made by the first to wait for the branch, and closed when it moves on.
	changed chan struct{}
}

func (p *pending) notify() {
	if p.changed != nil {
		close(p.changed)
		p.changed = nil
	}
}

// wait releases the mutex until p moves on or the context ends.
func (l *Leader) wait(ctx context.Context, p *pending) error {
	if p.changed == nil {
		p.changed = make(chan struct{})
	}
	changed := p.changed
	l.mu.Unlock()
	defer l.mu.Lock()
	select {
	case <-changed:
	case <-ctx.Done():
	}
	coordinator.TraceOf(ctx)(coordinator.StepWoken)
	return context.Cause(ctx)
}

// find returns a transaction's pending branch, or nil, once no other call is working on it.
func (l *Leader) find(txn coordinator.TxnID) *pending {
	for {
		i := slices.IndexFunc(l.pending, func(p *pending) bool { return p.Txn == txn })
		if i < 0 {
			return nil
		}
		if p := l.pending[i]; !p.busy {
			return p
		}
		_ = l.wait(context.Background(), l.pending[i])
	}
}

func (l *Leader) remove(p *pending) {
	if i := slices.Index(l.pending, p); i >= 0 {
		l.pending = slices.Delete(l.pending, i, i+1)
	}
	p.notify()
}

// Prepare implements coordinator.Participant.
func (l *Leader) Prepare(ctx context.Context, b *coordinator.Branch) error {
	if b.Stage == coordinator.Resuming {
		return l.resume(ctx, b.Txn)
	}
	p := &pending{Branch: b, parked: b.Stage == coordinator.Parking, busy: true}
	since := oldestRead(b.Reads)
	floor, err := l.admit(ctx, p, since)
	if err != nil {
		return err
	}
	// Now that the branch is pending nothing can overwrite its reads, so the rest needs no mutex.
	if err = l.checkStored(ctx, b.Reads, since, floor, storage.MaxTimestamp); err == nil {
		err = l.checkDrops(b)
	}
	if err == nil && len(b.Participants) > 0 {
		err = l.record(p)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	p.busy = false
	if p.notify(); err != nil {
		l.remove(p)
		delete(l.parked, b.Txn)
	}
	return err
}

// admit makes p pending if the other pending branches and the history allow, and returns the history's floor.
func (l *Leader) admit(ctx context.Context, p *pending, since storage.Timestamp) (floor storage.Timestamp, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.awaitTurn(ctx, p); err != nil {
		return 0, err
	}
	if floor, err = l.history.check(p.Reads, since, storage.MaxTimestamp); err != nil {
		return 0, err
	}
	if p.parked {
		if err := l.park(p); err != nil {
			return 0, err
		}
	}
	l.pending = append(l.pending, p)
	return floor, nil
}

// awaitTurn waits until no pending branch conflicts with p, or fails if it must not wait.
//
// Of two branches where one writes what the other read, the reader must have the lower timestamp. So a
// writer waits for a pending reader to finish, and a reader waits to see whether a pending writer commits.
// A parked branch takes its timestamp last of all: it is no bar to a reader that commits now, but a bar
// to every writer, and nobody can wait for it.
func (l *Leader) awaitTurn(ctx context.Context, p *pending) error {
	for i := 0; i < len(l.pending); i++ {
		other := l.pending[i]
		if other == p {
			continue
		}
		read, key := readOfBranch(other.Reads, p.Branch)
		if read == nil && (p.parked || !other.parked) {
			read, key = readOfBranch(p.Reads, other.Branch)
		}
		if read == nil {
			continue
		}
		if other.parked || p.Unordered && other.Txn < p.Txn {
			err := overwritten(read, key, other.Txn)
			if err.Cause = ConcurrentCommit; other.parked {
				err.Cause = PreparedConflict
			}
			return err
		}
		if err := l.wait(ctx, other); err != nil {
			return err
		}
		i = -1
	}
	return nil
}

func (l *Leader) checkDrops(b *coordinator.Branch) error {
	for _, drop := range l.Store.DropsAfter(b.Snapshot) {
		if mayWrite(b, drop.Span) {
			return &ConflictError{Cause: SpanDropped, Partition: l.Partition, Key: drop.Span.Start}
		}
	}
	return nil
}

// awaitWrites waits for the branches now pending that may commit a write to span at or below at.
// Any that prepare later take a later timestamp.
func (l *Leader) awaitWrites(ctx context.Context, span storage.Span, at storage.Timestamp) error {
	if l.Visible != nil {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	var writers []*pending
	for _, p := range l.pending {
		if !p.parked && p.Snapshot < at && (mayWrite(p.Branch, span) || slices.ContainsFunc(p.Batch.Drops, span.Overlaps)) {
			writers = append(writers, p)
		}
	}
	for _, p := range writers {
		for !p.parked && slices.Contains(l.pending, p) {
			if err := l.wait(ctx, p); err != nil {
				return err
			}
		}
	}
	return nil
}

// Commit implements coordinator.Participant.
func (l *Leader) Commit(txn coordinator.TxnID, ts storage.Timestamp, durable bool) error {
	_, err := l.CommitWith(txn, ts, durable, nil)
	return err
}

// CommitWith is Commit that adds records to the branch's batch. It reports whether there was anything to write.
func (l *Leader) CommitWith(txn coordinator.TxnID, ts storage.Timestamp, durable bool, records []storage.Record) (written bool, err error) {
	l.mu.Lock()
	p := l.find(txn)
	if p == nil {
		l.mu.Unlock()
		return false, fmt.Errorf("partition %d: %w", l.Partition, ErrNotPending)
	}
	if written = !p.Batch.Empty(); written {
		batch := &p.Batch
		if records != nil {
			batch = new(p.Batch)
			batch.Records = slices.Concat(batch.Records, records)
		}
		// The reads have done their job: whoever overwrites them from now on gets a later timestamp.
		p.busy, p.Reads = true, nil
		p.notify()
		l.mu.Unlock()
		err = l.apply(p, ts, batch, durable)
		l.mu.Lock()
		p.busy = false
	}
	if err != nil {
		p.notify()
		l.mu.Unlock()
		return written, err
	}
	p.recorded = false
	l.history.add(ts, p.Branch)
	l.remove(p)
	l.mu.Unlock()
	if p.Stage == coordinator.Committing {
		l.releaseLocks(p)
	}
	return written, nil
}

// apply lets the next writer of a hot row get to work while this one waits for the disk.
func (l *Leader) apply(p *pending, ts storage.Timestamp, batch *storage.Batch, durable bool) error {
	if p.Hot == nil || !durable {
		return l.Log.Apply(ts, batch, durable)
	}
	if err := l.Log.Apply(ts, batch, false); err != nil {
		return err
	}
	l.Locks.HandOn(p.Txn, l.Partition, p.Hot)
	return l.Log.Sync()
}

// Abort implements coordinator.Participant.
func (l *Leader) Abort(txn coordinator.TxnID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch p := l.find(txn); {
	case p == nil:
	case p.Stage == coordinator.Parking:
		p.parked = true
		p.notify()
	default:
		// A record that cannot be deleted keeps its branch pending, to be aborted again.
		_ = l.discard(p)
	}
}
