package replica

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/rs/zerolog"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/pgdoc/pgdoc/storage"
)

// NodeID names a node for its whole life, and is never reused.
type NodeID = uint64

// Transport carries messages between the replicas of a group.
type Transport interface {
	// Send must not block. It reports whether the message may arrive.
	Send(group int, m *raftpb.Message) bool
	// SendSnapshot passes the chunks of an export, and then m, to Host.Receive on another node.
	SendSnapshot(ctx context.Context, group int, m *raftpb.Message, export *storage.Export) error
}

// Config is what a Host works with.
type Config struct {
	Self      NodeID
	Stores    []*storage.Store // one a partition
	Log       *storage.Store
	Failure   *storage.Failure
	Transport Transport
	Logger    zerolog.Logger
	// Lead is called, in a goroutine of its own, with each term in which this node leads a group.
	Lead func(group int, term *Term)
	// LogEntries is how long a group's log may grow before it is cut; zero is a default.
	LogEntries uint64
}

// Host runs the Raft groups of one node.
type Host struct {
	Config
	ctx     context.Context
	groups  []atomic.Pointer[Group]
	log     *logStore
	running sync.WaitGroup
}

// NewHost restores the groups from the stores, and runs them until the context ends.
// A group that the node has never been part of waits to be sent a snapshot.
func NewHost(ctx context.Context, config Config) (*Host, error) {
	h := &Host{Config: config, ctx: ctx, groups: make([]atomic.Pointer[Group], len(config.Stores))}
	h.log = &logStore{store: config.Log, queue: newQueue[appending]()}
	logs, err := h.log.load(len(h.Stores))
	if err != nil {
		return nil, err
	}
	for i := range h.groups {
		if err := h.startGroup(i, logs[i]); err != nil {
			return nil, err
		}
	}
	h.running.Go(func() { h.stopOn(h.log.run(ctx)) })
	return h, nil
}

func (h *Host) stopOn(err error) {
	if err != nil {
		_ = h.Failure.Stop(err)
	}
}

// Wait returns when the context has ended and the host has left the stores alone.
func (h *Host) Wait() {
	h.running.Wait()
	for i := range h.groups {
		h.Group(i).stop()
	}
}

// Group returns this node's replica of a partition.
func (h *Host) Group(partition int) *Group { return h.groups[partition].Load() }

// Syncs counts the syncs of the log.
func (h *Host) Syncs() uint64 { return h.log.syncs.Load() }

// Tick advances the time of every group by one heartbeat.
func (h *Host) Tick() {
	if h.Failure.Err() != nil {
		return
	}
	for i := range h.groups {
		h.Group(i).tick()
	}
}

// Discard empties the replica of a group that no longer has this node as a member.
// It remembers its vote. Calls must not overlap with each other or with Wait.
func (h *Host) Discard(partition int) error {
	g := h.Group(partition)
	if g.Status().Applied == 0 {
		return nil
	}
	g.stop()
	log, err := h.log.forget(g)
	if err == nil {
		err = g.store.NewImport().Install()
	}
	if err != nil {
		return h.Failure.Stop(err)
	}
	return h.startGroup(partition, log)
}

// queue passes work to one goroutine without ever blocking the sender.
type queue[T any] struct {
	mu    sync.Mutex
	items []T
	ready chan struct{}
}

func newQueue[T any]() *queue[T] { return &queue[T]{ready: make(chan struct{}, 1)} }

func (q *queue[T]) push(item T) {
	q.mu.Lock()
	q.items = append(q.items, item)
	q.mu.Unlock()
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

// drain calls work with all that has been pushed meanwhile, until the context ends or work fails.
func (q *queue[T]) drain(ctx context.Context, work func([]T) error) error {
	for {
		select {
		case <-q.ready:
		case <-ctx.Done():
			return nil
		}
		q.mu.Lock()
		items := q.items
		q.items = nil
		q.mu.Unlock()
		if err := work(items); err != nil {
			return err
		}
	}
}
