package lock

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/coordinator"
)

func edge(waiter, holder *Owner, e *entry, mode Mode) WaitEdge {
	w, h := waiter.Identity(), holder.Identity()
	return WaitEdge{Resource: e.Resource, Mode: mode, Waiter: w.Txn, Holder: h.Txn, WaiterSession: w.Session, HolderSession: h.Session}
}

// breakCycles runs when o begins to wait. Only that adds edges between waiters, so any cycle goes through o.
// The search follows only owners that are waiting too, and so mostly ends after one step.
func (m *Manager) breakCycles(o *Owner) {
	for o.request.entry != nil {
		m.searches++
		cycle := m.pathTo(o, o)
		if cycle == nil {
			return
		}
		slices.Reverse(cycle)
		m.breakCycle(cycle)
	}
}

// pathTo returns, last first, the waiters on a path of waits from one owner to another.
func (m *Manager) pathTo(from, to *Owner) (path []*Owner) {
	w := &from.request
	if w.entry == nil || from.visited == m.searches {
		return nil
	}
	from.visited = m.searches
	w.entry.blockers(from, w.Mode, w.ahead(), func(next *Owner) bool {
		if next == to {
			path = []*Owner{from}
		} else if path = m.pathTo(next, to); path != nil {
			path = append(path, from)
		}
		return path == nil
	})
	return path
}

func (m *Manager) breakCycle(cycle []*Owner) {
	victim := 0
	for i, o := range cycle {
		// One that waits only for its turn can go first instead, and nobody need abort.
		if w := &o.request; w.entry.blocker(o, w.Mode, nil) == nil {
			m.admit(w)
			return
		}
		// Outside a transaction the age is zero, which wraps round to the youngest.
		if o.Identity().Age-1 > cycle[victim].Identity().Age-1 {
			victim = i
		}
	}
	edges := make([]WaitEdge, len(cycle))
	for i := range edges {
		o := cycle[(victim+i)%len(cycle)]
		edges[i] = edge(o, cycle[(victim+i+1)%len(cycle)], o.request.entry, o.request.Mode)
	}
	m.refuse(&cycle[victim].request, &DeadlockError{Cycle: edges})
}

// Waits returns the edges of the wait-for graph.
func (m *Manager) Waits() (edges []WaitEdge) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for o := range m.owners {
		if w := &o.request; w.entry != nil {
			w.entry.blockers(o, w.Mode, w.ahead(), func(b *Owner) bool {
				edges = append(edges, edge(o, b, w.entry, w.Mode))
				return true
			})
		}
	}
	return edges
}

// Evict fails the wait that an edge describes, if it is still going on.
func (m *Manager) Evict(wait WaitEdge, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for o := range m.owners {
		w, id := &o.request, o.Identity()
		if w.entry != nil && w.entry.Resource == wait.Resource && id.Txn == wait.Waiter && id.Session == wait.WaiterSession {
			m.refuse(w, err)
		}
	}
}

// Info describes a lock that is held or awaited.
type Info struct {
	Resource
	Mode     Mode
	Granted  bool
	Txn      coordinator.TxnID // zero for a session's lock
	Session  int64             // zero for a prepared transaction
	WaitsFor []coordinator.TxnID
}

// List returns the locks held and awaited, but for compact ones.
func (m *Manager) List() (list []Info) {
	m.mu.Lock()
	for _, e := range m.objects {
		list = e.appendInfo(list)
	}
	for _, e := range m.rows {
		list = e.appendInfo(list)
	}
	for o := range m.owners {
		id := o.Identity()
		o.weakMu.Lock()
		for _, g := range o.weak {
			list = append(list, Info{Resource: Resource{Object: g.object}, Mode: g.mode, Granted: true, Txn: id.Txn, Session: id.Session})
		}
		o.weakMu.Unlock()
	}
	m.mu.Unlock()
	slices.SortFunc(list, func(a, b Info) int {
		return cmp.Or(cmp.Compare(a.Txn, b.Txn), cmp.Compare(a.Session, b.Session), cmp.Compare(b.Class, a.Class), cmp.Compare(a.ID, b.ID),
			cmp.Compare(a.Partition, b.Partition), cmp.Compare(a.Key, b.Key), cmp.Compare(a.Mode, b.Mode))
	})
	return list
}

func (e *entry) appendInfo(list []Info) []Info {
	for _, h := range e.holders {
		id := h.owner.Identity()
		for mode := range h.txn.all {
			list = append(list, Info{Resource: e.Resource, Mode: mode, Granted: true, Txn: id.Txn, Session: id.Session})
		}
		for mode := range h.session.all {
			list = append(list, Info{Resource: e.Resource, Mode: mode, Granted: true, Session: id.Session})
		}
	}
	for i, w := range e.queue {
		id := w.owner.Identity()
		info := Info{Resource: e.Resource, Mode: w.Mode, Txn: id.Txn, Session: id.Session}
		e.blockers(w.owner, w.Mode, e.queue[:i], func(b *Owner) bool {
			info.WaitsFor = append(info.WaitsFor, b.Identity().Txn)
			return true
		})
		list = append(list, info)
	}
	return list
}
