package coordinator

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/pgdoc/pgdoc/storage"
)

// Config is what a Coordinator works with.
type Config struct {
	Participants []Participant
	Oracle       Oracle
	Decisions    Decisions
	// Failure is stopped when the outcome of a commit cannot be told or completed, unless Distributed is set.
	Failure *storage.Failure
	// Distributed says that participants are far away and fail on their own. Their prepares are then
	// parallel and durable, and a commit that is cut short is left for them to settle from Decisions.
	Distributed bool
}

// Coordinator runs the commit protocol.
//
//  1. Prepare each branch, in ascending order of partitions. A prepare may wait for
//     the outcome of another transaction, and the order keeps such waits free of cycles.
//  2. Take the commit timestamp. Everything that conflicts with the transaction is
//     by now either committed with a lower one or held off until it has its own, so
//     the order of timestamps is a serial order.
//  3. Make the decision durable. This is the commit point: no decision means abort.
//  4. Apply the branches, release them, and publish the timestamp.
//
// In one process prepares are not synced, because the decision carries the writes;
// nor are applies, because Recover repeats them from the log. A transaction that wrote
// one partition needs no decision, and makes steps 3 and 4 one synced batch there.
// Either way a commit costs one sync, which it shares with its neighbours.
type Coordinator struct {
	Config

	// lastDecision is at or above every decision in the log.
	lastDecision atomic.Uint64
	// retired is the timestamp that the log was last cleared up to. Only Checkpoint uses it.
	retired storage.Timestamp
}

// New returns a coordinator. In one process it must Recover before it commits.
func New(config Config) *Coordinator { return &Coordinator{Config: config} }

// Transaction is a request to commit.
type Transaction struct {
	// Branches are in ascending order of partitions, and at least one has a batch.
	Branches []Branch
	Stamp    Stamp
}

// Outcome describes a commit.
type Outcome struct {
	Timestamp storage.Timestamp
	FastPath  bool
}

// ErrAborted is wrapped by an error of Participant.Commit or Decisions.Record to say that
// the step has not happened and never will.
var ErrAborted = errors.New("the transaction was aborted")

// OutcomeUnknownError says that a commit may or may not have happened. Recovery will decide.
type OutcomeUnknownError struct{ Err error }

func (e *OutcomeUnknownError) Error() string {
	return "the outcome of the commit is unknown: " + e.Err.Error()
}

func (e *OutcomeUnknownError) Unwrap() error { return e.Err }

// Prepare runs step 1 alone. If any branch fails, all are aborted.
func (c *Coordinator) Prepare(ctx context.Context, branches []Branch) error {
	if err := c.Failure.Err(); err != nil {
		return err
	}
	// The first branch of a parked transaction settles who has its name, so those go in turn everywhere.
	if c.Distributed && branches[0].Stage == Committing {
		return c.prepareAtOnce(ctx, branches)
	}
	trace := TraceOf(ctx)
	for i := range branches {
		if err := c.Participants[branches[i].Partition].Prepare(ctx, &branches[i]); err != nil {
			c.Abort(branches[:i])
			return err
		}
		trace(StepPrepared)
	}
	return nil
}

func (c *Coordinator) prepareAtOnce(ctx context.Context, branches []Branch) error {
	var written []int
	if !isFastPath(branches) {
		for i := range branches {
			if !branches[i].Batch.Empty() {
				written = append(written, branches[i].Partition)
			}
		}
	}
	err := inParallel(branches, func(b *Branch) error {
		if b.Unordered = len(branches) > 1; !b.Batch.Empty() {
			b.Participants = written
		}
		return c.Participants[b.Partition].Prepare(ctx, b)
	})
	if err != nil {
		c.Abort(branches)
		return err
	}
	TraceOf(ctx)(StepPrepared)
	return nil
}

// inParallel calls fn for all branches at once, and returns the first error in their order.
func inParallel(branches []Branch, fn func(*Branch) error) error {
	errs := make([]error, len(branches))
	var wg sync.WaitGroup
	for i := 1; i < len(branches); i++ {
		wg.Go(func() { errs[i] = fn(&branches[i]) })
	}
	errs[0] = fn(&branches[0])
	wg.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// each calls fn for the branches, in parallel if they are far away, and returns the first error.
func (c *Coordinator) each(branches []Branch, fn func(*Branch) error) error {
	if c.Distributed && len(branches) > 1 {
		return inParallel(branches, fn)
	}
	for i := range branches {
		if err := fn(&branches[i]); err != nil {
			return err
		}
	}
	return nil
}

// Abort releases prepared branches.
func (c *Coordinator) Abort(branches []Branch) {
	_ = c.each(branches, func(b *Branch) error {
		c.Participants[b.Partition].Abort(b.Txn)
		return nil
	})
}

// Commit commits a transaction. Any error but *OutcomeUnknownError means that it aborted.
// The context can cancel it only until it has its timestamp.
func (c *Coordinator) Commit(ctx context.Context, t Transaction) (Outcome, error) {
	if err := c.Prepare(ctx, t.Branches); err != nil {
		return Outcome{}, err
	}
	t.Stamp.Txn = t.Branches[0].Txn
	ts, err := c.Oracle.Next(t.Stamp)
	if err != nil {
		c.Abort(t.Branches)
		return Outcome{}, err
	}
	trace := TraceOf(ctx)
	trace(StepTimestamped)
	out := Outcome{Timestamp: ts, FastPath: isFastPath(t.Branches)}

	// Whoever overwrites a read from now on gets a later timestamp, so branches that only read are done.
	if err := c.commitBranches(t.Branches, out, false, trace); err != nil {
		return Outcome{}, c.giveUp(t.Branches, ts, err)
	}
	if out.FastPath {
		err = c.commitBranches(t.Branches, out, true, trace)
	} else {
		err = c.decide(ts, t.Branches)
	}
	if errors.Is(err, ErrAborted) {
		return Outcome{}, c.giveUp(t.Branches, ts, err)
	}
	if err == nil && !out.FastPath {
		trace(StepDecided)
		err = c.commitBranches(t.Branches, out, true, trace)
	}
	if err == nil {
		err = c.Oracle.Publish(ts)
	}
	if err != nil {
		return Outcome{}, c.leaveInDoubt(t.Branches, err)
	}
	trace(StepPublished)
	return out, nil
}

// isFastPath reports whether the writes are one atomic batch on one partition.
func isFastPath(branches []Branch) bool {
	written := 0
	for i := range branches {
		if b := &branches[i].Batch; len(b.Files) > 0 {
			return false
		} else if !b.Empty() {
			written++
		}
	}
	return written == 1
}

// commitBranches commits either the branches that wrote or the rest.
func (c *Coordinator) commitBranches(branches []Branch, out Outcome, written bool, trace Trace) error {
	if !written && len(branches) == 1 {
		return nil
	}
	return c.each(branches, func(b *Branch) error {
		if b.Batch.Empty() == written {
			return nil
		}
		err := c.Participants[b.Partition].Commit(b.Txn, out.Timestamp, written && out.FastPath)
		if err == nil && written {
			trace(StepApplied)
		}
		return err
	})
}

func (c *Coordinator) decide(ts storage.Timestamp, branches []Branch) error {
	for last := c.lastDecision.Load(); last < uint64(ts) && !c.lastDecision.CompareAndSwap(last, uint64(ts)); {
		last = c.lastDecision.Load()
	}
	return c.Decisions.Record(Decision{Txn: branches[0].Txn, Timestamp: ts, Branches: branches})
}

// giveUp aborts a transaction that has a timestamp but no decision.
func (c *Coordinator) giveUp(branches []Branch, ts storage.Timestamp, cause error) error {
	c.Abort(branches)
	_ = c.Oracle.Publish(ts) // only so that later commits do not wait for it
	return cause
}

func (c *Coordinator) leaveInDoubt(branches []Branch, cause error) error {
	if !c.Distributed {
		// Stop first: once the branches are released, nothing must commit as if this had aborted.
		cause = c.Failure.Stop(cause)
		c.Abort(branches)
	}
	return &OutcomeUnknownError{Err: cause}
}
