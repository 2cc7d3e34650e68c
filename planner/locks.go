package planner

import (
	"cmp"
	"slices"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// LockTables is LOCK TABLE. It takes no snapshot.
func (s *Session) LockTables(n *pg_query.LockStmt) error {
	mode, wait := txn.AccessShare+txn.Mode(n.Mode-1), txn.Wait
	if n.Nowait {
		wait = txn.NoWait
	}
	if err := s.refresh(); err != nil {
		return err
	}
	for _, node := range n.Relations {
		// The name may mean another table once the lock is granted.
		for r := (*catalog.Resolver)(nil); r != s.Resolver(); {
			r = s.Resolver()
			rel, err := lockable(r, node.GetRangeVar())
			if err == nil {
				err = s.lockTable(r, rel, r.Scope.User, mode, wait, nil)
			}
			if err = cmp.Or(err, s.refresh()); err != nil {
				return err
			}
		}
	}
	return nil
}

func lockable(r *catalog.Resolver, name *pg_query.RangeVar) (*catalog.Relation, error) {
	rel, err := r.LookupRelation(name.Schemaname, name.Relname)
	switch {
	case err != nil:
		return nil, err
	case rel == nil && name.Schemaname == "":
		return nil, sqlerr.New(sqlerr.UndefinedTable, `relation "%s" does not exist`, name.Relname)
	case rel == nil && r.LookupSchema(name.Schemaname) == nil:
		return nil, sqlerr.New(sqlerr.InvalidSchemaName, `schema "%s" does not exist`, name.Schemaname)
	case rel == nil:
		return nil, sqlerr.New(sqlerr.UndefinedTable, `relation "%s.%s" does not exist`, name.Schemaname, name.Relname)
	case rel.Kind == catalog.KindSequence:
		return nil, sqlerr.New(sqlerr.WrongObjectType, `cannot lock relation "%s"`, rel.Name).WithDetail("This operation is not supported for sequences.")
	}
	return rel, nil
}

// lockTable locks a table, or a view and all that it reads, with the privileges of a role.
// within holds the views that led to it, since a view can come to refer to itself.
func (s *Session) lockTable(r *catalog.Resolver, rel *catalog.Relation, role catalog.OID, mode txn.Mode, wait txn.WaitPolicy, within []catalog.OID) error {
	suffices := catalog.Update | catalog.Delete | catalog.Truncate
	switch mode {
	case txn.AccessShare:
		suffices = catalog.Select
	case txn.RowExclusive:
		suffices |= catalog.Insert
	}
	if held, _ := r.Privileges(role, rel); held&suffices == 0 {
		return catalog.Denied(rel)
	}
	s.usedTemporary = s.usedTemporary || rel.Temporary
	if _, err := s.tx.Lock(s.env.Ctx, r.LockOf(rel.OID), mode, wait); err != nil || rel.Kind != catalog.KindView {
		return err
	}
	if role = rel.Owner; rel.View.SecurityInvoker {
		role = r.Scope.User
	}
	for _, used := range rel.View.Relations {
		if base := r.Relation(used.OID); base.Kind != catalog.KindSequence && !slices.Contains(within, base.OID) {
			if err := s.lockTable(r, base, role, mode, wait, append(within, rel.OID)); err != nil {
				return err
			}
		}
	}
	return nil
}

func defineLockFunctions(r *function.Registry) {
	for _, args := range [][]*types.Type{{types.Int8}, {types.Int4, types.Int4}} {
		for i, suffix := range []string{"", "_shared"} {
			mode := []txn.Mode{txn.Exclusive, txn.Share}[i]
			r.Add(
				function.Scalar("pg_advisory_lock"+suffix, args, types.Void, advisoryLock(mode, txn.Wait, true)).Volatile(),
				function.Scalar("pg_advisory_xact_lock"+suffix, args, types.Void, advisoryLock(mode, txn.Wait, false)).Volatile(),
				function.Scalar("pg_try_advisory_lock"+suffix, args, types.Bool, advisoryLock(mode, txn.SkipLocked, true)).Volatile(),
				function.Scalar("pg_try_advisory_xact_lock"+suffix, args, types.Bool, advisoryLock(mode, txn.SkipLocked, false)).Volatile(),
				function.Scalar("pg_advisory_unlock"+suffix, args, types.Bool, advisoryUnlock(mode)).Volatile(),
			)
		}
	}
	r.Add(
		function.Scalar("pg_advisory_unlock_all", nil, types.Void, func(c *function.Call, _ []types.Value) (types.Value, error) {
			caller(c).Irreversible()
			caller(c).locks.UnlockAll()
			return types.NewText(""), nil
		}).Volatile(),
		function.Scalar("pg_blocking_pids", function.Sig(types.Int4), types.Int4.Array, blockingPIDs).Volatile(),
	)
}

func (s *Session) advisoryKey(args []types.Value) txn.Object {
	if len(args) == 1 {
		return txn.Object{Class: txn.ClassAdvisory, Database: s.scope.Database, ID: uint64(args[0].Int())}
	}
	return txn.Object{Class: txn.ClassAdvisoryPair, Database: s.scope.Database, ID: uint64(args[0].Int())<<32 | uint64(uint32(args[1].Int()))}
}

func advisoryLock(mode txn.Mode, wait txn.WaitPolicy, outlivesTransaction bool) function.Eval {
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		s := caller(c)
		lock := s.tx.Lock
		if outlivesTransaction {
			lock = s.locks.Lock
			s.Irreversible()
		}
		taken, err := lock(c.Ctx, s.advisoryKey(args), mode, wait)
		if wait == txn.Wait {
			return types.NewText(""), err
		}
		return types.NewBool(taken), err
	}
}

func advisoryUnlock(mode txn.Mode) function.Eval {
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		s := caller(c)
		s.Irreversible()
		held := s.locks.Unlock(s.advisoryKey(args), mode)
		if !held {
			c.Notify("WARNING", sqlerr.New(sqlerr.Warning, "you don't own a lock of type %s", mode))
		}
		return types.NewBool(held), nil
	}
}

// blockingPIDs lists the sessions that one waits for; zero stands for a prepared transaction.
func blockingPIDs(c *function.Call, args []types.Value) (types.Value, error) {
	var pids []types.Value
	for _, blocker := range caller(c).engine.db.Blockers(args[0].Int()) {
		pids = append(pids, types.NewInt(blocker))
	}
	return types.NewList(pids), nil
}
