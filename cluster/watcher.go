package cluster

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
)

const (
	watchInterval = 250 * time.Millisecond
	// orphanDelay gives a coordinator that has only lost its link or its leader the time to come back.
	orphanDelay   = 500 * time.Millisecond
	sweepInterval = 5 * time.Second
	minRetention  = time.Minute
)

// retention is how long a decision stays at least, for a coordinator that did not get the answer.
func (n *Node) retention() time.Duration {
	return max(minRetention, 4*(n.config.PrepareTimeout+n.config.CommitTimeout))
}

// watcher settles the durable prepares of one term whose coordinators have gone quiet.
type watcher struct {
	*lead
	// seen has the time at which each attempt was first found waiting.
	seen map[coordinator.TxnID]time.Time
	// incomplete has the time at which each parked transaction was first found to lack a branch.
	incomplete map[coordinator.TxnID]time.Time
	// old has the decisions that were there at the last sweep.
	old []storage.RecordKey
}

func (l *lead) watch(ctx context.Context) {
	w := &watcher{lead: l}
	var sweeps sync.WaitGroup
	defer sweeps.Wait()
	sweeps.Go(func() { every(ctx, sweepInterval, func() { w.report(errors.Join(l.sweepBulk(), w.sweepParked(ctx))) }) })
	sweeps.Go(func() { every(ctx, l.node.retention(), func() { w.report(w.sweepDecisions(ctx)) }) })
	every(ctx, watchInterval, func() { w.settleStale(ctx) })
}

func (w *watcher) report(err error) {
	if err != nil {
		w.node.log.Debug().Err(err).Int("partition", w.part).Msg("the watcher will try again")
	}
}

func (w *watcher) settleStale(ctx context.Context) {
	branches, _ := w.leader.Recorded(ctx, 0) // a local leader cannot fail
	seen, now := map[coordinator.TxnID]time.Time{}, time.Now()
	var settling sync.WaitGroup
	for i := range branches {
		b := ballot{txn: branches[i].Txn, attempt: w.attemptAt(branches[i].Txn)}
		if w.isParked(branches[i]) {
			continue
		}
		since, known := w.seen[b.attempt]
		if !known {
			since = now
		}
		if seen[b.attempt] = since; now.Sub(since) >= w.patience(b.txn) {
			settling.Go(func() { w.report(w.settleBranch(ctx, b, branches[i].Participants[0])) })
		}
	}
	settling.Wait()
	w.seen = seen
}

// patience is how long a branch may wait for its coordinator.
func (w *watcher) patience(txn coordinator.TxnID) time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, g := range w.guests {
		if g.prepared[txn] {
			return w.node.config.PrepareTimeout + w.node.config.CommitTimeout
		}
	}
	return orphanDelay
}

func (w *watcher) settleBranch(ctx context.Context, b ballot, decider int) (err error) {
	if b.ts, err = w.node.partitions[decider].settle(ctx, b); err != nil {
		return err
	}
	defer w.deciding.take(b.txn)()
	if b.ts == 0 {
		err = w.abortBranch(b)
	} else {
		_, err = w.applyBranch(b)
	}
	if err == nil {
		w.node.log.Info().Uint64("transaction", uint64(b.txn)).Int("partition", w.part).Bool("committed", b.ts != 0).Msg("settled a transaction in doubt")
	}
	return err
}

// sweepParked aborts the parked branches whose transactions are not parked everywhere, because the node
// that was preparing them or rolling them back has died. A prepare that takes longer has failed anyway.
func (w *watcher) sweepParked(ctx context.Context) error {
	branches, _ := w.leader.Recorded(ctx, 0)
	incomplete, asked := map[coordinator.TxnID]time.Time{}, time.Now()
	found := map[int]map[coordinator.TxnID]bool{}
	for _, b := range slices.DeleteFunc(branches, func(b coordinator.Branch) bool { return b.Stage != coordinator.Parking }) {
		for _, part := range b.Participants {
			if found[part] == nil {
				found[part] = map[coordinator.TxnID]bool{}
				if err := w.node.partitions[part].inDoubt(ctx, found[part]); err != nil {
					return err
				}
			}
			if !found[part][b.Txn] {
				incomplete[b.Txn] = cmp.Or(w.incomplete[b.Txn], time.Now())
			}
		}
		if since, ok := incomplete[b.Txn]; ok && asked.Sub(since) > 2*w.node.config.PrepareTimeout {
			if err := w.discardParked(b.Txn); err != nil {
				return err
			}
		}
	}
	w.incomplete = incomplete
	return nil
}

func (w *watcher) discardParked(txn coordinator.TxnID) error {
	defer w.deciding.take(txn)()
	if w.attemptAt(txn) != txn {
		return nil // its other branches may be gone because they have committed
	}
	return w.leader.Finish(txn)
}

// sweepDecisions forgets the decisions that have been there since the last sweep and that no partition waits for.
func (w *watcher) sweepDecisions(ctx context.Context) error {
	if len(w.old) > 0 {
		awaited := map[coordinator.TxnID]bool{}
		for _, p := range w.node.partitions {
			if err := p.inDoubt(ctx, awaited); err != nil {
				return err
			}
		}
		done := slices.DeleteFunc(w.old, func(key storage.RecordKey) bool { return awaited[coordinator.TxnID(key.ID)] })
		w.old = nil
		for keys := range slices.Chunk(done, 4096) {
			if err := w.term.Apply(0, &storage.Batch{Forget: keys}); err != nil {
				return err
			}
		}
	}
	return w.store.Records(storage.OutcomeRecord, func(key storage.RecordKey, _ []byte) error {
		w.old = append(w.old, key)
		return nil
	})
}
