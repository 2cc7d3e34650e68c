package optimize

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
)

// class is a set of expressions that are equal in every row of a group, one from
// each of several inner members. Any two of them make a join condition, whether
// or not the query compares them. Those with the fewest distinct values come first.
type class []term

// term is an expression that reads one member, or none.
type term struct {
	expr  plan.Expr
	reads memberSet
}

func (c class) index(e plan.Expr) int {
	return slices.IndexFunc(c, func(t term) bool { return sameExpr(t.expr, e) })
}

// from returns the first term that reads one of some members.
func (c class) from(s memberSet) (term, bool) {
	for _, t := range c {
		if t.reads&s != 0 {
			return t, true
		}
	}
	return term{}, false
}

// sameExpr reports whether two expressions have the same value.
func sameExpr(a, b plan.Expr) bool {
	a, b = bare(a), bare(b)
	x, isColumn := a.(*plan.Column)
	if y, ok := b.(*plan.Column); ok || isColumn {
		return ok && isColumn && x.ID == y.ID
	}
	return plan.Equal(a, b)
}

// formClasses gathers equalities into classes, and returns the conditions that
// remain, with those that the classes imply for single members.
func (g *group) formClasses(conditions []plan.Expr) (rest []plan.Expr) {
	var classes []class
	classOf := func(t term) int {
		i := slices.IndexFunc(classes, func(c class) bool { return c.index(t.expr) >= 0 })
		if i < 0 {
			i, classes = len(classes), append(classes, class{t})
		}
		return i
	}
	for _, e := range conditions {
		a, b, ok := g.terms(e)
		if !ok {
			rest = append(rest, e)
		} else if i, j := classOf(a), classOf(b); i != j {
			classes[i], classes[j] = append(classes[i], classes[j]...), nil
		}
	}
	for _, c := range classes {
		rest = append(rest, g.adopt(c)...)
	}
	return rest
}

func (g *group) terms(e plan.Expr) (a, b term, ok bool) {
	op, left, right := asComparison(e)
	if op != function.Equal || !repeatable(e) || sameExpr(left, right) {
		return a, b, false
	}
	a, b = term{left, g.readBy(left)}, term{right, g.readBy(right)}
	fits := func(t term) bool { return t.reads == 0 || t.reads.single() && g.lowest(t.reads).kind == plan.InnerJoin }
	return a, b, fits(a) && fits(b)
}

// adopt gives a class to its members, and returns the conditions on single
// members. With a constant in the class those are all that is needed.
func (g *group) adopt(terms class) (conditions []plan.Expr) {
	if at := slices.IndexFunc(terms, func(t term) bool { return t.reads == 0 }); at >= 0 {
		for i, t := range terms {
			if i != at {
				conditions = append(conditions, newComparison(function.Equal, t.expr, terms[at].expr))
			}
		}
		return conditions
	}
	var c class
	for _, t := range terms {
		if other, ok := c.from(t.reads); ok {
			conditions = append(conditions, newComparison(function.Equal, other.expr, t.expr))
		} else {
			c = append(c, t)
		}
	}
	if len(c) > 2 {
		slices.SortStableFunc(c, func(a, b term) int { return cmp.Compare(g.distinctValues(a.expr), g.distinctValues(b.expr)) })
	}
	for _, t := range c {
		if m := g.lowest(t.reads); len(c) > 1 {
			m.classes = append(m.classes, c)
		}
	}
	return conditions
}
