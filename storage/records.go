package storage

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/cockroachdb/pebble/v2"
)

// RecordType is the first byte of a record's key. The values are stored.
type RecordType byte

// The types of record, with the package that defines each one's value.
const (
	CollectedRecord RecordType = 'c' // storage
	DropRecord      RecordType = 'x' // storage
	DecisionRecord  RecordType = 'd' // coordinator
	CeilingRecord   RecordType = 't' // coordinator
	IDRecord        RecordType = 'i' // txn
	PrepareRecord   RecordType = 'p' // txn/partition
	CopyRecord      RecordType = 'm' // txn

	NodeRecord      RecordType = 'n' // cluster
	OutcomeRecord   RecordType = 'o' // cluster
	ClaimRecord     RecordType = 'l' // cluster
	StageRecord     RecordType = 's' // cluster
	ChunkRecord     RecordType = 'k' // cluster
	PositionRecord  RecordType = 'a' // cluster/replica
	RaftEntryRecord RecordType = 'e' // cluster/replica
	RaftVoteRecord  RecordType = 'v' // cluster/replica
	RaftBaseRecord  RecordType = 'b' // cluster/replica
)

// RecordKey names a record. Records of a type sort by ID, then by Part.
type RecordKey struct {
	Type RecordType
	ID   uint64
	Part uint32
}

// Record is an unversioned value.
type Record struct {
	Key   RecordKey
	Value []byte
}

const recordKeyLen = 1 + 1 + 8 + 4 + 1

func (k RecordKey) encode() []byte {
	b := append(make([]byte, 0, recordKeyLen), recordSpace, byte(k.Type))
	b = binary.BigEndian.AppendUint64(b, k.ID)
	return append(binary.BigEndian.AppendUint32(b, k.Part), 0)
}

// PutRecord writes a record, and waits for the disk if durable is set.
func (s *Store) PutRecord(key RecordKey, value []byte, durable bool) error {
	return s.write(durable, func(b *pebble.Batch) error { return b.Set(key.encode(), value, nil) })
}

// DeleteRecordsBelow durably deletes the records of a type whose IDs are below id.
func (s *Store) DeleteRecordsBelow(t RecordType, id uint64) error {
	return s.write(true, func(b *pebble.Batch) error {
		return b.DeleteRange(RecordKey{Type: t}.encode(), RecordKey{Type: t, ID: id}.encode(), nil)
	})
}

// Records calls visit with each record of a type, in order. It may keep the value.
func (s *Store) Records(t RecordType, visit func(key RecordKey, value []byte) error) error {
	return s.records(t, nil, visit)
}

// RecordsOf is Records for the parts of one ID.
func (s *Store) RecordsOf(t RecordType, id uint64, visit func(key RecordKey, value []byte) error) error {
	return s.records(t, binary.BigEndian.AppendUint64(nil, id), visit)
}

func (s *Store) records(t RecordType, prefix []byte, visit func(key RecordKey, value []byte) error) (err error) {
	lower, upper, _ := appendBounds(nil, recordSpace, PrefixSpan(append([]byte{byte(t)}, prefix...)))
	it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: lower, UpperBound: upper})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, it.Close()) }()
	for ok := it.First(); ok; ok = it.Next() {
		k := it.Key()
		if len(k) != recordKeyLen {
			return ErrCorruptRecord
		}
		value, err := it.ValueAndErr()
		if err != nil {
			return err
		}
		key := RecordKey{Type: t, ID: binary.BigEndian.Uint64(k[2:]), Part: binary.BigEndian.Uint32(k[10:])}
		if err := visit(key, bytes.Clone(value)); err != nil {
			return err
		}
	}
	return nil
}

// Number returns the number that the only record of a type holds, or zero if there is no such record.
func (s *Store) Number(t RecordType) (n uint64, err error) {
	err = s.Records(t, func(_ RecordKey, value []byte) error {
		d := NewDecoder(value)
		n = d.Uint()
		return d.Err()
	})
	return n, err
}

// PutNumber writes what Number reads.
func (s *Store) PutNumber(t RecordType, n uint64, durable bool) error {
	return s.PutRecord(RecordKey{Type: t}, binary.AppendUvarint(nil, n), durable)
}
