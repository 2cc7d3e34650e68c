package control

import (
	"context"
	"fmt"
	"slices"
)

// Applicant is a node that asks for its place in a cluster.
type Applicant struct {
	Member
	Partitions int
	// HasData says that it has served alone, and Timestamp and Transaction how far it counted.
	HasData                bool
	Timestamp, Transaction uint64
}

// Enter returns the layout of a cluster that has the applicant as a member. If
// there is no cluster yet, it waits for all founders and founds one with them.
// With no founders it joins an existing one.
func Enter(ctx context.Context, s Store, a Applicant, founders []string) (*Layout, error) {
	var applicants []Applicant
	err := persist(ctx, func() bool {
		l, err := ReadLayout(ctx, s, true)
		if err != nil || l.Revision != 0 || founders == nil {
			return err == nil && l.Revision != 0
		}
		applicants = gather(ctx, s, a, founders)
		return applicants != nil
	})
	if err != nil {
		return nil, err
	}
	return update(ctx, s, func(l *Layout) error {
		if l.Revision == 0 {
			return l.found(applicants)
		}
		return l.admit(a, founders == nil)
	})
}

// gather posts an application, and returns those of all founders, or nil if one is missing.
func gather(ctx context.Context, s Store, own Applicant, founders []string) (all []Applicant) {
	for _, name := range slices.Sorted(slices.Values(founders)) {
		key := "founders/" + name
		a, revision, err := get[Applicant](ctx, s, key, true)
		if err == nil && name == own.Name && a != own {
			_, _ = swap(ctx, s, key, revision, own) // the next round shows whether it took
		} else if err == nil && revision != 0 {
			all = append(all, a)
		}
	}
	if len(all) < len(founders) {
		return nil
	}
	return all
}

func (l *Layout) found(applicants []Applicant) error {
	var seed *Member
	for _, a := range applicants {
		l.LastID++
		a.ID = l.LastID
		l.Members = append(l.Members, a.Member)
		switch first := applicants[0]; {
		case a.Partitions != first.Partitions:
			return fmt.Errorf("node %q has %d partitions and node %q has %d; give them the same --partitions", a.Name, a.Partitions, first.Name, first.Partitions)
		case a.HasData && seed != nil:
			return fmt.Errorf("nodes %q and %q both have data; a cluster can start from the data of one", seed.Name, a.Name)
		case a.HasData:
			seed, l.Timestamp, l.Transaction = &a.Member, a.Timestamp, a.Transaction
		}
	}
	l.Partitions = make([]Placement, applicants[0].Partitions)
	l.place()
	for i := range l.Partitions {
		p := &l.Partitions[i]
		if p.Founders = p.Nodes; seed != nil {
			others := slices.DeleteFunc(slices.Clone(p.Nodes), func(id NodeID) bool { return id == seed.ID })
			p.Founders = slices.Insert(others, 0, seed.ID)[:len(p.Nodes)]
		}
	}
	return nil
}

func (l *Layout) admit(a Applicant, join bool) error {
	m := l.Named(a.Name)
	switch {
	case m != nil && m.Token == a.Token && m.Address == a.Address:
		return errUnchanged
	case m != nil && m.Token == a.Token:
		m.Address = a.Address
		return nil
	case m != nil:
		return fmt.Errorf("the cluster knows node %q with another data folder; remove that node, then start this one with --join", a.Name)
	case a.ID != 0:
		return fmt.Errorf("node %q has been removed from the cluster; to add it again, start it with an empty data folder and --join", a.Name)
	case !join:
		return fmt.Errorf("the cluster was founded without node %q; start it with --join", a.Name)
	case a.HasData:
		return fmt.Errorf("node %q has data of its own; a node joins with an empty data folder", a.Name)
	case a.Partitions != len(l.Partitions):
		return fmt.Errorf("the cluster has %d partitions, not %d", len(l.Partitions), a.Partitions)
	case l.LastID+1 >= 1<<NodeBits:
		return fmt.Errorf("the cluster has had %d nodes, which is the limit", l.LastID)
	}
	l.LastID++
	a.ID = l.LastID
	l.Members = append(l.Members, a.Member)
	l.place()
	return nil
}
