package planner

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/exec"
	"github.com/pgdoc/pgdoc/planner/optimize"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// compiled is a query on its way to a program: first bound, then checked, and
// once its tables are locked and its arguments known, optimized.
type compiled struct {
	*plan.Query
	resolver *catalog.Resolver
	// lifted lists the literals that have become its last parameters.
	lifted []bind.Lifted

	// checked says that privileges have been, and the fields below are set.
	checked bool
	locks   []table.Use
	// needsWrite names what a read-only transaction may not do, if it does that.
	needsWrite string
	temporary  bool

	// quiet says that a write has no result and no effect but its rows.
	quiet   bool
	basis   *optimize.Basis
	program *exec.Program
	// run is the one execution that the program can have at a time.
	run Run
}

// bindQuery binds q afresh against r.
func (s *Session) bindQuery(q *Query, r *catalog.Resolver, params []*types.Type) (_ *compiled, err error) {
	c, node := &compiled{resolver: r}, q.node
	if node == nil && q.shape != nil {
		if node, err = s.shapes.parse(); err != nil {
			return nil, err
		}
	}
	if params = currentTypes(r, params); node != nil {
		c.Query, err = q.bindTree(s.binder(r), node, params)
	} else {
		c.Query, err = q.bind(s.binder(r), params)
	}
	switch {
	case err != nil:
		return nil, err
	case len(c.Params) > len(params):
		return nil, sqlerr.New(sqlerr.UndefinedParameter, "there is no parameter $%d", len(c.Params))
	case q.prepared && !slices.EqualFunc(q.columns, c.Output, sameColumn):
		// Drivers that see this routine prepare the statement afresh.
		return nil, &sqlerr.Error{Code: sqlerr.FeatureNotSupported, Message: "cached plan must not change result type", Routine: "RevalidateCachedQuery"}
	case q.shape != nil:
		s.shapes.lift(q, c, s.env)
	}
	return c, nil
}

func sameColumn(a, b plan.OutputColumn) bool {
	return a.Name == b.Name && a.Type.Is(b.Type) && a.Typmod == b.Typmod
}

// currentTypes returns the types as r has them: an enum may have gained labels.
func currentTypes(r *catalog.Resolver, params []*types.Type) []*types.Type {
	current := make([]*types.Type, len(params))
	for i, t := range params {
		current[i] = cmp.Or(r.Type(t.OID), t)
	}
	return current
}

const writePrivileges = catalog.Insert | catalog.Update | catalog.Delete

// check authorizes a bound query, and works out what each execution must lock.
func (s *Session) check(c *compiled) error {
	if err := s.authorize(c.Query); err != nil {
		return err
	}
	for _, use := range c.Uses {
		rel, mode, verb := use.Relation, txn.AccessShare, ""
		switch {
		case rel.System:
			continue
		case rel.Unpopulated && use.Needs != 0:
			return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `materialized view "%s" has not been populated`, rel.Name).
				WithHint("Use the REFRESH MATERIALIZED VIEW command.")
		case use.Needs&writePrivileges != 0:
			mode, verb = txn.RowExclusive, string(c.Command)
		case use.LocksRows:
			mode, verb = txn.RowShare, "SELECT FOR UPDATE"
		}
		c.addLock(table.Use{Relation: rel, Mode: mode})
		if c.temporary = c.temporary || rel.Temporary; !rel.Temporary {
			c.needsWrite = cmp.Or(c.needsWrite, verb)
		}
	}
	c.checked = true
	return nil
}

// addLock keeps one lock a relation. Each of the three modes used here includes the weaker.
func (c *compiled) addLock(lock table.Use) {
	if i := slices.IndexFunc(c.locks, func(l table.Use) bool { return l.Relation.OID == lock.Relation.OID }); i >= 0 {
		c.locks[i].Mode = max(c.locks[i].Mode, lock.Mode)
	} else {
		c.locks = append(c.locks, lock)
	}
}

// lock takes the locks of a plan, and reports whether it is still good once it has them.
func (s *Session) lock(c *compiled) (current bool, err error) {
	s.usedTemporary = s.usedTemporary || c.temporary
	for _, l := range c.locks {
		if _, err := s.tx.Lock(s.env.Ctx, c.resolver.LockOf(l.Relation.OID), l.Mode, txn.Wait); err != nil {
			return false, err
		}
	}
	err = s.refresh()
	return c.resolver == s.resolver, err
}

// secure returns a plan for q that is good for the newest catalog, with its
// tables locked. It may not be optimized yet.
func (s *Session) secure(q *Query, args Arguments) (c *compiled, err error) {
	if err := s.refresh(); err != nil {
		return nil, err
	}
	for {
		c = q.plan
		if c == nil || c.resolver != s.Resolver() || c.run.session != nil || c.program != nil && !c.basis.Holds(s.values(c, args)) {
			if c, err = s.bindQuery(q, s.Resolver(), args.Types); err != nil {
				return nil, err
			}
			q.plan = c
		}
		if !c.checked {
			if err := s.check(c); err != nil {
				return nil, err
			}
		}
		if s.access.ReadOnly && c.needsWrite != "" {
			return nil, readOnlyError(c.needsWrite)
		}
		if current, err := s.lock(c); current || err != nil {
			return c, err
		}
	}
}

// values returns the parameters of an execution.
func (s *Session) values(c *compiled, args Arguments) []types.Value {
	if c.lifted != nil {
		return s.shapes.values
	}
	return args.Values
}

func readOnlyError(what string) error {
	return sqlerr.New(sqlerr.ReadOnlySQLTransaction, "cannot execute %s in a read-only transaction", what)
}

// build optimizes and compiles a checked query, with an eye on the values that it
// first runs with. It may add to its locks. A failure leaves it good for nothing.
func (s *Session) build(c *compiled, values []types.Value, how execution) (err error) {
	r := c.resolver
	c.resolver = nil
	if !s.asWritten {
		c.basis, err = optimize.Query(c.Query, optimize.Options{
			Env: s.env, Params: values, Statistics: s.engine.stats.Source(s.env.Ctx, s.tx),
			Estimate: how.explain, PreferIndexes: s.preferIndexes,
		})
		if err != nil {
			return err
		}
	}
	c.program = s.programs.Compile(c.Query, boundSchema{r, s.binder(r)}, exec.Options{Analyze: how.explain})
	for _, lock := range c.program.Related() {
		c.addLock(lock)
	}
	c.resolver, c.quiet = r, c.Writes && c.Output == nil && !how.explain && !hasVolatile(c.Input)
	return nil
}

func hasVolatile(n plan.Node) (found bool) {
	plan.WalkIn(n, func(e plan.Expr) bool {
		found = found || plan.VolatilityOf(e) == function.Volatile
		return false
	})
	return found
}

// boundSchema is the catalog as package table needs it.
type boundSchema struct {
	*catalog.Resolver
	binder *bind.Binder
}

func (b boundSchema) Table(oid catalog.OID) (*plan.Table, error) {
	return b.binder.Table(b.Relation(oid))
}
