package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// traversal is the SEARCH and CYCLE clauses of a recursive query. They add
// columns that each row computes from its own values and from its parent's.
type traversal struct {
	// own counts the columns that the query itself gives.
	own               int
	searchBy, cycleBy []int
	marked, unmarked  plan.Expr
}

// startTraversal adds the columns, so that the step can read them.
func (b *builder) startTraversal(c *cte) traversal {
	t := traversal{own: len(c.columns)}
	add := func(name string, e plan.Expr, loc int32) {
		if slices.ContainsFunc(c.columns, func(other column) bool { return other.name == name }) {
			b.failf(loc, sqlerr.SyntaxError, `column name "%s" already used in WITH query "%s"`, name, c.def.Ctename)
		}
		c.columns = append(c.columns, column{name: name, expr: e, hidden: true})
	}
	if search := c.def.SearchClause; search != nil {
		t.searchBy = b.traversalKeys(c.columns[:t.own], search.SearchColList, "search", search.Location)
		order := types.Record.Array
		if search.SearchBreadthFirst {
			order = b.depthRow(null(types.Int8), exprsOf(c.columns), t.searchBy).T
		}
		add(search.SearchSeqColumn, null(order), search.Location)
	}
	if cycle := c.def.CycleClause; cycle != nil {
		t.cycleBy = b.traversalKeys(c.columns[:t.own], cycle.CycleColList, "cycle", cycle.Location)
		marks := []plan.Expr{b.expr(cycle.CycleMarkValue), b.expr(cycle.CycleMarkDefault)}
		b.unify(marks, "CYCLE", cycle.Location)
		t.marked, t.unmarked = b.groupable(marks[0], cycle.Location), marks[1]
		add(cycle.CycleMarkColumn, null(t.marked.Type()), cycle.Location)
		add(cycle.CyclePathColumn, null(types.Record.Array), cycle.Location)
	}
	return t
}

func (b *builder) traversalKeys(columns []column, list []*pg.Node, clause string, loc int32) (keys []int) {
	for _, name := range names(list) {
		i := slices.IndexFunc(columns, func(c column) bool { return c.name == name })
		switch {
		case i < 0:
			b.failf(loc, sqlerr.SyntaxError, `%s column "%s" not in WITH query column list`, clause, name)
		case slices.Contains(keys, i):
			b.failf(loc, sqlerr.DuplicateColumn, `%s column "%s" specified more than once`, clause, name)
		}
		keys = append(keys, i)
	}
	return keys
}

// finishTraversal appends the expressions for the added columns to both sides of the union.
func (b *builder) finishTraversal(c *cte, t traversal, s *pg.SelectStmt) {
	if t.own == len(c.columns) {
		return
	}
	if s.Larg.Op != pg.SetOperation_SETOP_NONE {
		b.failf(c.def.Location, sqlerr.FeatureNotSupported, "with a SEARCH or CYCLE clause, the left side of the UNION must be a SELECT")
	}
	if s.Rarg.Op != pg.SetOperation_SETOP_NONE {
		b.failf(c.def.Location, sqlerr.SyntaxError, "with a SEARCH or CYCLE clause, the right side of the UNION must be a SELECT")
	}
	if c.workingAt.outer != b.level || s.Rarg.GroupClause != nil {
		b.unsupported(c.def.Location, "a SEARCH or CYCLE clause whose recursive reference is grouped or in a subquery")
	}
	anchor, step := &c.plan.Rows, c.plan.Step
	parent := exprsOf(c.working.columns[t.own:])
	if search := c.def.SearchClause; search != nil {
		if search.SearchBreadthFirst {
			depth := b.operator("+", nthField(parent[0], 0), plan.NewConst(types.Int8, types.NewInt(1)), nowhere)
			anchor.Exprs = append(anchor.Exprs, b.depthRow(plan.NewConst(types.Int8, types.NewInt(0)), anchor.Exprs, t.searchBy))
			step.Exprs = append(step.Exprs, b.depthRow(depth, step.Exprs, t.searchBy))
		} else {
			anchor.Exprs = append(anchor.Exprs, b.path(nil, anchor.Exprs, t.searchBy))
			step.Exprs = append(step.Exprs, b.path(parent[0], step.Exprs, t.searchBy))
		}
		parent = parent[1:]
	}
	if c.def.CycleClause != nil {
		mark, path := parent[0], parent[1]
		seen := b.quantified("=", b.row(pick(step.Exprs, t.cycleBy)), path, false, nowhere)
		marking := &plan.Case{Typed: typed(mark.Type()), Whens: []plan.When{{Condition: seen, Result: t.marked}}, Else: t.unmarked}
		anchor.Exprs = append(anchor.Exprs, t.unmarked, b.path(nil, anchor.Exprs, t.cycleBy))
		step.Exprs = append(step.Exprs, marking, b.path(path, step.Exprs, t.cycleBy))
		step.Input = filtered(step.Input, b.operator("<>", mark, t.marked, nowhere))
	}
}

func pick(exprs []plan.Expr, positions []int) []plan.Expr {
	picked := make([]plan.Expr, len(positions))
	for i, position := range positions {
		picked[i] = exprs[position]
	}
	return picked
}

func (b *builder) depthRow(depth plan.Expr, row []plan.Expr, keys []int) *plan.MakeRow {
	return b.row(slices.Insert(pick(row, keys), 0, depth))
}

// path returns the array of the keys of a row's ancestors, which is nil for a root, and of its own.
func (b *builder) path(ancestors plan.Expr, row []plan.Expr, keys []int) plan.Expr {
	own := &plan.MakeArray{Typed: typed(types.Record.Array), Elems: []plan.Expr{b.row(pick(row, keys))}}
	if ancestors == nil {
		return own
	}
	return b.builtin("array_cat", ancestors, own)
}
