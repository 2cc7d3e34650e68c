package control

import (
	"context"
	"crypto/rand"
	"sync/atomic"
	"time"
)

const (
	leaseKey = "oracle"
	// A holder trusts its lease for leaseLength from asking to renew it. Others wait for takeoverDelay
	// from seeing that renewal. The gap allows for clocks that run at different speeds.
	leaseLength   = 1500 * time.Millisecond
	takeoverDelay = 2 * time.Second
	renewInterval = 300 * time.Millisecond
	// reserve is how many timestamps a holder claims at a time.
	reserve = 1 << 32
)

// leaseRecord is the oracle's lease and its high-water mark.
type leaseRecord struct {
	Holder NodeID
	Nonce  string // tells the grants of one holder apart
	// Ceiling is at or above every timestamp issued.
	Ceiling uint64
}

// Grant is one unbroken tenure of the lease.
type Grant struct {
	// Floor is above every timestamp of earlier grants, and so also names the grant.
	Floor uint64
	// Used is the newest timestamp issued. The holder keeps it up to date.
	Used atomic.Uint64

	nonce   string
	expires atomic.Pointer[time.Time]
	ceiling atomic.Uint64
}

// Remaining returns for how long no other grant can exist. The holder may answer only while that is positive.
func (g *Grant) Remaining() time.Duration { return time.Until(*g.expires.Load()) }

// Ceiling returns the last timestamp that may be issued.
func (g *Grant) Ceiling() uint64 { return g.ceiling.Load() }

// Election is one node's part in choosing the oracle. It measures only lengths
// of time, on one clock each, and never compares the clocks of two nodes.
type Election struct {
	Store Store
	Self  NodeID
	// Start is the least timestamp that the cluster may use.
	Start uint64

	holder   atomic.Uint64
	revision int64
	seen     time.Time // when the lease was first seen at that revision
	renewed  time.Time
	grant    *Grant
}

// Holder returns the node last seen to hold the lease, or zero.
func (e *Election) Holder() NodeID { return e.holder.Load() }

// Step looks at the lease, and renews it or, if it is free and eligible is set,
// takes it. It returns this node's grant, or nil. Call it about ten times a second.
func (e *Election) Step(ctx context.Context, eligible bool) *Grant {
	record, revision, err := get[leaseRecord](ctx, e.Store, leaseKey, false)
	if err == nil && revision >= e.revision {
		if revision > e.revision {
			e.revision, e.seen = revision, time.Now()
		}
		e.holder.Store(record.Holder)
		switch {
		case e.grant != nil && (e.grant.nonce != record.Nonce || !eligible):
			e.grant = nil
		case e.grant != nil && time.Since(e.renewed) >= renewInterval:
			e.write(ctx, e.grant, max(record.Ceiling, e.grant.Used.Load()+reserve))
		case e.grant == nil && eligible && (revision == 0 || time.Since(e.seen) >= takeoverDelay):
			g := &Grant{Floor: max(record.Ceiling, e.Start) + 1, nonce: rand.Text()}
			g.Used.Store(g.Floor)
			e.write(ctx, g, g.Floor+reserve)
		}
	}
	if e.grant != nil && e.grant.Remaining() < -takeoverDelay {
		e.grant = nil // whoever waits for it should look elsewhere
	}
	return e.grant
}

func (e *Election) write(ctx context.Context, g *Grant, ceiling uint64) {
	asked := time.Now()
	revision, err := swap(ctx, e.Store, leaseKey, e.revision, leaseRecord{Holder: e.Self, Nonce: g.nonce, Ceiling: ceiling})
	if err != nil || revision == 0 {
		return
	}
	g.ceiling.Store(ceiling)
	g.expires.Store(new(asked.Add(leaseLength)))
	e.grant, e.renewed, e.revision, e.seen = g, asked, revision, time.Now()
	e.holder.Store(e.Self)
}
