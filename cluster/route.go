package cluster

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/pgdoc/pgdoc/cluster/replica"
	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/partition"
)

const (
	retryDelay = 20 * time.Millisecond
	// shortPatience is all that a call waits for a part that has already been missing for a full timeout.
	shortPatience = 300 * time.Millisecond
	// oraclePart stands for the oracle where a partition is expected.
	oraclePart = -1
)

// footing is a term or a grant as reached over one link. What is held there lasts as long as both do.
type footing struct {
	link   *rpc.Link
	tenure uint64
}

// route finds the node that has a part: the lead of one partition, or the oracle.
type route struct {
	node *Node
	part int
	// last is the node that answered or was suggested last.
	last atomic.Uint64
	// missing is when the part was first found absent, or nil.
	missing atomic.Pointer[time.Time]
}

// request starts the body of a call, for one tenure or for any if that is zero.
func (r *route) request(tenure uint64) storage.Encoder {
	e := make(storage.Encoder, 0, 128)
	if r.part != oraclePart {
		e.Int(r.part)
	}
	e.Uint(tenure)
	return e
}

// candidate returns the node to ask in an attempt.
func (r *route) candidate(attempt int) NodeID {
	n := r.node
	if r.part == oraclePart {
		return n.election.Holder()
	}
	if last := r.last.Load(); last != 0 {
		return last
	}
	if leader := n.host.Group(r.part).Leader(); leader != 0 && attempt%2 == 0 {
		return leader
	}
	members := n.layout.Load().Members
	return members[attempt/2%len(members)].ID
}

// misplaced reports whether a call failed for being in the wrong place, or for that place going away.
func misplaced(err error) bool {
	return errors.Is(err, errElsewhere) || errors.Is(err, rpc.ErrNotSent) || errors.Is(err, rpc.ErrBroken) || errors.Is(err, replica.ErrInDoubt)
}

// call sends a request that may be repeated to whoever has the part, for as long as the prepare timeout.
func (r *route) call(ctx context.Context, method rpc.Method, request []byte) (reply, error) {
	return r.callWithin(ctx, r.patience(), method, request)
}

func (r *route) patience() time.Duration {
	if since := r.missing.Load(); since != nil && time.Since(*since) > r.node.config.PrepareTimeout {
		return shortPatience
	}
	return r.node.config.PrepareTimeout
}

func (r *route) callWithin(ctx context.Context, patience time.Duration, method rpc.Method, request []byte) (reply, error) {
	var since time.Time
	for attempt := 0; ; attempt++ {
		to := r.candidate(attempt)
		answer, err := call(ctx, r.node.link(to), method, request)
		if !misplaced(err) {
			if r.last.Store(to); r.missing.Load() != nil {
				r.missing.Store(nil)
			}
			return answer, err
		}
		r.last.Store(answer.hint)
		if attempt == 0 {
			since = time.Now()
			r.missing.CompareAndSwap(nil, new(since))
		}
		if time.Since(since) > patience || r.node.ctx.Err() != nil {
			return reply{}, r.refusal(partition.Unreachable)
		}
		if attempt >= 2 && !sleep(ctx, retryDelay) {
			return reply{}, context.Cause(ctx)
		}
	}
}

// callOn is call for a transaction that may have a footing on the part: it fails if that is gone.
// The request must have been started for the footing's tenure.
func (r *route) callOn(ctx context.Context, f footing, method rpc.Method, request []byte) (answer reply, err error) {
	if f.link == nil {
		answer, err = r.call(ctx, method, request)
	} else {
		answer, err = call(ctx, f.link, method, request)
	}
	if misplaced(err) || errors.Is(err, errLost) {
		err = r.refusal(partition.ParticipantLost)
	}
	return answer, err
}

func (r *route) refusal(cause partition.Cause) error {
	return &partition.ConflictError{Cause: cause, Partition: r.part}
}

// sleep reports whether it slept to the end.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}

// every calls work after each interval until the context ends.
func every(ctx context.Context, interval time.Duration, work func()) {
	for sleep(ctx, interval) {
		work()
	}
}
