package partition

import (
	"errors"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
)

// CopyRecord returns the record which says that a transaction is filling a span ahead of its commit.
// The commit deletes it; while it stays, the span is to be erased if the transaction is gone.
func CopyRecord(txn coordinator.TxnID, n uint32, span storage.Span) storage.Record {
	var value storage.Encoder
	value.Span(span)
	return storage.Record{Key: storage.RecordKey{Type: storage.CopyRecord, ID: uint64(txn), Part: n}, Value: value}
}

// EraseCopies erases the spans in the copy records of the transactions that can no longer commit.
func (l *Leader) EraseCopies(aborted func(coordinator.TxnID) bool) error {
	var batch storage.Batch
	err := l.Store.Records(storage.CopyRecord, func(key storage.RecordKey, value []byte) error {
		d := storage.NewDecoder(value)
		if span := d.Span(); d.Err() == nil && aborted(coordinator.TxnID(key.ID)) {
			batch.Erase, batch.Forget = append(batch.Erase, span), append(batch.Forget, key)
		}
		return d.Err()
	})
	if batch.Empty() {
		return err
	}
	return errors.Join(err, l.Log.Apply(0, &batch, true))
}
