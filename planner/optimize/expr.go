package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/builtin/compare"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// comparisons has an operator for each comparison, over any two values of one kind.
var comparisons = func() (ops [function.Less | function.Equal | function.Greater]*function.Func) {
	for _, op := range function.Comparisons {
		ops[op] = new(compare.Operator(op, types.AnyElement, types.AnyElement))
	}
	return ops
}()

func newCall(f *function.Func, args ...plan.Expr) plan.Expr {
	return &plan.Call{Typed: plan.Typed{T: f.Result}, Func: f, Args: args}
}

func newComparison(op function.Comparison, left, right plan.Expr) plan.Expr {
	return newCall(comparisons[op], left, right)
}

// asComparison takes apart a call that types.Compare can stand for. For anything
// else op is zero.
func asComparison(e plan.Expr) (op function.Comparison, left, right plan.Expr) {
	call, ok := e.(*plan.Call)
	if !ok || call.Func.Compare == 0 || !plainlyOrdered(call.Args[0].Type()) {
		return 0, nil, nil
	}
	return call.Func.Compare, call.Args[0], call.Args[1]
}

// plainlyOrdered excludes the types whose comparison can fail.
func plainlyOrdered(t *types.Type) bool {
	if t.IsArray() {
		t = t.Elem
	}
	return t.Kind != types.KindRecord && t.Kind != types.KindArray && !t.Unordered
}

// bare strips the casts that leave a value as it is.
func bare(e plan.Expr) plan.Expr {
	for {
		cast, ok := e.(*plan.Cast)
		if !ok || cast.Eval != nil || cast.Typmod >= 0 {
			return e
		}
		e = cast.Arg
	}
}

func is[T plan.Expr](e plan.Expr) bool {
	_, ok := e.(T)
	return ok
}

func hasParam(e plan.Expr) bool { return plan.Contains(e, is[*plan.Param]) }

func hasColumn(e plan.Expr) bool { return plan.Contains(e, is[*plan.Column]) }

func isVolatile(e plan.Expr) bool { return plan.VolatilityOf(e) == function.Volatile }

// repeatable reports whether e may be copied, and computed more or less often.
func repeatable(e plan.Expr) bool { return !plan.HasSubquery(e) && !isVolatile(e) }

func isNullConst(e plan.Expr) bool {
	c, ok := e.(*plan.Const)
	return ok && c.Value.IsNull()
}

// neverTrue reports whether a condition is the constant FALSE or NULL.
func neverTrue(e plan.Expr) bool {
	c, ok := e.(*plan.Const)
	return ok && !c.Value.Bool()
}

// reads reports whether e reads a column for which in is true.
func reads(e plan.Expr, in func(plan.ColumnID) bool) bool {
	return plan.Contains(e, func(e plan.Expr) bool {
		column, ok := e.(*plan.Column)
		return ok && in(column.ID)
	})
}

// size counts the nodes of e, but stops at limit.
func size(e plan.Expr, limit int) int {
	n := 0
	plan.Contains(e, func(plan.Expr) bool { n++; return n >= limit })
	return n
}

func isStored(t *plan.Table) bool { return !t.System && t.Kind == catalog.KindTable }

// walkNodes visits n and all below it, subqueries aside.
func walkNodes(n plan.Node, visit func(plan.Node)) {
	visit(n)
	plan.Inputs(n, func(input *plan.Node) { walkNodes(*input, visit) })
}

// hasEffects reports whether it matters how often n is run, and on which rows.
func hasEffects(n plan.Node) bool {
	found := false
	walkNodes(n, func(n plan.Node) {
		switch n.(type) {
		case *plan.Insert, *plan.Update, *plan.Delete, *plan.Merge, *plan.Lock, *plan.Stream:
			found = true
		}
		plan.Exprs(n, func(e *plan.Expr) { found = found || isVolatile(*e) })
	})
	return found
}

// columnSet is a set of slots.
type columnSet []uint64

func (s *columnSet) add(id plan.ColumnID) {
	if missing := int(id/64) + 1 - len(*s); missing > 0 {
		*s = append(*s, make([]uint64, missing)...)
	}
	(*s)[id/64] |= 1 << (id % 64)
}

func (s columnSet) remove(id plan.ColumnID) {
	if s.has(id) {
		s[id/64] &^= 1 << (id % 64)
	}
}

func (s columnSet) has(id plan.ColumnID) bool {
	return int(id/64) < len(s) && s[id/64]&(1<<(id%64)) != 0
}

// definedIn returns the columns that n and the nodes below it write.
func definedIn(n plan.Node) columnSet {
	var s columnSet
	walkNodes(n, func(n plan.Node) { plan.Defines(n, s.add) })
	return s
}

// partition splits conditions into those that match and the rest.
func partition(conditions []plan.Expr, match func(plan.Expr) bool) (matching, rest []plan.Expr) {
	for _, e := range conditions {
		if match(e) {
			matching = append(matching, e)
		} else {
			rest = append(rest, e)
		}
	}
	return matching, rest
}

func all[T any](items []T, match func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !match(item) })
}
