package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

// goal is what a node is asked for.
type goal struct {
	// conditions must be applied.
	conditions []plan.Expr
	// order should be provided, if that is cheaper than sorting afterwards.
	order []plan.SortKey
	// rows is how many rows will probably be read, or zero for all.
	rows float64
	// top, if set, is a bigint that certainly bounds how many are read.
	top plan.Expr
	// leading is like top, but counts the rows as if they were in order. Without order it means nothing.
	leading plan.Expr
}

// result is a node planned for a goal.
type result struct {
	plan.Node
	// ordered means that it has the goal's order.
	ordered bool
}

// below returns the goal for the input of a node that can pass on only some
// conditions, and applies the others itself.
func (g goal) below(passed, kept []plan.Expr) goal {
	g.conditions = passed
	if len(kept) > 0 {
		g.rows, g.top, g.leading = g.rows/defaultSelectivity, nil, nil
	}
	return g
}

func (o *optimizer) node(n plan.Node, g goal) result {
	if slices.ContainsFunc(g.conditions, neverTrue) {
		return result{nothing(n), true}
	}
	switch n := n.(type) {
	case *plan.Scan:
		return o.scan(n, g)
	case *plan.Filter:
		own := conjuncts(n.Condition)
		if slices.ContainsFunc(own, mayBeJoin) {
			return o.joins(n, g)
		}
		g.conditions = append(own, g.conditions...)
		return o.node(n.Input, g)
	case *plan.Join:
		if o.joinKind(n, g.conditions) == plan.FullJoin {
			return o.filter(result{Node: o.fullJoin(n)}, g.conditions)
		}
		return o.joins(n, g)
	case *plan.Project:
		return o.project(n, g)
	case *plan.Sort:
		return o.sort(n, g)
	case *plan.Limit:
		return o.limit(n, g)
	case *plan.Aggregate:
		return o.aggregate(n, g)
	case *plan.Distinct:
		return o.distinct(n, g)
	case *plan.Window:
		return o.window(n, g)
	case *plan.SetOp:
		return o.setOp(n, g)
	case *plan.With:
		return o.with(n, g)
	case *plan.Lock:
		return o.lock(n, g)
	case *plan.Insert, *plan.Update, *plan.Delete, *plan.Merge:
		// A write is at the top of its tree, and so is planned only once.
		plan.Inputs(n, func(input *plan.Node) {
			*input = o.node(*input, goal{}).Node
			*n.Estimated() = above(*input, rowsOf(*input), costFetch)
		})
	default:
		rows := clampRows(o.sourceRows(n))
		*n.Estimated() = plan.Estimate{Rows: rows, Cost: rows * costEmit}
	}
	return o.filter(result{Node: n}, g.conditions)
}

// sourceRows estimates a node without inputs.
func (o *optimizer) sourceRows(n plan.Node) float64 {
	switch n := n.(type) {
	case *plan.Values:
		return float64(len(n.Rows))
	case *plan.CTEScan:
		if n.CTE.Step != nil && !n.Working {
			return rowsOf(n.CTE.Input) + recursionRounds*rowsOf(n.CTE.Step.Input)
		}
		return rowsOf(n.CTE.Input)
	case *plan.FunctionScan:
		rows := 1.0
		for _, f := range n.Functions {
			rows = max(rows, o.functionRows(f.Expr))
		}
		return rows
	}
	return defaultTableRows
}

func (o *optimizer) functionRows(e plan.Expr) float64 {
	call, ok := e.(*plan.Call)
	if !ok || call.Func.Rows == nil {
		return 1
	}
	switch {
	case call.Func.Name == "unnest" && len(call.Args) == 1 && call.Args[0].Type().IsArray():
		return o.arrayLength(call.Args[0])
	case call.Func.Name == "generate_series" && len(call.Args) == 2:
		from, _ := o.peek(call.Args[0])
		to, _ := o.peek(call.Args[1])
		if from.Kind() == types.KindInt && to.Kind() == types.KindInt {
			return float64(to.Int()) - float64(from.Int()) + 1
		}
	}
	return defaultFunctionRows
}

// nothing returns a node with the columns of n and no rows.
func nothing(n plan.Node) plan.Node {
	empty := &plan.Values{Estimate: plan.Estimate{Rows: 1}}
	walkNodes(n, func(n plan.Node) {
		plan.Defines(n, func(id plan.ColumnID) { empty.Columns = append(empty.Columns, id) })
	})
	return empty
}

// filter applies conditions to a finished node.
func (o *optimizer) filter(in result, conditions []plan.Expr) result {
	if len(conditions) == 0 {
		return in
	}
	in.Node = &plan.Filter{
		Estimate:  above(in, rowsOf(in)*o.selectivity(conditions), conditionCost(conditions)),
		Input:     in.Node,
		Condition: conjoin(conditions),
	}
	return in
}

// conjoin joins conditions, with those that run a subquery last.
func conjoin(conditions []plan.Expr) plan.Expr {
	if len(conditions) < 2 {
		return plan.Conjoin(conditions)
	}
	costly, cheap := partition(conditions, plan.HasSubquery)
	return plan.Conjoin(append(cheap, costly...))
}

func projection(in result, items []plan.Assignment) result {
	if len(items) > 0 {
		in.Node = &plan.Project{Estimate: above(in, rowsOf(in), costEmit), Input: in.Node, Items: items}
	}
	return in
}

func (o *optimizer) project(n *plan.Project, g goal) result {
	if len(g.conditions) == 0 && len(g.order) == 0 {
		return projection(o.node(n.Input, g), n.Items)
	}
	s, _ := o.definitions(n.Items)
	passed, kept := partition(g.conditions, s.allows)
	g = g.below(o.substituteConditions(s, passed), kept)
	g.order = o.substituteOrder(s, g.order)
	in := o.node(n.Input, g)
	in.ordered = in.ordered && g.order != nil
	return o.filter(projection(in, n.Items), kept)
}

func (o *optimizer) sort(n *plan.Sort, g goal) result {
	ordered := startsWith(n.Keys, g.order)
	if len(g.order) > 0 && !ordered {
		g.rows, g.top = 0, nil
	}
	g.order = nil
	if all(n.Keys, func(key plan.SortKey) bool { return repeatable(key.Expr) }) {
		g.order = n.Keys
	}
	top := g.top
	g.top, g.leading = nil, top
	in := o.node(n.Input, g)
	if in.ordered && g.order != nil {
		return result{in.Node, ordered}
	}
	estimate := plan.Estimate{Rows: rowsOf(in), Cost: costOf(in) + sortCost(rowsOf(in), g.rows)}
	return result{&plan.Sort{Estimate: estimate, Input: in.Node, Keys: n.Keys, Top: top}, ordered}
}

func startsWith(keys, prefix []plan.SortKey) bool {
	return len(prefix) <= len(keys) && slices.EqualFunc(keys[:len(prefix)], prefix, func(a, b plan.SortKey) bool {
		return a.Order == b.Order && plan.Equal(a.Expr, b.Expr)
	})
}

// sorted plans the input of a node whose result depends on the order of its
// input, which therefore passes on a wish for order only to ask a Sort about it.
func (o *optimizer) sorted(input plan.Node, g goal, wish []plan.SortKey) result {
	in := o.node(input, g)
	sort, ok := input.(*plan.Sort)
	in.ordered = ok && startsWith(sort.Keys, wish)
	return in
}

func (o *optimizer) limit(n *plan.Limit, g goal) result {
	below := goal{rows: o.limitRows(n)}
	if n.Count != nil && n.Ties == nil && repeatable(n.Count) && repeatable(n.Offset) {
		if below.top = n.Count; n.Offset != nil {
			below.top = o.simplify(newCall(limitEnd, n.Count, n.Offset))
		}
	}
	in := o.sorted(n.Input, below, g.order)
	limit := new(*n)
	limit.Input, limit.Rows, limit.Cost = in.Node, clampRows(rowsOf(in)*share(below.rows, rowsOf(in))), costFor(in.Node, below.rows)
	return o.filter(result{limit, in.ordered}, g.conditions)
}

// limitRows estimates how many rows a Limit reads, or zero for all.
func (o *optimizer) limitRows(n *plan.Limit) float64 {
	const unknown, slack = 100, 100
	if n.Count == nil {
		return 0
	}
	count, ok := o.peek(n.Count)
	offset, _ := o.peek(n.Offset)
	if !ok {
		return unknown
	}
	total := func(count, offset types.Value) float64 {
		if count.IsNull() {
			return maxRows
		}
		return clampRows(float64(count.Int()) + float64(offset.Int()))
	}
	if o.watchable(n.Count, n.Offset) && o.once(n) {
		countExpr, offsetExpr := n.Count, n.Offset
		o.watch(slack, func(b *Basis, params []types.Value) float64 {
			count, _ := b.value(countExpr, params)
			offset, _ := b.value(offsetExpr, params)
			return total(count, offset)
		})
	}
	return total(count, offset)
}

// overKeys splits conditions into those that have one outcome for all the rows
// of input with the same keys, and the rest.
func overKeys(conditions []plan.Expr, input plan.Node, keys []plan.Expr) (passed, kept []plan.Expr) {
	if len(conditions) == 0 {
		return nil, nil
	}
	varying := definedIn(input)
	for _, key := range keys {
		if column, ok := key.(*plan.Column); ok {
			varying.remove(column.ID)
		}
	}
	return partition(conditions, func(e plan.Expr) bool { return repeatable(e) && !reads(e, varying.has) })
}

func (o *optimizer) distinct(n *plan.Distinct, g goal) result {
	passed, kept := overKeys(g.conditions, n, n.On)
	in := o.sorted(n.Input, goal{conditions: passed}, g.order)
	distinct := new(*n)
	distinct.Input, distinct.Estimate = in.Node, above(in, o.groups(n.On, rowsOf(in)), costBuild)
	if g = g.below(passed, kept); g.rows > 0 {
		if early := o.earlyDistinct(n, distinct, in.ordered, g); early.Node != nil {
			return o.filter(early, kept)
		}
	}
	return o.filter(result{distinct, in.ordered}, kept)
}

func (o *optimizer) window(n *plan.Window, g goal) result {
	passed, kept := overKeys(g.conditions, n, n.Partition)
	in := o.sorted(n.Input, goal{conditions: passed}, g.order)
	window := new(*n)
	window.Input, window.Estimate = in.Node, above(in, rowsOf(in), costRow*float64(len(n.Calls)))
	return o.filter(result{window, in.ordered}, kept)
}

func (o *optimizer) aggregate(n *plan.Aggregate, g goal) result {
	var passed []plan.Expr
	kept := g.conditions
	if len(kept) > 0 && len(n.Keys) > 0 && n.Sets == nil {
		s, _ := o.definitions(n.Keys)
		plan.Defines(n, func(id plan.ColumnID) {
			if _, isKey := s[id]; !isKey {
				s[id] = nil
			}
		})
		passed, kept = partition(kept, func(e plan.Expr) bool { return repeatable(e) && s.allows(e) })
		passed = o.substituteConditions(s, passed)
	}
	in := o.node(n.Input, goal{conditions: passed})
	keys := make([]plan.Expr, len(n.Keys))
	for i, key := range n.Keys {
		keys[i] = key.Expr
	}
	perRow := costCondition * float64(len(n.Calls))
	if len(keys) > 0 {
		perRow += costProbe
	}
	aggregate := new(*n)
	aggregate.Input, aggregate.Estimate = in.Node, above(in, o.groups(keys, rowsOf(in)), perRow)
	if ends := o.indexEnds(n, aggregate.Cost); ends != nil {
		return o.filter(result{ends, true}, kept)
	}
	if early := o.earlyAggregate(n, aggregate, g.below(passed, kept)); early != nil {
		return o.filter(result{early, true}, kept)
	}
	return o.filter(result{aggregate, len(n.Keys) == 0 && n.Sets == nil}, kept)
}

func (o *optimizer) setOp(n *plan.SetOp, g goal) result {
	branches := make([]substitution, len(n.Branches))
	if len(g.conditions) > 0 || g.leading != nil {
		for i, branch := range n.Branches {
			branches[i] = substitution{}
			for j, id := range n.Columns {
				o.define(branches[i], id, branch.Exprs[j])
			}
		}
	}
	passed, kept := partition(g.conditions, func(e plan.Expr) bool {
		return repeatable(e) && all(branches, func(s substitution) bool { return s.allows(e) })
	})
	op := &plan.SetOp{Kind: n.Kind, All: n.All, Columns: n.Columns}
	for i, branch := range n.Branches {
		if n.Kind == plan.Except && i > 0 {
			// A row must be taken away by any equal one, even if the condition tells the two apart.
			passed, _ = partition(passed, blindToForm)
		}
		want := goal{conditions: o.substituteConditions(branches[i], passed)}
		if n.Kind == plan.Union && n.All && len(kept) == 0 && g.leading != nil {
			want.order, want.rows = o.substituteOrder(branches[i], g.order), g.rows
		}
		in := o.leadingRows(branch.Input, want, g.leading)
		op.Branches = append(op.Branches, plan.Rows{Input: in, Exprs: branch.Exprs})
		if op.Cost += costOf(in); n.Kind != plan.Union || !n.All {
			op.Cost += rowsOf(in) * costBuild
		}
		if i == 0 || n.Kind == plan.Union {
			op.Rows += rowsOf(in)
		}
	}
	return o.filter(result{Node: op}, kept)
}

// blindToForm reports whether a condition is known to have one outcome for equal
// values, such as 1.0 and 1.00.
func blindToForm(e plan.Expr) bool {
	_, key, value := keyFirst(e)
	if list, ok := e.(*plan.Quantified); ok && list.Op.Compare != 0 {
		key, value = list.Left, list.Array
	}
	return is[*plan.Column](key) && !hasColumn(value)
}

// lock locks only the rows that pass the conditions, and tests those again on a newer version.
func (o *optimizer) lock(n *plan.Lock, g goal) result {
	passed, kept := partition(g.conditions, repeatable)
	in := o.node(n.Input, goal{conditions: passed, rows: g.rows})
	lock := new(*n)
	lock.Input, lock.Estimate = in.Node, above(in, rowsOf(in), costFetch)
	lock.Recheck = plan.Conjoin(append(conjuncts(n.Recheck), passed...))
	return o.filter(result{Node: lock}, kept)
}

func (o *optimizer) with(n *plan.With, g goal) result {
	cost := 0.0
	for _, cte := range n.CTEs {
		if o.once(cte) {
			if cte.Input = o.node(cte.Input, goal{}).Node; cte.Step != nil {
				cte.Step.Input = o.node(cte.Step.Input, goal{}).Node
			}
		}
		cost += costOf(cte.Input)
	}
	in := o.node(n.Input, g)
	in.Node = &plan.With{Estimate: plan.Estimate{Rows: rowsOf(in), Cost: cost + costOf(in)}, CTEs: n.CTEs, Input: in.Node}
	return in
}
