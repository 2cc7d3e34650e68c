package planner

import (
	"context"
	"fmt"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/ddl"
	"github.com/pgdoc/pgdoc/planner/exec"
	"github.com/pgdoc/pgdoc/planner/optimize"
	"github.com/pgdoc/pgdoc/planner/system"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Session runs the statements of one connection, in the transaction given to Begin.
type Session struct {
	Host
	engine *Engine
	env    *types.Env
	locks  *txn.Session
	tx     *txn.Txn

	catalogs *catalog.Session
	tables   *table.Session
	system   *system.Reader
	programs *exec.Session
	ddl      *ddl.Session

	// login authenticated; sessionUser and role, unless zero, are SET SESSION AUTHORIZATION and SET ROLE.
	login, sessionUser, role catalog.OID
	scope                    catalog.Scope
	catalog                  *catalog.Catalog
	// resolver is catalog seen from scope, or nil if one of them has just changed.
	resolver *catalog.Resolver

	// asWritten and preferIndexes are the settings of the optimizer.
	asWritten, preferIndexes bool

	shapes    shapeCache
	sequences sequenceValues
	// usedTemporary says that the transaction has used a temporary table.
	usedTemporary bool
	// open holds the runs that have rows left to read.
	open []*Run
	// The running statement: what it may write, its plan if it has one, and its
	// own query and arguments if it is a utility statement.
	access    Access
	running   *compiled
	inner     *Query
	innerArgs Arguments
}

func (e *Engine) newSession(host Host, pid int32, env *types.Env, locks *txn.Session, user, database catalog.OID) *Session {
	s := &Session{
		Host: host, engine: e, env: env, locks: locks, catalogs: e.catalog.NewSession(), login: user,
		scope: catalog.Scope{Database: database, SearchPath: []string{"$user", "public"}, TempSchema: fmt.Sprintf("pg_temp_%d", pid)},
	}
	s.tables = &table.Session{Env: env, Functions: e.functions, Partitions: e.db.Partitions(), MayRead: s.mayRead}
	s.system = e.system.NewReader(s, env)
	s.programs = &exec.Session{Tables: s.tables, System: systemRows{s}, TempDir: e.opts.Dir, MemoryLimit: e.opts.StatementMemory}
	s.ddl = &ddl.Session{Host: ddlHost{s}, DB: e.db, Catalog: s.catalogs, Tables: s.tables, Functions: e.functions, Env: env}
	env.Session = s
	return s
}

// Close drops the session's temporary tables. Its transaction must have ended.
func (s *Session) Close() error {
	if !s.ddl.HasTemporary() {
		return nil
	}
	return s.inOwnTransaction(s.DropTemporary)
}

func (s *Session) inOwnTransaction(work func() error) error {
	s.env.Ctx = context.Background()
	s.Begin(s.locks.Begin(txn.ReadCommitted))
	defer s.EndTransaction()
	defer s.tx.Rollback()
	if err := s.refresh(); err != nil {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	return s.tx.Commit(s.env.Ctx)
}

// refresh moves to the newest catalog, with the transaction's own changes.
func (s *Session) refresh() error {
	c, err := s.catalogs.Latest(s.env.Ctx, s.tx)
	if err == nil {
		s.adopt(c)
	}
	return err
}

func (s *Session) adopt(c *catalog.Catalog) {
	if c != s.catalog {
		s.catalog, s.resolver = c, nil
	}
}

// Resolver returns the catalog as the running statement sees it.
func (s *Session) Resolver() *catalog.Resolver {
	if s.resolver == nil {
		s.scope.User = s.currentUser()
		s.resolver = s.catalog.Resolver(s.scope)
	}
	return s.resolver
}

func (s *Session) binder(r *catalog.Resolver) *bind.Binder {
	return &bind.Binder{Catalog: r, Functions: s.engine.functions, Env: s.env, Implies: optimize.Implies}
}

// ForgetPlans makes each query be planned again before it next runs.
func (s *Session) ForgetPlans() { s.resolver = nil }

// SetSearchPath sets the schemas in which names are looked up.
func (s *Session) SetSearchPath(path []string) { s.scope.SearchPath, s.resolver = path, nil }

// SetWorkMem sets the bytes of rows that a statement keeps before it spills.
func (s *Session) SetWorkMem(bytes int) { s.programs.WorkMem = bytes }

// SetOptimizer says whether queries are optimized.
func (s *Session) SetOptimizer(on bool) { s.asWritten, s.resolver = !on, nil }

// ShowPlacement says whether the catalog lists a table's partition among its options.
func (s *Session) ShowPlacement(on bool) { s.system.HidePlacement = !on }

// SetWholeScans says whether a whole table may be read where an index would serve.
func (s *Session) SetWholeScans(on bool) { s.preferIndexes, s.resolver = !on, nil }

// SetReplica says whether the session's writes leave foreign keys unchecked.
func (s *Session) SetReplica(on bool) { s.programs.Tables.Replica = on }

// NewSpool returns an empty list of rows that outlives statements and transactions.
func (s *Session) NewSpool(width int) *exec.Spool { return s.programs.NewSpool(width) }

// DB returns the store.
func (s *Session) DB() *txn.DB { return s.engine.db }

// Cluster implements system.Session.
func (s *Session) Cluster() system.Cluster { return s.engine.opts.Cluster }

// EstimatedRows returns the size of a table by its statistics, or -1.
func (s *Session) EstimatedRows(rel *catalog.Relation) float64 { return s.engine.stats.Rows(rel.OID) }
