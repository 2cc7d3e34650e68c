package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// cte is a common table expression. Under WITH RECURSIVE one may be read before
// its turn; it is then bound on the spot, which orders the list by dependency.
type cte struct {
	def   *pg.CommonTableExpr
	level *level
	with  *plan.With
	plan  *plan.CTE
	state cteState
	// columns gives the names and types; it is nil for a write without RETURNING.
	columns []column
	// recursive allows self-reference, and working is the one that the step has made.
	recursive bool
	working   *source
	// workingAt is the level of the self-reference.
	workingAt *level
}

type cteState uint8

const (
	cteUnbound cteState = iota
	cteInBody
	cteInAnchor
	cteInStep
	cteBound
)

// with binds a WITH clause for the current level. The result is nil if n is.
func (b *builder) with(n *pg.WithClause) *plan.With {
	if n == nil {
		return nil
	}
	with := &plan.With{}
	b.declareCTEs(n, with)
	return with
}

func (b *builder) declareCTEs(n *pg.WithClause, with *plan.With) {
	l := b.level
	var all []*cte
	for _, node := range n.Ctes {
		def := node.GetCommonTableExpr()
		if slices.ContainsFunc(all, func(c *cte) bool { return c.def.Ctename == def.Ctename }) {
			b.failf(def.Location, sqlerr.DuplicateAlias, `WITH query name "%s" specified more than once`, def.Ctename)
		}
		all = append(all, &cte{def: def, level: l, with: with, recursive: n.Recursive})
	}
	for i, c := range all {
		if l.ctes = all[:i]; n.Recursive {
			l.ctes = all
		}
		if c.state == cteUnbound {
			b.bindCTE(c)
		}
	}
	l.ctes = all
}

// wrap puts a WITH, if there is one, around the query that it belongs to.
func (b *builder) wrap(with *plan.With, r *result) *result {
	if with == nil {
		return r
	}
	p := projection{builder: b}
	for i := range r.columns {
		r.columns[i].expr = p.stable(r.columns[i].expr) // subqueries must run beneath the With
	}
	with.Input, r.input = p.over(r.input), with
	return r
}

func (b *builder) bindCTE(c *cte) {
	defer func(l *level) { b.level = l }(b.level)
	b.level = c.level
	def, s := c.def, c.def.Ctequery.GetSelectStmt()
	c.plan = &plan.CTE{Name: def.Ctename, Materialized: def.Ctematerialized == pg.CTEMaterialize_CTEMaterializeAlways, Modifies: s == nil}
	if c.plan.Modifies && (c.level.outer != nil || b.text.view != nil) {
		b.failf(def.Location, sqlerr.FeatureNotSupported, "WITH clause containing a data-modifying statement must be at the top level")
	}
	if c.recursive && s.GetOp() == pg.SetOperation_SETOP_UNION {
		b.recursiveUnion(c, s)
	} else {
		c.state = cteInBody
		_, r := b.statement(def.Ctequery)
		b.defineCTE(c, r)
	}
	if c.plan.Step == nil && (def.SearchClause != nil || def.CycleClause != nil) {
		b.failf(def.Location, sqlerr.SyntaxError, "WITH query is not recursive")
	}
	c.state = cteBound
	c.with.CTEs = append(c.with.CTEs, c.plan)
}

func (b *builder) defineCTE(c *cte, r *result) {
	c.plan.Rows, c.columns = r.rows(), slices.Clone(r.columns)
	aliases := names(c.def.Aliascolnames)
	if len(aliases) > len(c.columns) {
		b.failf(c.def.Location, sqlerr.InvalidColumnReference, `WITH query "%s" has %d columns available but %d columns specified`,
			c.def.Ctename, len(c.columns), len(aliases))
	}
	for i, name := range aliases {
		c.columns[i].name = name
	}
}

// recursiveUnion binds a UNION that may read itself in its right side, the step.
func (b *builder) recursiveUnion(c *cte, s *pg.SelectStmt) {
	defer b.enter()()
	c.state = cteInAnchor
	if s.WithClause != nil {
		b.declareCTEs(s.WithClause, c.with)
	}
	anchor := b.selectStmt(s.Larg, nil)
	settled := &result{input: anchor.input, columns: slices.Clone(anchor.columns)}
	for i := range settled.columns {
		if e := &settled.columns[i].expr; !isUntypedParam(*e) {
			*e = b.settle(*e)
		} else {
			*e = null(types.Text)
		}
	}
	b.defineCTE(c, settled)
	added := b.startTraversal(c)

	c.state = cteInStep
	restore := b.barRecursion("")
	step := b.selectStmt(s.Rarg, nil)
	restore()
	if c.working == nil {
		b.defineCTE(c, b.orderSetOperation(s, b.combineBranches(s, anchor, step)))
		return
	}
	if s.SortClause != nil || s.LimitCount != nil || s.LimitOffset != nil || s.LockingClause != nil || s.Rarg.LockingClause != nil {
		b.failf(c.def.Location, sqlerr.FeatureNotSupported, "ORDER BY, LIMIT, OFFSET or row locking in a recursive query is not implemented")
	}
	b.settleColumns(anchor.columns)
	for i, merged := range b.matchBranches(s, anchor, step) {
		if first, overall := c.columns[i].field(), merged.field(); !first.Type.Is(overall.Type) || first.Typmod != overall.Typmod {
			b.check(c.def.Location, sqlerr.New(sqlerr.DatatypeMismatch, `recursive query "%s" column %d has type %s in non-recursive term but type %s overall`,
				c.def.Ctename, i+1, first.Type.Format(first.Typmod), overall.Type.Format(overall.Typmod)).
				WithHint("Cast that column in the first part of the UNION."))
		}
	}
	c.plan.Rows, c.plan.Step, c.plan.All = anchor.rows(), new(step.rows()), s.All
	b.finishTraversal(c, added, s)
}

// barRecursion forbids recursive references inside a construct, until the function returned is called.
func (b *builder) barRecursion(construct string) (restore func()) {
	last := b.bar
	b.bar = construct
	return func() { b.bar = last }
}

func (b *builder) findCTE(n *pg.RangeVar) *cte {
	for l := b.level; l != nil && n.Schemaname == ""; l = l.outer {
		for _, c := range l.ctes {
			if c.def.Ctename == n.Relname {
				return c
			}
		}
	}
	return nil
}

func (b *builder) scanCTE(c *cte, n *pg.RangeVar) fromItem {
	if c.state == cteUnbound {
		b.bindCTE(c)
	}
	s := &source{name: n.Relname}
	if c.state == cteBound {
		c.plan.References++
	} else {
		b.checkSelfReference(c, n.Location)
		c.working, c.workingAt, b.level.recursive = s, b.level, true
	}
	if c.columns == nil && c.plan.Modifies {
		b.failf(n.Location, sqlerr.FeatureNotSupported, `WITH query "%s" does not have a RETURNING clause`, n.Relname)
	}
	for _, own := range c.columns {
		e := b.slotFor(roleInput, aliasOf(n), own.name, own.expr)
		s.columns = append(s.columns, column{name: own.name, expr: e, table: own.table, number: own.number, hidden: own.hidden && c.state != cteBound})
	}
	scan := &plan.CTEScan{CTE: c.plan, Working: c.state != cteBound, Columns: slotsOf(s.columns)}
	b.rename(s, n.Alias)
	return b.leaf(scan, s)
}

func (b *builder) checkSelfReference(c *cte, loc int32) {
	name := c.def.Ctename
	for _, other := range c.level.ctes {
		if other != c && other.state != cteUnbound && other.state != cteBound {
			b.failf(loc, sqlerr.FeatureNotSupported, "mutual recursion between WITH items is not implemented")
		}
	}
	switch {
	case c.plan.Modifies:
		b.failf(loc, sqlerr.InvalidRecursion, `recursive query "%s" must not contain data-modifying statements`, name)
	case c.state == cteInBody:
		b.failf(loc, sqlerr.InvalidRecursion, `recursive query "%s" does not have the form non-recursive-term UNION [ALL] recursive-term`, name)
	case c.state == cteInAnchor:
		b.failf(loc, sqlerr.InvalidRecursion, `recursive reference to query "%s" must not appear within its non-recursive term`, name)
	case b.bar != "":
		b.failf(loc, sqlerr.InvalidRecursion, `recursive reference to query "%s" must not appear within %s`, name, b.bar)
	case c.working != nil:
		b.failf(loc, sqlerr.InvalidRecursion, `recursive reference to query "%s" must not appear more than once`, name)
	}
}
