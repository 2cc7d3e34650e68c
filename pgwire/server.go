package pgwire

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc/pgwire/session"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// DefaultAuthTimeout is the time that a new connection has to authenticate.
const DefaultAuthTimeout = time.Minute

// Options configure a Server.
type Options struct {
	Logger zerolog.Logger
	// TLS, if set, is offered to clients.
	TLS *tls.Config
	// RequireTLS refuses TCP clients that do not use it.
	RequireTLS bool
	// AuthTimeout is DefaultAuthTimeout if zero.
	AuthTimeout time.Duration
}

// Server accepts connections and gives each a session.
type Server struct {
	opts     Options
	sessions *session.Manager
	// decoyKey derives the salts shown for roles that cannot log in.
	decoyKey string

	closing chan struct{}
	running sync.WaitGroup

	mu        sync.Mutex
	listeners []net.Listener
	conns     map[*conn]struct{}
}

// NewServer returns a server that does not listen yet.
func NewServer(sessions *session.Manager, opts Options) *Server {
	opts.AuthTimeout = cmp.Or(opts.AuthTimeout, DefaultAuthTimeout)
	s := &Server{opts: opts, sessions: sessions, decoyKey: rand.Text(), closing: make(chan struct{}), conns: map[*conn]struct{}{}}
	s.running.Go(s.watchHangups)
	return s
}

// Serve accepts connections from l in the background, until Close closes it.
func (s *Server) Serve(l net.Listener) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.listeners = append(s.listeners, l)
	s.running.Go(func() { s.accept(l) })
}

func (s *Server) accept(l net.Listener) {
	for {
		socket, err := l.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // such as too many open files, which passes
			s.opts.Logger.Warn().Err(err).Msg("cannot accept a connection")
			time.Sleep(100 * time.Millisecond)
			continue
		}
		c := newConn(s, socket)
		if !s.add(c) {
			_ = socket.Close()
			continue
		}
		s.running.Go(func() {
			defer s.remove(c)
			c.run()
		})
	}
}

// add admits more connections than there may be sessions, so that those over
// the limit hear why and cancel requests get through.
func (s *Server) add(c *conn) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case <-s.closing:
		return false
	default:
	}
	if len(s.conns) >= 2*s.sessions.MaxSessions()+64 {
		return false
	}
	s.conns[c] = struct{}{}
	return true
}

func (s *Server) remove(c *conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
}

// Close stops listening, ends every session and waits for them. Open
// transactions roll back; a commit under way finishes. Clients are told
// of the failure that is the reason, if there is one.
func (s *Server) Close(failure error) {
	message := "terminating connection due to administrator command"
	if failure != nil {
		message = "terminating connection because " + failure.Error()
	}
	s.mu.Lock()
	close(s.closing)
	for _, l := range s.listeners {
		_ = l.Close()
	}
	for c := range s.conns {
		c.end(sqlerr.AdminShutdown, message)
	}
	s.mu.Unlock()
	s.running.Wait()
}

// watchHangups ends the sessions whose client has gone while they work or wait
// for a lock. A connection does not read its socket then, and a goroutine to
// read it would cost every message a hand-off; so this one looks, now and then,
// at those that have not read since it last looked.
func (s *Server) watchHangups() {
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-s.closing:
			return
		case <-ticker.C:
		}
		s.mu.Lock()
		for c := range s.conns {
			reads := c.reads.Load()
			if reads == c.readsSeen && reads%2 == 0 && hungUp(c.socket) {
				c.end(sqlerr.ConnectionFailure, "connection to client lost")
			}
			c.readsSeen = reads
		}
		s.mu.Unlock()
	}
}
