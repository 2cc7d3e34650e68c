package partition

import (
	"bytes"
	"fmt"
	"sort"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
)

// Cause says why a transaction could not be serialized.
type Cause uint8

// The causes of a ConflictError.
const (
	ReadOverwritten  Cause = iota // Other wrote what this transaction had read
	ConcurrentUpdate              // this transaction locked a row that Other changed since the snapshot, and cannot move that
	PreparedConflict              // the prepared transaction Other has read or written the key
	SpanDropped                   // this transaction wrote to a span that Other dropped
	ConcurrentCommit              // Other, which is older, was committing with a read or write of the key
	ParticipantLost               // what the transaction held on the partition, or with Partition below zero on the oracle, is gone
	Unreachable                   // no leader of the partition, or no oracle, has answered in time

	// Causes is how many there are.
	Causes = iota
)

var causeNames = [...]string{
	ReadOverwritten:  "read overwritten",
	ConcurrentUpdate: "concurrent update",
	PreparedConflict: "conflict with a prepared transaction",
	SpanDropped:      "write to a dropped table",
	ConcurrentCommit: "concurrent commit",
	ParticipantLost:  "participant lost",
	Unreachable:      "participant unreachable",
}

func (c Cause) String() string { return causeNames[c] }

// ConflictError is a serialization failure (40001).
type ConflictError struct {
	Cause     Cause
	Partition int
	Key       []byte            // the key in conflict, or the start of a dropped span
	Range     *storage.Span     // the scanned range that held Key, if it was not read by itself
	Other     coordinator.TxnID // zero if no longer known
}

func (e *ConflictError) Error() string {
	text := fmt.Sprintf("could not serialize: %v at key %x of partition %d", e.Cause, e.Key, e.Partition)
	if e.Other != 0 {
		text += fmt.Sprintf(" (transaction %d)", e.Other)
	}
	return text
}

// overwritten describes a write of key within a read.
func overwritten(r *coordinator.Read, key []byte, other coordinator.TxnID) *ConflictError {
	err := &ConflictError{Cause: ReadOverwritten, Partition: r.Partition, Key: bytes.Clone(key), Other: other}
	if !bytes.Equal(r.End, storage.Successor(r.Start)) {
		span := r.Clone()
		err.Range = &span
	}
	return err
}

// firstRead returns the index of the first read that ends after key.
func firstRead(reads []coordinator.Read, key []byte) int {
	return sort.Search(len(reads), func(i int) bool { return reads[i].EndsAfter(key) })
}

// writeIn returns the first write in a span, or nil.
func writeIn(writes []storage.Version, span storage.Span) *storage.Version {
	i := sort.Search(len(writes), func(i int) bool { return bytes.Compare(writes[i].Key, span.Start) >= 0 })
	if i < len(writes) && span.EndsAfter(writes[i].Key) {
		return &writes[i]
	}
	return nil
}

// readOfWrites finds a read from before ts that holds one of writes, and returns it with that key.
func readOfWrites(reads []coordinator.Read, writes []storage.Version, ts storage.Timestamp) (*coordinator.Read, []byte) {
	if len(writes) < len(reads) {
		for i := range writes {
			key := writes[i].Key
			if at := firstRead(reads, key); at < len(reads) && reads[at].Since < ts && reads[at].Contains(key) {
				return &reads[at], key
			}
		}
		return nil, nil
	}
	for i := range reads {
		if r := &reads[i]; r.Since < ts {
			if w := writeIn(writes, r.Span); w != nil {
				return r, w.Key
			}
		}
	}
	return nil, nil
}

// readOfSpan finds a read from before ts that overlaps span.
func readOfSpan(reads []coordinator.Read, span storage.Span, ts storage.Timestamp) *coordinator.Read {
	for i := firstRead(reads, span.Start); i < len(reads) && span.EndsAfter(reads[i].Start); i++ {
		if reads[i].Since < ts {
			return &reads[i]
		}
	}
	return nil
}

// readOfBranch finds a read that b may write to, and returns it with a key in both.
func readOfBranch(reads []coordinator.Read, b *coordinator.Branch) (*coordinator.Read, []byte) {
	if len(reads) == 0 {
		return nil, nil
	}
	for _, spans := range [...][]storage.Span{b.Bulk, b.Batch.Drops} {
		for _, span := range spans {
			if r := readOfSpan(reads, span, storage.MaxTimestamp); r != nil {
				return r, r.Intersect(span).Start
			}
		}
	}
	return readOfWrites(reads, b.Batch.Writes, storage.MaxTimestamp)
}

// mayWrite reports whether b may put or delete a key in span.
func mayWrite(b *coordinator.Branch, span storage.Span) bool {
	for _, bulk := range b.Bulk {
		if bulk.Overlaps(span) {
			return true
		}
	}
	return writeIn(b.Batch.Writes, span) != nil
}
