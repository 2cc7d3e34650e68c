package optimize

import (
	"github.com/pgdoc/pgdoc/planner/plan"
)

// maxCopied is the size of the largest expression that is copied in place of its column.
const maxCopied = 200

// substitution maps columns to the expressions that compute them. A nil
// expression marks a column that nothing can stand for.
type substitution map[plan.ColumnID]plan.Expr

// allows reports whether e reads no column that nothing can stand for.
func (s substitution) allows(e plan.Expr) bool {
	return !reads(e, func(id plan.ColumnID) bool {
		definition, ok := s[id]
		return ok && definition == nil
	})
}

// define adds to s that e, which may read earlier columns of s, computes a
// column. It reports whether e can stand for it.
func (o *optimizer) define(s substitution, id plan.ColumnID, e plan.Expr) bool {
	s[id] = nil
	if o.growth < maxGrowth && size(e, maxCopied) < maxCopied && repeatable(e) && s.allows(e) {
		s[id] = o.substitute(s, e)
	}
	return s[id] != nil
}

// definitions returns the substitution for some computed columns, and whether
// it covers all of them.
func (o *optimizer) definitions(items []plan.Assignment) (s substitution, whole bool) {
	s, whole = make(substitution, len(items)), true
	for _, item := range items {
		whole = o.define(s, item.ID, item.Expr) && whole
	}
	return s, whole
}

func (o *optimizer) replacer(s substitution) func(plan.Expr) plan.Expr {
	return func(e plan.Expr) plan.Expr {
		column, ok := e.(*plan.Column)
		if !ok || s[column.ID] == nil {
			return nil
		}
		o.growth += size(s[column.ID], maxGrowth) - 1
		return s[column.ID]
	}
}

// substitute rewrites an expression that s allows.
func (o *optimizer) substitute(s substitution, e plan.Expr) plan.Expr {
	if replaced := plan.Replace(e, o.replacer(s)); replaced != e {
		return o.simplify(replaced)
	}
	return e
}

// substituteConditions rewrites conditions that s allows into a new list.
func (o *optimizer) substituteConditions(s substitution, conditions []plan.Expr) []plan.Expr {
	var rewritten []plan.Expr
	for _, e := range conditions {
		rewritten = append(rewritten, conjuncts(o.substitute(s, e))...)
	}
	return rewritten
}

// substituteOrder rewrites sort keys, or returns nil if one cannot be.
func (o *optimizer) substituteOrder(s substitution, order []plan.SortKey) []plan.SortKey {
	var rewritten []plan.SortKey
	for _, key := range order {
		if !s.allows(key.Expr) || !repeatable(key.Expr) {
			return nil
		}
		key.Expr = o.substitute(s, key.Expr)
		rewritten = append(rewritten, key)
	}
	return rewritten
}

// conjuncts splits a simplified condition. TRUE has none.
func conjuncts(e plan.Expr) []plan.Expr {
	if c, ok := e.(*plan.Const); ok && c.Value.Bool() {
		return nil
	}
	return plan.Conjuncts(e)
}
