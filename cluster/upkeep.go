package cluster

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pgdoc/pgdoc/cluster/control"
	"github.com/pgdoc/pgdoc/storage"
)

const (
	tickInterval  = 100 * time.Millisecond
	steerInterval = 200 * time.Millisecond
	// handOverDelay is how long a node must have been reachable before it is given back the lead.
	handOverDelay = 5 * time.Second
)

// ErrRemoved stops a node that is no longer a member.
var ErrRemoved = errors.New("the node has been removed from the cluster")

// steer moves the partitions that this node leads towards the layout, and drops the replicas that have left it.
func (n *Node) steer() {
	reachable := map[NodeID]time.Time{}
	every(n.ctx, steerInterval, func() {
		if l, err := control.ReadLayout(n.ctx, n.control, false); err == nil && l.Revision > n.layout.Load().Revision {
			n.adopt(l)
		}
		layout := n.layout.Load()
		for _, m := range layout.Members {
			if n.link(m.ID) == nil {
				delete(reachable, m.ID)
			} else if reachable[m.ID].IsZero() {
				reachable[m.ID] = time.Now()
			}
		}
		var err error
		for part, p := range layout.Partitions {
			group, since := n.host.Group(part), reachable[p.Nodes[0]]
			if group.Reconfigure(p.Nodes, !since.IsZero() && time.Since(since) > handOverDelay) && !p.Settled {
				err = errors.Join(err, control.Settle(n.ctx, n.control, layout, part))
			}
			if p.Settled && !slices.Contains(p.Nodes, n.id) {
				err = errors.Join(err, n.host.Discard(part))
			}
			err = errors.Join(err, n.host.Group(part).Truncate())
		}
		if n.reign.Load() != nil {
			err = errors.Join(err, control.Dismiss(n.ctx, n.control, layout))
		}
		if err != nil {
			n.log.Debug().Err(err).Msg("steering will be tried again")
		}
	})
}

func (n *Node) adopt(l *control.Layout) {
	if l.Member(n.id) == nil {
		_ = n.engine.Failure.Stop(ErrRemoved)
		return
	}
	n.layout.Store(l)
	var addresses []string
	for _, m := range l.Members {
		addresses = append(addresses, m.Address)
	}
	n.endpoint.SetPeers(addresses)
}

// Stores implements txn.Upkeep.
func (n *Node) Stores() []storage.Health { return n.engine.Health() }

// Collect implements txn.Upkeep for this node's replicas.
func (n *Node) Collect(ctx context.Context) (removed int, _ error) {
	horizon := storage.Timestamp(n.clock.horizon.Load())
	n.clock.ForgetEpochs(horizon)
	for part := range n.leads {
		count, err := n.host.Group(part).Collect(ctx, horizon)
		if removed += count; err != nil {
			return removed, err
		}
	}
	return removed, nil
}

func (n *Node) collect() {
	if err := n.DB.Collect(n.ctx); err != nil && n.ctx.Err() == nil && n.DB.Err() == nil {
		n.log.Error().Err(err).Msg("collecting old versions failed")
	}
}
