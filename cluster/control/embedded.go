package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rs/zerolog"
	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	"go.etcd.io/etcd/client/pkg/v3/transport"
	"go.etcd.io/etcd/server/v3/embed"
	"go.etcd.io/etcd/server/v3/etcdserver/api/v3client"

	"github.com/pgdoc/pgdoc/cluster/certs"
)

// An embedded member uses these ports above its node's.
const (
	peerPort   = 1
	clientPort = 2
)

// Embedded describes the etcd member inside a node.
type Embedded struct {
	Dir  string
	Name string
	// Peers has each node's address by name, this one's too. Listen is the address to bind instead of that.
	Peers  map[string]string
	Listen string
	// Join adds the member to the etcd of the other peers, unless it has run before.
	Join   bool
	Certs  certs.Folder
	Logger zerolog.Logger
}

func urlAbove(address string, offset int) url.URL {
	host, port, _ := net.SplitHostPort(address)
	n, _ := strconv.Atoi(port)
	return url.URL{Scheme: "https", Host: net.JoinHostPort(host, strconv.Itoa(n+offset))}
}

// Others returns a client of the members in the other peers.
func (m Embedded) Others() (*Etcd, error) {
	var endpoints []string
	for name, address := range m.Peers {
		if name != m.Name {
			endpoints = append(endpoints, new(urlAbove(address, clientPort)).String())
		}
	}
	return Connect(endpoints, m.Certs, m.Logger)
}

// IsNew reports whether the member has never run.
func (m Embedded) IsNew() bool {
	_, err := os.Stat(filepath.Join(m.Dir, "member", "wal"))
	return err != nil
}

// Start runs the member, and returns once it is part of a majority.
func (m Embedded) Start(ctx context.Context) (*Etcd, error) {
	config, err := m.config()
	if err != nil {
		return nil, err
	}
	if m.Join && m.IsNew() {
		if config.InitialCluster, err = m.enrol(ctx); err != nil {
			return nil, err
		}
		config.ClusterState = embed.ClusterStateFlagExisting
	}
	server, err := embed.StartEtcd(config)
	if err != nil {
		return nil, fmt.Errorf("starting etcd: %w", err)
	}
	e := &Etcd{server: server, client: v3client.New(server.Server)}
	select {
	case <-server.Server.ReadyNotify():
		err = m.promote(ctx, e)
	case <-e.Stopped():
		err = errors.New("etcd has stopped; has the node been removed from the cluster?")
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	if err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

func (m Embedded) config() (*embed.Config, error) {
	own := m.Peers[m.Name]
	listen, err := net.ResolveTCPAddr("tcp", cmp.Or(m.Listen, own))
	if err != nil {
		return nil, err
	}
	if listen.IP == nil {
		listen.IP = net.IPv4zero
	}
	c := embed.NewConfig()
	c.Name, c.Dir, c.InitialClusterToken = m.Name, m.Dir, "pgdoc"
	c.ListenPeerUrls, c.AdvertisePeerUrls = []url.URL{urlAbove(listen.String(), peerPort)}, []url.URL{urlAbove(own, peerPort)}
	c.ListenClientUrls, c.AdvertiseClientUrls = []url.URL{urlAbove(listen.String(), clientPort)}, []url.URL{urlAbove(own, clientPort)}
	var members []string
	for name, address := range m.Peers {
		members = append(members, name+"="+new(urlAbove(address, peerPort)).String())
	}
	c.InitialCluster = strings.Join(members, ",")

	tls := func() transport.TLSInfo {
		return transport.TLSInfo{
			CertFile: m.Certs.Certificate(), KeyFile: m.Certs.Key(), TrustedCAFile: m.Certs.Authority(),
			ClientCertAuth: true, SkipClientSANVerify: true, // any holder of a node certificate is a peer, from any address
		}
	}
	c.PeerTLSInfo, c.ClientTLSInfo, c.TlsMinVersion = tls(), tls(), "TLS1.3"
	c.TickMs, c.ElectionMs = 50, 500
	c.AutoCompactionMode, c.AutoCompactionRetention = embed.CompactorModeRevision, "1000"
	c.QuotaBackendBytes = 256 << 20 // plenty for a few keys; by default it maps 10 GB
	c.EnableGRPCGateway = false
	c.ZapLoggerBuilder = embed.NewZapLoggerBuilder(zapLogger(m.Logger))
	return c, nil
}

// enrol adds the member as a learner, so that a failed start costs the others no vote, and lists all members.
func (m Embedded) enrol(ctx context.Context) (string, error) {
	others, err := m.Others()
	if err != nil {
		return "", err
	}
	defer others.Close()
	own := new(urlAbove(m.Peers[m.Name], peerPort)).String()
	isOwn := func(member *etcdserverpb.Member) bool { return slices.Contains(member.PeerURLs, own) }
	var members []*etcdserverpb.Member
	err = persist(ctx, func() bool {
		ctx, cancel := context.WithTimeout(ctx, 3*callTimeout)
		defer cancel()
		list, err := others.client.MemberList(ctx)
		if err == nil && slices.ContainsFunc(list.Members, isOwn) {
			members = list.Members
		} else if err == nil {
			if _, err := others.client.MemberAddAsLearner(ctx, []string{own}); errors.Is(err, rpctypes.ErrUnhealthy) {
				m.Logger.Debug().Msg("waiting for every node to be up, or removed, before joining")
			}
		}
		return members != nil
	})
	var list []string
	for _, member := range members {
		name := member.Name
		if isOwn(member) {
			name = m.Name
		}
		list = append(list, name+"="+member.PeerURLs[0])
	}
	return strings.Join(list, ","), err
}

// promote gives a learner its vote.
func (m Embedded) promote(ctx context.Context, e *Etcd) error {
	if !e.server.Server.IsLearner() {
		return nil
	}
	others, err := m.Others()
	if err != nil {
		return err
	}
	defer others.Close()
	return persist(ctx, func() bool {
		ctx, cancel := context.WithTimeout(ctx, 3*callTimeout)
		defer cancel()
		_, _ = others.client.MemberPromote(ctx, uint64(e.server.Server.MemberID())) // refused until it has caught up
		return !e.server.Server.IsLearner()
	})
}
