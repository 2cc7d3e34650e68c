package partition

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
)

// Errors of parking.
var (
	ErrDuplicateGID = errors.New("the transaction identifier is already in use")
	ErrUnknownGID   = errors.New("no prepared transaction has that identifier")
	ErrTooLarge     = errors.New("a transaction that has written so much, moved a table or locked so many rows cannot be prepared")
)

// Parking is the Note of a parked transaction's first branch.
type Parking struct {
	GID      string
	Metadata []byte
	Prepared time.Time
	Catalog  bool // whether its commit starts a catalog epoch
	Objects  []lock.Held
}

// Encode returns the note.
func (p Parking) Encode() []byte {
	var e storage.Encoder
	e.Bytes([]byte(p.GID))
	e.Bytes(p.Metadata)
	e.Uint(uint64(p.Prepared.UnixMicro()))
	e.Bool(p.Catalog)
	lock.EncodeHeld(&e, p.Objects)
	return e
}

// DecodeParking reads a note.
func DecodeParking(note []byte) (Parking, error) {
	d := storage.NewDecoder(note)
	p := Parking{GID: string(d.Bytes()), Metadata: d.Bytes(), Prepared: time.UnixMicro(int64(d.Uint()))}
	p.Catalog, p.Objects = d.Bool(), lock.DecodeHeld(d)
	return p, d.Err()
}

func (p *pending) named() bool { return p.Stage == coordinator.Parking && len(p.Note) > 0 }

func recordKey(txn coordinator.TxnID) storage.RecordKey {
	return storage.RecordKey{Type: storage.PrepareRecord, ID: uint64(txn)}
}

// park enters a branch among the parked, unless its name is taken. The caller holds the mutex.
func (l *Leader) park(p *pending) error {
	if p.named() {
		parking, err := DecodeParking(p.Note)
		if err != nil {
			return err
		}
		for _, other := range l.parked {
			if other.named() && other.gid == parking.GID {
				return ErrDuplicateGID
			}
		}
		p.gid = parking.GID
	}
	l.parked[p.Txn] = p
	return nil
}

// record writes the prepare record: the branch, whose batch now deletes the record, and its row locks.
func (l *Leader) record(p *pending) error {
	var rows []lock.Held
	if p.Stage == coordinator.Parking {
		var whole bool
		if rows, whole = l.Locks.HeldRows(p.Txn, l.Partition); !whole {
			return ErrTooLarge
		}
	}
	b := *p.Branch
	b.Batch.Forget = append(slices.Clip(b.Batch.Forget), recordKey(b.Txn))
	var value storage.Encoder
	b.Encode(&value)
	lock.EncodeHeld(&value, rows)
	if err := l.Log.Apply(0, &storage.Batch{Records: []storage.Record{{Key: recordKey(b.Txn), Value: value}}}, true); err != nil {
		return err
	}
	l.mu.Lock()
	p.Branch, p.recorded = &b, true
	l.mu.Unlock()
	if b.Stage != coordinator.Parking {
		return nil
	}
	return l.takeLocks(p, rows)
}

func (l *Leader) takeLocks(p *pending, rows []lock.Held) error {
	p.owner = l.Locks.NewOwner(0)
	p.owner.SetTxn(p.Txn, p.Txn)
	l.Locks.Restore(p.owner, rows)
	if !p.named() {
		return nil
	}
	parking, err := DecodeParking(p.Note)
	l.Objects.Restore(p.owner, parking.Objects)
	return err
}

func (l *Leader) releaseLocks(p *pending) {
	if p.owner == nil {
		return
	}
	l.Locks.ReleaseRows(p.owner, 0)
	if p.named() {
		l.Objects.ReleaseObjects(p.owner, 0)
	}
	l.Locks.Forget(p.owner)
}

// restore makes the branches in the prepare records pending again. One that is committing needs no row locks:
// it has read all it will, and whoever locks a row that it wrote waits for it as a reader.
func (l *Leader) restore() error {
	return l.Store.Records(storage.PrepareRecord, func(key storage.RecordKey, value []byte) error {
		d := storage.NewDecoder(value)
		b, rows := coordinator.DecodeBranch(d), lock.DecodeHeld(d)
		if err := d.Err(); err != nil {
			return fmt.Errorf("prepare record %d of partition %d: %w", key.ID, l.Partition, err)
		}
		p := &pending{Branch: &b, parked: b.Stage == coordinator.Parking, recorded: true}
		l.pending = append(l.pending, p)
		if !p.parked {
			return nil
		}
		return errors.Join(l.park(p), l.takeLocks(p, rows))
	})
}

// resume claims a parked branch for one caller, and waits until it may take a timestamp.
func (l *Leader) resume(ctx context.Context, txn coordinator.TxnID) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	for {
		p := l.find(txn)
		if p == nil || !p.parked {
			return ErrUnknownGID
		}
		// It waits while still parked, or those who prepared here after it could be waiting for it in turn.
		i := slices.IndexFunc(l.pending, func(other *pending) bool {
			read, _ := readOfBranch(other.Reads, p.Branch)
			return other != p && read != nil
		})
		if i < 0 {
			p.parked = false
			return nil
		}
		if err := l.wait(ctx, l.pending[i]); err != nil {
			return err
		}
	}
}

// Reclaim resumes a restored branch that an earlier leader had resumed, and reports whether there is one.
func (l *Leader) Reclaim(txn coordinator.TxnID) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	p := l.find(txn)
	if p != nil {
		p.parked = false
	}
	return p != nil
}

// Recorded returns the pending branches that have a prepare record: that of one transaction, or all if txn is zero.
func (l *Leader) Recorded(_ context.Context, txn coordinator.TxnID) (branches []coordinator.Branch, _ error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, p := range l.pending {
		if p.recorded && !p.busy && (txn == 0 || p.Txn == txn) {
			branches = append(branches, *p.Branch)
		}
	}
	slices.SortFunc(branches, func(a, b coordinator.Branch) int { return cmp.Compare(a.Txn, b.Txn) })
	return branches, nil
}

// Finish frees the name and the locks of a parked branch. If it has not committed, that aborts it, durably.
func (l *Leader) Finish(txn coordinator.TxnID) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.find(txn)
	if p := l.parked[txn]; p != nil {
		return l.discard(p)
	}
	return nil
}

// discard forgets a branch with its record and its locks. It releases the mutex meanwhile.
func (l *Leader) discard(p *pending) (err error) {
	if p.recorded {
		p.busy = true
		l.mu.Unlock()
		err = l.Log.Apply(0, &storage.Batch{Forget: []storage.RecordKey{recordKey(p.Txn)}}, true)
		l.mu.Lock()
		p.busy = false
	}
	if err != nil {
		p.parked = p.Stage == coordinator.Parking
		p.notify()
		return err
	}
	l.remove(p)
	delete(l.parked, p.Txn)
	l.mu.Unlock()
	defer l.mu.Lock()
	l.releaseLocks(p)
	return nil
}
