package catalog

import (
	"context"
	"encoding/binary"
	"errors"
	"sync"
	"time"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// Sequence holds the parameters of a sequence.
type Sequence struct {
	TypeOID                           OID
	Start, Increment, Min, Max, Cache int64
	Cycle                             bool
	// Initial is the state until the sequence is first used. ALTER SEQUENCE
	// sets it along with a new Storage, which makes the change transactional.
	Initial SequenceState
	// Table and Column own the sequence, unless they are zero.
	Table  OID   `json:",omitzero"`
	Column int16 `json:",omitzero"`
	// Identity is set if the owner is an identity column.
	Identity bool `json:",omitzero"`
}

// SequenceState is the position of a sequence. The next value is Last itself unless Called.
type SequenceState struct {
	Last   int64
	Called bool
}

// advance returns the state after up to n more values, and how many there are.
// It stops at the bound, and wraps around only for its first value.
func (q *Sequence) advance(from SequenceState, n uint64) (SequenceState, uint64) {
	step, wrapTo, room := uint64(q.Increment), q.Min, uint64(q.Max-from.Last)
	if q.Increment < 0 {
		step, wrapTo, room = -step, q.Max, uint64(from.Last-q.Min)
	}
	switch {
	case !from.Called:
		more := min(n-1, room/step)
		return SequenceState{from.Last + int64(more)*q.Increment, true}, more + 1
	case room >= step:
		n = min(n, room/step)
		return SequenceState{from.Last + int64(n)*q.Increment, true}, n
	case q.Cycle:
		return q.advance(SequenceState{Last: wrapTo}, n)
	}
	return from, 0
}

// Sequences hands out the values of sequences, outside any transaction.
//
// The row of a sequence holds the end of the last range reserved from it. A
// server commits a reservation before it hands out any of the range, so a crash
// leaves a gap and never a repeat, and servers that share the rows get disjoint
// ranges. A range that is used up quickly makes the next one larger, so a busy
// sequence costs about one commit in busyInterval.
type Sequences struct {
	db       *txn.DB
	counters sync.Map // storage id to *counter
}

const (
	minReserve   = 32
	maxReserve   = 1 << 16
	busyInterval = 250 * time.Millisecond
)

type counter struct {
	sync.Mutex
	state SequenceState
	// left values remain of a range of size values that ends at end.
	left, size uint64
	end        SequenceState
	reserved   time.Time
}

func (s *Sequences) counter(storage uint64) *counter {
	c, ok := s.counters.Load(storage)
	if !ok {
		c, _ = s.counters.LoadOrStore(storage, &counter{})
	}
	return c.(*counter)
}

// Next is nextval. The caller holds a RowExclusive lock on the sequence.
func (s *Sequences) Next(ctx context.Context, r *Relation) (int64, error) {
	n, ok, err := s.next(ctx, r.Storage, r.Sequence)
	if ok || err != nil {
		return n, err
	}
	word, bound := "maximum", r.Sequence.Max
	if r.Sequence.Increment < 0 {
		word, bound = "minimum", r.Sequence.Min
	}
	return 0, sqlerr.New(sqlerr.SequenceGeneratorLimitExceeded, `nextval: reached %s value of sequence "%s" (%d)`, word, r.Name, bound)
}

func (s *Sequences) next(ctx context.Context, storage uint64, q *Sequence) (n int64, ok bool, err error) {
	c := s.counter(storage)
	c.Lock()
	defer c.Unlock()
	if c.left == 0 {
		if err := s.reserve(ctx, storage, q, c); err != nil || c.left == 0 {
			return 0, false, err
		}
	}
	c.state, _ = q.advance(c.state, 1)
	c.left--
	return c.state.Last, true, nil
}

func (s *Sequences) reserve(ctx context.Context, storage uint64, q *Sequence, c *counter) error {
	size := uint64(max(minReserve, min(q.Cache, maxReserve)))
	if time.Since(c.reserved) < busyInterval {
		size = max(size, min(c.size*2, maxReserve))
	}
	var from, end SequenceState
	var count uint64
	err := s.update(ctx, storage, q.Initial, func(stored SequenceState) SequenceState {
		from = stored
		end, count = q.advance(stored, size)
		return end
	})
	if err == nil {
		c.state, c.end, c.left, c.size, c.reserved = from, end, count, size, time.Now()
	}
	return err
}

// Set is setval. The caller holds a RowExclusive lock on the sequence.
func (s *Sequences) Set(ctx context.Context, r *Relation, state SequenceState) error {
	q := r.Sequence
	if state.Last < q.Min || state.Last > q.Max {
		return sqlerr.New(sqlerr.NumericValueOutOfRange, `setval: value %d is out of bounds for sequence "%s" (%d..%d)`, state.Last, r.Name, q.Min, q.Max)
	}
	c := s.counter(r.Storage)
	c.Lock()
	defer c.Unlock()
	c.left = 0
	return s.update(ctx, r.Storage, q.Initial, func(SequenceState) SequenceState { return state })
}

// State returns last_value and is_called.
func (s *Sequences) State(ctx context.Context, r *Relation) (state SequenceState, err error) {
	c := s.counter(r.Storage)
	c.Lock()
	defer c.Unlock()
	err = s.db.Run(ctx, func(stmt *txn.Statement) error {
		e, err := stmt.Get(ctx, Partition, codec.AppendPrefix(nil, r.Storage), txn.Untracked)
		state = decodeState(e, r.Sequence.Initial)
		return err
	})
	if c.left > 0 && state == c.end { // no other server has reserved since
		state = c.state
	}
	return state, err
}

// update commits a change to the row of a sequence.
func (s *Sequences) update(ctx context.Context, storage uint64, initial SequenceState, change func(SequenceState) SequenceState) error {
	key := codec.AppendPrefix(nil, storage)
	return s.db.Run(ctx, func(stmt *txn.Statement) error {
		l, err := stmt.Lock(ctx, Partition, key, txn.ForUpdate, txn.Wait, txn.Untracked)
		if err != nil {
			return err
		}
		old := decodeState(l.Entry, initial)
		if state := change(old); state != old {
			return stmt.Put(Partition, key, encodeState(state))
		}
		return nil
	})
}

func encodeState(state SequenceState) []byte {
	row := binary.BigEndian.AppendUint64(nil, uint64(state.Last))
	if state.Called {
		return append(row, 1)
	}
	return append(row, 0)
}

func decodeState(e txn.Entry, initial SequenceState) SequenceState {
	if !e.Found {
		return initial
	}
	return SequenceState{Last: int64(binary.BigEndian.Uint64(e.Value)), Called: e.Value[8] != 0}
}

// release gives back the rest of each range after which nothing was reserved,
// so that a clean restart leaves no gaps.
func (s *Sequences) release(ctx context.Context) error {
	return s.db.Run(ctx, func(stmt *txn.Statement) error {
		var failed error
		s.counters.Range(func(storage, value any) bool {
			c := value.(*counter)
			c.Lock()
			defer c.Unlock()
			if c.left == 0 {
				return true
			}
			c.left = 0
			key := codec.AppendPrefix(nil, storage.(uint64))
			l, err := stmt.Lock(ctx, Partition, key, txn.ForUpdate, txn.SkipLocked, txn.Untracked)
			if err == nil && l.Found && decodeState(l.Entry, c.end) == c.end {
				err = stmt.Put(Partition, key, encodeState(c.state))
			}
			failed = errors.Join(failed, err)
			return err == nil
		})
		return failed
	})
}

// forgetDropped frees the counters of the sequences that old has and next has not.
func (s *Sequences) forgetDropped(old, next *Catalog) {
	for oid, e := range old.objects {
		if r, ok := e.Object.(*Relation); ok && r.Sequence != nil {
			if now := next.Relation(oid); now == nil || now.Storage != r.Storage {
				s.counters.Delete(r.Storage)
			}
		}
	}
}
