package replica

import (
	"slices"

	"go.etcd.io/raft/v3/raftpb"
)

// Reconfigure takes one step towards having exactly the wanted nodes as voters,
// with the first of them as leader, and reports whether the members are as wanted.
// Only a leader does anything. A new member is a learner until it has caught up,
// and old ones go only after that.
func (g *Group) Reconfigure(wanted []NodeID, mayHandOver bool) (settled bool) {
	g.do(func() {
		if g.term == nil {
			return
		}
		status, members := g.node.Status(), g.position.members
		caughtUp := func(id NodeID) bool {
			p := status.Progress[id]
			return p.RecentActive && !p.IsPaused() && p.Match+caughtUpWithin >= status.GetCommit() && p.Match > 0
		}
		unwanted := func(id NodeID) bool { return !slices.Contains(wanted, id) }
		change := func(kind raftpb.ConfChangeType, id NodeID) {
			_ = g.node.ProposeConfChange(&raftpb.ConfChange{Type: &kind, NodeId: &id}) // a lost one is proposed again
		}
		stray := first(members.Learners, unwanted)
		absent := first(wanted, func(id NodeID) bool { _, member := status.Progress[id]; return !member })
		ready := first(members.Learners, caughtUp)
		old := first(members.Voters, func(id NodeID) bool { return unwanted(id) && id != g.host.Self })
		switch {
		case stray != 0:
			change(raftpb.ConfChangeRemoveNode, stray)
		case absent != 0:
			change(raftpb.ConfChangeAddLearnerNode, absent)
		case ready != 0:
			change(raftpb.ConfChangeAddNode, ready)
		case len(members.Learners) > 0:
		case unwanted(g.host.Self):
			if heir := first(wanted, caughtUp); heir != 0 {
				g.node.TransferLeader(heir)
			}
		case old != 0:
			change(raftpb.ConfChangeRemoveNode, old)
		default:
			if settled = true; mayHandOver && wanted[0] != g.host.Self && caughtUp(wanted[0]) {
				g.node.TransferLeader(wanted[0])
			}
		}
	})
	return settled
}

// caughtUpWithin is how many entries a replica may lag and still count as up to date.
const caughtUpWithin = 1024

func first(ids []NodeID, match func(NodeID) bool) NodeID {
	if i := slices.IndexFunc(ids, match); i >= 0 {
		return ids[i]
	}
	return 0
}
