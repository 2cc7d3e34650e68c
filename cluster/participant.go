package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// maxPrepares is how many prepares a node may have in flight.
const maxPrepares = 1024

// Prepare implements coordinator.Participant. A vote that comes after the timeout
// counts as no, which bounds how long an abort must be remembered.
func (p *remote) Prepare(ctx context.Context, b *coordinator.Branch) error {
	n := p.node
	late := p.refusal(partition.Unreachable)
	deadline := time.Now().Add(n.config.PrepareTimeout)
	if b.Stage == coordinator.Parking {
		// These go in turn, and the timeout is for them all.
		s := n.stakes.of(b.Txn)
		s.parkBy = cmp.Or(s.parkBy, deadline)
		deadline = s.parkBy
	}
	ctx, cancel := context.WithDeadlineCause(ctx, deadline, late)
	defer cancel()
	select {
	case n.preparing <- struct{}{}:
		defer func() { <-n.preparing }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	if b.Stage == coordinator.Resuming {
		return p.resume(ctx, b)
	}
	sh := p.share(b.Txn)
	if sh.link == nil {
		// A prepare must not be repeated, so the leader is found first.
		r, err := p.read(ctx, methodConfirm, p.outcome(0, b.Txn, 1))
		if sh.footing = r.footing; err != nil {
			return err
		}
	}
	if sh.recorded, sh.written = len(b.Participants) > 0, !b.Batch.Empty(); len(b.Batch.Writes) > 0 {
		sh.probe = b.Batch.Writes[0].Key
	}
	e := p.request(sh.tenure)
	b.Encode(&e)
	if _, err := p.callOn(ctx, sh.footing, methodPrepare, e); err != nil {
		return err
	}
	if time.Now().After(deadline) {
		return late
	}
	if len(b.Note) > 0 {
		// The record now keeps the object locks. Asking for a timestamp shows that they lasted until it did.
		_, err := n.clock.Next(coordinator.Stamp{Txn: b.Txn})
		return err
	}
	return nil
}

// resume claims a parked branch for an attempt. The first branch decides who may go on.
func (p *remote) resume(ctx context.Context, b *coordinator.Branch) error {
	n, first := p.node, b.Participants[0] == p.part
	attempt := n.ids.Next()
	if !first {
		attempt = n.stakes.of(b.Txn).attempt
	}
	e := p.request(0)
	(&coordinator.Branch{Txn: b.Txn, Partition: p.part, Stage: coordinator.Resuming}).Encode(&e)
	e.Uint(uint64(attempt))
	if _, err := p.read(ctx, methodPrepare, e); err != nil {
		return err
	}
	n.stakes.resume(b.Txn, attempt, p.part)
	return nil
}

// outcome returns a request about the outcome of a transaction.
func (p *remote) outcome(term uint64, txn coordinator.TxnID, ts storage.Timestamp) storage.Encoder {
	return p.outcomeOf(term, ballot{txn: txn, attempt: p.node.stakes.of(txn).attempt, ts: ts})
}

func (p *remote) outcomeOf(term uint64, b ballot) storage.Encoder {
	e := p.request(term)
	b.encode(&e)
	return e
}

// Commit implements coordinator.Participant.
func (p *remote) Commit(txn coordinator.TxnID, ts storage.Timestamp, durable bool) (err error) {
	ctx, sh := p.node.ctx, p.share(txn)
	switch {
	case sh.done:
	case sh.recorded && durable:
		return p.decide(txn, ts)
	case sh.recorded:
		// The decision stands whatever happens here. If the leader cannot be told, its watcher will ask.
		r, err := p.callWithin(ctx, p.node.config.CommitTimeout, methodCommit, p.outcome(0, txn, ts))
		sh.done, sh.decided = err == nil && r.footing == sh.footing, true
	case !sh.written:
		// Its locks stay until the transaction's writes are in place.
		_, err = p.callOn(ctx, sh.footing, methodCommit, p.outcome(sh.tenure, txn, ts))
	default:
		err = p.commitAlone(sh, txn, ts)
	}
	return err
}

// commitAlone is the fast path. If its answer is lost, the next to lead the partition can tell what became of it.
func (p *remote) commitAlone(sh *share, txn coordinator.TxnID, ts storage.Timestamp) error {
	_, err := call(p.node.ctx, sh.link, methodCommit, p.outcome(sh.tenure, txn, ts))
	switch {
	case err == nil:
		sh.done = true
		return nil
	case errors.Is(err, rpc.ErrNotSent), errors.Is(err, errElsewhere), errors.Is(err, partition.ErrNotPending):
		return p.aborted()
	case sh.probe == nil:
		return err
	}
	e := p.outcome(0, txn, ts)
	e.Bytes(sh.probe)
	return p.learn(methodProbe, e)
}

func (p *remote) decide(txn coordinator.TxnID, ts storage.Timestamp) error {
	sh := p.share(txn)
	err := p.learn(methodDecide, p.outcome(0, txn, ts))
	sh.done, sh.decided = err == nil, err == nil
	return err
}

// learn repeats a request until a leader says that the transaction has committed or aborted.
func (p *remote) learn(method rpc.Method, request []byte) error {
	timeout, start := p.node.config.CommitTimeout, time.Now()
	_, err := p.callWithin(p.node.ctx, timeout, method, request)
	switch {
	case err == nil:
		return nil
	// Long after, the lack of a decision may only mean that it has been swept away.
	case errors.Is(err, coordinator.ErrAborted) && time.Since(start) < p.node.retention()/2:
		return p.aborted()
	case isUnreachable(err), errors.Is(err, coordinator.ErrAborted):
		return fmt.Errorf("partition %d did not answer within %v", p.part, timeout)
	}
	return fmt.Errorf("partition %d: %s", p.part, err.Error())
}

func (p *remote) aborted() error {
	return errors.Join(p.refusal(partition.ParticipantLost), coordinator.ErrAborted)
}

// Abort implements coordinator.Participant. What it cannot reach, the leader's watcher settles.
func (p *remote) Abort(txn coordinator.TxnID) {
	switch sh := p.share(txn); {
	case sh.recorded:
		defer p.node.stakes.leave(txn, p.node.stakes.of(txn))
		_, _ = p.callWithin(p.node.ctx, shortPatience, methodAbort, p.outcome(0, txn, 0))
	case sh.link != nil:
		_, _ = call(p.node.ctx, sh.link, methodAbort, p.outcome(sh.tenure, txn, 0))
	}
}

// Finish implements txn.Partition.
func (p *remote) Finish(txn coordinator.TxnID) error {
	b := ballot{txn: txn, attempt: txn}
	if s := p.node.stakes.find(txn); s != nil && s.shares[p.part].recorded {
		defer p.node.stakes.leave(txn, s)
		if s.shares[p.part].decided {
			return nil // applying a branch finishes it
		}
		b.attempt = s.attempt
	}
	_, err := p.read(p.node.ctx, methodFinish, p.outcomeOf(0, b))
	return err
}

// settle asks the partition that decides a transaction for the timestamp of its
// commit. If there is no decision yet that aborts it, and the answer is zero.
func (p *remote) settle(ctx context.Context, b ballot) (storage.Timestamp, error) {
	r, err := p.callWithin(ctx, shortPatience, methodSettle, p.outcomeOf(0, b))
	if err != nil {
		return 0, err
	}
	return decodeTimestamp(r.Decoder), r.Err()
}

// decisions is the coordinator.Decisions of a cluster. Partitions replay and retire their own.
type decisions struct{ node *Node }

// Record commits the first written branch, together with the record that says so.
func (d decisions) Record(decision coordinator.Decision) error {
	var decider *remote
	for i := range decision.Branches {
		b := &decision.Branches[i]
		p := d.node.partitions[b.Partition]
		if decider == nil && !b.Batch.Empty() {
			decider = p
		}
		// A lock on a row that is not written is in no prepare record, so it must be shown to have lasted.
		if sh := p.share(b.Txn); sh.guarding && sh.written {
			if _, err := call(d.node.ctx, sh.link, methodConfirm, p.outcome(sh.tenure, b.Txn, decision.Timestamp)); err != nil {
				return p.aborted()
			}
		}
	}
	return decider.decide(decision.Txn, decision.Timestamp)
}

func (decisions) Replay(func(coordinator.Decision) error) error { return nil }

func (decisions) Retire(storage.Timestamp) error { return nil }
