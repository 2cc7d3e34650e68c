package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/pgdoc/pgdoc"
)

type serveFlags struct {
	pgdoc.Options
	memoryMB, cacheMB int64
	statementMB       int
	certFile, keyFile string
	collector         string
	logLevel          string
	pprof             bool
}

func serveCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the server",
		Long: `Run the server until SIGINT or SIGTERM.

Each flag has a variable: PGDOC_DATA for --data, PGDOC_TLS_CERT for --tls-cert.
PGDOC_PASSWORD sets the password of the superuser postgres. While that user has
none, the server listens only on loopback.`,
		Example: `  pgdocd serve
  PGDOC_PASSWORD=secret pgdocd serve --listen 0.0.0.0:5432 --tls-cert server.crt --tls-key server.key --require-tls`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Changed("partitions") && f.Partitions < 1 {
				return errors.New("--partitions must be at least 1")
			}
			if err := f.resolve(); err != nil {
				return err
			}
			if f.collector != "" {
				stop, err := exportSpans(f.collector, &f.Cluster)
				if err != nil {
					return err
				}
				defer stop()
			}
			return serve(cmd.Context(), f.Options)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.Dir, "data", defaultData, "`folder` that holds the data")
	flags.StringVar(&f.Listen, "listen", "127.0.0.1:5432", "`host:port` to listen on")
	flags.IntVar(&f.Partitions, "partitions", 0, "number of partitions, fixed when the folder is created (default 4)")
	flags.StringVar(&f.SocketDir, "socket-dir", "", "`folder` for a Unix socket, if one is wanted")
	flags.StringVar(&f.certFile, "tls-cert", "", "PEM `file` with the server's certificate chain")
	flags.StringVar(&f.keyFile, "tls-key", "", "PEM `file` with the server's private key")
	flags.BoolVar(&f.RequireTLS, "require-tls", false, "refuse TCP clients that do not use TLS")
	flags.IntVar(&f.MaxConnections, "max-connections", pgdoc.DefaultMaxConnections, "most sessions at a time")
	flags.DurationVar(&f.AuthTimeout, "auth-timeout", pgdoc.DefaultAuthTimeout, "time that a client has to authenticate")
	flags.Int64Var(&f.memoryMB, "memory-mb", 0, "memory for the whole server in MB (0 is three quarters of what it may have)")
	flags.IntVar(&f.statementMB, "statement-memory-mb", 1024, "most MB of rows that one statement may hold")
	flags.Int64Var(&f.cacheMB, "cache-mb", 0, "size of the block cache in MB (0 chooses)")
	flags.IntVar(&f.HistorySize, "history-size", 0, "recent commits kept a partition to speed up validation (0 chooses)")
	flags.DurationVar(&f.SlowStatement, "slow-statement", 0, "log the statements that take longer than this (0 logs none)")
	flags.StringVar(&f.HTTP, "http", "", "`host:port` for /metrics, /livez and /readyz, if they are wanted")
	flags.BoolVar(&f.pprof, "pprof", false, "serve Go's profiles too, at /debug/pprof/ of --http")
	flags.StringVar(&f.Cluster.Node, "node", "", "`name` of this node of a cluster")
	flags.StringVar(&f.Cluster.Peers, "peers", "", "the cluster's nodes, as `name=host:port,...`")
	flags.StringVar(&f.Cluster.Certs, "certs", "", "`folder` written by pgdocd certs")
	flags.BoolVar(&f.Cluster.Join, "join", false, "add this node to a running cluster")
	flags.StringVar(&f.Cluster.PeerListen, "peer-listen", "", "`host:port` to bind for other nodes, if not this node's own in --peers")
	flags.StringSliceVar(&f.Cluster.Etcd, "etcd", nil, "`URLs` of an external etcd to use instead of the embedded one")
	flags.DurationVar(&f.Cluster.PrepareTimeout, "prepare-timeout", pgdoc.DefaultPrepareTimeout, "time for a partition of a cluster to vote, or to find a leader")
	flags.DurationVar(&f.Cluster.CommitTimeout, "commit-timeout", pgdoc.DefaultCommitTimeout, "time for a cluster to tell the outcome of a commit")
	flags.BoolVar(&f.Cluster.Audit, "audit", false, "log each step of a cluster's commits that span partitions")
	flags.StringVar(&f.collector, "otlp", "", "`URL` of an OpenTelemetry collector (gRPC) for the spans of those commits")
	flags.StringVar(&f.logLevel, "log-level", "info", "debug, info, warn or error")
	return cmd
}

// resolve fills in the options that are not flags as they stand.
func (f *serveFlags) resolve() error {
	if f.Dir == "" {
		return errors.New("--data must name a folder")
	}
	level, err := zerolog.ParseLevel(f.logLevel)
	if err != nil {
		return fmt.Errorf("--log-level must be debug, info, warn or error, not %q", f.logLevel)
	}
	f.Logger = newLogger().Level(level)
	f.Password = os.Getenv("PGDOC_PASSWORD")
	f.StatementMemory = f.statementMB << 20
	if f.CacheSize, err = divideMemory(f.memoryMB<<20, f.cacheMB<<20); err != nil {
		return err
	}
	if f.pprof {
		if f.HTTP == "" {
			return errors.New("--pprof needs --http")
		}
		f.Profiles = profiles()
	}
	if (f.certFile == "") != (f.keyFile == "") {
		return errors.New("--tls-cert and --tls-key go together")
	}
	if f.certFile != "" {
		certificate, err := tls.LoadX509KeyPair(f.certFile, f.keyFile)
		if err != nil {
			return fmt.Errorf("cannot load the TLS certificate: %w", err)
		}
		f.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	}
	return nil
}

// newLogger writes readable lines on a terminal, and JSON anywhere else.
func newLogger() zerolog.Logger {
	logger := zerolog.New(os.Stderr)
	if isatty.IsTerminal(os.Stderr.Fd()) {
		logger = logger.Output(zerolog.ConsoleWriter{Out: os.Stderr, TimeFormat: time.TimeOnly})
	}
	return logger.With().Timestamp().Logger()
}

func serve(ctx context.Context, opts pgdoc.Options) error {
	defer runtime.KeepAlive(make([]byte, heapBallast))
	server, err := pgdoc.OpenContext(ctx, opts)
	if err != nil {
		return err
	}
	host, port, _ := net.SplitHostPort(server.Addr())
	opts.Logger.Info().Str("data", opts.Dir).Int("partitions", server.Partitions()).Str("version", version).
		Msgf("ready: psql -h %s -p %s -U postgres", host, port)
	select {
	case <-ctx.Done():
		opts.Logger.Info().Str("cause", context.Cause(ctx).Error()).Msg("stopping")
	case <-server.Failed():
	}
	return server.Close()
}
