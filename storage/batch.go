package storage

import (
	"cmp"

	"github.com/cockroachdb/pebble/v2"
)

// Batch is what one transaction does to one store.
type Batch struct {
	// Writes take the timestamp of the batch, unless they have one of their own.
	Writes []Version
	// Files hold more writes; see Stage.
	Files []string
	// Drops are retired: kept for older readers, and reclaimed by Collect.
	Drops []Span
	// Erase is deleted at once, with all its versions. No reader may know of it.
	Erase []Span
	// Records are records to write.
	Records []Record
	// Forget is records to delete.
	Forget []RecordKey
}

// Empty reports whether the batch does nothing.
func (b *Batch) Empty() bool {
	return len(b.Writes)+len(b.Files)+len(b.Drops)+len(b.Erase)+len(b.Records)+len(b.Forget) == 0
}

// Apply applies a batch at a timestamp, and waits for the disk if durable is set. Readers at that timestamp
// may see it before it is durable. Files go in as a step of their own, so a batch that has any is atomic
// only if the caller applies it again after a crash.
func (s *Store) Apply(ts Timestamp, b *Batch, durable bool) error {
	if len(b.Files) > 0 {
		if err := s.ingest(ts, b.Files); err != nil {
			return err
		}
	}
	s.gaps.writing.RLock()
	s.gaps.fill(b.Writes)
	batch, err := s.start(durable, func(batch *pebble.Batch) error { return s.build(batch, ts, b) })
	s.gaps.writing.RUnlock()
	if err != nil {
		return err
	}
	return s.finish(batch, durable)
}

func (s *Store) build(batch *pebble.Batch, ts Timestamp, b *Batch) error {
	var garbage Timestamp
	for i := range b.Writes {
		w := &b.Writes[i]
		at := cmp.Or(w.Timestamp, ts)
		op := batch.SetDeferred(versionKeyLen(w.Key), len(w.Value))
		appendVersionKey(op.Key[:0], w.Key, at, w.Kind)
		copy(op.Value, w.Value)
		if err := op.Finish(); err != nil {
			return err
		}
		if garbageVersions.counts(w.Kind) {
			garbage = max(garbage, at)
		}
	}
	s.noteGarbage(garbage)
	for i, span := range b.Drops {
		if err := s.addDrop(batch, Drop{Span: span, Timestamp: ts, part: uint32(i)}); err != nil {
			return err
		}
	}
	for _, span := range b.Erase {
		if err := erase(batch, span); err != nil {
			return err
		}
	}
	for _, r := range b.Records {
		if err := batch.Set(r.Key.encode(), r.Value, nil); err != nil {
			return err
		}
	}
	for _, key := range b.Forget {
		if err := batch.Delete(key.encode(), nil); err != nil {
			return err
		}
	}
	return nil
}

func erase(batch *pebble.Batch, span Span) error {
	lower, upper, _ := appendBounds(nil, versionSpace, span)
	return batch.DeleteRange(lower, upper, nil)
}

// Batch appends a batch: its lists in the order of its fields, each after its length.
func (e *Encoder) Batch(b *Batch) {
	e.Int(len(b.Writes))
	for _, w := range b.Writes {
		e.Version(w)
	}
	e.Int(len(b.Files))
	for _, name := range b.Files {
		e.Bytes([]byte(name))
	}
	e.Spans(b.Drops)
	e.Spans(b.Erase)
	e.Int(len(b.Records))
	for _, r := range b.Records {
		e.recordKey(r.Key)
		e.Bytes(r.Value)
	}
	e.Int(len(b.Forget))
	for _, key := range b.Forget {
		e.recordKey(key)
	}
}

// Batch reads a batch.
func (d *Decoder) Batch() Batch {
	var b Batch
	for range d.Count() {
		b.Writes = append(b.Writes, d.Version())
	}
	for range d.Count() {
		b.Files = append(b.Files, string(d.Bytes()))
	}
	b.Drops, b.Erase = d.Spans(), d.Spans()
	for range d.Count() {
		b.Records = append(b.Records, Record{Key: d.recordKey(), Value: d.Bytes()})
	}
	for range d.Count() {
		b.Forget = append(b.Forget, d.recordKey())
	}
	return b
}
