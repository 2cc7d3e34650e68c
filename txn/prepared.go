package txn

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// HomePartition lists the prepared transactions.
//
// A prepared transaction is a parked branch, with a durable record, on each of its partitions and always on
// HomePartition, whose record also has its name and its object locks. It counts as prepared exactly when all
// its records exist. Whoever resumes the home branch decides the outcome.
const HomePartition = 0

// maxPreparedSize bounds the writes of a prepared transaction, which go into one record.
const maxPreparedSize = 64 << 20

// PreparedInfo describes a prepared transaction.
type PreparedInfo struct {
	ID       ID
	GID      string
	Metadata []byte
	Prepared time.Time
}

// Prepare is PREPARE TRANSACTION: the transaction leaves its session and, with its locks, survives a crash.
// After any error but *OutcomeUnknownError it has been rolled back. It fails with ErrTooLarge if it has
// spilled, written more than 64 MB, called Move or gone past the RowLockLimit.
func (t *Txn) Prepare(ctx context.Context, gid string, metadata []byte) error {
	if t.work == nil {
		return ErrFinished
	}
	t.closeStatements()
	return t.finish(t.park(ctx, gid, metadata))
}

func (t *Txn) park(ctx context.Context, gid string, metadata []byte) error {
	db, w := t.session.db, t.work
	if err := cmp.Or(db.Err(), t.CatchUp(ctx)); err != nil {
		return err
	}
	if w.spilled() || w.buffered > maxPreparedSize || slices.ContainsFunc(w.spans, func(op spanOp) bool { return op.kind == copied }) {
		return ErrTooLarge
	}
	branches := t.writtenBranches(true)
	if anyWritten(branches) {
		branches = t.withReads(branches)
	} else if err := t.validate(ctx, lastStep, t.snapshot); err != nil {
		return err
	}
	branches, home := t.branchOf(branches, HomePartition)
	home.Note = partition.Parking{
		GID: gid, Metadata: metadata, Prepared: db.opts.Clock.Now(), Catalog: t.ChangedCatalog(),
		Objects: db.backend.Objects.HeldObjects(t.session.owner),
	}.Encode()
	participants := make([]int, len(branches))
	for i := range branches {
		participants[i] = branches[i].Partition
		branches[i].Stage, branches[i].Participants = coordinator.Parking, participants
	}
	err := db.coordinator.Prepare(ctx, branches)
	if err == nil {
		return nil
	}
	if errors.Join(db.unpark(t.id, participants), db.Err()) != nil {
		return &OutcomeUnknownError{Err: err}
	}
	return db.counters.count(err)
}

// unpark frees a parked transaction, home first. If it has not committed, that aborts it.
func (db *DB) unpark(txn ID, participants []int) (err error) {
	for _, p := range participants {
		if err = db.backend.Partitions[p].Finish(txn); err != nil {
			break
		}
	}
	return err
}

// eachParked visits the home branches of the parked transactions.
func (db *DB) eachParked(ctx context.Context, visit func(home *coordinator.Branch, p partition.Parking)) error {
	branches, err := db.backend.Partitions[HomePartition].Recorded(ctx, 0)
	for i := range branches {
		if b := &branches[i]; b.Stage == coordinator.Parking && len(b.Note) > 0 {
			parking, err := partition.DecodeParking(b.Note)
			if err != nil {
				return err
			}
			visit(b, parking)
		}
	}
	return err
}

// Prepared lists the prepared transactions.
func (db *DB) Prepared() (list []PreparedInfo) {
	err := db.eachParked(context.Background(), func(home *coordinator.Branch, p partition.Parking) {
		list = append(list, PreparedInfo{ID: home.Txn, GID: p.GID, Metadata: p.Metadata, Prepared: p.Prepared})
	})
	if err != nil {
		db.opts.Logger.Warn().Err(err).Msg("listing prepared transactions failed")
	}
	return list
}

// findPrepared returns the branches of a prepared transaction, ready to resume, and the stamp that it needs.
func (db *DB) findPrepared(ctx context.Context, gid string) (branches []coordinator.Branch, stamp coordinator.Stamp, err error) {
	err = db.eachParked(ctx, func(home *coordinator.Branch, p partition.Parking) {
		if p.GID == gid {
			branches, stamp.Catalog = []coordinator.Branch{*home}, p.Catalog
		}
	})
	if err != nil {
		return nil, stamp, err
	}
	if branches == nil {
		return nil, stamp, ErrUnknownGID
	}
	for _, p := range branches[0].Participants[1:] {
		found, err := db.backend.Partitions[p].Recorded(ctx, branches[0].Txn)
		if err != nil {
			return nil, stamp, err
		}
		if len(found) == 0 {
			return nil, stamp, ErrUnknownGID
		}
		branches = append(branches, found[0])
	}
	for i := range branches {
		branches[i].Stage = coordinator.Resuming
	}
	return branches, stamp, nil
}

// CommitPrepared commits a prepared transaction, or fails with ErrUnknownGID.
// After any error but *OutcomeUnknownError it is still prepared.
func (db *DB) CommitPrepared(ctx context.Context, gid string) error {
	branches, stamp, err := db.findPrepared(ctx, gid)
	if err != nil {
		return err
	}
	if err := db.commit(ctx, branches, stamp); err != nil {
		return err
	}
	if err := db.unpark(branches[0].Txn, branches[0].Participants); err != nil {
		db.opts.Logger.Warn().Err(err).Str("gid", gid).Msg("freeing the locks of a committed transaction failed")
	}
	return nil
}

// RollbackPrepared aborts a prepared transaction, or fails with ErrUnknownGID.
func (db *DB) RollbackPrepared(ctx context.Context, gid string) error {
	branches, _, err := db.findPrepared(ctx, gid)
	if err != nil {
		return err
	}
	if err := db.coordinator.Prepare(ctx, branches[:1]); err != nil {
		return err
	}
	if err := db.unpark(branches[0].Txn, branches[0].Participants); err != nil {
		return &OutcomeUnknownError{Err: err}
	}
	db.counters.rollbacks.Add(1)
	return nil
}

// discardHalfPrepared aborts the parked transactions that lack a record: a crash cut short their
// preparing or their rollback. Nothing else may be running.
func (db *DB) discardHalfPrepared(ctx context.Context) error {
	var all []coordinator.Branch
	records := map[ID]int{}
	for _, p := range db.backend.Partitions {
		branches, err := p.Recorded(ctx, 0)
		if err != nil {
			return err
		}
		for i := range branches {
			records[branches[i].Txn]++
		}
		all = append(all, branches...)
	}
	for i := range all {
		if b := &all[i]; records[b.Txn] < len(b.Participants) {
			if err := db.backend.Partitions[b.Partition].Finish(b.Txn); err != nil {
				return err
			}
		}
	}
	return nil
}
