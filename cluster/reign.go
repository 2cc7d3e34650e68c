package cluster

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/pgdoc/pgdoc/cluster/control"
	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
)

const (
	// epochLease is how long a node may trust that it knows the newest catalog epoch.
	epochLease = time.Second
	// silenceLimit is how long the snapshots of a node that is out of touch are kept from collection.
	silenceLimit = time.Minute
)

// reign is this node's service as the oracle, for one grant of the lease. It issues
// timestamps, and because every commit comes to it for one, it also keeps the locks
// on tables and advisory keys: a commit that gets a timestamp still has them.
type reign struct {
	node  *Node
	grant *control.Grant
	ctx   context.Context
	began time.Time
	locks *lock.Manager
	// loaded is closed once the locks of prepared transactions are in place.
	loaded chan struct{}

	mu       sync.Mutex
	epochs   []storage.Timestamp // ascending
	subjects map[NodeID]subject
	owners   map[*rpc.Link]map[uint64]*remoteOwner
	parked   map[coordinator.TxnID]*lock.Owner
}

// subject is a node as of its last heartbeat.
type subject struct {
	link    *rpc.Link
	heard   time.Time
	horizon storage.Timestamp
}

var reignHandlers = map[rpc.Method]handler[*reign]{
	methodStamps: (*reign).stamps, methodHeartbeat: (*reign).heartbeat,
	methodLockObject: (*reign).lockObject, methodFreeObjects: (*reign).freeObjects, methodPark: (*reign).park,
}

// elect takes part in the election of the oracle, and serves as that whenever it wins.
func (n *Node) elect() {
	var grant *control.Grant
	abdicate := func() {}
	defer func() { abdicate() }()
	for ok := true; ok; ok = sleep(n.ctx, tickInterval) {
		self := n.layout.Load().Member(n.id)
		next := n.election.Step(n.ctx, self != nil && !self.Leaving)
		if next == grant {
			continue
		}
		abdicate()
		if grant = next; grant != nil {
			abdicate = n.beginReign(grant)
		}
	}
}

func (n *Node) beginReign(grant *control.Grant) (abdicate func()) {
	ctx, cancel := context.WithCancel(n.ctx)
	r := &reign{
		node: n, grant: grant, ctx: ctx, began: time.Now(), locks: lock.NewManager(time.After, 0), loaded: make(chan struct{}),
		epochs:   []storage.Timestamp{storage.Timestamp(grant.Floor)}, // the last oracle's are not known
		subjects: map[NodeID]subject{}, owners: map[*rpc.Link]map[uint64]*remoteOwner{}, parked: map[coordinator.TxnID]*lock.Owner{},
	}
	n.log.Info().Msg("serving as the timestamp oracle")
	n.reign.Store(r)
	n.background.Go(r.followParked)
	return func() {
		n.reign.CompareAndSwap(r, nil)
		cancel()
	}
}

// serveReign answers a call to the oracle.
func (n *Node) serveReign(ctx context.Context, from *rpc.Link, h handler[*reign], request []byte) []byte {
	in := storage.NewDecoder(request)
	r, wanted := n.reign.Load(), in.Uint()
	if r == nil || wanted != 0 && wanted != r.grant.Floor {
		return redirect(0)
	}
	return answer(r.grant.Floor, func(out *storage.Encoder) error { return h(r, ctx, from, in, out) })
}

// valid waits until the lease is known to hold, and returns for how long it will.
func (r *reign) valid() (time.Duration, error) {
	for r.ctx.Err() == nil {
		if remaining := r.grant.Remaining(); remaining > 0 {
			return remaining, nil
		}
		sleep(r.ctx, retryDelay)
	}
	return 0, errElsewhere
}

// issue takes count timestamps, and appends the last one issued and the epochs after known.
func (r *reign) issue(count uint64, epoch bool, known storage.Timestamp, out *storage.Encoder) (storage.Timestamp, error) {
	if _, err := r.valid(); err != nil {
		return 0, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.grant.Used.Load()+count > r.grant.Ceiling() {
		return 0, errElsewhere
	}
	last := storage.Timestamp(r.grant.Used.Add(count))
	if epoch {
		r.epochs = append(r.epochs, last)
	}
	out.Uint(uint64(last))
	first, _ := slices.BinarySearch(r.epochs, known+1)
	for _, e := range r.epochs[first:] {
		out.Uint(uint64(e))
	}
	return last, nil
}

func (r *reign) stamps(_ context.Context, _ *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	count, epoch, known := in.Uint(), in.Bool(), decodeTimestamp(in)
	last, err := r.issue(count, epoch, known, out)
	if err == nil && epoch {
		r.announce(last)
	}
	return err
}

// announce returns when each node knows of an epoch, or no longer trusts what it knows.
func (r *reign) announce(epoch storage.Timestamp) {
	var message storage.Encoder
	message.Uint(uint64(epoch))
	var told sync.WaitGroup
	r.mu.Lock()
	for _, s := range r.subjects {
		if expires := s.heard.Add(epochLease * 5 / 4); time.Now().Before(expires) {
			acknowledged, acknowledge := context.WithDeadline(r.ctx, expires)
			r.node.background.Go(func() {
				if _, err := call(acknowledged, s.link, methodEpoch, message); err == nil {
					acknowledge()
				}
			})
			told.Go(func() { <-acknowledged.Done(); acknowledge() })
		}
	}
	r.mu.Unlock()
	told.Wait()
}

// heartbeat takes a node's horizon. It answers with the cluster's, and with the epochs and a lease on them.
func (r *reign) heartbeat(_ context.Context, from *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	id, own, known := in.Uint(), decodeTimestamp(in), decodeTimestamp(in)
	remaining, err := r.valid()
	if err != nil {
		return err
	}
	r.mu.Lock()
	r.subjects[id] = subject{link: from, heard: time.Now(), horizon: own}
	horizon := own
	for _, m := range r.node.layout.Load().Members {
		if s := r.subjects[m.ID]; time.Since(s.heard) < silenceLimit || time.Since(r.began) < silenceLimit {
			horizon = min(horizon, s.horizon)
		}
	}
	r.epochs = epochsFrom(r.epochs, horizon)
	r.mu.Unlock()
	out.Uint(uint64(horizon))
	out.Uint(uint64(min(remaining, epochLease)))
	_, err = r.issue(0, false, known, out)
	return err
}

// epochsFrom drops the epochs that no snapshot at or above ts is in.
func epochsFrom(epochs []storage.Timestamp, ts storage.Timestamp) []storage.Timestamp {
	after, _ := slices.BinarySearch(epochs, ts+1)
	return epochs[max(after-1, 0):]
}
