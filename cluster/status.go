package cluster

import (
	"context"
	"slices"

	"github.com/pgdoc/pgdoc/cluster/control"
	"github.com/pgdoc/pgdoc/cluster/replica"
)

// NodeStatus describes a node. Of one that is not Up only the Member is known.
type NodeStatus struct {
	control.Member
	Up, Oracle bool
	// Replicas has an entry for each partition; Applied is zero where the node has no replica.
	Replicas []ReplicaStatus
	// Messages counts what it has sent to other nodes, and Syncs those of its Raft log.
	Messages, Syncs uint64
}

// ReplicaStatus describes a node's replica of a partition.
type ReplicaStatus struct {
	replica.Status
	Leading bool
	// InDoubt counts a leader's durable prepares that wait for a decision.
	InDoubt int
}

// OwnStatus describes this node without asking any other. Of its Member only the ID is set.
func (n *Node) OwnStatus() NodeStatus {
	s := NodeStatus{Member: control.Member{ID: n.id}, Up: true, Oracle: n.reign.Load() != nil, Syncs: n.host.Syncs(), Messages: n.endpoint.Sent()}
	for i := range n.leads {
		r := ReplicaStatus{Status: n.host.Group(i).Status()}
		if l := n.leads[i].Load(); l != nil {
			branches, _ := l.leader.Recorded(n.ctx, 0) // a local leader cannot fail
			r.Leading, r.InDoubt = true, len(slices.DeleteFunc(branches, l.isParked))
		}
		s.Replicas = append(s.Replicas, r)
	}
	return s
}

// Status describes every member, as far as this node can reach it.
func (n *Node) Status() (all []NodeStatus) {
	answers := gather[NodeStatus](n, methodStatus)
	for _, m := range n.layout.Load().Members {
		var s NodeStatus
		if i := slices.IndexFunc(answers, func(s NodeStatus) bool { return s.ID == m.ID }); i >= 0 {
			s = answers[i]
		}
		s.Member = m
		all = append(all, s)
	}
	return all
}

// ID returns the node's number, which is below 1<<control.NodeBits.
func (n *Node) ID() NodeID { return n.id }

// Remove begins to take a node out of the cluster. It is gone once its replicas have moved.
func (n *Node) Remove(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, n.config.CommitTimeout)
	defer cancel()
	return control.Remove(ctx, n.control, name)
}
