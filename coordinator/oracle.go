package coordinator

import (
	"errors"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/pgdoc/pgdoc/storage"
)

// Stamp says what a commit needs of its timestamp.
type Stamp struct {
	// Reserved, if not zero, is the timestamp to use. It came from Reserve.
	Reserved storage.Timestamp
	// Catalog makes the timestamp a catalog epoch.
	Catalog bool
	// Txn is who asks. The coordinator sets it.
	Txn TxnID
}

// ErrReservationPassed says that other commits have overtaken a reserved timestamp.
var ErrReservationPassed = errors.New("the reserved commit timestamp has passed")

// Oracle is the source of timestamps.
type Oracle interface {
	// Snapshot returns a timestamp at or above every published one. Every commit at or below it is applied,
	// unless the participants make readers wait for pending writes.
	Snapshot() (storage.Timestamp, error)
	// Recent returns, from memory, a timestamp that Snapshot has returned or could have.
	Recent() storage.Timestamp
	// Next returns a commit timestamp above all earlier ones. The caller must Publish it, or stop the store.
	Next(stamp Stamp) (storage.Timestamp, error)
	// Publish says that a commit is durable and applied, or has aborted, and waits until snapshots include it.
	Publish(ts storage.Timestamp) error
	// Reserve returns a timestamp far enough ahead for a large transaction to write it into files,
	// holding nobody up, before it commits. Taking one reservation passes all older ones.
	Reserve() (storage.Timestamp, error)
	// Epoch returns, from memory, the newest catalog epoch at or below a snapshot. The start of the oracle is one.
	Epoch(snapshot storage.Timestamp) storage.Timestamp
	// ForgetEpochs says that no snapshot is below horizon any more.
	ForgetEpochs(horizon storage.Timestamp)
}

const (
	// reservationLead is how many commits may go by before a reservation is taken.
	reservationLead = 1 << 28
	// leaseLength is how many timestamps are handed out for one synced write of the ceiling.
	leaseLength = 1 << 32
)

// LocalOracle is the Oracle of one process.
//
// Timestamps are a counter and owe nothing to a clock. The counter stays under a
// durable ceiling, and starts from that ceiling after a restart.
//
// Commits finish out of order, since partitions sync on their own. The snapshot is
// the newest timestamp up to which all have finished. A reader therefore never meets
// a write that is pending, half applied or not yet durable: it takes no lock and
// never waits. The price falls on a commit, which waits for the syncs that began before its own.
type LocalOracle struct {
	snapshot atomic.Uint64
	epochs   atomic.Pointer[[]storage.Timestamp] // ascending; only ever appended to or cut at the front

	store   *storage.Store
	failure *storage.Failure

	mu            sync.Mutex
	last, ceiling storage.Timestamp
	running       []runningCommit // the timestamps above the snapshot, ascending
}

type runningCommit struct {
	ts       storage.Timestamp
	finished bool
	// visible is made by the first to wait for the commit, and closed when the snapshot reaches it.
	visible chan struct{}
}

// NewLocalOracle returns an oracle that keeps its ceiling in store.
func NewLocalOracle(store *storage.Store, failure *storage.Failure) (*LocalOracle, error) {
	ceiling, err := store.Number(storage.CeilingRecord)
	if err != nil {
		return nil, err
	}
	start := max(storage.Timestamp(ceiling), 1)
	o := &LocalOracle{store: store, failure: failure, last: start, ceiling: start}
	o.snapshot.Store(uint64(start))
	o.epochs.Store(&[]storage.Timestamp{start})
	return o, nil
}

// Snapshot implements Oracle.
func (o *LocalOracle) Snapshot() (storage.Timestamp, error) { return o.Recent(), nil }

// Recent implements Oracle.
func (o *LocalOracle) Recent() storage.Timestamp { return storage.Timestamp(o.snapshot.Load()) }

// Next implements Oracle.
func (o *LocalOracle) Next(stamp Stamp) (storage.Timestamp, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if err := o.failure.Err(); err != nil {
		return 0, err
	}
	ts := o.last + 1
	if stamp.Reserved != 0 {
		if stamp.Reserved < ts {
			return 0, ErrReservationPassed
		}
		ts = stamp.Reserved
	}
	if ts > o.ceiling {
		if err := o.store.PutNumber(storage.CeilingRecord, uint64(ts+leaseLength), true); err != nil {
			return 0, err
		}
		o.ceiling = ts + leaseLength
	}
	if stamp.Catalog {
		epochs := append(*o.epochs.Load(), ts)
		o.epochs.Store(&epochs)
	}
	o.last = ts
	o.running = append(o.running, runningCommit{ts: ts})
	return ts, nil
}

// Publish implements Oracle.
func (o *LocalOracle) Publish(ts storage.Timestamp) error {
	o.mu.Lock()
	o.running[o.indexOf(ts)].finished = true
	finished := 0
	for finished < len(o.running) && o.running[finished].finished {
		finished++
	}
	if finished > 0 {
		o.snapshot.Store(uint64(o.running[finished-1].ts))
	}
	for _, c := range o.running[:finished] {
		if c.visible != nil {
			close(c.visible)
		}
	}
	o.running = slices.Delete(o.running, 0, finished)
	o.mu.Unlock()
	return o.Await(ts)
}

func (o *LocalOracle) indexOf(ts storage.Timestamp) int {
	return sort.Search(len(o.running), func(i int) bool { return o.running[i].ts >= ts })
}

// Await waits until snapshots include a timestamp that Next has returned.
func (o *LocalOracle) Await(ts storage.Timestamp) error {
	if ts <= o.Recent() {
		return nil
	}
	o.mu.Lock()
	if ts <= o.Recent() {
		o.mu.Unlock()
		return nil
	}
	c := &o.running[o.indexOf(ts)]
	if c.visible == nil {
		c.visible = make(chan struct{})
	}
	visible := c.visible
	o.mu.Unlock()
	select {
	case <-visible:
		return nil
	case <-o.failure.Done():
		return o.failure.Err()
	}
}

// Reserve implements Oracle.
func (o *LocalOracle) Reserve() (storage.Timestamp, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.last + reservationLead, nil
}

// epochIndex returns the index of the newest epoch at or below ts, or of the oldest kept.
func epochIndex(epochs []storage.Timestamp, ts storage.Timestamp) int {
	i, found := slices.BinarySearch(epochs, ts)
	if found {
		return i
	}
	return max(i-1, 0)
}

// Epoch implements Oracle.
func (o *LocalOracle) Epoch(snapshot storage.Timestamp) storage.Timestamp {
	epochs := *o.epochs.Load()
	return epochs[epochIndex(epochs, snapshot)]
}

// ForgetEpochs implements Oracle.
func (o *LocalOracle) ForgetEpochs(horizon storage.Timestamp) {
	o.mu.Lock()
	defer o.mu.Unlock()
	epochs := *o.epochs.Load()
	epochs = epochs[epochIndex(epochs, horizon):]
	o.epochs.Store(&epochs)
}
