package cluster

import (
	"context"
	"errors"
	"sync"

	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// This file is a leader's side of the commit protocol. It adds two records to the branch's prepare record:
//
//	OutcomeRecord  attempt      the commit timestamp, or zero for an abort; on the deciding partition
//	ClaimRecord    transaction  the attempt that has resumed its parked branch
//
// A claim is durable because readers pass a parked branch by. Once a timestamp
// may have been taken for it, the next leader must make them wait again.

// ballot names one attempt to commit a transaction.
type ballot struct {
	txn, attempt coordinator.TxnID
	ts           storage.Timestamp
}

func (b ballot) encode(e *storage.Encoder) {
	e.Uint(uint64(b.txn))
	e.Uint(uint64(b.attempt))
	e.Uint(uint64(b.ts))
}

func decodeBallot(d *storage.Decoder) ballot {
	return ballot{txn: decodeTxn(d), attempt: decodeTxn(d), ts: decodeTimestamp(d)}
}

func numberRecord(t storage.RecordType, id coordinator.TxnID, n uint64) storage.Record {
	var value storage.Encoder
	value.Uint(n)
	return storage.Record{Key: storage.RecordKey{Type: t, ID: uint64(id)}, Value: value}
}

// turns is a mutex for each transaction.
type turns struct {
	mu    sync.Mutex
	taken map[coordinator.TxnID]chan struct{}
}

func (t *turns) take(txn coordinator.TxnID) (release func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.taken[txn] != nil {
		other := t.taken[txn]
		t.mu.Unlock()
		<-other
		t.mu.Lock()
	}
	if t.taken == nil {
		t.taken = map[coordinator.TxnID]chan struct{}{}
	}
	own := make(chan struct{})
	t.taken[txn] = own
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.taken, txn)
		close(own)
	}
}

func (l *lead) prepare(ctx context.Context, from *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	b := coordinator.DecodeBranch(in)
	switch {
	case in.Err() != nil:
		return in.Err()
	case b.Stage == coordinator.Resuming:
		return l.claim(ctx, from, b.Txn, decodeTxn(in))
	case !l.ownsBulk(from, &b.Batch):
		return errLost
	}
	txn, reads, durable := b.Txn, b.Reads, len(b.Participants) > 0
	l.notePrepared(from, txn, durable)
	err := l.leader.Prepare(ctx, &b)
	if err == nil {
		if err = l.checkCollected(reads); err != nil {
			l.leader.Abort(txn)
		}
	}
	if err != nil || b.Stage == coordinator.Parking {
		l.forgetPrepared(txn)
	}
	return err
}

func (l *lead) notePrepared(from *rpc.Link, txn coordinator.TxnID, durable bool) {
	l.withGuest(from, func(g *guest) { g.prepared[txn] = durable })
}

func (l *lead) forgetPrepared(txn coordinator.TxnID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, g := range l.guests {
		delete(g.prepared, txn)
	}
}

// attemptAt returns the attempt that a transaction's branch is waiting for.
func (l *lead) attemptAt(txn coordinator.TxnID) coordinator.TxnID {
	l.mu.Lock()
	defer l.mu.Unlock()
	if attempt, ok := l.claims[txn]; ok {
		return attempt
	}
	return txn
}

func (l *lead) claim(ctx context.Context, from *rpc.Link, txn, attempt coordinator.TxnID) error {
	defer l.deciding.take(txn)()
	if l.attemptAt(txn) == attempt {
		return nil
	}
	if err := l.leader.Prepare(ctx, &coordinator.Branch{Txn: txn, Stage: coordinator.Resuming}); err != nil {
		return err
	}
	if err := l.term.Apply(0, &storage.Batch{Records: []storage.Record{numberRecord(storage.ClaimRecord, txn, uint64(attempt))}}); err != nil {
		l.leader.Abort(txn)
		return err
	}
	l.withGuest(from, func(g *guest) { g.prepared[txn], l.claims[txn] = true, attempt })
	return nil
}

// unclaim forgets the claim on a transaction, if there is one.
func (l *lead) unclaim(txn coordinator.TxnID) error {
	if l.attemptAt(txn) == txn {
		return nil
	}
	err := l.term.Apply(0, &storage.Batch{Forget: []storage.RecordKey{{Type: storage.ClaimRecord, ID: uint64(txn)}}})
	if err == nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.claims, txn)
	}
	return err
}

func (l *lead) restoreClaims() error {
	return l.store.Records(storage.ClaimRecord, func(key storage.RecordKey, value []byte) error {
		txn := coordinator.TxnID(key.ID)
		l.claims[txn] = decodeTxn(storage.NewDecoder(value))
		if !l.leader.Reclaim(txn) {
			_ = l.unclaim(txn) // the branch has ended; if this fails, the next term tries
		}
		return nil
	})
}

// confirm shows that the term had not ended when a timestamp was issued.
func (l *lead) confirm(_ context.Context, _ *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	return l.term.Confirm(decodeBallot(in).ts)
}

// commit applies a branch: on the fast path, after a decision, or one that only read.
func (l *lead) commit(_ context.Context, from *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	b := decodeBallot(in)
	defer l.deciding.take(b.txn)()
	written, err := l.applyBranch(b)
	switch {
	case err != nil:
		return err
	case !written:
		// No other leader can have let its reads be overwritten before it had its timestamp.
		return l.term.Confirm(b.ts)
	}
	l.releaseRows(from, b.txn, 0)
	return nil
}

// applyBranch commits a pending branch together with some records. The caller has the transaction's turn.
func (l *lead) applyBranch(b ballot, records ...storage.Record) (written bool, err error) {
	if written, err = l.leader.CommitWith(b.txn, b.ts, true, records); err != nil {
		return written, err
	}
	l.forgetPrepared(b.txn)
	if b.attempt != b.txn {
		// It has committed whatever becomes of these, and the next term would finish them.
		_, _ = l.leader.Finish(b.txn), l.unclaim(b.txn)
	}
	return written, nil
}

// probe tells whether a fast-path commit happened, and makes sure that it will not happen later.
func (l *lead) probe(ctx context.Context, _ *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	b := decodeBallot(in)
	version := []storage.Version{{Key: in.Bytes()}}
	defer l.deciding.take(b.txn)()
	l.leader.Abort(b.txn)
	// Confirming first shows that this term came after any that could have taken the commit.
	if err := l.term.Confirm(0); err != nil {
		return err
	}
	switch err := l.store.Get(ctx, b.ts, version, new(storage.Arena)); {
	case err != nil || version[0].Timestamp == b.ts:
		return err
	case l.term.Context().Err() != nil:
		return errElsewhere // its entry may still be in the log
	case l.store.Collected() >= b.ts:
		return errLost
	}
	return coordinator.ErrAborted
}

// decision returns what is recorded for an attempt.
func (l *lead) decision(attempt coordinator.TxnID) (ts storage.Timestamp, found bool, err error) {
	err = l.store.RecordsOf(storage.OutcomeRecord, uint64(attempt), func(_ storage.RecordKey, value []byte) error {
		d := storage.NewDecoder(value)
		ts, found = decodeTimestamp(d), true
		return d.Err()
	})
	return ts, found, err
}

// decide commits a transaction, unless it has been aborted.
func (l *lead) decide(_ context.Context, from *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	b := decodeBallot(in)
	defer l.deciding.take(b.txn)()
	ts, found, err := l.decision(b.attempt)
	if err == nil && !found && l.attemptAt(b.txn) == b.attempt {
		_, err = l.applyBranch(b, numberRecord(storage.OutcomeRecord, b.attempt, uint64(b.ts)))
		ts, found = b.ts, err == nil
	}
	if !found && (err == nil || errors.Is(err, partition.ErrNotPending)) {
		ts, err = l.veto(b)
	}
	switch {
	case err != nil:
		return err
	case ts == 0:
		return coordinator.ErrAborted
	}
	l.releaseRows(from, b.txn, 0)
	return nil
}

// settle answers a watcher.
func (l *lead) settle(_ context.Context, _ *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	b := decodeBallot(in)
	defer l.deciding.take(b.txn)()
	ts, err := l.veto(b)
	out.Uint(uint64(ts))
	return err
}

// veto records an abort where there is no decision, and returns the decision that stands. Only a
// leader can write that record, so no deposed one can take its own ignorance for an abort.
func (l *lead) veto(b ballot) (storage.Timestamp, error) {
	ts, found, err := l.decision(b.attempt)
	if err == nil && !found {
		err = l.term.Apply(0, &storage.Batch{Records: []storage.Record{numberRecord(storage.OutcomeRecord, b.attempt, 0)}})
	}
	return ts, err
}

func (l *lead) abort(_ context.Context, _ *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	b := decodeBallot(in)
	defer l.deciding.take(b.txn)()
	return l.abortBranch(b)
}

// abortBranch releases a branch, or parks it again. The caller has the transaction's turn.
func (l *lead) abortBranch(b ballot) error {
	if l.attemptAt(b.txn) != b.attempt {
		return nil
	}
	if err := l.unclaim(b.txn); err != nil {
		return err
	}
	l.leader.Abort(b.txn)
	l.forgetPrepared(b.txn)
	return nil
}

// finish ends a parked branch. One that another attempt has claimed is left for its decision.
func (l *lead) finish(_ context.Context, _ *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	b := decodeBallot(in)
	defer l.deciding.take(b.txn)()
	if l.attemptAt(b.txn) != b.attempt {
		return errLost
	}
	if err := l.leader.Finish(b.txn); err != nil {
		return err
	}
	l.forgetPrepared(b.txn)
	return l.unclaim(b.txn)
}

func (l *lead) recorded(ctx context.Context, _ *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	if err := l.term.Confirm(0); err != nil {
		return err
	}
	branches, err := l.leader.Recorded(ctx, decodeTxn(in))
	for i := range branches {
		branches[i].Encode(out)
	}
	return err
}

// inDoubt lists the transactions and attempts with a durable prepare here.
func (l *lead) inDoubt(_ context.Context, _ *rpc.Link, _ *storage.Decoder, out *storage.Encoder) error {
	if err := l.term.Confirm(0); err != nil {
		return err
	}
	return l.storedBranches(func(b *coordinator.Branch) {
		out.Uint(uint64(b.Txn))
		out.Uint(uint64(l.attemptAt(b.Txn)))
	})
}

// storedBranches visits the prepare records, which unlike the leader's list include the branches being worked on.
func (l *lead) storedBranches(visit func(*coordinator.Branch)) error {
	return l.store.Records(storage.PrepareRecord, func(_ storage.RecordKey, value []byte) error {
		d := storage.NewDecoder(value)
		visit(new(coordinator.DecodeBranch(d)))
		return d.Err()
	})
}

// isParked reports whether a branch waits for a user rather than for a decision.
func (l *lead) isParked(b coordinator.Branch) bool {
	return b.Stage == coordinator.Parking && l.attemptAt(b.Txn) == b.Txn
}
