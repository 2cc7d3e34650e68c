package txn

import (
	"bytes"
	"context"

	"github.com/pgdoc/pgdoc/coordinator"
)

// speculation lets the writers of one hot row share a sync instead of taking one each in turn.
//
// A fast-path commit whose only row lock is on a hot row that it wrote hands that lock on as soon as its
// batch is in the partition's log. Whoever takes the lock next finds a version that no snapshot has yet,
// and as a rule waits until one does, which is no longer than it would have waited for the lock.
//
// A transaction that has called Speculate goes on at once. That is safe for as long as it only writes to the
// same partition and commits there: its batch follows the other in one log, so it cannot survive a crash
// alone, and its timestamp is later, so it is acknowledged later. Anything else first catches up.
type speculation struct {
	allowed bool
	// hot is a key that another transaction had just written when this one locked it.
	hot []byte
	// partition is that of hot, and ahead, unless zero, the commit there that may not be durable.
	partition int
	ahead     Timestamp
}

// Speculate lets the transaction act on a commit that is not durable yet. The caller promises that nothing
// learnt from Lock will leave the process, or have any effect but writes, before Commit or CatchUp succeeds.
func (t *Txn) Speculate() { t.speculation.allowed = t.level != RepeatableRead }

// noteNewer follows a Lock that found a version above the snapshot.
func (s *Statement) noteNewer(ctx context.Context, l *Locked) error {
	t, backend := s.txn, &s.txn.session.db.backend
	if backend.Await == nil {
		return nil
	}
	sp := &t.speculation
	sp.hot, sp.partition = t.work.reads.arena.Copy(l.Key), l.partition
	if l.Timestamp <= backend.Oracle.Recent() {
		return nil
	}
	// Putting off the refresh of a snapshot is sound only if nothing has been read from it.
	unread := s.ownSnapshot() || !s.hasRead && len(t.work.reads.reads) == 0
	if sp.allowed && unread && len(t.work.open) == 1 {
		sp.ahead = l.Timestamp
		return nil
	}
	return t.await(ctx, l.Timestamp)
}

func (t *Txn) await(ctx context.Context, ts Timestamp) error {
	defer coordinator.TraceOf(ctx)(coordinator.StepWoken)
	return t.session.db.backend.Await(ts)
}

// CatchUp waits until all that the transaction has seen is durable, and moves its snapshot past that.
func (t *Txn) CatchUp(ctx context.Context) error {
	if t.speculation.ahead == 0 || t.work == nil {
		return nil
	}
	if err := t.await(ctx, t.speculation.ahead); err != nil {
		return err
	}
	if t.speculation.ahead = 0; t.level == ReadCommitted {
		return nil
	}
	to, err := t.session.takeSnapshot()
	if err == nil {
		err = t.validate(ctx, lastStep, to)
	}
	if err != nil {
		return err
	}
	t.snapshot = to
	for _, s := range t.work.open {
		if s.snapshot != 0 && !s.latest {
			s.snapshot = to
		}
	}
	return nil
}

// settleSpeculation comes before a commit. It offers the hot row's lock, or catches up if the commit is not
// one batch on that row's partition.
func (t *Txn) settleSpeculation(ctx context.Context, branches []coordinator.Branch) error {
	if sp := &t.speculation; sp.hot != nil && len(branches) == 1 && branches[0].Partition == sp.partition {
		for _, w := range branches[0].Batch.Writes {
			if bytes.Equal(w.Key, sp.hot) {
				branches[0].Hot = sp.hot
				return nil
			}
		}
	}
	return t.CatchUp(ctx)
}
