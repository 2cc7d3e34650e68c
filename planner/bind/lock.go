package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// rowLock is a table of the query that FOR UPDATE, or a weaker form, covers.
type rowLock struct {
	source *source
	target plan.LockTarget
}

func (b *builder) declareLocking(own []*pg.Node, inherited []*pg.LockingClause) {
	l := b.level
	for _, c := range inherited {
		l.locking = append(l.locking, &pg.LockingClause{Strength: c.Strength, WaitPolicy: c.WaitPolicy})
	}
	for _, node := range own {
		l.locking = append(l.locking, node.GetLockingClause())
	}
}

// lockingFor returns the clauses that cover the FROM item with a name.
func (b *builder) lockingFor(name string) (clauses []*pg.LockingClause) {
	for _, c := range b.level.locking {
		if c.LockedRels == nil || slices.ContainsFunc(c.LockedRels, func(n *pg.Node) bool { return n.GetRangeVar().Relname == name }) {
			clauses = append(clauses, c)
		}
	}
	return clauses
}

func (b *builder) lockScan(scan *plan.Scan, s *source, clauses []*pg.LockingClause) {
	if rel := s.relation; rel.System || rel.ReportedKind() != catalog.KindTable {
		b.failf(nowhere, sqlerr.WrongObjectType, `cannot lock rows in "%s"`, rel.Name)
	}
	target := plan.LockTarget{Target: b.targetOf(scan)}
	for _, c := range clauses {
		target.Strength = max(target.Strength, plan.LockStrength(c.Strength-pg.LockClauseStrength_LCS_FORKEYSHARE))
		target.Wait = max(target.Wait, plan.LockWait(c.WaitPolicy-pg.LockWaitPolicy_LockWaitBlock))
	}
	scan.Untracked = target.Wait == plan.SkipLocked
	b.level.locks = append(b.level.locks, rowLock{s, target})
	b.query.Writes = true
}

// targetOf makes a scan report where its rows are stored.
func (b *builder) targetOf(scan *plan.Scan) plan.Target {
	return plan.Target{Table: scan.Table, Key: b.keyOf(scan), Columns: slices.Clone(scan.Columns)}
}

// keyOf returns the column that receives the key of each row of a scan.
func (b *builder) keyOf(scan *plan.Scan) *plan.Column {
	if scan.Key == 0 {
		scan.Key = b.newColumn(roleComputed, scan.Alias, types.Field{Name: "ctid", Type: types.TID}).ID
	}
	return &plan.Column{Typed: typed(types.TID), ID: scan.Key, Typmod: types.NoTypmod}
}

// lockNode returns the Lock of a query, or nil if it covers no table of this level.
func (b *builder) lockNode(s *pg.SelectStmt, grouped bool, recheck []plan.Expr) *plan.Lock {
	l := b.level
	if grouped || s.DistinctClause != nil || len(l.windows.nodes) > 0 || len(l.sets) > 0 {
		b.failf(nowhere, sqlerr.FeatureNotSupported, "row locking is not allowed with DISTINCT, grouping, window functions or set-returning functions")
	}
	for _, c := range l.locking {
		for _, node := range c.LockedRels {
			n := node.GetRangeVar()
			if n.Schemaname != "" {
				b.failf(n.Location, sqlerr.SyntaxError, "a locking clause must specify unqualified relation names")
			}
			if slices.ContainsFunc(l.sources, func(s *source) bool { return s.name == n.Relname && !slices.Contains(l.all, s) }) {
				b.failf(n.Location, sqlerr.FeatureNotSupported, "row locking cannot be applied to a join")
			}
			if !slices.ContainsFunc(l.all, func(s *source) bool { return s.name == n.Relname }) {
				b.failf(n.Location, sqlerr.UndefinedTable, `relation "%s" in locking clause not found in FROM clause`, n.Relname)
			}
		}
	}
	if len(l.locks) == 0 {
		return nil
	}
	node := &plan.Lock{Recheck: plan.Conjoin(recheck)}
	for _, lock := range l.locks {
		if lock.source.nullable != nil {
			b.failf(nowhere, sqlerr.FeatureNotSupported, "row locking cannot be applied to the nullable side of an outer join")
		}
		node.Targets = append(node.Targets, lock.target)
	}
	return node
}
