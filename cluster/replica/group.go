package replica

import (
	"context"
	"sync"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/pgdoc/pgdoc/storage"
)

const (
	electionTicks = 10
	maxAppend     = 1 << 20
)

// Group is one node's replica of a partition.
//
// It has no goroutine for Raft itself: whoever has an event for it, be that a
// proposal, a message or a finished write, steps it under the mutex and passes
// on what comes out. Writing the log and applying entries happen behind queues.
type Group struct {
	host    *Host
	id      int
	store   *storage.Store
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	applies *queue[*raftpb.Message]

	// maintaining is held while the store is swept or replaced. It comes before applying.
	maintaining sync.Mutex
	// applying is held while the store moves from one position to the next. It comes before mu.
	applying sync.Mutex

	mu       sync.Mutex
	node     *raft.RawNode
	log      *memoryLog
	position position // also guarded by applying; writing takes both
	leader   NodeID
	term     *Term // while this node leads
	// restored is the index of the last snapshot that Raft has accepted.
	restored uint64
	incoming *incoming
	sending  int // snapshots
	// acknowledged says that the event at hand is an append that succeeded.
	acknowledged bool
}

func (h *Host) startGroup(id int, stored storedLog) error {
	g := &Group{host: h, id: id, store: h.Stores[id], applies: newQueue[*raftpb.Message]()}
	var err error
	if g.position, err = readPosition(g.store); err != nil {
		return err
	}
	if g.log, err = h.log.restore(g, stored); err != nil {
		return err
	}
	g.node, err = raft.NewRawNode(&raft.Config{
		ID: h.Self, Storage: g.log, Applied: g.position.index,
		ElectionTick: electionTicks, HeartbeatTick: 1, CheckQuorum: true, PreVote: true,
		MaxSizePerMsg: maxAppend, MaxInflightMsgs: 1024, MaxInflightBytes: 16 * maxAppend,
		AsyncStorageWrites: true, DisableProposalForwarding: true, StepDownOnRemoval: true,
		Logger: raftLogger{h.Logger.With().Int("partition", id).Logger()},
	})
	if err != nil {
		return err
	}
	g.ctx, g.cancel = context.WithCancel(h.ctx)
	g.running.Go(func() { h.stopOn(g.applies.drain(g.ctx, g.apply)) })
	h.groups[id].Store(g)
	return nil
}

func (g *Group) stop() {
	g.mu.Lock() // so that nothing new starts
	g.cancel()
	g.mu.Unlock()
	g.running.Wait()
}

// do runs an event, and acts on what Raft makes of it.
func (g *Group) do(event func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.ctx.Err() != nil {
		return
	}
	g.acknowledged = false
	event()
	for g.node.HasReady() {
		ready := g.node.Ready()
		if ready.SoftState != nil || ready.HardState != nil {
			g.noteLeader()
		}
		if len(ready.ReadStates) > 0 && g.term != nil {
			g.term.confirmed(ready.ReadStates)
		}
		for _, m := range ready.Messages {
			g.route(m)
		}
	}
}

func (g *Group) noteLeader() {
	status := g.node.BasicStatus()
	g.leader = status.Lead
	if t := g.term; t != nil && (status.RaftState != raft.StateLeader || status.GetTerm() != t.Number) {
		t.cancel()
		g.term = nil
	}
}

func (g *Group) route(m *raftpb.Message) {
	switch to := m.GetTo(); {
	case to == raft.LocalAppendThread:
		write := appending{group: g, message: m}
		if m.Snapshot != nil {
			write.snapshot, g.incoming, g.restored = g.incoming, nil, m.Snapshot.Metadata.GetIndex()
		}
		g.host.log.queue.push(write)
	case to == raft.LocalApplyThread:
		g.applies.push(m)
	case to == g.host.Self:
		g.step(m)
	case m.GetType() == raftpb.MsgApp && len(m.Entries) == 0 && g.acknowledged:
		// It only announces a commit, which would double the messages of a write. Followers serve
		// no reads, so they can wait for the next entry or heartbeat to tell them.
	case m.GetType() == raftpb.MsgSnap:
		g.sending++
		g.running.Go(func() { g.sendSnapshot(m) })
	case !g.host.Transport.Send(g.id, m):
		g.node.ReportUnreachable(to)
	}
}

// respond delivers the messages that waited for a write to the log or to the store.
func (g *Group) respond(m *raftpb.Message) {
	if len(m.Responses) == 0 {
		return
	}
	g.do(func() {
		for _, response := range m.Responses {
			g.route(response)
		}
	})
}

// Step takes a message from another replica.
func (g *Group) Step(m *raftpb.Message) {
	if m.GetTo() != g.host.Self || m.GetType() == raftpb.MsgSnap {
		return
	}
	g.do(func() {
		if m.GetType() == raftpb.MsgHeartbeat && g.position.index == 0 {
			m.Commit = nil // the leader may remember a replica that has been discarded
		}
		g.step(m)
	})
}

func (g *Group) step(m *raftpb.Message) {
	g.acknowledged = g.acknowledged || m.GetType() == raftpb.MsgAppResp && !m.GetReject()
	_ = g.node.Step(m) // Raft ignores what it has no use for
}

func (g *Group) tick() { g.do(g.node.Tick) }

// Campaign stands for election now, sooner than a timeout would.
func (g *Group) Campaign() { g.do(func() { _ = g.node.Campaign() }) }

// Leader returns the node that this replica takes for the leader, or zero.
func (g *Group) Leader() NodeID {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.leader
}

// Status describes a replica.
type Status struct {
	Leader           NodeID
	Term             uint64
	Commit, Applied  uint64
	Voters, Learners []NodeID
}

// Status returns the replica's state.
func (g *Group) Status() Status {
	g.mu.Lock()
	defer g.mu.Unlock()
	s, members := g.node.BasicStatus(), g.position.members
	return Status{Leader: g.leader, Term: s.GetTerm(), Commit: s.GetCommit(), Applied: g.position.index, Voters: members.Voters, Learners: members.Learners}
}

// Collect reclaims the versions behind a horizon. Each replica does that for itself.
func (g *Group) Collect(ctx context.Context, horizon storage.Timestamp) (int, error) {
	g.maintaining.Lock()
	defer g.maintaining.Unlock()
	g.mu.Lock()
	horizon = min(horizon, g.position.newest) // or what a lagging replica applies later would escape
	g.mu.Unlock()
	return g.store.Collect(ctx, horizon)
}
