package pgdoc

import (
	"context"
	"errors"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/pgdoc/pgdoc/cluster"
	"github.com/pgdoc/pgdoc/cluster/certs"
	"github.com/pgdoc/pgdoc/cluster/control"
	"github.com/pgdoc/pgdoc/planner/system"
	"github.com/pgdoc/pgdoc/txn"
)

// The defaults of ClusterOptions.
const (
	DefaultPrepareTimeout = cluster.DefaultPrepareTimeout
	DefaultCommitTimeout  = cluster.DefaultCommitTimeout
)

// ClusterOptions make a server a node of a cluster.
type ClusterOptions struct {
	// Node is this node's name. If it is empty the server runs alone.
	Node string
	// Peers lists the founding nodes, this one too, as "n1=host:port,n2=host:port".
	// A node uses its port and the two above it.
	Peers string
	// Join adds a new node to a running cluster. Peers must list it and some members.
	Join bool
	// PeerListen is the address to bind, if that is not the node's own in Peers.
	PeerListen string
	// Certs is a folder written by IssueCertificates.
	Certs string
	// Etcd has the URLs of an external etcd. Without any, the nodes run their own.
	Etcd []string
	// PrepareTimeout bounds a prepare and the wait for a leader, CommitTimeout the wait for an outcome.
	PrepareTimeout, CommitTimeout time.Duration
	// Audit logs each step of each commit that spans partitions, and Tracing, if set, gets a span for each.
	Audit   bool
	Tracing trace.TracerProvider
}

// IssueCertificates writes into a folder a certificate for nodes on the given
// hosts, and the authority that signs it unless the folder already has one.
func IssueCertificates(dir string, hosts []string) error { return certs.Folder(dir).Issue(hosts) }

// openStore opens the transaction layer, alone or as part of a cluster.
func (s *Server) openStore(ctx context.Context, store txn.Options) (err error) {
	c := s.opts.Cluster
	switch {
	case c.Node == "" && c.Peers == "" && c.Certs == "" && !c.Join && len(c.Etcd) == 0:
		s.db, err = txn.Open(store)
		return err
	case c.Node == "" || c.Peers == "" || c.Certs == "" || store.InMemory:
		return errors.New("a node of a cluster needs a name, its peers, certificates and a data folder")
	case c.PrepareTimeout < 0 || c.CommitTimeout < 0:
		return errors.New("timeouts must not be negative")
	}
	peers, err := cluster.ParsePeers(c.Peers)
	if err != nil {
		return err
	}
	s.node, err = cluster.Open(ctx, cluster.Config{
		Txn: store, Name: c.Node, Peers: peers, Join: c.Join, Listen: c.PeerListen, Certs: certs.Folder(c.Certs), Etcd: c.Etcd,
		PrepareTimeout: c.PrepareTimeout, CommitTimeout: c.CommitTimeout, Audit: c.Audit, Tracing: c.Tracing,
	})
	if err == nil {
		s.db = s.node.DB
	}
	return err
}

// clusterView shows a cluster to SQL.
type clusterView struct{ node *cluster.Node }

func (v clusterView) Nodes() (nodes []system.Node) {
	for _, s := range v.node.Status() {
		n := system.Node{Name: s.Name, Address: s.Address, Up: s.Up, Leaving: s.Leaving, Oracle: s.Oracle, Messages: s.Messages, Syncs: s.Syncs}
		for _, r := range s.Replicas {
			n.Replicas = append(n.Replicas, system.Replica{Term: r.Term, Applied: r.Applied, Leading: r.Leading, InDoubt: r.InDoubt})
		}
		nodes = append(nodes, n)
	}
	return nodes
}

func (v clusterView) Remove(ctx context.Context, name string) (bool, error) {
	err := v.node.Remove(ctx, name)
	if errors.Is(err, control.ErrUnknownNode) {
		return false, nil
	}
	return true, err
}
