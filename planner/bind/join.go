package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

var joinKinds = map[pg.JoinType]plan.JoinKind{
	pg.JoinType_JOIN_INNER: plan.InnerJoin,
	pg.JoinType_JOIN_LEFT:  plan.LeftJoin,
	pg.JoinType_JOIN_RIGHT: plan.RightJoin,
	pg.JoinType_JOIN_FULL:  plan.FullJoin,
}

func (b *builder) join(n *pg.JoinExpr, lateral []*source) fromItem {
	node := &plan.Join{Kind: joinKinds[n.Jointype]}
	nullsLeft := node.Kind == plan.RightJoin || node.Kind == plan.FullJoin
	nullsRight := node.Kind == plan.LeftJoin || node.Kind == plan.FullJoin

	left := b.joinSide(n.Larg, lateral, nullsLeft)
	setBarred(left.sources, nullsLeft)
	right := b.joinSide(n.Rarg, slices.Concat(lateral, left.sources), nullsRight)
	setBarred(left.sources, false)
	node.Left, node.Right = left.node, right.node

	item := fromItem{node: node, sources: b.combine(left.sources, right.sources)}
	b.level.sources = item.sources
	node.On = b.condition(inJoin, n.Quals)
	joined, merged := b.joinColumns(n, node, left.sources[len(left.sources)-1], right.sources[len(right.sources)-1])
	if node.Kind == plan.InnerJoin {
		item.conditions = slices.DeleteFunc(plan.Conjuncts(node.On), plan.HasSubquery)
	}
	item.absorb(left, &node.Left, nullsLeft)
	item.absorb(right, &node.Right, nullsRight)

	if n.JoinUsingAlias != nil {
		using := &source{name: n.JoinUsingAlias.Aliasname, columns: joined.columns[:merged], joined: true}
		item.sources = b.combine(item.sources, []*source{using})
	}
	if b.rename(joined, n.Alias); n.Alias != nil {
		joined.hides, item.sources = item.sources, nil
	}
	item.sources = append(item.sources, joined)
	return item
}

func (b *builder) joinSide(node *pg.Node, lateral []*source, nullable bool) fromItem {
	if nullable {
		defer b.barRecursion("an outer join")()
	}
	return b.fromItem(node, lateral)
}

func setBarred(sources []*source, barred bool) {
	for _, s := range sources {
		s.barred = barred
	}
}

// absorb records that side, whose plan is at node, has become part of a join.
func (item *fromItem) absorb(side fromItem, node *plan.Node, nullable bool) {
	for _, s := range side.sources {
		s.joined = true
	}
	if nullable {
		markNullable(side.sources, node)
	} else {
		item.conditions = append(item.conditions, side.conditions...)
	}
}

func markNullable(sources []*source, node *plan.Node) {
	for _, s := range sources {
		if s.nullable == nil {
			s.nullable = node
		}
		markNullable(s.hides, node)
	}
}

// joinColumns returns the columns of a join, and how many at their start USING or NATURAL has merged.
func (b *builder) joinColumns(n *pg.JoinExpr, node *plan.Join, left, right *source) (*source, int) {
	using := names(n.UsingClause)
	if n.IsNatural {
		for _, l := range left.columns {
			if slices.ContainsFunc(right.columns, func(r column) bool { return r.name == l.name }) {
				using = append(using, l.name)
			}
		}
	}
	joined := &source{}
	tests := plan.Conjuncts(node.On)
	for i, name := range using {
		l, r := b.usingColumn(left, name, "left"), b.usingColumn(right, name, "right")
		if slices.Contains(using[:i], name) {
			b.failf(nowhere, sqlerr.DuplicateColumn, `column name "%s" appears more than once in USING clause`, name)
		}
		pair := []plan.Expr{l.expr, r.expr}
		t, field := b.unify(pair, "JOIN/USING", nowhere)
		tests = append(tests, b.predicate("=", l.expr, r.expr, nowhere))
		merged := column{name: name, expr: pair[0]}
		switch {
		case node.Kind == plan.FullJoin:
			merged.expr = b.markField(&plan.Coalesce{Typed: typed(t), Args: pair}, field)
		case node.Kind == plan.RightJoin, node.Kind == plan.InnerJoin && pair[0] != l.expr && pair[1] == r.expr:
			merged.expr, merged.table, merged.number = pair[1], r.table, r.number
		default:
			merged.table, merged.number = l.table, l.number
		}
		joined.columns = append(joined.columns, merged)
	}
	node.On = plan.Conjoin(tests)
	for _, c := range slices.Concat(left.columns, right.columns) {
		if !slices.Contains(using, c.name) {
			joined.columns = append(joined.columns, c)
		}
	}
	return joined, len(using)
}

func (b *builder) usingColumn(s *source, name, side string) column {
	c := b.find(s, name, nowhere)
	switch {
	case c != nil:
		return b.read(s, *c, nowhere)
	case s.doc == nil:
		b.failf(nowhere, sqlerr.UndefinedColumn, `column "%s" specified in USING clause does not exist in %s table`, name, side)
	}
	return column{name: name, expr: fieldOf(b.read(s, *s.doc, nowhere).expr, name)}
}
