package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// aggregateCall hands a call to the query level that it aggregates over, and returns the column of its result.
func (b *builder) aggregateCall(n *pg.FuncCall, call *plan.Call) plan.Expr {
	agg := plan.AggregateCall{Call: call, Distinct: n.AggDistinct, Order: b.aggregateOrder(n, call), Filter: b.condition(inFilter, n.AggFilter)}
	if n.AggDistinct {
		for _, arg := range call.Args {
			b.groupable(arg, n.Location)
		}
	}
	inputs := slices.Concat(call.Args, keyExprs(agg.Order), plan.Conjuncts(agg.Filter))
	l := b.aggregateLevel(inputs, "aggregate functions", n.Location)
	switch {
	case b.mentions(l, roleAggregate, inputs...):
		b.failf(n.Location, sqlerr.GroupingError, "aggregate function calls cannot be nested")
	case b.mentions(b.level, roleWindow, inputs...):
		b.failf(n.Location, sqlerr.GroupingError, "aggregate function calls cannot contain window function calls")
	case b.mentions(b.level, roleSet, inputs...):
		b.failf(n.Location, sqlerr.FeatureNotSupported, "aggregate function calls cannot contain set-returning function calls")
	}
	for _, other := range l.aggregates {
		if sameAggregate(agg, other) && plan.VolatilityOf(call) != function.Volatile {
			return &plan.Column{Typed: call.Typed, ID: other.ID, Typmod: types.NoTypmod}
		}
	}
	c := b.slotFor(roleAggregate, "", call.Func.Name, call)
	b.slots[c.ID].level, agg.ID = l, c.ID
	l.aggregates = append(l.aggregates, agg)
	return c
}

func sameAggregate(a, b plan.AggregateCall) bool {
	return a.Distinct == b.Distinct && plan.Equal(a.Call, b.Call) && plan.Equal(a.Filter, b.Filter) && sameOrder(a.Order, b.Order)
}

// aggregateLevel returns the innermost level whose columns exprs read.
func (b *builder) aggregateLevel(exprs []plan.Expr, what string, loc int32) *level {
	var found *level
	for _, e := range exprs {
		plan.Walk(e, func(e plan.Expr) bool {
			if c, ok := e.(*plan.Column); ok {
				if s := b.slots[c.ID]; s.role != roleComputed && b.level.within(s.level) && (found == nil || s.level.depth > found.depth) {
					found = s.level
				}
			}
			return true
		})
	}
	if found == nil {
		found = b.level
	}
	if !found.clause.aggregates {
		b.failf(loc, sqlerr.GroupingError, "%s are not allowed in %s", what, found.clause.name)
	}
	return found
}

func (b *builder) aggregateOrder(n *pg.FuncCall, call *plan.Call) []plan.SortKey {
	if f := call.Func; f.OrderedSet && f.Direct != function.Hypothetical && f.Direct != len(n.Args) {
		b.failf(n.Location, sqlerr.UndefinedFunction, "ordered-set aggregate %s takes %d direct arguments, not %d", f.Name, f.Direct, len(n.Args))
	}
	var keys []plan.SortKey
	for i, node := range n.AggOrder {
		by := node.GetSortBy()
		if n.AggWithinGroup {
			keys = append(keys, b.sortKey(call.Args[len(n.Args)+i], by))
			continue
		}
		key := b.sortKey(b.expr(by.Node), by)
		if n.AggDistinct && !slices.ContainsFunc(call.Args, func(arg plan.Expr) bool { return plan.Equal(unlabelled(arg), unlabelled(key.Expr)) }) {
			b.failf(location(node), sqlerr.InvalidColumnReference, "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list")
		}
		keys = append(keys, key)
	}
	return keys
}

// unlabelled strips the implicit conversion from an argument, if it cannot merge or split values.
func unlabelled(e plan.Expr) plan.Expr {
	switch c := e.(type) {
	case *plan.Cast:
		if c.Eval == nil && c.Typmod < 0 {
			return c.Arg
		}
	case *plan.FieldAs:
		return c.Field
	}
	return e
}

// unifyHypothetical gives each direct argument of rank and its kin the type of its sort key.
func (b *builder) unifyHypothetical(name string, args []plan.Expr, direct int, loc int32) {
	if !slices.ContainsFunc(b.Functions.Overloads(name), func(f *function.Func) bool { return f.Direct == function.Hypothetical }) {
		return
	}
	if len(args) != 2*direct {
		b.check(loc, sqlerr.New(sqlerr.UndefinedFunction, "function %s does not exist", function.Site{Name: name, Args: typesOf(args)}).
			WithHint("It takes one argument for each key of WITHIN GROUP."))
	}
	for i := range direct {
		pair := []plan.Expr{args[direct+i], args[i]}
		b.unify(pair, "WITHIN GROUP", loc)
		args[direct+i], args[i] = pair[0], pair[1]
	}
}

// groupingCall is GROUPING(...), computed from the index of each row's grouping set.
type groupingCall struct {
	column *plan.Column
	args   []plan.Expr
	loc    int32
}

func (b *builder) grouping(n *pg.GroupingFunc) plan.Expr {
	if len(n.Args) > 31 {
		b.failf(n.Location, sqlerr.TooManyArguments, "GROUPING must have fewer than 32 arguments")
	}
	args := b.exprs(n.Args)
	l := b.aggregateLevel(args, "grouping operations", n.Location)
	for _, other := range l.groupings {
		if slices.EqualFunc(args, other.args, plan.Equal) {
			return other.column
		}
	}
	c := b.newColumn(roleAggregate, "", types.Field{Name: "grouping", Type: types.Int4, Typmod: types.NoTypmod})
	b.slots[c.ID].level = l
	l.groupings = append(l.groupings, groupingCall{c, args, n.Location})
	return c
}
