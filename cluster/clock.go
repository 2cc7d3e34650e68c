package cluster

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/partition"
)

const heartbeatInterval = 250 * time.Millisecond

// clock is the coordinator.Oracle of a cluster's node: a client of the reigning oracle.
//
// A snapshot is the last timestamp issued, so it covers every commit that has been
// acknowledged, and readers wait for those in it that are still pending. Requests
// that arrive while one is under way go together in the next.
type clock struct {
	route
	// heard is the newest timestamp that has reached this node, and horizon the oldest snapshot of any node.
	heard, horizon atomic.Uint64
	// trusted is when this node may have begun to miss catalog epochs.
	trusted atomic.Pointer[time.Time]

	mu     sync.Mutex
	epochs []storage.Timestamp // ascending
	// known is the epoch up to which none is missing.
	known storage.Timestamp
	busy  bool
	next  *batch
}

// batch is one request for timestamps.
type batch struct {
	count uint64
	// turn is given to one of those waiting when it is time to send.
	turn, done chan struct{}

	last storage.Timestamp
	from footing
	err  error
}

// ask joins the next batch, for one timestamp or none, and returns it when it has been answered.
func (c *clock) ask(count uint64) (b *batch, own storage.Timestamp) {
	c.mu.Lock()
	if c.next == nil {
		c.next = &batch{turn: make(chan struct{}, 1), done: make(chan struct{})}
	}
	b = c.next
	b.count += count
	place := b.count
	if !c.busy {
		c.busy = true
		b.turn <- struct{}{}
	}
	c.mu.Unlock()

	select {
	case <-b.turn:
		c.send(b)
	case <-b.done:
	}
	return b, b.last - storage.Timestamp(b.count-place)
}

func (c *clock) send(b *batch) {
	c.mu.Lock()
	c.next = nil
	c.mu.Unlock()
	c.fetch(b, false)
	close(b.done)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.busy = c.next != nil; c.busy {
		c.next.turn <- struct{}{}
	}
}

func (c *clock) fetch(b *batch, epoch bool) {
	e := c.request(0)
	e.Uint(b.count)
	e.Bool(epoch)
	c.encodeKnown(&e)
	var r reply
	if r, b.err = c.call(c.node.ctx, methodStamps, e); b.err == nil {
		b.last, b.from, b.err = c.absorb(r.Decoder), r.footing, r.Err()
	}
}

func (c *clock) encodeKnown(e *storage.Encoder) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e.Uint(uint64(c.known))
}

// absorb reads the end of an answer: the last timestamp issued, and the epochs that this node lacked.
func (c *clock) absorb(d *storage.Decoder) storage.Timestamp {
	last := decodeTimestamp(d)
	for d.More() {
		c.addEpoch(decodeTimestamp(d), true)
	}
	raise(&c.heard, uint64(last))
	return last
}

func (c *clock) addEpoch(epoch storage.Timestamp, inSequence bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i, found := slices.BinarySearch(c.epochs, epoch); !found {
		c.epochs = slices.Insert(c.epochs, i, epoch)
	}
	if inSequence {
		c.known = max(c.known, epoch)
	}
	raise(&c.heard, uint64(epoch))
}

func raise(n *atomic.Uint64, to uint64) {
	for old := n.Load(); old < to && !n.CompareAndSwap(old, to); {
		old = n.Load()
	}
}

// heartbeat reports this node's oldest snapshot, and renews its trust in what it knows of epochs.
func (c *clock) heartbeat() error {
	n := c.node
	e := c.request(0)
	e.Uint(n.id)
	e.Uint(uint64(n.DB.Horizon(storage.Timestamp(c.heard.Load()))))
	c.encodeKnown(&e)
	asked := time.Now()
	r, err := c.call(n.ctx, methodHeartbeat, e)
	if err != nil {
		return err
	}
	horizon, lease := r.Uint(), time.Duration(r.Uint())
	c.absorb(r.Decoder)
	c.trusted.Store(new(asked.Add(lease)))
	raise(&c.horizon, horizon)
	return r.Err()
}

func (c *clock) Snapshot() (storage.Timestamp, error) {
	b, _ := c.ask(0)
	return b.last, b.err
}

func (c *clock) Recent() storage.Timestamp {
	if until := c.trusted.Load(); until == nil || time.Now().After(*until) {
		c.ask(0) // if this fails, so will whatever the caller goes on to read
	}
	return storage.Timestamp(c.heard.Load())
}

func (c *clock) Next(stamp coordinator.Stamp) (ts storage.Timestamp, err error) {
	var b *batch
	if stamp.Catalog {
		b = &batch{count: 1}
		c.fetch(b, true)
		ts = b.last
	} else {
		b, ts = c.ask(1)
	}
	if s := c.node.stakes.find(stamp.Txn); b.err == nil && s != nil && s.oracle.link != nil && s.oracle != b.from {
		return 0, c.refusal(partition.ParticipantLost)
	}
	if errors.Is(b.err, errInterrupted) {
		return 0, c.refusal(partition.Unreachable)
	}
	return ts, b.err
}

// Publish has nothing to do, since snapshots do not wait for commits.
func (*clock) Publish(storage.Timestamp) error { return nil }

// Reserve has nothing to do, since staged writes carry no timestamp.
func (*clock) Reserve() (storage.Timestamp, error) { return 0, nil }

func (c *clock) Epoch(snapshot storage.Timestamp) storage.Timestamp {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.epochs) == 0 {
		return 0
	}
	return epochsFrom(c.epochs, snapshot)[0]
}

func (c *clock) ForgetEpochs(horizon storage.Timestamp) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.epochs = epochsFrom(c.epochs, horizon)
}
