package table

import (
	"context"
	"maps"
	"slices"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Session is one connection's access to tables. It holds the checks that the
// current transaction has deferred.
type Session struct {
	Env        *types.Env
	Functions  *function.Registry
	Partitions int
	// MayRead, if set, says whether errors may show the values in a table's rows.
	MayRead func(*catalog.Relation) bool
	// Replica is session_replication_role = replica, under which writes check no foreign key.
	Replica bool

	state Mark
	// hiddenKeys counts the hidden keys that the transaction keyOwner has used.
	hiddenKeys int64
	keyOwner   txn.ID
}

// Mark is the state of a transaction's deferrable constraints. What it refers to never changes.
type Mark struct {
	deferred []pendingCheck
	// modes holds what SET CONSTRAINTS said, under allConstraints for ALL.
	modes map[catalog.OID]bool
}

const allConstraints catalog.OID = 0

// constraint is what the timing of a check depends on.
type constraint struct {
	oid catalog.OID
	catalog.Deferral
	tables [2]catalog.OID
}

// pendingCheck waits for the end of its statement or its transaction.
type pendingCheck struct {
	// constraint is nil if the check cannot be deferred.
	*constraint
	run func(*Statement) error
}

// Mark returns the present state, for a savepoint.
func (s *Session) Mark() Mark { return s.state }

// RollbackTo returns to a mark. Later marks become invalid.
func (s *Session) RollbackTo(m Mark) { s.state = m }

// Reset forgets the transaction that has ended.
func (s *Session) Reset() { s.state = Mark{} }

// HasPending reports whether a deferred check concerns a table, which must then keep its shape.
func (s *Session) HasPending(table catalog.OID) bool {
	return slices.ContainsFunc(s.state.deferred, func(p pendingCheck) bool { return slices.Contains(p.tables[:], table) })
}

func (s *Session) isDeferred(c *constraint) bool {
	if c == nil || !c.Deferrable {
		return false
	}
	if deferred, ok := s.state.modes[c.oid]; ok {
		return deferred
	}
	if deferred, ok := s.state.modes[allConstraints]; ok {
		return deferred
	}
	return c.InitiallyDeferred
}

// SetConstraints is SET CONSTRAINTS, for foreign keys and indexes by their OIDs,
// or for all if there are none. It runs the checks that thereby fall due.
func (s *Session) SetConstraints(kv *txn.Statement, oids []catalog.OID, deferred bool) error {
	modes := map[catalog.OID]bool{}
	if len(oids) == 0 {
		modes[allConstraints] = deferred
	} else {
		maps.Copy(modes, s.state.modes)
	}
	for _, oid := range oids {
		modes[oid] = deferred
	}
	st := s.Statement(kv)
	st.queue, s.state = slices.Clone(s.state.deferred), Mark{modes: modes}
	return st.Finish()
}

// CheckDeferred runs the deferred checks of a transaction that is about to commit or be prepared.
func (s *Session) CheckDeferred(tx *txn.Txn) error {
	if len(s.state.deferred) == 0 {
		return nil
	}
	kv := tx.Statement()
	defer kv.Close()
	return s.SetConstraints(kv, nil, false)
}

// Statement is the work of one statement on any number of tables.
type Statement struct {
	session *Session
	kv      *txn.Statement
	queue   []pendingCheck
}

// Statement begins the work of a statement.
func (s *Session) Statement(kv *txn.Statement) *Statement { return &Statement{session: s, kv: kv} }

// Reset makes st the work of another statement, or of another attempt.
func (st *Statement) Reset(kv *txn.Statement) { st.kv, st.queue = kv, nil }

func (st *Statement) ctx() context.Context { return st.session.Env.Ctx }

func (st *Statement) cancelled() error {
	if st.ctx().Err() != nil {
		return context.Cause(st.ctx())
	}
	return nil
}

func (st *Statement) later(c *constraint, run func(*Statement) error) {
	st.queue = append(st.queue, pendingCheck{c, run})
}

// Finish ends a statement that has written. It runs the referential actions and
// the checks that are due, and leaves the rest to the end of the transaction.
func (st *Statement) Finish() error {
	s := st.session
	deferred := s.state.deferred
	for len(st.queue) > 0 {
		check := st.queue[0]
		st.queue[0], st.queue = pendingCheck{}, st.queue[1:]
		if s.isDeferred(check.constraint) {
			deferred = append(deferred, check)
			continue
		}
		if err := st.cancelled(); err != nil {
			return err
		}
		if err := check.run(st); err != nil {
			return err
		}
	}
	s.state.deferred = deferred
	return nil
}

// appendHiddenKey appends a locator that no other row has had.
func (st *Statement) appendHiddenKey(dst []byte) []byte {
	s, id := st.session, st.kv.Txn().ID()
	if s.keyOwner != id {
		s.keyOwner, s.hiddenKeys = id, 0
	}
	s.hiddenKeys++
	return codec.AppendIntKey(codec.AppendIntKey(dst, int64(id)), s.hiddenKeys)
}

func (st *Statement) lock(space *keyspace, key []byte, mode txn.Mode, wait txn.WaitPolicy, flags txn.ReadFlags) (txn.Locked, error) {
	return st.kv.Lock(st.ctx(), space.route(key), key, mode, wait, flags)
}

func (st *Statement) latest(space *keyspace, key []byte) (txn.Entry, error) {
	return st.kv.Get(st.ctx(), space.route(key), key, txn.Latest)
}

func (st *Statement) put(space *keyspace, key, value []byte) error {
	return st.kv.Put(space.route(key), key, value)
}

// insert is put for a key that is absent.
func (st *Statement) insert(space *keyspace, key, value []byte) error {
	return st.kv.Insert(space.route(key), key, value)
}

func (st *Statement) delete(space *keyspace, key []byte) error {
	return st.kv.Delete(space.route(key), key)
}

// Refresh must precede any use of a locked key, unless the level is READ COMMITTED.
// It moves the snapshot forward if the key is newer, and may fail with txn.ErrRestart.
func (st *Statement) Refresh(l txn.Locked) error {
	if !l.Newer {
		return nil
	}
	return st.kv.Refresh(st.ctx(), l)
}

func (st *Statement) repeatableRead() bool { return st.kv.Txn().Level() == txn.RepeatableRead }
