package coordinator

import (
	"fmt"

	"github.com/pgdoc/pgdoc/storage"
)

// Decision says that a transaction committed. Of its branches it keeps the partition and the batch.
type Decision struct {
	Txn       TxnID // Log does not keep it
	Timestamp storage.Timestamp
	Branches  []Branch
}

// Decisions is where commit points are kept.
type Decisions interface {
	// Record makes a decision durable. After an error it may or may not be, unless that wraps ErrAborted.
	Record(d Decision) error
	// Replay visits the decisions that have not been retired, oldest first.
	Replay(visit func(Decision) error) error
	// Retire durably forgets the decisions at or below a timestamp.
	Retire(upTo storage.Timestamp) error
}

// Log keeps decisions in a store of their own. A record's ID is the timestamp,
// and its value a partition and a batch for each partition written.
type Log struct{ store *storage.Store }

// NewLog returns the log in store.
func NewLog(store *storage.Store) *Log { return &Log{store: store} }

// Record implements Decisions.
func (l *Log) Record(d Decision) error {
	size := 0
	for i := range d.Branches {
		size += 16
		for _, w := range d.Branches[i].Batch.Writes {
			size += 8 + len(w.Key) + len(w.Value)
		}
	}
	value := make(storage.Encoder, 0, size)
	for i := range d.Branches {
		if b := &d.Branches[i]; !b.Batch.Empty() {
			value.Int(b.Partition)
			value.Batch(&b.Batch)
		}
	}
	return l.store.PutRecord(storage.RecordKey{Type: storage.DecisionRecord, ID: uint64(d.Timestamp)}, value, true)
}

// Replay implements Decisions.
func (l *Log) Replay(visit func(Decision) error) error {
	return l.store.Records(storage.DecisionRecord, func(key storage.RecordKey, value []byte) error {
		decision := Decision{Timestamp: storage.Timestamp(key.ID)}
		d := storage.NewDecoder(value)
		for d.More() {
			decision.Branches = append(decision.Branches, Branch{Partition: d.Below(storage.MaxPartitions), Batch: d.Batch()})
		}
		if err := d.Err(); err != nil {
			return fmt.Errorf("decision %d: %w", key.ID, err)
		}
		return visit(decision)
	})
}

// Retire implements Decisions.
func (l *Log) Retire(upTo storage.Timestamp) error {
	return l.store.DeleteRecordsBelow(storage.DecisionRecord, uint64(upTo)+1)
}
