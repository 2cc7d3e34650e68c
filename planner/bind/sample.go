package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

var inSample = &clause{name: "TABLESAMPLE"}

// sample binds TABLESAMPLE as a filter on each row's key. Rows lie in no pages, so SYSTEM is BERNOULLI.
func (b *builder) sample(n *pg.RangeTableSample, left []*source) fromItem {
	method := b.builtinName(n.Method, n.Location)
	item := b.namedItem(n.Relation.GetRangeVar())
	scan, ok := item.node.(*plan.Scan)
	switch {
	case !ok || scan.Table.System || scan.Table.Kind != catalog.KindTable:
		b.failf(location(n.Relation), sqlerr.FeatureNotSupported, "TABLESAMPLE clause can only be applied to tables and materialized views")
	case method != "system" && method != "bernoulli":
		b.failf(n.Location, sqlerr.UndefinedObject, "tablesample method %s does not exist", method)
	case len(n.Args) != 1:
		b.failf(n.Location, sqlerr.InvalidTablesampleArgument, "tablesample method %s requires 1 argument, not %d", method, len(n.Args))
	}
	b.level.sources = left
	percent, seed := b.require(b.exprIn(inSample, n.Args[0]), types.Float4, inSample.name, n.Args[0]), b.builtin("random")
	if n.Repeatable != nil {
		seed = b.require(b.exprIn(inSample, n.Repeatable), types.Float8, "REPEATABLE", n.Repeatable)
	}
	item.node = filtered(scan, b.builtin("pgdoc_sampled", percent, seed, b.keyOf(scan)))
	return item
}
