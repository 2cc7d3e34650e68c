package storage

import (
	"context"
	"errors"
	"slices"
	"sort"

	"github.com/cockroachdb/pebble/v2"
)

// sweepBatchBytes bounds how long a batch of deletions holds up the commits behind it.
const sweepBatchBytes = 32 << 10

// Drop is a span that a commit retired.
type Drop struct {
	Span      Span
	Timestamp Timestamp
	part      uint32
}

func (d Drop) recordKey() []byte {
	return RecordKey{Type: DropRecord, ID: uint64(d.Timestamp), Part: d.part}.encode()
}

func (s *Store) loadCollectionState() error {
	collected, err := s.Number(CollectedRecord)
	s.horizon.Store(max(s.horizon.Load(), collected))
	s.dropsMu.Lock()
	defer s.dropsMu.Unlock()
	s.collected, s.swept, s.drops = Timestamp(collected), false, nil
	return errors.Join(err, s.Records(DropRecord, func(key RecordKey, value []byte) error {
		d := NewDecoder(value)
		s.drops = append(s.drops, Drop{Span: d.Span(), Timestamp: Timestamp(key.ID), part: key.Part})
		return d.Err()
	}))
}

// dropsUpTo counts the drops at or below ts. The caller holds dropsMu.
func (s *Store) dropsUpTo(ts Timestamp) int {
	return sort.Search(len(s.drops), func(i int) bool { return s.drops[i].Timestamp > ts })
}

func (s *Store) addDrop(batch *pebble.Batch, d Drop) error {
	s.dropsMu.Lock()
	s.drops = slices.Insert(s.drops, s.dropsUpTo(d.Timestamp), d)
	s.dropsMu.Unlock()
	var value Encoder
	value.Span(d.Span)
	return batch.Set(d.recordKey(), value, nil)
}

// DropsAfter returns the drops above ts.
func (s *Store) DropsAfter(ts Timestamp) []Drop {
	s.dropsMu.Lock()
	defer s.dropsMu.Unlock()
	return slices.Clone(s.drops[s.dropsUpTo(ts):])
}

func (s *Store) noteGarbage(ts Timestamp) {
	for old := s.garbage.Load(); old < uint64(ts) && !s.garbage.CompareAndSwap(old, uint64(ts)); {
		old = s.garbage.Load()
	}
}

// Collect reclaims what no reader at or above horizon can see, and returns how many versions it removed.
// Every batch at or below horizon must have been applied, and never be applied again. Calls must not overlap.
//
// A version turns into garbage when the horizon passes the one that hides it. So it is enough to
// look beneath the versions between the last horizon and this one, which block properties find
// without reading the rest. The only state is that last horizon, and a crash loses nothing.
func (s *Store) Collect(ctx context.Context, horizon Timestamp) (removed int, err error) {
	s.horizon.Store(max(s.horizon.Load(), uint64(horizon)))
	if err := s.reclaimDrops(horizon); err != nil {
		return 0, err
	}
	if horizon <= s.collected || s.swept && Timestamp(s.garbage.Load()) <= s.collected {
		return 0, nil
	}
	if removed, err = s.sweep(ctx, horizon); err != nil {
		return removed, err
	}
	s.collected, s.swept = horizon, true
	return removed, s.PutNumber(CollectedRecord, uint64(horizon), false)
}

// Collected returns the timestamp below which reads may miss versions.
func (s *Store) Collected() Timestamp { return Timestamp(s.horizon.Load()) }

func (s *Store) reclaimDrops(horizon Timestamp) error {
	s.dropsMu.Lock()
	n := s.dropsUpTo(horizon)
	due := slices.Clone(s.drops[:n])
	s.drops = slices.Delete(s.drops, 0, n)
	s.dropsMu.Unlock()
	if n == 0 {
		return nil
	}
	return s.write(false, func(batch *pebble.Batch) error {
		for _, d := range due {
			if err := errors.Join(erase(batch, d.Span), batch.Delete(d.recordKey(), nil)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Store) sweep(ctx context.Context, horizon Timestamp) (removed int, err error) {
	recent, err := s.newReader(&Span{}, garbageVersions.filter(s.collected, horizon))
	if err != nil {
		return 0, err
	}
	defer recent.close(&err)
	all, err := s.newReader(nil, nil)
	if err != nil {
		return 0, err
	}
	defer all.close(&err)

	sw := sweeper{store: s, reader: all, horizon: horizon}
	for ok := recent.First(); ok; {
		if err := recent.step(ctx); err != nil {
			return sw.removed, err
		}
		v := recent.version()
		if v.Timestamp > horizon || v.Timestamp > s.collected && !garbageVersions.counts(v.Kind) {
			ok = recent.Next()
			continue
		}
		if v.Timestamp > s.collected {
			if err := sw.sweepKey(v.Key); err != nil {
				return sw.removed, err
			}
		}
		ok = recent.NextPrefix()
	}
	err = sw.flush()
	return sw.removed, err
}

// sweeper deletes hidden versions in small batches.
type sweeper struct {
	store   *Store
	reader  *reader
	horizon Timestamp
	doomed  Encoder // pairs of a Pebble key and the size of its value
	removed int
}

func (sw *sweeper) sweepKey(key []byte) error {
	r := sw.reader
	if !r.seekVersion(key, sw.horizon) {
		return r.Error()
	}
	newest := r.version()
	for r.Next() {
		value := r.LazyValue()
		if err := sw.remove(r.Key(), value.Len()); err != nil {
			return err
		}
	}
	if err := r.Error(); err != nil || newest.Kind.Live() {
		return err
	}
	// A deletion goes last, or a crash in between would bring back what it hid.
	return sw.remove(appendVersionKey(nil, key, newest.Timestamp, newest.Kind), 0)
}

func (sw *sweeper) remove(key []byte, size int) error {
	sw.doomed.Bytes(key)
	sw.doomed.Int(size)
	if sw.removed++; len(sw.doomed) < sweepBatchBytes {
		return nil
	}
	return sw.flush()
}

func (sw *sweeper) flush() error {
	d := NewDecoder(sw.doomed)
	sw.doomed = sw.doomed[:0]
	return sw.store.write(false, func(batch *pebble.Batch) error {
		for d.More() {
			if err := batch.DeleteSized(d.Bytes(), uint32(d.Uint()), nil); err != nil {
				return err
			}
		}
		return nil
	})
}
