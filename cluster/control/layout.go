package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
)

const (
	layoutKey = "layout"
	// Replicas is how many copies a partition has, given enough nodes.
	Replicas = 3
	// NodeBits is the width of a node's ID, which is part of the IDs of its transactions and sessions.
	NodeBits = 10
)

// NodeID names a node for its whole life, and is never reused.
type NodeID = uint64

// Member is a node of the cluster.
type Member struct {
	ID      NodeID
	Name    string
	Address string
	// Token identifies its data folder. A node that has lost its data has lost its votes, and must not come back.
	Token string
	// Leaving members are given no replicas, and go once they have none.
	Leaving bool
}

// Placement says where a partition belongs.
type Placement struct {
	// Nodes should have the replicas, and the first should lead.
	Nodes []NodeID
	// Settled says that the partition's Raft group has exactly those members.
	Settled bool
	// Founders are the first members of the group. The first of them has its first state.
	Founders []NodeID
}

// Layout is the shape of the cluster.
type Layout struct {
	Revision   int64 `json:"-"`
	Members    []Member
	Partitions []Placement
	LastID     NodeID
	// The data that the cluster started from has no timestamp or transaction ID above these.
	Timestamp, Transaction uint64
}

// Member returns the member with an ID, or nil.
func (l *Layout) Member(id NodeID) *Member { return l.find(func(m Member) bool { return m.ID == id }) }

// Named returns the member with a name, or nil.
func (l *Layout) Named(name string) *Member {
	return l.find(func(m Member) bool { return m.Name == name })
}

func (l *Layout) find(match func(Member) bool) *Member {
	if i := slices.IndexFunc(l.Members, match); i >= 0 {
		return &l.Members[i]
	}
	return nil
}

// ReadLayout returns the layout, whose Revision is zero before the cluster is founded.
func ReadLayout(ctx context.Context, s Store, latest bool) (*Layout, error) {
	l, revision, err := get[Layout](ctx, s, layoutKey, latest)
	l.Revision = revision
	return &l, err
}

// errUnchanged is returned by a change that finds nothing to do.
var errUnchanged = errors.New("the layout is as wanted")

// update applies a change, again if need be, until it holds or the context ends.
func update(ctx context.Context, s Store, change func(*Layout) error) (l *Layout, refusal error) {
	err := persist(ctx, func() bool {
		var err error
		if l, err = ReadLayout(ctx, s, true); err != nil {
			return false
		}
		if refusal = change(l); refusal != nil {
			return true
		}
		l.Revision, err = swap(ctx, s, layoutKey, l.Revision, l)
		return err == nil && l.Revision != 0
	})
	if errors.Is(refusal, errUnchanged) {
		refusal = nil
	}
	return l, cmp.Or(err, refusal)
}

// ErrUnknownNode says that no member has a name.
var ErrUnknownNode = errors.New("the cluster has no such node")

// Remove marks a member as leaving, which moves its replicas to the others.
func Remove(ctx context.Context, s Store, name string) error {
	_, err := update(ctx, s, func(l *Layout) error {
		m := l.Named(name)
		switch {
		case m == nil:
			return ErrUnknownNode
		case m.Leaving:
			return errUnchanged
		}
		m.Leaving = true
		if l.find(func(m Member) bool { return !m.Leaving }) == nil {
			return fmt.Errorf("node %q is the last of the cluster", name)
		}
		l.place()
		return nil
	})
	return err
}

// Settle records that a partition's group has the members that a layout wants for it.
// It does nothing if the layout has changed since it was read.
func Settle(ctx context.Context, s Store, seen *Layout, partition int) error {
	l := *seen
	l.Partitions = slices.Clone(l.Partitions)
	l.Partitions[partition].Settled = true
	_, err := swap(ctx, s, layoutKey, l.Revision, l)
	return err
}

// Dismiss drops a leaving member once no partition depends on it.
func Dismiss(ctx context.Context, s Store, seen *Layout) error {
	m := seen.find(func(m Member) bool { return m.Leaving })
	if m == nil || slices.ContainsFunc(seen.Partitions, func(p Placement) bool { return !p.Settled }) {
		return nil
	}
	if err := s.Expel(ctx, m.Name); err != nil {
		return err
	}
	l := *seen
	l.Members = slices.DeleteFunc(slices.Clone(l.Members), func(other Member) bool { return other.ID == m.ID })
	_, err := swap(ctx, s, layoutKey, l.Revision, l)
	return err
}

// place spreads replicas and leaders evenly over the members that are staying, moving as few as it can.
func (l *Layout) place() {
	var nodes []NodeID
	for _, m := range l.Members {
		if !m.Leaving {
			nodes = append(nodes, m.ID)
		}
	}
	before := make([][]NodeID, len(l.Partitions))
	load := map[NodeID]int{}
	for i := range l.Partitions {
		p := &l.Partitions[i]
		before[i] = slices.Sorted(slices.Values(p.Nodes))
		p.Nodes = slices.DeleteFunc(slices.Clone(p.Nodes), func(id NodeID) bool { return !slices.Contains(nodes, id) })
		for _, id := range p.Nodes {
			load[id]++
		}
	}
	byLoad := func(a, b NodeID) int { return cmp.Compare(load[a], load[b]) }
	for moved := true; moved; {
		moved = false
		for i := range l.Partitions {
			p := &l.Partitions[i]
			others := slices.DeleteFunc(slices.Clone(nodes), func(id NodeID) bool { return slices.Contains(p.Nodes, id) })
			if len(others) == 0 {
				continue
			}
			to := slices.MinFunc(others, byLoad)
			if len(p.Nodes) < Replicas {
				p.Nodes = append(p.Nodes, to)
			} else if from := slices.MaxFunc(p.Nodes, byLoad); load[from] > load[to]+1 {
				p.Nodes[slices.Index(p.Nodes, from)] = to
				load[from]--
			} else {
				continue
			}
			load[to]++
			moved = true
		}
	}
	clear(load)
	for i := range l.Partitions {
		p := &l.Partitions[i]
		leader := slices.Index(p.Nodes, slices.MinFunc(p.Nodes, byLoad))
		p.Nodes[0], p.Nodes[leader] = p.Nodes[leader], p.Nodes[0]
		load[p.Nodes[0]]++
		p.Settled = p.Settled && slices.Equal(before[i], slices.Sorted(slices.Values(p.Nodes)))
	}
}
