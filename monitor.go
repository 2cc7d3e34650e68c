package pgdoc

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// readyTimeout is how long the partitions have to answer a readiness probe.
const readyTimeout = 2 * time.Second

// monitor serves metrics and probes over HTTP. It starts before the store opens, so that
// a node is live, though not ready, while it recovers or waits for its peers.
type monitor struct {
	http    *http.Server
	addr    string
	latency prometheus.Histogram

	// mu is held for reading while server is in use. server is nil unless it takes clients.
	mu     sync.RWMutex
	server *Server
}

func startMonitor(opts Options) (*monitor, error) {
	listener, err := net.Listen("tcp", opts.HTTP)
	if err != nil {
		return nil, fmt.Errorf("cannot serve HTTP: %w", err)
	}
	m := &monitor{addr: listener.Addr().String(), latency: newLatencyHistogram()}
	registry := prometheus.NewRegistry()
	registry.MustRegister(m, m.latency, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	mux.HandleFunc("GET /livez", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "live") })
	mux.HandleFunc("GET /readyz", m.serveReadiness)
	if opts.Profiles != nil {
		mux.Handle("/debug/pprof/", opts.Profiles)
	}
	m.http = &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, ErrorLog: log.New(opts.Logger, "", 0)}
	go func() {
		if err := m.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			opts.Logger.Error().Err(err).Msg("serving HTTP failed")
		}
	}()
	return m, nil
}

// watch sets the server that is reported on, once all reports on the last one are done.
func (m *monitor) watch(s *Server) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.server = s
}

func (m *monitor) close() {
	_ = m.http.Close() // its error is the listener's, which is of no further use
	m.watch(nil)
}

func (m *monitor) ping(ctx context.Context) error {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if m.server == nil {
		return errors.New("the server is starting")
	}
	return m.server.db.Ping(ctx)
}

func (m *monitor) serveReadiness(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeoutCause(r.Context(), readyTimeout, errors.New("the partitions did not answer in time"))
	defer cancel()
	answer := make(chan error, 1)
	go func() { answer <- m.ping(ctx) }() // the wait for a cluster's oracle heeds no context
	var err error
	select {
	case err = <-answer:
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	if err != nil {
		http.Error(w, "not ready: "+err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}
