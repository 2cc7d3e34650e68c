package coordinator

import (
	"context"

	"github.com/pgdoc/pgdoc/storage"
)

// TxnID names a transaction.
type TxnID uint64

// Read is a span that a transaction has read, and that is known not to have changed under it up to Since.
type Read struct {
	storage.Span
	Partition int
	Since     storage.Timestamp
}

// Stage says why a branch is being prepared.
type Stage uint8

// The stages.
const (
	// Committing is the usual case: the outcome follows at once.
	Committing Stage = iota
	// Parking holds the branch until a user decides, which nobody waits for. It takes its place in the
	// serial order only then, so others may read what it writes, but not write what it has read.
	Parking
	// Resuming turns a parked branch into a committing one. No conflict can refuse it; Abort parks it again.
	Resuming
)

// Branch is one partition's share of a transaction.
type Branch struct {
	Txn       TxnID
	Partition int
	Stage     Stage
	// Snapshot is the oldest that the transaction used; it may not know of spans dropped since.
	Snapshot storage.Timestamp
	// Reads are ascending and disjoint.
	Reads []Read
	// Batch has its Writes in ascending order.
	Batch storage.Batch
	// Bulk is ascending spans that cover the writes that are too many for Batch.Writes.
	Bulk []storage.Span

	// Participants, if not empty, makes the prepare a durable record, and lists the partitions that have one.
	// The first decides.
	Participants []int
	// Note is kept in that record for the layer above.
	Note []byte
	// Unordered says that the transaction's other branches may be preparing at the same time. The branch then
	// waits only for younger transactions, and refuses where it would wait for an older one.
	Unordered bool
	// Hot is a written key whose lock a fast-path commit may hand on before its sync ends. It is not encoded.
	Hot []byte
}

// Participant is a partition as the commit protocol sees it.
type Participant interface {
	// Prepare votes on a branch, and if it returns nil holds the branch as pending: nothing that it read
	// has changed, and no transaction that conflicts with it can prepare until it is resolved.
	Prepare(ctx context.Context, b *Branch) error
	// Commit applies a pending branch and releases it, first waiting for the disk if durable is set.
	Commit(txn TxnID, ts storage.Timestamp, durable bool) error
	// Abort releases a pending branch, if there is one and it is not parked.
	Abort(txn TxnID)
	// Apply applies a batch outside any transaction, as recovery does.
	Apply(ts storage.Timestamp, b *storage.Batch, durable bool) error
	// Sync makes everything applied so far durable.
	Sync() error
}

// Encode appends the branch.
func (b *Branch) Encode(e *storage.Encoder) {
	e.Uint(uint64(b.Txn))
	e.Int(b.Partition)
	e.Int(int(b.Stage))
	e.Uint(uint64(b.Snapshot))
	e.Int(len(b.Reads))
	for _, r := range b.Reads {
		e.Span(r.Span)
		e.Uint(uint64(r.Since))
	}
	e.Batch(&b.Batch)
	e.Spans(b.Bulk)
	e.Int(len(b.Participants))
	for _, p := range b.Participants {
		e.Int(p)
	}
	e.Bytes(b.Note)
	e.Bool(b.Unordered)
}

// DecodeBranch reads what Encode wrote.
func DecodeBranch(d *storage.Decoder) Branch {
	b := Branch{
		Txn:       TxnID(d.Uint()),
		Partition: d.Below(storage.MaxPartitions),
		Stage:     Stage(d.Below(int(Resuming) + 1)),
		Snapshot:  storage.Timestamp(d.Uint()),
	}
	for range d.Count() {
		b.Reads = append(b.Reads, Read{Span: d.Span(), Partition: b.Partition, Since: storage.Timestamp(d.Uint())})
	}
	b.Batch, b.Bulk = d.Batch(), d.Spans()
	for range d.Count() {
		b.Participants = append(b.Participants, d.Below(storage.MaxPartitions))
	}
	b.Note, b.Unordered = d.Bytes(), d.Bool()
	return b
}
