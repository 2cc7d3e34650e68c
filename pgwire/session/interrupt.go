package session

import (
	"context"
	"errors"
	"time"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// statementContext is the one context of all a session's statements. It costs
// nothing until it is cancelled; then the session replaces its inside, between
// statements, so that the cursors which hold it outlive the cancellation.
type statementContext struct{ context.Context }

// active is the state in pg_stat_activity from the first message of a batch until its end.
const active = "active"

// enter begins work that can be cancelled, on the statement with some text.
func (s *Session) enter(text string) {
	now := time.Now()
	s.env.StatementTime, s.env.Made, s.text = now, 0, text
	s.mu.Lock()
	s.working = true
	s.activity.State, s.activity.Query = active, text
	s.activity.QueryStart, s.activity.StateChange = now, now
	if s.tx.Txn == nil && !s.tx.failed {
		s.activity.TransactionStart = now
	}
	s.mu.Unlock()
}

// resume is enter for more work on the same statement, such as its commit.
func (s *Session) resume() {
	s.mu.Lock()
	s.working = true
	s.mu.Unlock()
}

// leave ends what enter began, and forgets a cancellation. It returns err, with
// the cause of that cancellation if err is its effect.
func (s *Session) leave(err error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.working, s.deadline = false, time.Time{}
	if s.ctx.Err() == nil {
		return err
	}
	if s.terminated != nil {
		return s.terminated
	}
	if errors.Is(err, context.Canceled) {
		err = context.Cause(s.ctx)
	}
	s.ctx.Context, s.cancel = context.WithCancelCause(context.Background())
	return err
}

// startTimeout starts the clock of statement_timeout, which leave stops.
func (s *Session) startTimeout() {
	timeout := s.timeouts.statement
	if timeout == 0 && s.timer == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.deadline = (time.Time{}); timeout == 0 {
		return
	}
	s.deadline = time.Now().Add(timeout)
	if s.timer == nil {
		s.timer = time.AfterFunc(timeout, s.timeOut)
	} else {
		s.timer.Reset(timeout)
	}
}

func (s *Session) timeOut() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.deadline.IsZero() && !time.Now().Before(s.deadline) {
		s.cancelLocked("statement timeout")
	}
}

// cancelStatement cancels the running statement, if there is one. Any goroutine may call it.
func (s *Session) cancelStatement() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cancelLocked("user request")
}

func (s *Session) cancelLocked(reason string) {
	if s.working {
		s.cancel(sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to %s", reason))
		s.client.Wake(false)
	}
}

// Terminate makes the session end soon, with an error. Any goroutine may call it.
func (s *Session) Terminate(cause *sqlerr.Error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.terminated == nil {
		s.terminated = &FatalError{cause}
		s.cancel(s.terminated)
		s.client.Wake(true)
	}
}

// Interrupted returns the error with which the session has been ended, or its
// running statement cancelled, or else nil.
func (s *Session) Interrupted() error {
	if s.ctx.Err() == nil {
		return nil
	}
	return context.Cause(s.ctx)
}

// IdleError returns the error that ends a session which has been idle for longer
// than Ready allowed.
func (s *Session) IdleError() error {
	if s.tx.explicit {
		return &FatalError{sqlerr.New(sqlerr.IdleInTransactionSessionTimeout, "terminating connection due to idle-in-transaction timeout")}
	}
	return &FatalError{sqlerr.New(sqlerr.IdleSessionTimeout, "terminating connection due to idle-session timeout")}
}
