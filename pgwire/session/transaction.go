package session

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// transaction is the state of the current transaction. The zero value is none.
//
// Every statement runs in one. It is implicit, and ends with its Query message or
// at the next Sync, unless BEGIN makes it explicit. An error rolls it back at
// once, as far as the last savepoint; an explicit one then stays failed until the
// client rolls back too.
type transaction struct {
	*txn.Txn // nil once it has been rolled back whole
	characteristics
	explicit, failed bool
	// statements counts those that have started.
	statements int
	savepoints []savepoint
	outbox     outbox
}

// characteristics are what SET TRANSACTION sets.
type characteristics struct {
	isolation            string
	readOnly, deferrable bool
}

func (c characteristics) level() txn.Level {
	switch c.isolation {
	case "serializable":
		return txn.Serializable
	case "repeatable read":
		return txn.RepeatableRead
	}
	return txn.ReadCommitted
}

type savepoint struct {
	name     string
	data     txn.Savepoint
	planner  planner.Mark
	readOnly bool
	// How many of each there were.
	settings, subscriptions, notifications int
	portals                                uint64
}

// begin starts an implicit transaction if there is none.
func (s *Session) begin() {
	if s.tx.Txn == nil && !s.tx.failed {
		s.beginAs(s.defaults)
	}
}

func (s *Session) beginAs(c characteristics) {
	s.tx = transaction{Txn: s.locks.Begin(c.level()), characteristics: c}
	s.env.TransactionTime = s.env.StatementTime
	s.planner.Begin(s.tx.Txn)
}

// commit ends the transaction, one way or the other.
func (s *Session) commit() error {
	if s.tx.Txn == nil {
		return nil
	}
	return s.finish(func() error { return s.tx.Commit(s.ctx) })
}

// finish does the work that was put off until commit, and then decide. If either
// fails, the transaction is left for Retry or Fail, and no longer a block.
func (s *Session) finish(decide func() error) error {
	s.tx.explicit, s.tx.savepoints = false, nil
	if err := s.holdCursors(); err != nil {
		return err
	}
	if err := s.planner.BeforeCommit(); err != nil {
		return err
	}
	if err := decide(); err != nil {
		return err
	}
	for _, p := range s.portals {
		p.held = true
	}
	s.sendOutbox()
	s.planner.EndTransaction()
	s.settings.commit(s)
	s.tx, s.replayable = transaction{}, false
	return nil
}

// rollback ends the transaction, if there is one.
func (s *Session) rollback() {
	s.closePortals(0)
	if s.tx.Txn != nil {
		s.tx.Rollback()
	}
	s.planner.EndTransaction()
	s.settings.rollback(s, 0)
	s.tx = transaction{}
}

// abort undoes what an error undoes.
func (s *Session) abort() {
	explicit, c := s.tx.explicit, s.tx.characteristics
	if n := len(s.tx.savepoints); n > 0 {
		s.rollbackTo(n - 1)
	} else {
		s.rollback()
	}
	if explicit {
		s.tx.explicit, s.tx.failed, s.tx.isolation = true, true, c.isolation
		s.tx.readOnly, s.tx.deferrable = c.readOnly, c.deferrable
	}
}

func (s *Session) savepoint(name string) {
	s.tx.savepoints = append(s.tx.savepoints, savepoint{
		name: name, data: s.tx.Savepoint(), planner: s.planner.Mark(), readOnly: s.tx.readOnly,
		settings: len(s.settings.undo), portals: s.portalsMade,
		subscriptions: len(s.tx.outbox.subscriptions), notifications: len(s.tx.outbox.notifications),
	})
}

func (s *Session) findSavepoint(name string) (int, error) {
	for i, sp := range slices.Backward(s.tx.savepoints) {
		if sp.name == name {
			return i, nil
		}
	}
	return 0, sqlerr.New(sqlerr.InvalidSavepointSpecification, `savepoint "%s" does not exist`, name)
}

// rollbackTo returns to the ith savepoint, which stays.
func (s *Session) rollbackTo(i int) {
	sp := s.tx.savepoints[i]
	s.closePortals(sp.portals)
	s.tx.RollbackTo(sp.data)
	s.planner.RollbackTo(sp.planner)
	s.settings.rollback(s, sp.settings)
	s.tx.outbox.truncate(sp.subscriptions, sp.notifications)
	s.tx.savepoints, s.tx.readOnly, s.tx.failed = s.tx.savepoints[:i+1], sp.readOnly, false
}

// Checkpoint reports whether the session is at rest, with no transaction. If it
// is, Retry can return to this point.
func (s *Session) Checkpoint() bool {
	if s.tx.Txn != nil || s.tx.failed {
		return false
	}
	s.replayable, s.unnamedAtRest, s.preparedSince = true, s.statements[""], s.preparedSince[:0]
	return true
}

// Retry returns to the last checkpoint, and reports true, if err may not recur
// when the same calls are made again. That needs a transaction which has done
// nothing but run queries, and a client that has seen none of their results.
func (s *Session) Retry(err error) bool {
	if !s.replayable || s.tx.Txn == nil {
		return false
	}
	s.closePortals(0)
	next := s.tx.Retry(err)
	if next == nil {
		return false
	}
	c := s.tx.characteristics
	s.tx.Txn = nil
	s.rollback()
	s.tx = transaction{Txn: next, characteristics: c}
	s.planner.Begin(next)
	for _, name := range s.preparedSince {
		delete(s.statements, name)
	}
	if s.statements[""] = s.unnamedAtRest; s.unnamedAtRest.statement == nil {
		delete(s.statements, "")
	}
	return true
}

// setIsolation, setReadOnly and setDeferrable change the current transaction.

func (s *Session) setIsolation(isolation string) error {
	if isolation == s.tx.isolation {
		return nil
	}
	if err := s.beforeFirstQuery("SET TRANSACTION ISOLATION LEVEL"); err != nil {
		return err
	}
	s.tx.isolation = isolation
	return s.tx.SetLevel(s.tx.level())
}

func (s *Session) setReadOnly(readOnly bool) error {
	switch {
	case readOnly || !s.tx.readOnly:
	case len(s.tx.savepoints) > 0:
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "cannot set transaction read-write mode inside a read-only transaction")
	case s.tx.HasSnapshot():
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "transaction read-write mode must be set before any query")
	default:
		if err := s.tx.SetReadOnly(false); err != nil {
			return err
		}
	}
	s.tx.readOnly = readOnly
	return nil
}

func (s *Session) setDeferrable(deferrable bool) error {
	if err := s.beforeFirstQuery("SET TRANSACTION [NOT] DEFERRABLE"); err != nil {
		return err
	}
	s.tx.deferrable = deferrable // a read-only transaction never fails, so none need wait
	return nil
}

func (s *Session) beforeFirstQuery(what string) error {
	switch {
	case s.tx.HasSnapshot():
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s must be called before any query", what)
	case len(s.tx.savepoints) > 0:
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s must not be called in a subtransaction", what)
	}
	return nil
}

// inBlock reports whether the transaction may run further statements: it is
// explicit, or its Query message has several.
func (s *Session) inBlock() bool { return s.tx.explicit || s.severalStatements }

func needsBlock(what string) *sqlerr.Error {
	return sqlerr.New(sqlerr.NoActiveSQLTransaction, "%s can only be used in transaction blocks", what)
}

func (s *Session) warnOutsideBlock(what string) {
	if !s.inBlock() {
		s.notice("WARNING", needsBlock(what))
	}
}

// alone refuses a statement that must be the only one of its transaction.
func (s *Session) alone(what string) error {
	switch {
	case s.inBlock():
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot run inside a transaction block", what)
	case s.tx.statements > 1:
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot be executed within a pipeline", what)
	}
	return nil
}

// admit refuses a statement that a failed transaction cannot run.
func (s *Session) admit(c *command) error {
	if !s.tx.failed || c.endsFailure {
		return nil
	}
	return sqlerr.New(sqlerr.InFailedSQLTransaction, "current transaction is aborted, commands ignored until end of transaction block")
}
