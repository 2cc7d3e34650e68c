package cluster

import (
	"context"
	"slices"
	"strconv"

	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
)

// Large transactions and moves put data into a partition before they commit: staged
// chunks, and copies. That bulk belongs to the guest that began it. A branch can
// prepare only with bulk that its guest still has, and the rest is swept away.

// bulkOf returns the IDs of the stages and copies that a batch would commit.
func bulkOf(b *storage.Batch) (ids []uint64) {
	for _, name := range b.Files {
		id, _ := strconv.ParseUint(name, 10, 64) // nobody has zero
		ids = append(ids, id)
	}
	for _, key := range b.Forget {
		if key.Type == storage.CopyRecord {
			ids = append(ids, key.ID)
		}
	}
	return ids
}

func (l *lead) ownsBulk(from *rpc.Link, b *storage.Batch) (owns bool) {
	l.withGuest(from, func(g *guest) { owns = !slices.ContainsFunc(bulkOf(b), func(id uint64) bool { return !g.bulk[id] }) })
	return owns
}

// stage stores one chunk. An empty one gives the stage up.
func (l *lead) stage(_ context.Context, from *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	id, part, chunk := in.Uint(), uint32(in.Uint()), in.Bytes()
	l.withGuest(from, func(g *guest) { g.bulk[id] = len(chunk) > 0 })
	if len(chunk) == 0 {
		return in.Err()
	}
	return l.term.Apply(0, &storage.Batch{Records: []storage.Record{
		{Key: storage.RecordKey{Type: storage.StageRecord, ID: id}},
		{Key: storage.RecordKey{Type: storage.ChunkRecord, ID: id, Part: part}, Value: chunk},
	}})
}

func (l *lead) apply(_ context.Context, from *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	ts, b := decodeTimestamp(in), in.Batch()
	if err := in.Err(); err != nil {
		return err
	}
	for _, r := range b.Records {
		if r.Key.Type == storage.CopyRecord {
			l.withGuest(from, func(g *guest) { g.bulk[r.Key.ID] = true })
		}
	}
	return l.leader.Apply(ts, &b, true)
}

// sweepBulk erases the stages and copies that neither a guest nor a prepared branch has.
func (l *lead) sweepBulk() error {
	stored := map[uint64]storage.RecordType{}
	for _, t := range []storage.RecordType{storage.StageRecord, storage.CopyRecord} {
		if err := l.store.Records(t, func(key storage.RecordKey, _ []byte) error { stored[key.ID] = t; return nil }); err != nil {
			return err
		}
	}
	// Bulk passes from a guest to a prepare record to being committed, so they are looked at in that order.
	l.mu.Lock()
	for _, g := range l.guests {
		for id, kept := range g.bulk {
			if kept {
				delete(stored, id)
			}
		}
	}
	l.mu.Unlock()
	if len(stored) == 0 {
		return nil
	}
	err := l.storedBranches(func(b *coordinator.Branch) {
		for _, id := range bulkOf(&b.Batch) {
			delete(stored, id)
		}
	})
	if err != nil {
		return err
	}
	var stages storage.Batch
	for id, t := range stored {
		if t != storage.StageRecord {
			continue
		}
		stages.Forget = append(stages.Forget, storage.RecordKey{Type: t, ID: id})
		err := l.store.RecordsOf(storage.ChunkRecord, id, func(key storage.RecordKey, _ []byte) error {
			stages.Forget = append(stages.Forget, key)
			return nil
		})
		if err != nil {
			return err
		}
	}
	if err := l.term.Apply(0, &stages); err != nil {
		return err
	}
	return l.leader.EraseCopies(func(txn coordinator.TxnID) bool { return stored[uint64(txn)] == storage.CopyRecord })
}
