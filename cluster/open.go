package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/pgdoc/pgdoc/cluster/certs"
	"github.com/pgdoc/pgdoc/cluster/control"
	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/txn"
)

// The default timeouts.
const (
	DefaultPrepareTimeout = 5 * time.Second
	DefaultCommitTimeout  = 10 * time.Second
)

// Config describes a node.
type Config struct {
	Txn txn.Options
	// Name is this node's, and Peers has the addresses of the founders by name. For a node that is to
	// Join, or has been a member before, it needs only the node's own and that of some other member.
	Name  string
	Peers map[string]string
	Join  bool
	// Listen is the address to bind, if that is not the one that peers use.
	Listen string
	Certs  certs.Folder
	// Etcd has the URLs of an external etcd. Without any, each node runs a member of one.
	Etcd []string
	// PrepareTimeout bounds a prepare, and the wait for a leader or an oracle. CommitTimeout bounds the wait for an outcome.
	PrepareTimeout, CommitTimeout time.Duration
	// Audit logs each step of each commit that spans partitions, and Tracing, if set, gets a span for each.
	Audit   bool
	Tracing trace.TracerProvider
	// LogEntries is how long a partition's Raft log may grow before it is cut; zero is a default.
	LogEntries uint64
}

func (c Config) withDefaults() Config {
	c.Txn = c.Txn.WithDefaults()
	c.PrepareTimeout = cmp.Or(c.PrepareTimeout, DefaultPrepareTimeout)
	c.CommitTimeout = cmp.Or(c.CommitTimeout, DefaultCommitTimeout)
	return c
}

var nodeName = regexp.MustCompile(`^[\w.-]+$`)

// ParsePeers reads a list such as "n1=host:7000,n2=host:7010".
func ParsePeers(list string) (map[string]string, error) {
	peers := map[string]string{}
	for item := range strings.SplitSeq(list, ",") {
		name, address, _ := strings.Cut(strings.TrimSpace(item), "=")
		host, port, err := net.SplitHostPort(address)
		number, _ := strconv.Atoi(port)
		switch {
		case err != nil || !nodeName.MatchString(name) || host == "" || number < 1 || number > 65532:
			return nil, fmt.Errorf("peer %q is not of the form NAME=HOST:PORT", item)
		case peers[name] != "":
			return nil, fmt.Errorf("peer %q is listed twice", name)
		}
		peers[name] = address
	}
	return peers, nil
}

// Open starts a node, and returns once the cluster can serve. That takes a majority
// of the nodes, and the first time all founders. The context bounds only the wait.
func Open(ctx context.Context, config Config) (n *Node, err error) {
	config = config.withDefaults()
	if config.Peers[config.Name] == "" {
		return nil, fmt.Errorf("node %q is not among the peers", config.Name)
	}
	tls, err := config.Certs.TLS()
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", cmp.Or(config.Listen, config.Peers[config.Name]))
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = listener.Close()
		}
	}()
	config.Txn.Logger.Info().Str("node", config.Name).Msg("waiting for the other nodes")
	if config.Join {
		if config.Txn.Partitions, err = config.partitionsOfOthers(ctx); err != nil {
			return nil, err
		}
	}
	engine, self, err := openFolder(config.Name, config.Txn)
	if err != nil {
		return nil, err
	}
	etcd, err := config.startEtcd(ctx)
	if err != nil {
		return nil, errors.Join(err, engine.Close())
	}
	if n, err = start(ctx, config, engine, self, rpc.GRPC{Listener: listener, TLS: tls}, etcd); err != nil {
		etcd.Close()
		return nil, err
	}
	n.afterClose = etcd.Close
	n.background.Go(func() {
		select {
		case <-etcd.Stopped():
			if self := n.layout.Load().Member(n.id); self.Leaving {
				_ = engine.Failure.Stop(ErrRemoved)
			}
			_ = engine.Failure.Stop(errors.New("the node's etcd member has stopped"))
		case <-n.ctx.Done():
		}
	})
	return n, nil
}

func (c Config) embedded() control.Embedded {
	return control.Embedded{
		Dir: filepath.Join(c.Txn.Dir, "etcd"), Name: c.Name, Peers: c.Peers, Listen: c.Listen, Join: c.Join, Certs: c.Certs, Logger: c.Txn.Logger,
	}
}

func (c Config) startEtcd(ctx context.Context) (*control.Etcd, error) {
	if len(c.Etcd) > 0 {
		return control.Connect(c.Etcd, c.Certs, c.Txn.Logger)
	}
	return c.embedded().Start(ctx)
}

// partitionsOfOthers returns how many partitions a joining node's folder must have.
func (c Config) partitionsOfOthers(ctx context.Context) (int, error) {
	connect := c.embedded().Others
	if len(c.Etcd) > 0 {
		connect = func() (*control.Etcd, error) { return c.startEtcd(ctx) }
	} else if !c.embedded().IsNew() {
		return c.Txn.Partitions, nil // it has joined, and the others may need its vote to answer
	}
	etcd, err := connect()
	if err != nil {
		return 0, err
	}
	defer etcd.Close()
	for ok := true; ok; ok = sleep(ctx, tickInterval) {
		if layout, err := control.ReadLayout(ctx, etcd, true); err == nil && layout.Revision != 0 {
			if len(c.Etcd) == 0 && layout.Named(c.Name) != nil {
				return 0, fmt.Errorf("the cluster already has a node %q; remove that first", c.Name)
			}
			return len(layout.Partitions), nil
		}
	}
	return 0, context.Cause(ctx)
}
