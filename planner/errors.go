package planner

import (
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/storage/headroom"
	"github.com/pgdoc/pgdoc/txn"
)

const retryHint = "The transaction might succeed if retried."

// Translate gives an error from the store its SQLSTATE, and puts what it concerns
// in the terms of SQL. It returns other errors as they are.
func (s *Session) Translate(err error) error {
	if sqlerr.CodeOf(err) != "" {
		return err
	}
	if e, ok := errors.AsType[*txn.OutcomeUnknownError](err); ok {
		return sqlerr.New(sqlerr.StatementCompletionUnknown, "the outcome of the commit is unknown").
			WithDetail("%v.", e.Err).WithHint("Check whether its changes are there before you repeat the transaction.")
	}
	if e, ok := errors.AsType[*txn.ConflictError](err); ok {
		return s.conflictError(e)
	}
	if e, ok := errors.AsType[*txn.DeadlockError](err); ok {
		lines := make([]string, len(e.Cycle))
		for i, edge := range e.Cycle {
			lines[i] = s.describeWait(edge)
		}
		return sqlerr.New(sqlerr.DeadlockDetected, "deadlock detected").WithDetail("%s", strings.Join(lines, "\n")).WithHint(retryHint)
	}
	if e, ok := errors.AsType[*txn.LockError](err); ok {
		return s.lockError(e)
	}
	if e, ok := errors.AsType[*headroom.Error](err); ok {
		return sqlerr.OutOfRoom(e)
	}
	switch {
	case storage.IsCorrupt(err):
		return sqlerr.New(sqlerr.DataCorrupted, "%v", err)
	case errors.Is(err, txn.ErrRestart):
		return sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to concurrent update").WithHint(retryHint)
	case errors.Is(err, txn.ErrReadOnly):
		return sqlerr.New(sqlerr.ReadOnlySQLTransaction, "cannot write in a read-only transaction")
	case errors.Is(err, txn.ErrSnapshotTaken):
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%v", err)
	case errors.Is(err, txn.ErrTooLarge):
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "%v", err)
	case errors.Is(err, syscall.ENOSPC):
		return sqlerr.New(sqlerr.DiskFull, "%v", err)
	case errors.Is(err, txn.ErrStopped):
		return sqlerr.New(sqlerr.IOError, "%v", err)
	}
	return err
}

func translateGID(err error, gid string) error {
	switch {
	case errors.Is(err, txn.ErrDuplicateGID):
		return sqlerr.New(sqlerr.DuplicateObject, `transaction identifier "%s" is already in use`, gid)
	case errors.Is(err, txn.ErrUnknownGID):
		return sqlerr.New(sqlerr.UndefinedObject, `prepared transaction with identifier "%s" does not exist`, gid)
	}
	return err
}

func (s *Session) conflictError(c *txn.ConflictError) error {
	if c.Cause == txn.ParticipantLost || c.Cause == txn.Unreachable {
		return lossError(c)
	}
	other, what := "Another transaction", s.describeKey(c.Key)
	if c.Other != 0 {
		other = fmt.Sprintf("Transaction %d", c.Other)
	}
	e := sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to read/write dependencies among transactions").WithHint(retryHint)
	if rel := s.relationOf(c.Key); rel != nil {
		e.Schema, e.Table = s.catalog.SchemaName(rel.Schema), rel.Name
	}
	switch {
	case c.Cause == txn.ConcurrentUpdate:
		e.Message = "could not serialize access due to concurrent update"
		return e.WithDetail("%s changed %s after this transaction took its snapshot.", other, what)
	case c.Cause == txn.PreparedConflict:
		return e.WithDetail("%s, which is prepared, has read or written %s.", other, what)
	case c.Cause == txn.ConcurrentCommit:
		return e.WithDetail("%s was committing a read or a write of %s at the same time.", other, what)
	case c.Cause == txn.SpanDropped:
		return e.WithDetail("%s dropped or rewrote the storage of %s.", other, what)
	case c.Range != nil:
		return e.WithDetail("%s wrote %s, within %s that this transaction had read.", other, what, s.describeRange(*c.Range))
	}
	return e.WithDetail("%s wrote %s after this transaction had read it.", other, what)
}

// lossError describes the failure of another node of a cluster.
func lossError(c *txn.ConflictError) error {
	part := "the timestamp oracle"
	if c.Partition >= 0 {
		part = fmt.Sprintf("the leader of partition %d", c.Partition)
	}
	if c.Cause == txn.Unreachable {
		return sqlerr.New(sqlerr.SerializationFailure, "could not reach %s", part).
			WithDetail("It did not answer in time. This node may be cut off from the majority of the cluster.").
			WithHint("Nothing was committed. Retry the transaction, through another node if this goes on.")
	}
	e := sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to the loss of %s", part).
		WithDetail("It changed or lost touch with this node before the commit was decided, and the transaction's locks went with it.")
	if c.Partition < 0 {
		return e.WithHint("Retry the transaction. If the session had advisory locks they are lost too, and it must unlock them first.")
	}
	return e.WithHint(retryHint)
}

// outgrownError is the failure of a write whose snapshot predates the storage of a table.
func outgrownError(rel *catalog.Relation) error {
	e := sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to a concurrent change of definition").
		WithDetail(`Table "%s" was truncated, rewritten or indexed after this transaction took its snapshot.`, rel.Name).WithHint(retryHint)
	return errors.Join(e, &txn.ConflictError{Cause: txn.SpanDropped})
}

func (s *Session) lockError(l *txn.LockError) error {
	e := sqlerr.New(sqlerr.LockNotAvailable, "canceling statement due to lock timeout").WithDetail("%s", s.describeWait(l.WaitEdge))
	if l.TimedOut {
		return e
	}
	e.Message = "could not obtain lock on " + s.describeResource(l.Resource)
	if rel := s.relationOf([]byte(l.Key)); rel != nil {
		e.Message = fmt.Sprintf(`could not obtain lock on row in relation "%s"`, rel.Name)
	}
	return e
}

func (s *Session) describeWait(w txn.WaitEdge) string {
	return fmt.Sprintf("Process %s waits for %s on %s; blocked by %s.",
		describeOwner(w.WaiterSession, w.Waiter), w.Mode, s.describeResource(w.Resource), describeHolder(w))
}

func describeHolder(w txn.WaitEdge) string {
	if w.HolderSession == 0 {
		return fmt.Sprintf("transaction %d", w.Holder)
	}
	return "process " + describeOwner(w.HolderSession, w.Holder)
}

func describeOwner(session int64, id txn.ID) string {
	if id == 0 {
		return fmt.Sprint(session)
	}
	return fmt.Sprintf("%d (transaction %d)", session, id)
}

func (s *Session) describeResource(r txn.Resource) string {
	switch r.Class {
	case txn.ClassRow:
		return s.describeKey([]byte(r.Key))
	case txn.ClassAdvisory:
		return fmt.Sprintf("advisory lock %d", int64(r.ID))
	case txn.ClassAdvisoryPair:
		return fmt.Sprintf("advisory lock (%d, %d)", int32(r.ID>>32), int32(r.ID))
	case txn.ClassTable:
		if rel := s.catalog.Relation(catalog.OID(r.ID)); rel != nil {
			return fmt.Sprintf(`relation "%s"`, rel.Name)
		}
	}
	return "an object in the catalog"
}

// relationOf returns the relation that a key belongs to, or nil.
func (s *Session) relationOf(key []byte) *catalog.Relation {
	storage, _, ok := codec.CutPrefix(key)
	if !ok {
		return nil
	}
	rel, _ := s.catalog.ByStorage(storage)
	return rel
}

// keyValues returns the values in a key, if it has any that the user may read.
func (s *Session) keyValues(key []byte) string {
	if rel := s.relationOf(key); rel != nil && s.mayRead(rel) {
		return table.DescribeKey(s.env, rel, key)
	}
	return ""
}

func (s *Session) describeKey(key []byte) string {
	switch rel, values := s.relationOf(key), s.keyValues(key); {
	case rel == nil:
		return "a table that has since been dropped or rewritten"
	case values == "":
		return fmt.Sprintf(`a row of table "%s"`, rel.Name)
	default:
		return fmt.Sprintf(`key %s of table "%s"`, values, rel.Name)
	}
}

func (s *Session) describeRange(span txn.Span) string {
	text := "the range"
	if start := s.keyValues(span.Start); strings.HasPrefix(start, "(") {
		text += " from " + start
	}
	if end := s.keyValues(span.End); strings.HasPrefix(end, "(") {
		text += " to " + end
	}
	return text
}
