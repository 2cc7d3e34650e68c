package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// output is the last stage of a query: its select list, DISTINCT, ORDER BY, row locks and LIMIT.
type output struct {
	*builder
	targets    []column
	order      []plan.SortKey
	distinct   []plan.Expr
	distinctOn bool
	lock       *plan.Lock
	limit      *plan.Limit
	withTies   bool
}

func (b *builder) output(s *pg.SelectStmt, targets []column) *output {
	defer b.within(inOrderBy)()
	out := &output{builder: b, targets: targets, withTies: s.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES}
	for _, node := range s.SortClause {
		by := node.GetSortBy()
		out.order = append(out.order, b.sortKey(b.targetOrExpr(by.Node, targets, "ORDER BY"), by))
	}
	switch {
	case s.DistinctClause == nil:
	case s.DistinctClause[0].Node == nil:
		out.bindDistinct(s)
	default:
		out.bindDistinctOn(s)
	}
	if s.LimitCount != nil || s.LimitOffset != nil {
		out.limit = &plan.Limit{Count: b.rowCount(inLimit, s.LimitCount), Offset: b.rowCount(inOffset, s.LimitOffset)}
		if out.withTies && s.LimitCount.GetAConst().GetIsnull() {
			b.failf(nowhere, sqlerr.InvalidRowCountInLimitClause, "row count cannot be null in FETCH FIRST ... WITH TIES clause")
		}
	}
	return out
}

// targetOrExpr binds a key that may name or number an entry of the select list.
// A key that equals such an entry is that entry, so it is computed once.
func (b *builder) targetOrExpr(node *pg.Node, targets []column, clause string) plan.Expr {
	found := -1
	if name := bareName(node); name != "" {
		for i, target := range targets {
			switch {
			case target.name != name:
			case found < 0:
				found = i
			case !plan.Equal(target.expr, targets[found].expr):
				b.failf(location(node), sqlerr.AmbiguousColumn, `%s "%s" is ambiguous`, clause, name)
			}
		}
	}
	if c := node.GetAConst(); c != nil {
		if c.GetIval() == nil {
			b.failf(c.Location, sqlerr.SyntaxError, "non-integer constant in %s", clause)
		}
		if found = int(c.GetIval().Ival) - 1; found < 0 || found >= len(targets) {
			b.failf(c.Location, sqlerr.InvalidColumnReference, "%s position %d is not in select list", clause, found+1)
		}
	}
	if found < 0 {
		found = slices.IndexFunc(targets, func(target column) bool {
			return target.written != nil && plan.HasSubquery(target.expr) && sameSyntax(target.written, node)
		})
	}
	if found < 0 {
		e := b.expr(node)
		if found = slices.IndexFunc(targets, func(target column) bool { return plan.Equal(target.expr, e) }); found < 0 {
			return e
		}
	}
	targets[found].expr = b.settle(targets[found].expr)
	return targets[found].expr
}

func (b *builder) sortKey(e plan.Expr, by *pg.SortBy) plan.SortKey {
	descending := by.SortbyDir == pg.SortByDir_SORTBY_DESC
	if by.SortbyDir == pg.SortByDir_SORTBY_USING {
		symbol := b.builtinName(by.UseOp, by.Location)
		compare := cmp.Or(patternOrder[symbol], comparisonOf(symbol))
		b.operator(symbol, b.settle(e), e, by.Location)
		if descending = compare == function.Greater; !descending && compare != function.Less {
			b.failf(by.Location, sqlerr.WrongObjectType, "operator %s is not a valid ordering operator", symbol)
		}
	}
	nullsFirst := descending
	if by.SortbyNulls != pg.SortByNulls_SORTBY_NULLS_DEFAULT {
		nullsFirst = by.SortbyNulls == pg.SortByNulls_SORTBY_NULLS_FIRST
	}
	return plan.SortKey{Expr: b.sortable(e, location(by.Node)), Order: function.Order{Descending: descending, NullsFirst: nullsFirst}}
}

func sameOrder(a, b []plan.SortKey) bool {
	return slices.EqualFunc(a, b, func(x, y plan.SortKey) bool { return x.Order == y.Order && plan.Equal(x.Expr, y.Expr) })
}

func keyExprs(keys []plan.SortKey) []plan.Expr {
	exprs := make([]plan.Expr, len(keys))
	for i, key := range keys {
		exprs[i] = key.Expr
	}
	return exprs
}

func hasExpr(list []plan.Expr, e plan.Expr) bool {
	return slices.ContainsFunc(list, func(other plan.Expr) bool { return plan.Equal(e, other) })
}

func (out *output) bindDistinct(s *pg.SelectStmt) {
	if len(out.targets) == 0 {
		out.failf(nowhere, sqlerr.SyntaxError, "SELECT DISTINCT must have at least one column")
	}
	for i := range out.targets {
		out.targets[i].expr = out.groupable(out.targets[i].expr, nowhere)
	}
	out.distinct = exprsOf(out.targets)
	for i, key := range out.order {
		if !hasExpr(out.distinct, key.Expr) {
			out.failf(location(s.SortClause[i]), sqlerr.InvalidColumnReference, "for SELECT DISTINCT, ORDER BY expressions must appear in select list")
		}
	}
}

// bindDistinctOn also extends the order, so that equal rows are adjacent.
func (out *output) bindDistinctOn(s *pg.SelectStmt) {
	out.distinctOn = true
	for _, node := range s.DistinctClause {
		out.distinct = append(out.distinct, out.groupable(out.targetOrExpr(node, out.targets, "DISTINCT ON"), location(node)))
	}
	sorted := keyExprs(out.order)
	leading := slices.IndexFunc(sorted, func(e plan.Expr) bool { return !hasExpr(out.distinct, e) })
	for i, e := range out.distinct {
		switch {
		case leading >= 0 && !hasExpr(sorted[:leading], e):
			out.failf(location(s.DistinctClause[i]), sqlerr.InvalidColumnReference, "SELECT DISTINCT ON expressions must match initial ORDER BY expressions")
		case !hasExpr(sorted, e):
			out.order = append(out.order, plan.SortKey{Expr: e})
		}
	}
}

func (b *builder) rowCount(c *clause, node *pg.Node) plan.Expr {
	if node == nil {
		return nil
	}
	return b.constantArgument(b.exprIn(c, node), types.Int8, c.name, node)
}

// constantArgument converts an argument that is computed once for the query, and so may read none of its columns.
func (b *builder) constantArgument(e plan.Expr, t *types.Type, construct string, node *pg.Node) plan.Expr {
	if e = b.require(e, t, construct, node); b.mentions(b.level, roleInput, e) {
		b.failf(location(node), sqlerr.InvalidColumnReference, "argument of %s must not contain variables", construct)
	}
	return e
}

// exprs visits the expressions that are computed for each row.
func (out *output) exprs(visit func(*plan.Expr)) {
	for i := range out.targets {
		visit(&out.targets[i].expr)
	}
	out.keys(visit)
}

func (out *output) keys(visit func(*plan.Expr)) {
	for i := range out.order {
		visit(&out.order[i].Expr)
	}
	for i := range out.distinct {
		visit(&out.distinct[i])
	}
}

// build stacks the stage on input. Volatile keys are computed once, before the
// sort; other volatile columns after it, and for the rows that OFFSET skips too.
func (out *output) build(input plan.Node) *result {
	keys := projection{builder: out.builder}
	out.keys(func(e *plan.Expr) { *e = keys.stable(*e) })
	input = keys.over(input)
	if out.distinct != nil && !out.distinctOn {
		input = &plan.Distinct{Input: input, On: out.distinct}
	}
	if out.order != nil {
		input = &plan.Sort{Input: input, Keys: out.order}
	}
	if out.distinctOn {
		input = &plan.Distinct{Input: input, On: out.distinct, Sorted: true}
	}
	if out.lock != nil {
		out.lock.Input, input = input, out.lock
	}
	rest := projection{builder: out.builder, columns: keys.columns}
	for i := range out.targets {
		out.targets[i].expr = rest.stable(out.targets[i].expr)
	}
	input = rest.over(input)
	if out.limit != nil {
		if out.withTies {
			out.limit.Ties = keyExprs(out.order)
		}
		out.limit.Input, input = input, out.limit
	}
	return &result{input: input, columns: out.targets}
}

// projection gathers expressions to compute into columns.
type projection struct {
	*builder
	items   []plan.Assignment
	columns map[plan.Expr]*plan.Column
}

// stable returns an expression that has the value of e and may be read many times.
func (p *projection) stable(e plan.Expr) plan.Expr {
	if c := p.columns[e]; c != nil {
		return c
	}
	if repeatable(e) {
		return e
	}
	if p.columns == nil {
		p.columns = map[plan.Expr]*plan.Column{}
	}
	p.columns[e] = p.add(roleComputed, "", "", e)
	return p.columns[e]
}

func (p *projection) add(r role, table, name string, e plan.Expr) *plan.Column {
	c := p.slotFor(r, table, name, e)
	p.items = append(p.items, plan.Assignment{ID: c.ID, Expr: e})
	return c
}

func (p *projection) over(input plan.Node) plan.Node {
	if len(p.items) == 0 {
		return input
	}
	return &plan.Project{Input: input, Items: p.items}
}
