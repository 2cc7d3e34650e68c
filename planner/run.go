package planner

import (
	"cmp"
	"errors"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Access is what a statement may assume of its transaction.
type Access struct {
	// ReadOnly forbids writes, and StaysReadOnly says that it will until the end.
	ReadOnly, StaysReadOnly bool
	// Alone says that the transaction has no other statement, and InBlock that it may have.
	Alone, InBlock bool
}

// Run is an execution of a query. It implements Rows, and is no longer valid after Close.
type Run struct {
	session *Session // nil once closed
	plan    *compiled
	stmt    *txn.Statement
	ended   bool
}

// Start runs a query as far as its first row.
func (s *Session) Start(q *Query, args Arguments, access Access) (*Run, error) {
	return s.start(q, args, access, execution{})
}

// execution holds what only some executions have.
type execution struct {
	// explain estimates, counts and times the rows of each node.
	explain bool
	// stream opens the rows of a COPY FROM. They can be read only once.
	stream func() (Stream, error)
}

func (s *Session) start(q *Query, args Arguments, access Access, how execution) (*Run, error) {
	s.access = access
	s.system.Reset()
	var stmt *txn.Statement
	for {
		c, err := s.plan(q, args, how)
		if err == nil && stmt == nil {
			stmt, err = s.statement(c)
		}
		if err == nil {
			c, err = s.matchSnapshot(q, c, args, stmt, how)
		}
		if err == nil && c == nil {
			continue
		}
		if err == nil {
			if err = s.execute(c, stmt, s.values(c, args), how); err == nil {
				return &c.run, nil
			}
		}
		if errors.Is(err, txn.ErrRestart) && how.stream == nil {
			stmt.Restart()
			continue
		}
		if stmt != nil {
			stmt.Close()
		}
		return nil, cmp.Or(s.tx.CatchUp(s.env.Ctx), err) // the error may tell of a row's content
	}
}

// plan returns a program for q that is good for the newest catalog, with all its tables locked.
func (s *Session) plan(q *Query, args Arguments, how execution) (*compiled, error) {
	c, err := s.secure(q, args)
	for err == nil && c.program == nil {
		locked := slices.Clone(c.locks)
		if err = s.build(c, s.values(c, args), how); err != nil || slices.Equal(locked, c.locks) {
			break
		}
		if current, err := s.lock(c); current || err != nil {
			return c, err
		}
		c, err = s.secure(q, args)
	}
	return c, err
}

// statement begins the statement of a plan. A transaction that will never write
// says so first, which spares it a read set and all validation.
func (s *Session) statement(c *compiled) (*txn.Statement, error) {
	a := s.access
	if (a.Alone && !c.Writes || a.StaysReadOnly && !s.tx.HasSnapshot()) && !s.ddl.HasTemporary() {
		if err := s.tx.SetReadOnly(true); err != nil {
			return nil, err
		}
	}
	if a.Alone && c.quiet {
		s.tx.Speculate()
	}
	return s.tx.Statement(), nil
}

// matchSnapshot returns a plan that suits the statement's snapshot, or nil if
// the catalog has moved on and the query must be secured again.
//
// Plans follow the newest catalog, so that writers keep every index. But the
// snapshot may be from before a table was truncated, rewritten or indexed, and
// then cannot see what the new storage holds. A reader goes back to the catalog
// of its snapshot, whose storage is kept for it. A writer cannot, and fails.
func (s *Session) matchSnapshot(q *Query, c *compiled, args Arguments, stmt *txn.Statement, how execution) (*compiled, error) {
	if len(c.locks) == 0 && s.access.Alone || stmt.CatalogEpoch() == c.resolver.Epoch() {
		return c, nil
	}
	if stmt.CatalogEpoch() > c.resolver.Epoch() {
		if err := s.refresh(); err != nil || s.resolver != c.resolver {
			return nil, err
		}
	}
	past, err := s.catalogs.At(s.env.Ctx, stmt)
	if err != nil {
		return nil, err
	}
	rel := c.storedOtherwiseIn(past)
	if rel == nil {
		return c, nil
	}
	if !c.Writes {
		once := *q
		once.shape = nil
		if once.node == nil && q.shape != nil {
			if once.node, err = s.shapes.parse(); err != nil {
				return nil, err
			}
		}
		if old, err := s.bindQuery(&once, past.Resolver(s.scope), args.Types); err == nil && s.check(old) == nil {
			return old, s.build(old, args.Values, how)
		}
	}
	return nil, outgrownError(rel)
}

// storedOtherwiseIn returns a table of the plan that has other storage in another catalog, or nil.
func (c *compiled) storedOtherwiseIn(other *catalog.Catalog) *catalog.Relation {
	for _, l := range c.locks {
		if rel := other.Relation(l.Relation.OID); rel != nil && rel.Kind == catalog.KindTable && rel.Generation != l.Relation.Generation {
			return rel
		}
	}
	return nil
}

// execute makes one attempt at a statement, and sets c.run if that succeeds.
func (s *Session) execute(c *compiled, stmt *txn.Statement, values []types.Value, how execution) (err error) {
	// If the program panics, the plan stays in use, and so is never used again.
	s.running, c.run = c, Run{session: s, plan: c, stmt: stmt}
	if c.Writes {
		err = s.write(c, stmt, values, how)
	} else if err = c.program.Start(stmt, values); err == nil {
		s.open = append(s.open, &c.run)
	}
	if err != nil {
		c.program.Close()
		c.run = Run{}
	}
	return err
}

// write runs a query that writes or locks rows, to its end.
func (s *Session) write(c *compiled, stmt *txn.Statement, values []types.Value, how execution) (err error) {
	epoch := stmt.CatalogEpoch()
	if how.stream != nil {
		err = load(c.program, stmt, how.stream)
	} else {
		err = c.program.Start(stmt, values)
	}
	if err != nil {
		return err
	}
	if stmt.CatalogEpoch() != epoch { // a refresh has moved the snapshot past some DDL
		now, err := s.catalogs.At(s.env.Ctx, stmt)
		if err != nil {
			return err
		}
		if c.storedOtherwiseIn(now) != nil {
			return txn.ErrRestart
		}
	}
	c.program.Changes(s.engine.stats.Changed)
	return nil
}

// Command returns the verb of the query.
func (r *Run) Command() plan.Command { return r.plan.Command }

// Columns returns those of the result, or nil if there is none.
func (r *Run) Columns() []plan.OutputColumn { return r.plan.Output }

// Located returns the tables whose keys follow the columns in each row of a CursorQuery.
func (r *Run) Located() []catalog.OID { return r.plan.Located }

// Changed returns the number of rows that an INSERT, UPDATE or DELETE has changed.
func (r *Run) Changed() int64 { return r.plan.program.Count() }

// Next implements Rows.
func (r *Run) Next() ([]types.Value, error) {
	if r.ended {
		return nil, nil
	}
	row, ok, err := r.plan.program.Next()
	switch {
	case !ok:
		r.ended = true
		return nil, err
	case row == nil: // a row of no columns
		return []types.Value{}, nil
	}
	return row, nil
}

// Close implements Rows.
func (r *Run) Close() {
	if i := slices.Index(r.session.open, r); i >= 0 {
		r.session.open = slices.Delete(r.session.open, i, i+1)
	}
	r.plan.program.Close()
	r.stmt.Close()
	*r = Run{}
}
