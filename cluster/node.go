package cluster

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc/cluster/control"
	"github.com/pgdoc/pgdoc/cluster/replica"
	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn"
	"github.com/pgdoc/pgdoc/txn/lock"
)

// NodeID names a node for its whole life, and is never reused.
type NodeID = control.NodeID

// Node is a running member of a cluster.
type Node struct {
	// DB runs transactions on the whole cluster. Closing it closes the node.
	DB *txn.DB

	config     Config
	id         NodeID
	log        zerolog.Logger
	ctx        context.Context
	stop       context.CancelFunc
	background sync.WaitGroup
	// started is closed once every field is set.
	started chan struct{}
	// afterClose ends what the node was given to run on.
	afterClose func()

	engine    *storage.Engine
	control   control.Store
	layout    atomic.Pointer[control.Layout]
	election  *control.Election
	endpoint  *rpc.Endpoint
	transport *raftTransport
	host      *replica.Host
	listener  atomic.Pointer[func([]byte)]

	// What it serves.
	leads []atomic.Pointer[lead]
	reign atomic.Pointer[reign]

	// What its transactions use.
	partitions []*remote
	clock      *clock
	ids        *ids
	stakes     *stakes
	preparing  chan struct{}
}

// start makes an open folder a running node. It returns when the cluster can serve, and on failure closes the folder.
func start(ctx context.Context, config Config, engine *storage.Engine, self identity, network rpc.Network, store control.Store) (*Node, error) {
	n := &Node{
		config: config, log: config.Txn.Logger, engine: engine, control: store, started: make(chan struct{}), afterClose: func() {},
		leads: make([]atomic.Pointer[lead], len(engine.Partitions)), preparing: make(chan struct{}, maxPrepares),
	}
	n.ctx, n.stop = context.WithCancel(context.Background())
	layout, err := n.enter(ctx, self)
	if err == nil {
		err = n.run(layout, network)
	}
	if err == nil {
		err = n.awaitService(ctx)
	}
	if err != nil {
		_ = n.Close()
		return nil, err
	}
	return n, nil
}

// enter finds the node's place in the cluster, and the first time seeds the partitions that it founds.
func (n *Node) enter(ctx context.Context, self identity) (*control.Layout, error) {
	applicant := control.Applicant{
		Member:     control.Member{ID: self.ID, Name: self.Name, Address: n.config.Peers[self.Name], Token: self.Token},
		Partitions: len(n.leads), HasData: self.HasData, Timestamp: self.Timestamp, Transaction: self.Transaction,
	}
	var founders []string
	for name := range n.config.Peers {
		if !n.config.Join && self.ID == 0 {
			founders = append(founders, name)
		}
	}
	layout, err := control.Enter(ctx, n.control, applicant, founders)
	if err != nil {
		return nil, err
	}
	if n.id = layout.Named(self.Name).ID; self.ID != 0 {
		return layout, nil
	}
	for part, p := range layout.Partitions {
		if p.Founders[0] == n.id {
			if err := replica.Seed(n.engine.Partitions[part], p.Founders, storage.Timestamp(layout.Timestamp)); err != nil {
				return nil, err
			}
		}
	}
	self.ID = n.id
	return layout, self.save(n.engine)
}

func (n *Node) run(layout *control.Layout, network rpc.Network) (err error) {
	n.election = &control.Election{Store: n.control, Self: n.id, Start: layout.Timestamp}
	n.ids = &ids{node: n.id, store: n.engine.Decisions, now: n.config.Txn.Clock.Now}
	if err := n.ids.load(layout.Transaction); err != nil {
		return err
	}
	n.transport = &raftTransport{node: n, arriving: map[arrival]*storage.Import{}}
	n.endpoint = rpc.NewEndpoint(n.ctx, network, layout.Member(n.id).Address, rpc.Handlers{Call: n.handleCall, Message: n.handleMessage, Closed: n.handleClosed})
	n.layout.Store(layout)
	n.DB = txn.New(n.backend(), n.config.Txn)
	n.host, err = replica.NewHost(n.ctx, replica.Config{
		Self: n.id, Stores: n.engine.Partitions, Log: n.engine.Decisions, Failure: n.engine.Failure,
		Transport: n.transport, Logger: n.log, Lead: n.serveTerm, LogEntries: n.config.LogEntries,
	})
	if err != nil {
		return err
	}
	close(n.started)
	n.adopt(layout)
	n.endpoint.Start()
	n.background.Go(func() { every(n.ctx, tickInterval, n.host.Tick) })
	n.background.Go(func() { every(n.ctx, heartbeatInterval, func() { _ = n.clock.heartbeat() }) })
	n.background.Go(n.elect)
	n.background.Go(n.steer)
	n.background.Go(n.breakDeadlocks)
	if interval := n.config.Txn.CollectInterval; interval > 0 {
		n.background.Go(func() { every(n.ctx, interval, n.collect) })
	}
	n.background.Go(func() {
		select {
		case <-n.engine.Failure.Done():
			n.stop() // so that the other nodes take over at once
		case <-n.ctx.Done():
		}
	})
	return nil
}

func (n *Node) backend() txn.Backend {
	n.clock = &clock{route: route{node: n, part: oraclePart}}
	n.stakes = &stakes{partitions: len(n.leads), byTxn: map[coordinator.TxnID]*stake{}}
	b := txn.Backend{
		Oracle: n.clock, Decisions: decisions{n}, Distributed: true,
		Locks: lock.NewManager(time.After, 0), Objects: &objects{clock: n.clock, holders: map[*lock.Owner]*holder{}}, IDs: n.ids,
		Scratch: n.engine.Scratch, Failure: n.engine.Failure, Upkeep: n,
	}
	if n.config.Audit || n.config.Tracing != nil {
		b.Observer = n.observe
	}
	for part := range n.leads {
		p := &remote{route{node: n, part: part}}
		n.partitions, b.Partitions = append(n.partitions, p), append(b.Partitions, p)
	}
	return b
}

// awaitService waits until the oracle and every partition answer.
func (n *Node) awaitService(ctx context.Context) error {
	for part, p := range n.partitions {
		for {
			_, err := p.callWithin(ctx, tickInterval, methodConfirm, p.outcomeOf(0, ballot{}))
			if err == nil {
				break
			}
			if err := cmp.Or(context.Cause(ctx), n.DB.Err()); err != nil {
				return err
			}
			// Sooner than a timeout would, and harmless if the group has a leader after all.
			if n.layout.Load().Partitions[part].Nodes[0] == n.id && n.host.Group(part).Leader() == 0 {
				n.host.Group(part).Campaign()
			}
		}
	}
	for n.clock.heartbeat() != nil {
		if err := cmp.Or(context.Cause(ctx), n.DB.Err()); err != nil {
			return err
		}
	}
	return nil
}

// Close stops the node. Its sessions must have stopped working.
func (n *Node) Close() error {
	n.stop()
	if n.host != nil {
		n.endpoint.Wait()
		n.background.Wait()
		n.host.Wait()
	}
	n.afterClose()
	return n.engine.Close()
}
