package txn

import (
	"context"
	"errors"
	"slices"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
)

const (
	// leastStaged is the bytes of writes from which files are quicker than a batch.
	leastStaged = 8 << 20
	// maxBulkSpans bounds the cover of one part of a staged branch's writes.
	maxBulkSpans = 256
)

// Commit ends the transaction. After any error but *OutcomeUnknownError it has been rolled back.
func (t *Txn) Commit(ctx context.Context) error {
	if t.work == nil {
		return ErrFinished
	}
	t.closeStatements()
	return t.finish(t.commit(ctx))
}

// finish ends the transaction after an attempt to commit or prepare it, and returns the attempt's error.
func (t *Txn) finish(err error) error {
	if err == nil || isUnknown(err) {
		t.end()
	} else {
		t.Rollback()
	}
	return err
}

func isUnknown(err error) bool {
	_, unknown := errors.AsType[*OutcomeUnknownError](err)
	return unknown
}

func (t *Txn) commit(ctx context.Context) error {
	if t.work.large(t.session.db) {
		return t.commitLarge(ctx)
	}
	branches := t.writtenBranches(true)
	if err := t.settleSpeculation(ctx, branches); err != nil {
		return err
	}
	return t.commitBranches(ctx, branches, 0)
}

// large reports whether the writes should go into the partitions as files, past the logs and memory tables.
func (w *workspace) large(db *DB) bool {
	return w.buffered >= min(db.opts.SpillThreshold/8, leastStaged) || w.spilled()
}

func (w *workspace) spilled() bool {
	return slices.ContainsFunc(w.touched, func(sh *share) bool { return sh.buffer.spill != nil })
}

func (t *Txn) newBranch(partition int) coordinator.Branch {
	return coordinator.Branch{Txn: t.id, Partition: partition, Snapshot: t.oldest}
}

// writtenBranches returns a branch for each partition touched, with its span operations and, if asked, its writes.
func (t *Txn) writtenBranches(withWrites bool) []coordinator.Branch {
	w := t.work
	if len(w.touched) == 0 {
		return nil
	}
	branches := make([]coordinator.Branch, len(w.touched))
	for i, sh := range w.touched {
		b := &branches[i]
		*b = t.newBranch(sh.partition)
		for _, op := range w.spans {
			switch {
			case op.partition != sh.partition:
			case op.kind == dropped:
				b.Batch.Drops = append(b.Batch.Drops, op.span)
			case op.kind == copied:
				b.Batch.Forget = append(b.Batch.Forget, op.record)
			}
		}
		if withWrites && sh.buffer.first != 0 {
			b.Batch.Writes = sh.buffer.final()
		}
	}
	return branches
}

func anyWritten(branches []coordinator.Branch) bool {
	for i := range branches {
		if !branches[i].Batch.Empty() {
			return true
		}
	}
	return false
}

// branchOf returns the ascending branches with one for a partition among them, and that one.
func (t *Txn) branchOf(branches []coordinator.Branch, partition int) ([]coordinator.Branch, *coordinator.Branch) {
	i := 0
	for i < len(branches) && branches[i].Partition < partition {
		i++
	}
	if i == len(branches) || branches[i].Partition != partition {
		branches = slices.Insert(branches, i, t.newBranch(partition))
	}
	return branches, &branches[i]
}

// withReads adds the read set to the branches.
func (t *Txn) withReads(branches []coordinator.Branch) []coordinator.Branch {
	for reads := t.work.reads.stale(lastStep, storage.MaxTimestamp); len(reads) > 0; {
		var b *coordinator.Branch
		branches, b = t.branchOf(branches, reads[0].Partition)
		b.Reads, reads = cutPartition(reads)
	}
	return branches
}

func (t *Txn) commitBranches(ctx context.Context, branches []coordinator.Branch, reserved Timestamp) error {
	db := t.session.db
	if !anyWritten(branches) {
		// It takes its place in the serial order at its snapshot. Only a cursor that was left behind by a
		// refresh has reads that are not known to stand there.
		err := t.validate(ctx, lastStep, t.snapshot)
		if err == nil {
			t.session.readOnlyCommits.Add(1)
		}
		return err
	}
	if branches = t.withReads(branches); !db.backend.Distributed {
		branches = slices.DeleteFunc(branches, func(b coordinator.Branch) bool { return b.Batch.Empty() && len(b.Reads) == 0 })
	}
	return db.commit(ctx, branches, coordinator.Stamp{Reserved: reserved, Catalog: t.ChangedCatalog()})
}

func (db *DB) commit(ctx context.Context, branches []coordinator.Branch, stamp coordinator.Stamp) error {
	t := coordinator.Transaction{Branches: branches, Stamp: stamp}
	var end func(coordinator.Outcome, error)
	if observe := db.backend.Observer; observe != nil {
		var trace coordinator.Trace
		if trace, end = observe(t); trace != nil {
			ctx = coordinator.WithTrace(ctx, trace)
		}
	}
	out, err := db.coordinator.Commit(ctx, t)
	if end != nil {
		end(out, err)
	}
	switch {
	case err != nil:
		return db.counters.count(err)
	case out.FastPath:
		db.counters.fastPath.Add(1)
	default:
		db.counters.twoPhase.Add(1)
	}
	return nil
}

// commitLarge writes the versions into files under a timestamp that it has reserved, while other transactions
// go on committing, and then commits branches that only name those files.
func (t *Txn) commitLarge(ctx context.Context) error {
	db := t.session.db
	if err := t.CatchUp(ctx); err != nil {
		return err
	}
	for _, sh := range t.work.touched {
		if sh.buffer.spill != nil {
			if err := sh.buffer.flush(db.backend.Scratch); err != nil {
				return err
			}
		}
	}
	select {
	case db.staging <- struct{}{}:
		defer func() { <-db.staging }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	coordinator.TraceOf(ctx)(coordinator.StepWoken)
	for {
		if err := t.stageAndCommit(ctx); !errors.Is(err, coordinator.ErrReservationPassed) {
			return err
		}
	}
}

func (t *Txn) stageAndCommit(ctx context.Context) (err error) {
	db := t.session.db
	ts, err := db.backend.Oracle.Reserve()
	if err != nil {
		return err
	}
	branches := t.writtenBranches(false)
	files := make(map[int][]string)
	defer func() {
		if err != nil && !isUnknown(err) {
			for partition, names := range files {
				db.backend.Partitions[partition].Unstage(names)
			}
		}
	}()
	for i, sh := range t.work.touched {
		if sh.buffer.first != 0 {
			err := t.stage(ctx, &branches[i], &sh.buffer, ts)
			if files[sh.partition] = branches[i].Batch.Files; err != nil {
				return err
			}
		}
	}
	return t.commitBranches(ctx, branches, ts)
}

// stage sets the Files and Bulk of a branch. After an error it has the files that are left to unstage.
func (t *Txn) stage(ctx context.Context, b *coordinator.Branch, writes *buffer, ts Timestamp) error {
	w, target, parts := t.work, t.session.db.backend.Partitions[b.Partition], writes.parts()
	files, covers := make([][]string, len(parts)), make([][]Span, len(parts))
	err := inParallel(parts, func(i int, p part) (err error) {
		var cover bulkCover
		files[i], err = target.Stage(ts, func(add func(storage.Version) error) error {
			return writes.eachIn(ctx, p, func(v storage.Version) error {
				if len(b.Batch.Drops) > 0 && w.hasSpan(dropped, b.Partition, v.Key) {
					return nil
				}
				cover.add(v.Key)
				return add(v)
			})
		})
		covers[i] = cover.spans()
		return err
	})
	b.Batch.Files, b.Bulk = slices.Concat(files...), slices.Concat(covers...)
	return err
}

// bulkCover covers ascending keys with a few spans.
type bulkCover struct {
	closed      []read
	first, last []byte // of the open span; first is nil if there is none
	// depth, once set, is the length of a common prefix that joins a key to the open span.
	depth int
}

func (c *bulkCover) add(key []byte) {
	if c.first == nil || c.depth == 0 || commonPrefix(c.last, key) < c.depth {
		c.close()
		c.first = append([]byte{}, key...)
	}
	c.last = key
}

func (c *bulkCover) close() {
	if c.first == nil {
		return
	}
	c.closed = append(c.closed, read{Read: coordinator.Read{Span: Span{Start: c.first, End: storage.Successor(c.last)}}})
	if c.first = nil; len(c.closed) < maxBulkSpans {
		return
	}
	c.closed, c.depth = coarsen(c.closed, maxBulkSpans/2), 1
	for i := 1; i < len(c.closed); i++ {
		c.depth = max(c.depth, commonPrefix(c.closed[i-1].End, c.closed[i].Start)+1)
	}
	if len(c.closed) == 1 {
		c.depth = max(commonPrefix(c.closed[0].Start, c.closed[0].End), 1)
	}
}

func (c *bulkCover) spans() (spans []Span) {
	c.close()
	for _, r := range c.closed {
		spans = append(spans, r.Span)
	}
	return spans
}
