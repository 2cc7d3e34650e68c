package cluster

import (
	"slices"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/txn/lock"
)

const deadlockInterval = 40 * time.Millisecond

// lockTables returns the tables of the parts that this node has.
func (n *Node) lockTables() (tables []*lock.Manager) {
	for i := range n.leads {
		if l := n.leads[i].Load(); l != nil {
			tables = append(tables, l.locks)
		}
	}
	if r := n.reign.Load(); r != nil {
		tables = append(tables, r.locks)
	}
	return tables
}

func (n *Node) localWaits() (edges []lock.WaitEdge) {
	for _, table := range n.lockTables() {
		edges = append(edges, table.Waits()...)
	}
	return edges
}

func (n *Node) localLocks() (locks []lock.Info) {
	for _, table := range n.lockTables() {
		locks = append(locks, table.List()...)
	}
	return locks
}

// breakDeadlocks finds the cycles that span lock tables; each table breaks its own.
//
// A node looks around only while one of its own waits lasts. The tables are not
// read at one instant, so it believes just the waits that two looks in a row have
// seen. It breaks a cycle if the youngest transaction in it waits here.
func (n *Node) breakDeadlocks() {
	var lastLocal, lastAll []lock.WaitEdge
	every(n.ctx, deadlockInterval, func() {
		local := n.localWaits()
		lasting := common(local, lastLocal)
		if lastLocal = local; len(lasting) == 0 {
			lastAll = nil
			return
		}
		all := gather[lock.WaitEdge](n, methodWaits)
		graph := map[coordinator.TxnID][]lock.WaitEdge{}
		for _, edge := range common(all, lastAll) {
			graph[edge.Waiter] = append(graph[edge.Waiter], edge)
		}
		lastAll = all
		for _, edge := range lasting {
			if cycle := pathAmongOlder(graph, edge.Waiter, edge.Waiter, map[coordinator.TxnID]bool{}); cycle != nil {
				for _, table := range n.lockTables() {
					table.Evict(cycle[0], &lock.DeadlockError{Cycle: cycle})
				}
				delete(graph, edge.Waiter)
			}
		}
	})
}

func common(a, b []lock.WaitEdge) (both []lock.WaitEdge) {
	inB := make(map[lock.WaitEdge]bool, len(b))
	for _, edge := range b {
		inB[edge] = true
	}
	for _, edge := range a {
		if inB[edge] && edge.Waiter != edge.Holder {
			both = append(both, edge)
		}
	}
	return both
}

// pathAmongOlder returns waits that lead from one transaction to another through none younger than that.
func pathAmongOlder(graph map[coordinator.TxnID][]lock.WaitEdge, from, to coordinator.TxnID, visited map[coordinator.TxnID]bool) []lock.WaitEdge {
	visited[from] = true
	for _, edge := range graph[from] {
		if edge.Holder == to {
			return []lock.WaitEdge{edge}
		}
		if edge.Holder < to && !visited[edge.Holder] {
			if rest := pathAmongOlder(graph, edge.Holder, to, visited); rest != nil {
				return slices.Insert(rest, 0, edge)
			}
		}
	}
	return nil
}
