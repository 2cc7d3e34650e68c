package pgdoc

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc/cluster"
	"github.com/pgdoc/pgdoc/pgwire"
	"github.com/pgdoc/pgdoc/pgwire/session"
	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/txn"
)

const (
	// ServerVersion is the version of PostgreSQL that the server reports.
	ServerVersion = session.ServerVersion
	// DefaultMaxConnections is the default of Options.MaxConnections.
	DefaultMaxConnections = session.DefaultMaxSessions
	// DefaultAuthTimeout is the default of Options.AuthTimeout.
	DefaultAuthTimeout = pgwire.DefaultAuthTimeout
)

// Options configure a server. The zero value keeps its data in memory, listens
// on a free loopback port and logs nothing.
type Options struct {
	// Dir is the folder for the data. If it is empty, the data is lost at Close.
	Dir string
	// Partitions is fixed when the folder is created. Zero is 4, or as created.
	Partitions int
	// CacheSize is the bytes of block cache, and HistorySize the recent commits
	// kept a partition to speed up validation. Zero chooses.
	CacheSize   int64
	HistorySize int
	// StatementMemory is the most bytes of rows that one statement may hold. Zero is 1 GB.
	// LimitMemory bounds all of them together.
	StatementMemory int

	// Listen is a host and a port. The host must be loopback while the superuser has no password.
	Listen string
	// SocketDir, if set, is a folder for a Unix socket as well.
	SocketDir string
	// Password, if set, becomes that of the superuser, postgres.
	Password string
	// TLS, if set, is offered to clients. RequireTLS refuses those that decline.
	TLS        *tls.Config
	RequireTLS bool
	// MaxConnections bounds the sessions, and AuthTimeout the time to open one.
	MaxConnections int
	AuthTimeout    time.Duration

	// Cluster is set for a node of a cluster.
	Cluster ClusterOptions

	// HTTP, if set, is a host and a port for /metrics, /livez and /readyz, which need no password.
	// Profiles, if set, is served there as /debug/pprof/.
	HTTP     string
	Profiles http.Handler

	Logger zerolog.Logger
	// SlowStatement, if set, logs the statements that take longer, without their literals.
	SlowStatement time.Duration
}

// Server is a running server.
type Server struct {
	opts     Options
	db       *txn.DB
	node     *cluster.Node // nil for a server that runs alone
	engine   *planner.Engine
	sessions *session.Manager
	wire     *pgwire.Server
	addr     *net.TCPAddr
	monitor  *monitor // nil without Options.HTTP

	closing  sync.Once
	closeErr error
}

// Open opens or creates a store, recovers it, and serves it until Close.
func Open(opts Options) (*Server, error) { return OpenContext(context.Background(), opts) }

// OpenContext is Open with a bound on the wait for the other nodes of a cluster.
func OpenContext(ctx context.Context, opts Options) (*Server, error) {
	if opts.RequireTLS && opts.TLS == nil {
		return nil, errors.New("TLS cannot be required without a certificate")
	}
	if opts.Partitions < 0 || opts.MaxConnections < 0 || opts.AuthTimeout < 0 || opts.CacheSize < 0 || opts.HistorySize < 0 || opts.StatementMemory < 0 {
		return nil, errors.New("sizes, counts and times must not be negative")
	}
	s := &Server{opts: opts}
	if err := s.start(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	if s.monitor != nil {
		s.monitor.watch(s)
	}
	return s, nil
}

func (s *Server) start(ctx context.Context) (err error) {
	opts := &s.opts
	var observe func(time.Duration)
	if opts.HTTP != "" {
		if s.monitor, err = startMonitor(*opts); err != nil {
			return err
		}
		observe = s.monitor.observe
	}
	err = s.openStore(ctx, txn.Options{
		Dir: opts.Dir, InMemory: opts.Dir == "", Partitions: opts.Partitions,
		Family: codec.PrefixLen, Logger: opts.Logger, CacheSize: opts.CacheSize, HistorySize: opts.HistorySize,
	})
	if err != nil {
		return err
	}
	sql := planner.Options{Dir: opts.Dir, StatementMemory: opts.StatementMemory, Functions: session.Define}
	var peers session.Peers
	if s.node != nil {
		sql.Cluster, sql.Node, peers = clusterView{s.node}, int32(s.node.ID()), s.node
	}
	if s.engine, err = planner.Open(s.db, sql); err != nil {
		return err
	}
	if opts.Password != "" {
		if err := s.engine.SetSuperuserPassword(opts.Password); err != nil {
			return fmt.Errorf("setting the password: %w", err)
		}
	}
	s.sessions = session.NewManager(s.engine, session.Options{
		Logger: opts.Logger, MaxSessions: opts.MaxConnections, SlowStatement: opts.SlowStatement, TLS: opts.TLS != nil, Peers: peers,
		Observe: observe,
	})
	s.wire = pgwire.NewServer(s.sessions, pgwire.Options{
		Logger: opts.Logger, TLS: opts.TLS, RequireTLS: opts.RequireTLS, AuthTimeout: opts.AuthTimeout,
	})
	return s.listen()
}

// Addr returns the host and port at which this machine reaches the server.
func (s *Server) Addr() string {
	addr := *s.addr
	if addr.IP.IsUnspecified() {
		addr.IP = net.IPv4(127, 0, 0, 1)
	}
	return addr.String()
}

// URL returns a connection string for the superuser and the database postgres.
// It holds Options.Password, if that is set.
func (s *Server) URL() string {
	u := url.URL{Scheme: "postgres", User: url.User("postgres"), Host: s.Addr(), Path: "/postgres"}
	if s.opts.Password != "" {
		u.User = url.UserPassword("postgres", s.opts.Password)
	}
	if s.opts.TLS == nil {
		u.RawQuery = "sslmode=disable"
	}
	return u.String()
}

// HTTPAddr returns the host and port that Options.HTTP has bound, or "" if that is not set.
func (s *Server) HTTPAddr() string {
	if s.monitor == nil {
		return ""
	}
	return s.monitor.addr
}

// Partitions returns the number of partitions.
func (s *Server) Partitions() int { return s.db.Partitions() }

// Failed is closed if a failed write stops the store. Close then says why, and
// the next Open recovers every acknowledged commit.
func (s *Server) Failed() <-chan struct{} { return s.db.Stopped() }

// Close ends every session, rolling back open transactions, and closes the store.
// It may be called more than once.
func (s *Server) Close() error {
	s.closing.Do(func() {
		if s.monitor != nil {
			s.monitor.close()
		}
		if s.db == nil {
			return
		}
		if s.wire != nil {
			s.wire.Close(s.db.Err())
		}
		if s.engine != nil {
			s.closeErr = s.engine.Close()
		}
		failure := s.db.Err()
		if s.closeErr = errors.Join(s.closeErr, s.db.Close()); failure != nil {
			s.closeErr = failure
		}
	})
	return s.closeErr
}
