package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

var setOperations = map[pg.SetOperation]struct {
	name string
	kind plan.SetOpKind
}{
	pg.SetOperation_SETOP_UNION:     {"UNION", plan.Union},
	pg.SetOperation_SETOP_INTERSECT: {"INTERSECT", plan.Intersect},
	pg.SetOperation_SETOP_EXCEPT:    {"EXCEPT", plan.Except},
}

func (b *builder) setOperation(s *pg.SelectStmt) *result {
	op := setOperations[s.Op]
	if len(b.level.locking) > 0 || s.Larg.LockingClause != nil || s.Rarg.LockingClause != nil {
		b.failf(nowhere, sqlerr.FeatureNotSupported, "row locking is not allowed with UNION/INTERSECT/EXCEPT")
	}
	branch := func(side *pg.SelectStmt, barred bool) *result {
		if barred {
			defer b.barRecursion(op.name)()
		}
		return b.selectStmt(side, nil)
	}
	left := branch(s.Larg, op.kind != plan.Union && s.All)
	right := branch(s.Rarg, op.kind == plan.Except || op.kind == plan.Intersect && s.All)
	return b.combineBranches(s, left, right)
}

func (b *builder) combineBranches(s *pg.SelectStmt, left, right *result) *result {
	node := &plan.SetOp{Kind: setOperations[s.Op].kind, All: s.All}
	columns := b.matchBranches(s, left, right)
	node.Columns, node.Branches = slotsOf(columns), append(branchesOf(node, left), right.rows())
	return &result{input: node, columns: columns}
}

// matchBranches converts both sides to common types, and returns columns of those types.
func (b *builder) matchBranches(s *pg.SelectStmt, left, right *result) []column {
	name := setOperations[s.Op].name
	if len(left.columns) != len(right.columns) {
		b.failf(nowhere, sqlerr.SyntaxError, "each %s query must have the same number of columns", name)
	}
	columns := make([]column, len(left.columns))
	for i := range columns {
		pair := []plan.Expr{b.settleRow(left.columns[i].expr), b.settleRow(right.columns[i].expr)}
		t, field := b.unify(pair, name, location(right.columns[i].written))
		left.columns[i].expr, right.columns[i].expr = pair[0], pair[1]
		f := types.Field{Name: left.columns[i].name, Type: t, Typmod: commonTypmod(pair)}
		columns[i] = column{name: f.Name, expr: b.markField(b.newColumn(roleInput, "", f), field)}
		if s.Op != pg.SetOperation_SETOP_UNION || !s.All {
			b.groupable(columns[i].expr, nowhere)
		}
	}
	return columns
}

// branchesOf returns the left side of outer as branches, so that a chain of unions is one node.
func branchesOf(outer *plan.SetOp, left *result) []plan.Rows {
	inner, ok := left.input.(*plan.SetOp)
	if ok && outer.Kind == plan.Union && inner.Kind == plan.Union && (inner.All || !outer.All) &&
		slices.EqualFunc(left.columns, inner.Columns, func(c column, id plan.ColumnID) bool {
			plain, ok := c.expr.(*plan.Column)
			return ok && plain.ID == id
		}) {
		return inner.Branches
	}
	return []plan.Rows{left.rows()}
}

// orderSetOperation applies ORDER BY and LIMIT, which see only the result's columns.
func (b *builder) orderSetOperation(s *pg.SelectStmt, r *result) *result {
	b.level.sources = []*source{{columns: r.columns}}
	out := b.output(s, slices.Clone(r.columns))
	for i, key := range out.order {
		if !hasExpr(exprsOf(r.columns), key.Expr) {
			b.check(location(s.SortClause[i]), sqlerr.New(sqlerr.FeatureNotSupported, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause").
				WithHint("Sort by a column of the result, or move the set operation into FROM."))
		}
	}
	return out.build(r.input)
}
