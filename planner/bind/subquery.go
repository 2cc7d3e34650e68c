package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// sublink is where a subquery was written. Plans never compare equal, so GROUP BY matches subqueries by this.
type sublink struct {
	node  *pg.Node
	level *level
}

func (b *builder) sublink(node *pg.Node) plan.Expr {
	e := b.subqueryExpr(node.GetSubLink())
	if sub, ok := e.(*plan.Subquery); ok {
		if b.sublinks == nil {
			b.sublinks = map[*plan.Subquery]sublink{}
		}
		b.sublinks[sub] = sublink{node, b.level}
	}
	return e
}

// sameExpr is plan.Equal, except that subqueries are equal if they are written alike.
func (b *builder) sameExpr(x, y plan.Expr) bool {
	if b.sublinks == nil || !plan.HasSubquery(x) {
		return plan.Equal(x, y)
	}
	return plan.Equal(x, plan.Replace(y, func(e plan.Expr) plan.Expr {
		sub, ok := e.(*plan.Subquery)
		if !ok {
			return nil
		}
		own := b.sublinks[sub]
		plan.Walk(x, func(other plan.Expr) bool {
			twin, ok := other.(*plan.Subquery)
			if ok && own.node != nil && b.sublinks[twin].level == own.level && sameSyntax(b.sublinks[twin].node, own.node) {
				e = twin
			}
			return !ok
		})
		return e
	}))
}

func (b *builder) subqueryExpr(n *pg.SubLink) plan.Expr {
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return &plan.Subquery{Typed: typed(types.Bool), Kind: plan.Exists, Plan: b.subselect(n).input}
	case pg.SubLinkType_ANY_SUBLINK, pg.SubLinkType_ALL_SUBLINK:
		symbol := "="
		if n.OperName != nil {
			symbol = b.builtinName(n.OperName, n.Location)
		}
		if n.SubLinkType == pg.SubLinkType_ALL_SUBLINK {
			return &plan.Not{Arg: b.compareWithSubquery(plan.Any, symbol, n.Testexpr, n, true)}
		}
		return b.compareWithSubquery(plan.Any, symbol, n.Testexpr, n, false)
	}
	r := b.subselect(n)
	if len(r.columns) != 1 {
		b.failf(n.Location, sqlerr.SyntaxError, "subquery must return only one column")
	}
	if n.SubLinkType == pg.SubLinkType_EXPR_SUBLINK {
		return b.scalarSubquery(r, r.columns[0].expr)
	}
	value := r.columns[0].expr
	t := value.Type()
	if !t.IsArray() {
		t = b.arrayOf(t, n.Location)
	}
	return &plan.Subquery{Typed: typed(t), Kind: plan.Collect, Plan: r.input, Value: value}
}

func (b *builder) scalarSubquery(r *result, value plan.Expr) plan.Expr {
	return b.markField(&plan.Subquery{Typed: typed(value.Type()), Kind: plan.Scalar, Plan: r.input, Value: value}, b.isField(value))
}

func (b *builder) subselect(n *pg.SubLink) *result {
	if c := b.level.clause; c.stored {
		b.failf(n.Location, sqlerr.FeatureNotSupported, "cannot use subquery in %s", c.name)
	}
	defer b.barRecursion("a subquery")()
	return b.typedSelect(n.Subselect.GetSelectStmt(), nil)
}

// compareWithSubquery compares a value or a row with the rows of a subquery.
func (b *builder) compareWithSubquery(kind plan.SubqueryKind, symbol string, left *pg.Node, n *pg.SubLink, negate bool) plan.Expr {
	r := b.subselect(n)
	var operands []plan.Expr
	if row := left.GetRowExpr(); row != nil {
		operands = b.expandAll(row.Args)
	} else {
		operands = []plan.Expr{b.expr(left)}
	}
	switch {
	case len(operands) < len(r.columns):
		b.failf(n.Location, sqlerr.SyntaxError, "subquery has too many columns")
	case len(operands) > len(r.columns):
		b.failf(n.Location, sqlerr.SyntaxError, "subquery has too few columns")
	}
	return b.once(operands, func(operands []plan.Expr) plan.Expr {
		test := b.compareRows(symbol, operands, exprsOf(r.columns), n.Location)
		if negate {
			test = &plan.Not{Arg: test}
		}
		return &plan.Subquery{Typed: typed(types.Bool), Kind: kind, Plan: r.input, Value: test}
	})
}
