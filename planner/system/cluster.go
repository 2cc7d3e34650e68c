package system

import (
	"context"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Cluster is the nodes that a server is one of.
type Cluster interface {
	Nodes() []Node
	// Remove begins to take a node out, and reports whether there is one of that name.
	Remove(ctx context.Context, name string) (bool, error)
}

// Node is a row of pgdoc.nodes.
type Node struct {
	Name, Address       string
	Up, Leaving, Oracle bool
	// Replicas has an entry for each partition if the node is up.
	Replicas        []Replica
	Messages, Syncs uint64
}

// Replica is a node's copy of a partition. Applied is zero if it has none.
type Replica struct {
	Term, Applied uint64
	Leading       bool
	InDoubt       int
}

func (r *Reader) nodes() []Node {
	if c := r.session.Cluster(); c != nil {
		return c.Nodes()
	}
	return nil
}

func nodeRows(r *Reader, out *rowSet) {
	for _, n := range r.nodes() {
		replicas, leads := 0, 0
		for _, replica := range n.Replicas {
			replicas += choose(replica.Applied > 0, 1, 0)
			leads += choose(replica.Leading, 1, 0)
		}
		out.add(n.Name, when(r.seesAllActivity(), n.Address), choose(n.Leaving, "leaving", choose(n.Up, "up", "down")), n.Oracle,
			when(n.Up, replicas), when(n.Up, leads), when(n.Up, n.Messages), when(n.Up, n.Syncs))
	}
}

// partitionRows counts the tables of all databases, and a hashed table on every partition.
func partitionRows(r *Reader, out *rowSet) {
	counts := map[int]int{}
	for _, rel := range catalog.All[*catalog.Relation](r.catalog().Catalog) {
		if isStored(rel) {
			counts[rel.Partition]++
		}
	}
	db, nodes := r.session.DB(), r.nodes()
	for partition := range db.Partitions() {
		leader, lead, holders, lag := replication(nodes, partition)
		var size any
		if led := leader != ""; led || nodes == nil {
			bytes, err := db.SpanSize(partition, txn.Span{})
			out.check(err)
			size = bytes
		}
		out.add(partition, counts[partition]+counts[catalog.Hashed], size,
			orNull(leader), when(nodes != nil, holders), when(leader != "", lag), when(leader != "", lead.InDoubt))
	}
}

// replication returns a partition's leader, the nodes that are up and have a copy, and the entries by which the slowest trails.
func replication(nodes []Node, partition int) (leader string, lead Replica, holders []string, lag uint64) {
	holders = []string{}
	var slowest uint64
	for _, n := range nodes {
		if !n.Up || n.Replicas[partition].Applied == 0 {
			continue
		}
		replica := n.Replicas[partition]
		if holders = append(holders, n.Name); slowest == 0 || replica.Applied < slowest {
			slowest = replica.Applied
		}
		if replica.Leading && replica.Term > lead.Term {
			leader, lead = n.Name, replica
		}
	}
	return leader, lead, holders, max(lead.Applied, slowest) - slowest
}

func defineClusterFunctions(r *function.Registry) {
	r.Add(inquiry("pgdoc_remove_node", function.Sig(types.Text), types.Bool, func(r *Reader, a arguments) (any, error) {
		c := r.session.Cluster()
		switch {
		case !r.catalog().Role(r.user()).Superuser:
			return nil, sqlerr.New(sqlerr.InsufficientPrivilege, "must be superuser to remove a node")
		case c == nil:
			return nil, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "the server is not part of a cluster")
		}
		found, err := c.Remove(r.env.Ctx, a[0].Text())
		switch {
		case err != nil:
			return nil, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "could not remove the node: %v", err)
		case !found:
			return nil, sqlerr.New(sqlerr.UndefinedObject, `node "%s" does not exist`, a[0].Text())
		}
		return true, nil
	}).Volatile())
}
