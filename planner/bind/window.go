package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The bits of the parser's frame options.
const (
	frameGiven          = 0x00001
	frameRows           = 0x00004
	frameGroups         = 0x00008
	frameStartCurrent   = 0x00200
	frameEndCurrent     = 0x00400
	frameStartPreceding = 0x00800
	frameEndPreceding   = 0x01000
	frameStartFollowing = 0x02000
	frameEndFollowing   = 0x04000
	frameExcludeCurrent = 0x08000
	frameExcludeGroup   = 0x10000
	frameExcludeTies    = 0x20000
)

// windows holds the WINDOW clause of a query, and a node for each distinct partitioning and order in use.
type windows struct {
	named []*pg.WindowDef
	nodes []*plan.Window
}

func (b *builder) declareWindows(defs []*pg.Node) {
	w := &b.level.windows
	for _, node := range defs {
		def := node.GetWindowDef()
		if slices.ContainsFunc(w.named, func(other *pg.WindowDef) bool { return other.Name == def.Name }) {
			b.failf(def.Location, sqlerr.WindowingError, `window "%s" is already defined`, def.Name)
		}
		def = b.inherit(def)
		b.frame(def, b.windowKeys(def).Order) // a definition must be valid even if unused
		w.named = append(w.named, def)
	}
}

func (b *builder) namedWindow(name string, loc int32) *pg.WindowDef {
	for _, def := range b.level.windows.named {
		if def.Name == name {
			return def
		}
	}
	panic(b.fault(loc, sqlerr.New(sqlerr.UndefinedObject, `window "%s" does not exist`, name)))
}

// inherit fills in what a definition takes from the window that it names.
func (b *builder) inherit(def *pg.WindowDef) *pg.WindowDef {
	if def.Refname == "" {
		return def
	}
	base := b.namedWindow(def.Refname, def.Location)
	switch {
	case def.PartitionClause != nil:
		b.failf(def.Location, sqlerr.WindowingError, `cannot override PARTITION BY clause of window "%s"`, base.Name)
	case def.OrderClause != nil && base.OrderClause != nil:
		b.failf(def.Location, sqlerr.WindowingError, `cannot override ORDER BY clause of window "%s"`, base.Name)
	case base.FrameOptions&frameGiven != 0:
		b.failf(def.Location, sqlerr.WindowingError, `cannot copy window "%s" because it has a frame clause`, base.Name)
	}
	return &pg.WindowDef{
		Name: def.Name, PartitionClause: base.PartitionClause, OrderClause: slices.Concat(base.OrderClause, def.OrderClause),
		FrameOptions: def.FrameOptions, StartOffset: def.StartOffset, EndOffset: def.EndOffset, Location: def.Location,
	}
}

func (b *builder) windowKeys(def *pg.WindowDef) *plan.Window {
	defer b.within(inWindow)()
	w := &plan.Window{}
	for _, node := range def.PartitionClause {
		w.Partition = append(w.Partition, b.groupable(b.expr(node), location(node)))
	}
	for _, node := range def.OrderClause {
		w.Order = append(w.Order, b.sortKey(b.expr(node.GetSortBy().Node), node.GetSortBy()))
	}
	return w
}

func (b *builder) windowCall(n *pg.FuncCall, call *plan.Call) plan.Expr {
	l := b.level
	switch {
	case n.AggDistinct:
		b.failf(n.Location, sqlerr.FeatureNotSupported, "DISTINCT is not implemented for window functions")
	case n.AggOrder != nil:
		b.failf(n.Location, sqlerr.FeatureNotSupported, "aggregate ORDER BY is not implemented for window functions")
	case n.AggFilter != nil && call.Func.Aggregate == nil:
		b.failf(n.Location, sqlerr.FeatureNotSupported, "FILTER is not implemented for non-aggregate window functions")
	case b.mentions(l, roleSet, call):
		b.failf(n.Location, sqlerr.FeatureNotSupported, "window function calls cannot contain set-returning function calls")
	case b.mentions(l, roleWindow, call):
		b.failf(n.Location, sqlerr.WindowingError, "window function calls cannot be nested")
	case !l.clause.windows:
		b.failf(n.Location, sqlerr.WindowingError, "window functions are not allowed in %s", l.clause.name)
	}
	def := b.inherit(n.Over)
	if def.Name != "" {
		def = b.namedWindow(def.Name, def.Location)
	}
	w := b.windowKeys(def)
	if i := slices.IndexFunc(l.windows.nodes, func(other *plan.Window) bool {
		return slices.EqualFunc(w.Partition, other.Partition, plan.Equal) && sameOrder(w.Order, other.Order)
	}); i >= 0 {
		w = l.windows.nodes[i]
	} else {
		l.windows.nodes = append(l.windows.nodes, w)
	}
	bound := plan.WindowCall{Call: call, Filter: b.condition(inFilter, n.AggFilter), Frame: b.frame(def, w.Order)}
	for _, other := range w.Calls {
		if plan.Equal(call, other.Call) && plan.Equal(bound.Filter, other.Filter) && sameFrame(bound.Frame, other.Frame) && repeatable(call) {
			return &plan.Column{Typed: call.Typed, ID: other.ID, Typmod: types.NoTypmod}
		}
	}
	c := b.slotFor(roleWindow, "", call.Func.Name, call)
	bound.ID = c.ID
	w.Calls = append(w.Calls, bound)
	return b.markField(c, call.T == types.JSONB && call.Func.Window != nil && b.isField(call.Args[0]))
}

func sameFrame(a, b plan.Frame) bool {
	same := func(x, y plan.FrameBound) bool { return x.Kind == y.Kind && plan.Equal(x.Offset, y.Offset) }
	return a.Unit == b.Unit && a.Exclude == b.Exclude && same(a.Start, b.Start) && same(a.End, b.End)
}

func (b *builder) frame(def *pg.WindowDef, order []plan.SortKey) plan.Frame {
	// choose returns one more than the position of the first of bits that is set, or zero.
	choose := func(bits ...int32) int {
		return 1 + slices.IndexFunc(bits, func(bit int32) bool { return def.FrameOptions&bit != 0 })
	}
	f := plan.Frame{
		Unit:    plan.FrameUnit(choose(frameRows, frameGroups)),
		Exclude: plan.FrameExclusion(choose(frameExcludeCurrent, frameExcludeGroup, frameExcludeTies)),
	}
	if f.Unit == plan.FrameGroups && len(order) == 0 {
		b.failf(def.Location, sqlerr.WindowingError, "GROUPS mode requires an ORDER BY clause")
	}
	f.Start = b.frameBound(f.Unit, plan.BoundKind(choose(frameStartCurrent, frameStartPreceding, frameStartFollowing)), def.StartOffset, order)
	f.End = b.frameBound(f.Unit, plan.BoundKind(choose(frameEndCurrent, frameEndPreceding, frameEndFollowing)), def.EndOffset, order)
	return f
}

func (b *builder) frameBound(unit plan.FrameUnit, kind plan.BoundKind, offset *pg.Node, order []plan.SortKey) plan.FrameBound {
	bound := plan.FrameBound{Kind: kind}
	if offset == nil {
		return bound
	}
	e, t := b.exprIn(inFrame, offset), types.Int8
	if unit == plan.FrameRange {
		if len(order) != 1 {
			b.failf(location(offset), sqlerr.WindowingError, "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column")
		}
		bound.InRange = b.inRange(order[0].Expr.Type(), e.Type(), location(offset))
		t = bound.InRange.Args[2]
	}
	bound.Offset = b.constantArgument(e, t, "a window frame", offset)
	return bound
}

// inRange chooses the function that measures offsets from a sort key.
func (b *builder) inRange(key, offset *types.Type, loc int32) (best *function.Func) {
	preferred := offset
	if offset == types.Unknown {
		preferred = key
	}
	for _, f := range b.Functions.Overloads("in_range") {
		if f.Args[0] == key && b.Functions.Coercible(offset, f.Args[2]) && (best == nil || f.Args[2] == preferred) {
			best = f
		}
	}
	if best == nil {
		b.failf(loc, sqlerr.FeatureNotSupported, "RANGE with offset PRECEDING/FOLLOWING is not supported for column type %s and offset type %s", key, offset)
	}
	return best
}

// buildWindows stacks the windows of the query on input, each above a sort.
func (b *builder) buildWindows(input plan.Node) plan.Node {
	for _, w := range b.level.windows.nodes {
		p := projection{builder: b}
		var keys []plan.SortKey
		for i := range w.Partition {
			w.Partition[i] = p.stable(w.Partition[i])
			keys = append(keys, plan.SortKey{Expr: w.Partition[i]})
		}
		for i := range w.Order {
			w.Order[i].Expr = p.stable(w.Order[i].Expr)
		}
		if keys = append(keys, w.Order...); len(keys) > 0 {
			needed := keyExprs(keys)
			for _, item := range p.items {
				needed = append(needed, item.Expr)
			}
			input = &plan.Sort{Input: p.over(b.expandSets(input, needed)), Keys: keys}
		}
		w.Input, input = input, w
	}
	return input
}
