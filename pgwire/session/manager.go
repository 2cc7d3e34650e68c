package session

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/planner/system"
	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// DefaultMaxSessions is the number of sessions that may be open at a time.
const DefaultMaxSessions = 2000

// Options configure a Manager.
type Options struct {
	Logger zerolog.Logger
	// MaxSessions is DefaultMaxSessions if zero. Superusers may open a few more,
	// so that they can always get in to end others.
	MaxSessions int
	// SlowStatement, unless it is zero, logs the statements that take longer.
	SlowStatement time.Duration
	// TLS says that the server offers it.
	TLS bool
	// Peers is set on a node of a cluster.
	Peers Peers
	// Observe, if set, is told how long each statement took. It must be quick.
	Observe func(time.Duration)
}

const reservedSessions = 3

// Manager holds the open sessions of a server, and what they share.
type Manager struct {
	engine  *planner.Engine
	opts    Options
	started time.Time

	settings, reported []*setting
	settingsByName     map[string]*setting

	exchange exchange

	mu       sync.Mutex
	sessions map[int32]*Session
	lastPID  int32
}

// NewManager returns a manager with no sessions. The engine's functions must include those of Define.
func NewManager(engine *planner.Engine, opts Options) *Manager {
	opts.MaxSessions = cmp.Or(opts.MaxSessions, DefaultMaxSessions)
	m := &Manager{
		engine: engine, opts: opts, started: time.Now(),
		settings: settingTable(), settingsByName: map[string]*setting{},
		exchange: exchange{listeners: map[channel]map[*Session]struct{}{}},
		sessions: map[int32]*Session{},
	}
	slices.SortFunc(m.settings, func(a, b *setting) int { return strings.Compare(strings.ToLower(a.name), strings.ToLower(b.name)) })
	for _, def := range m.settings {
		m.settingsByName[strings.ToLower(def.name)] = def
		if def.reported {
			m.reported = append(m.reported, def)
		}
	}
	if opts.Peers != nil {
		opts.Peers.Listen(m.hear)
	}
	return m
}

// MaxSessions returns the limit on sessions.
func (m *Manager) MaxSessions() int { return m.opts.MaxSessions }

// Verifier returns the stored form of a user's password, or "" if it has none
// that can be used. Protected says that the first superuser has a password.
func (m *Manager) Verifier(user string) (verifier string, protected bool, err error) {
	return m.engine.Verifier(user)
}

// Login describes a client that has authenticated.
type Login struct {
	User, Database string
	Settings       []Assignment
	Client, Server net.Addr
	Encrypted      bool
}

// Open starts a session.
func (m *Manager) Open(login Login, client Client) (*Session, error) {
	s := &Session{
		manager: m, client: client, login: login, secret: make([]byte, 4), closed: make(chan struct{}),
		env: types.NewEnv(), charset: charset.UTF8,
		settings:   settings{values: map[*setting]binding{}, resets: map[*setting]value{}, custom: map[string]*setting{}, stale: true},
		statements: map[string]prepared{}, parsed: map[string]*statement{}, controls: map[string]*command{},
		portals: map[string]*portal{}, channels: map[string]bool{},
		defaults:    characteristics{isolation: "serializable"},
		leastNotice: slices.Index(noticeLevels, "notice"),
	}
	rand.Read(s.secret)
	s.ctx.Context, s.cancel = context.WithCancelCause(context.Background())
	s.env.Ctx, s.env.Notify = &s.ctx, s.notice
	s.pid = m.nextPID()
	s.locks = m.engine.DB().NewSession(int64(s.pid))
	var err error
	if s.planner, err = m.engine.NewSession(s, s.pid, s.env, s.locks, login.User, login.Database); err != nil {
		s.locks.Close()
		return nil, err
	}
	s.activity = system.Activity{
		PID: s.pid, Database: s.planner.Database(), User: s.planner.SessionUser(),
		Client: login.Client, Encrypted: login.Encrypted, Started: s.env.StatementTime, State: "idle",
	}
	if err = m.add(s); err == nil {
		err = s.applyLogin()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// applyLogin makes the settings of the database, the role and the connection,
// in that order, the values that RESET restores.
func (s *Session) applyLogin() error {
	s.begin()
	if err := s.planner.Admit(); err != nil {
		return err
	}
	for _, stored := range s.planner.StoredSettings() {
		if err := s.set(stored.Name, stored.Value, false); err != nil {
			s.notice("WARNING", sqlerr.New(sqlerr.CodeOf(err), "%v", err))
		}
	}
	if err := s.setAll("", s.login.Settings, false); err != nil {
		return err
	}
	for def, b := range s.settings.values {
		s.settings.resets[def] = b.session
	}
	return s.commit()
}

func (m *Manager) nextPID() int32 {
	m.mu.Lock()
	defer m.mu.Unlock()
	for {
		if m.lastPID = m.engine.NextPID(m.lastPID); m.sessions[m.lastPID] == nil {
			return m.lastPID
		}
	}
}

func (m *Manager) add(s *Session) error {
	limits := s.planner.ConnectionLimits()
	m.mu.Lock()
	defer m.mu.Unlock()
	room := m.opts.MaxSessions
	if limits.Superuser {
		room += reservedSessions
	}
	if len(m.sessions) >= room {
		return sqlerr.New(sqlerr.TooManyConnections, "sorry, too many clients already").
			WithDetail("The server allows %d connections (--max-connections).", m.opts.MaxSessions)
	}
	switch {
	case limits.Superuser:
	case m.reached(limits.Role, func(other *Session) bool { return other.activity.User == s.activity.User }):
		return sqlerr.New(sqlerr.TooManyConnections, `too many connections for role "%s"`, s.login.User)
	case m.reached(limits.Database, func(other *Session) bool { return other.activity.Database == s.activity.Database }):
		return sqlerr.New(sqlerr.TooManyConnections, `too many connections for database "%s"`, s.login.Database)
	}
	m.sessions[s.pid] = s
	return nil
}

// reached reports whether limit sessions match, unless limit is negative.
func (m *Manager) reached(limit int, match func(*Session) bool) bool {
	if limit < 0 {
		return false
	}
	for _, s := range m.sessions {
		if match(s) {
			limit--
		}
	}
	return limit <= 0
}

func (m *Manager) remove(s *Session) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.sessions, s.pid)
}

// find returns nil if there is no such session.
func (m *Manager) find(pid int32) *Session {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.sessions[pid]
}

// Cancel answers a cancel request. One with the wrong secret does nothing.
func (m *Manager) Cancel(pid int32, secret []byte) {
	if m.find(pid) == nil {
		m.announce(announcement{Cancel: pid, Secret: secret})
	}
	m.cancelOwn(pid, secret)
}

func (m *Manager) cancelOwn(pid int32, secret []byte) {
	if s := m.find(pid); s != nil && subtle.ConstantTimeCompare(s.secret, secret) == 1 {
		s.cancelStatement()
	}
}

// Activity describes the open sessions, in the order of their ids.
func (m *Manager) Activity() []system.Activity {
	m.mu.Lock()
	defer m.mu.Unlock()
	all := make([]system.Activity, 0, len(m.sessions))
	for _, s := range m.sessions {
		s.mu.Lock()
		all = append(all, s.activity)
		s.mu.Unlock()
	}
	slices.SortFunc(all, func(a, b system.Activity) int { return cmp.Compare(a.PID, b.PID) })
	return all
}
