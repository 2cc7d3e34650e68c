package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// PostgreSQL's limits on grouping sets.
const (
	maxGroupingSets = 4096
	maxCubeKeys     = 12
)

// grouper builds the Aggregate of a query, and rewrites the expressions above it to read its columns.
type grouper struct {
	*builder
	targets []column
	node    *plan.Aggregate
	columns []*plan.Column // of node.Keys
	carried map[plan.ColumnID]*plan.Column
}

func (b *builder) groupBy(s *pg.SelectStmt, targets []column) *grouper {
	defer b.within(inGroupBy)()
	g := &grouper{builder: b, targets: targets, node: &plan.Aggregate{}, carried: map[plan.ColumnID]*plan.Column{}}
	sets := [][]int{{}}
	for _, item := range s.GroupClause {
		alternatives := g.setsOf(item)
		if len(sets)*len(alternatives) > maxGroupingSets {
			b.failf(location(item), sqlerr.StatementTooComplex, "too many grouping sets present (maximum %d)", maxGroupingSets)
		}
		var product [][]int
		for _, set := range sets {
			for _, more := range alternatives {
				product = append(product, slices.Compact(slices.Sorted(slices.Values(slices.Concat(set, more)))))
			}
		}
		sets = product
	}
	if s.GroupDistinct {
		slices.SortFunc(sets, slices.Compare)
		sets = slices.CompactFunc(sets, slices.Equal)
	}
	if len(sets) > 1 {
		g.node.Sets = sets
	}
	return g
}

// setsOf returns the grouping sets that one item of GROUP BY stands for.
func (g *grouper) setsOf(item *pg.Node) (sets [][]int) {
	n := item.GetGroupingSet()
	if n == nil {
		return [][]int{g.keysOf(item)}
	}
	if n.Kind == pg.GroupingSetKind_GROUPING_SET_SETS {
		for _, inner := range n.Content {
			sets = append(sets, g.setsOf(inner)...)
		}
		return sets
	}
	var parts [][]int
	for _, inner := range n.Content {
		parts = append(parts, g.keysOf(inner))
	}
	if n.Kind != pg.GroupingSetKind_GROUPING_SET_CUBE {
		for length := len(parts); length >= 0; length-- {
			sets = append(sets, slices.Concat(parts[:length]...))
		}
		return sets
	}
	if len(parts) > maxCubeKeys {
		g.failf(n.Location, sqlerr.TooManyColumns, "CUBE is limited to %d elements", maxCubeKeys)
	}
	for omitted := range 1 << len(parts) {
		var set []int
		for i, part := range parts {
			if omitted>>(len(parts)-1-i)&1 == 0 {
				set = append(set, part...)
			}
		}
		sets = append(sets, set)
	}
	return sets
}

// keysOf adds an expression, or a list of them in parentheses, to the keys and returns their positions.
func (g *grouper) keysOf(item *pg.Node) (positions []int) {
	if row := item.GetRowExpr(); row.GetRowFormat() == pg.CoercionForm_COERCE_IMPLICIT_CAST {
		for _, inner := range row.Args {
			positions = append(positions, g.keysOf(inner)...)
		}
		return positions
	}
	var e plan.Expr
	if c, _ := g.columnAt(g.level, bareName(item), location(item)); c != nil {
		e = g.expr(item)
	} else {
		e = g.targetOrExpr(item, g.targets, "GROUP BY")
	}
	e = g.groupable(e, location(item))
	switch {
	case g.mentions(g.level, roleAggregate, e):
		g.failf(location(item), sqlerr.GroupingError, "aggregate functions are not allowed in GROUP BY")
	case g.mentions(g.level, roleWindow, e):
		g.failf(location(item), sqlerr.WindowingError, "window functions are not allowed in GROUP BY")
	}
	i := g.keyIndex(e)
	if i < 0 {
		var info plan.ColumnInfo
		if c, ok := e.(*plan.Column); ok {
			info = g.query.Columns[c.ID]
		}
		c := g.slotFor(roleComputed, info.Table, info.Name, e)
		i, g.columns = len(g.columns), append(g.columns, c)
		g.node.Keys = append(g.node.Keys, plan.Assignment{ID: c.ID, Expr: e})
	}
	return []int{i}
}

func (g *grouper) keyIndex(e plan.Expr) int {
	return slices.IndexFunc(g.node.Keys, func(key plan.Assignment) bool { return g.sameExpr(key.Expr, e) })
}

// build puts the Aggregate on input.
func (g *grouper) build(input plan.Node) plan.Node {
	l := g.level
	if l.recursive && len(l.aggregates) > 0 {
		g.failf(nowhere, sqlerr.InvalidRecursion, "aggregate functions are not allowed in a recursive query's recursive term")
	}
	keys := []plan.Expr{}
	for _, key := range g.node.Keys {
		keys = append(keys, key.Expr)
	}
	g.node.Input, g.node.Calls = g.expandSets(input, keys), l.aggregates
	for _, agg := range l.aggregates {
		g.checkDirectArgs(agg)
	}
	if len(l.groupings) == 0 {
		return g.node
	}
	project := &plan.Project{Input: g.node}
	for _, call := range l.groupings {
		project.Items = append(project.Items, plan.Assignment{ID: call.column.ID, Expr: g.groupingMask(call)})
	}
	return project
}

// checkDirectArgs checks that an ordered-set aggregate's own arguments are the same throughout a group.
func (g *grouper) checkDirectArgs(agg plan.AggregateCall) {
	if call := agg.Call.(*plan.Call); call.Func.OrderedSet {
		for _, arg := range call.Args[:len(call.Args)-len(agg.Order)] {
			if !plan.HasSubquery(arg) {
				g.rewrite(arg)
			}
		}
	}
}

// groupingMask returns the value of a GROUPING call: a lookup by the index of the row's set.
func (g *grouper) groupingMask(call groupingCall) plan.Expr {
	masks := make([]types.Value, len(g.node.Sets))
	for _, arg := range call.args {
		key := g.keyIndex(arg)
		if key < 0 {
			g.failf(call.loc, sqlerr.GroupingError, "arguments to GROUPING must be grouping expressions of the associated query level")
		}
		for i, set := range g.node.Sets {
			mask := masks[i].Int() << 1
			if !slices.Contains(set, key) {
				mask++
			}
			masks[i] = types.NewInt(mask)
		}
	}
	if len(masks) == 0 {
		return plan.NewConst(types.Int4, types.NewInt(0))
	}
	if g.node.SetIndex == 0 {
		g.node.SetIndex = g.newSlot(types.Int4).ID
	}
	index := &plan.Column{Typed: typed(types.Int4), ID: g.node.SetIndex, Typmod: types.NoTypmod}
	table := plan.NewConst(types.Int4.Array, types.NewShaped([]types.Dim{{Len: int32(len(masks))}}, masks))
	return &plan.Subscript{Typed: typed(types.Int4), Base: table, Upper: []plan.Expr{index}}
}

// rewrite makes e read the columns of the Aggregate, and fails if it needs any other column of the input.
func (g *grouper) rewrite(e plan.Expr) plan.Expr {
	top := e
	return g.markField(plan.Replace(e, func(e plan.Expr) plan.Expr {
		if e != top && (is[*plan.Const](e) || is[*plan.Param](e)) {
			return e
		}
		if i := g.keyIndex(e); i >= 0 {
			return g.columns[i]
		}
		if c, ok := e.(*plan.Column); ok && g.slots[c.ID] == (slot{g.level, roleInput}) {
			return g.carry(c)
		}
		return nil
	}), g.isField(e))
}

// carry passes on a column that is not a key, which is sound if its table's primary key is among the keys.
func (g *grouper) carry(c *plan.Column) plan.Expr {
	if carried := g.carried[c.ID]; carried != nil {
		return carried
	}
	info := g.query.Columns[c.ID]
	for _, s := range g.level.all {
		if !slices.ContainsFunc(s.slots, func(own column) bool { return plan.Equal(own.expr, c) }) {
			continue
		}
		if g.determined(s) {
			g.carried[c.ID] = g.slotFor(roleComputed, info.Table, info.Name, c)
			g.node.Carried = append(g.node.Carried, plan.Assignment{ID: g.carried[c.ID].ID, Expr: c})
			return g.carried[c.ID]
		}
	}
	panic(g.fault(nowhere, sqlerr.New(sqlerr.GroupingError,
		`column "%s.%s" must appear in the GROUP BY clause or be used in an aggregate function`, info.Table, info.Name)))
}

func (g *grouper) determined(s *source) bool {
	primary := s.relation.PrimaryKey()
	if primary == nil || primary.Deferrable {
		return false
	}
	for _, key := range primary.Keys {
		i := g.keyIndex(s.slots[s.relation.Ordinal(key.Column)].expr)
		if i < 0 || slices.ContainsFunc(g.node.Sets, func(set []int) bool { return !slices.Contains(set, i) }) {
			return false
		}
	}
	return true
}
