package session

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/planner/system"
	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Session is the state of one connection.
type Session struct {
	manager *Manager
	client  Client
	login   Login
	pid     int32
	secret  []byte
	closed  chan struct{}

	env     *types.Env
	locks   *txn.Session
	planner *planner.Session

	// The settings, and those of them that are read for every statement.
	settings    settings
	charset     *charset.Charset
	defaults    characteristics
	timeouts    struct{ statement, idleInTransaction, idle time.Duration }
	leastNotice int // position in noticeLevels
	// backslashEscapes is standard_conforming_strings = off.
	backslashEscapes bool

	tx transaction
	// text is the statement being run, which the positions of errors refer to.
	text              string
	severalStatements bool
	// replayable says that nothing has happened since Checkpoint that Retry cannot
	// undo. It restores unnamedAtRest, and drops the statements in preparedSince.
	replayable    bool
	unnamedAtRest prepared
	preparedSince []string

	statements map[string]prepared
	// parsed and controls keep the parser away from texts that come again: those of
	// Parse messages, and BEGIN and its kin in Query messages.
	parsed   map[string]*statement
	controls map[string]*command
	// recalled is the command of a Query message that the plan cache knew.
	recalled command

	unnamed     portal
	portals     map[string]*portal
	portalsMade uint64

	channels map[string]bool

	ctx   statementContext
	timer *time.Timer

	mu         sync.Mutex
	cancel     context.CancelCauseFunc
	working    bool
	deadline   time.Time
	terminated error
	activity   system.Activity
	inbox      []Notification
	inboxSize  int
}

// Env returns the environment in which values are read and written.
func (s *Session) Env() *types.Env { return s.env }

// Charset returns the client's encoding.
func (s *Session) Charset() *charset.Charset { return s.charset }

// CancelKey returns what a cancel request must quote.
func (s *Session) CancelKey() (pid int32, secret []byte) { return s.pid, s.secret }

// Close rolls back the transaction and frees all that the session holds.
func (s *Session) Close() {
	defer close(s.closed)
	defer s.manager.remove(s)
	defer s.locks.Close()
	if s.timer != nil {
		s.timer.Stop()
	}
	s.subscribe(subscription{})
	s.closeCursors()
	s.rollback()
	if err := s.planner.Close(); err != nil {
		s.manager.opts.Logger.Warn().Err(err).Int32("pid", s.pid).Msg("cannot drop the temporary tables of a session")
	}
}

// Ready ends a batch of messages. It returns the status for ReadyForQuery, and
// how long the session may now be idle, or zero for no limit.
func (s *Session) Ready() (status byte, patience time.Duration) {
	status, state, patience := 'I', "idle", s.timeouts.idle
	switch {
	case s.tx.failed:
		status, state, patience = 'E', "idle in transaction (aborted)", s.timeouts.idleInTransaction
	case s.tx.explicit:
		status, state, patience = 'T', "idle in transaction", s.timeouts.idleInTransaction
	}
	if s.settings.stale {
		s.reportSettings()
	}
	now := s.env.StatementTime.Add(time.Since(s.env.StatementTime)) // reads one clock; time.Now reads two
	s.mu.Lock()
	s.activity.State, s.activity.StateChange = state, now
	if !s.tx.explicit {
		s.activity.TransactionStart = time.Time{}
	}
	notified := len(s.inbox) > 0
	s.mu.Unlock()
	if notified {
		s.DeliverNotifications()
	}
	return status, patience
}

// Fail undoes what an error undoes, and returns the error as the client should see it.
func (s *Session) Fail(err error) *sqlerr.Error {
	e, ok := errors.AsType[*sqlerr.Error](s.planner.Translate(err))
	if !ok {
		s.manager.opts.Logger.Error().Err(err).Int32("pid", s.pid).Msg("internal error")
		e = sqlerr.New(sqlerr.InternalError, "%v", err)
	}
	_ = s.leave(nil) // a panic skips it
	s.severalStatements = false
	s.abort()
	return s.located(e)
}

// located returns e with its position in characters instead of bytes.
func (s *Session) located(e *sqlerr.Error) *sqlerr.Error {
	if e.Position == 0 {
		return e
	}
	moved := *e
	if moved.Position = 0; e.Position <= len(s.text)+1 {
		moved.Position = utf8.RuneCountInString(s.text[:e.Position-1]) + 1
	}
	return &moved
}

// noticeLevels are the values of client_min_messages, from the least severe.
var noticeLevels = []string{"debug5", "debug4", "debug3", "debug2", "debug1", "log", "notice", "warning", "error"}

func (s *Session) notice(severity string, e *sqlerr.Error) {
	if severity == "INFO" || slices.Index(noticeLevels, strings.ToLower(severity)) >= s.leastNotice {
		s.client.Notice(severity, s.located(e))
	}
}
