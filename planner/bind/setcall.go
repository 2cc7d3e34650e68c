package bind

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// setCall is a set-returning function in a select list. The list reads its value from a column.
type setCall struct {
	column *plan.Column
	call   plan.Expr
	// nesting counts the set-returning calls that it is wrapped around.
	nesting  int
	expanded bool
}

func (b *builder) setCall(call *plan.Call, loc int32) plan.Expr {
	l := b.level
	if !l.clause.sets {
		b.failf(loc, sqlerr.FeatureNotSupported, "set-returning functions are not allowed in %s", l.clause.name)
	}
	s := setCall{call: call}
	for _, other := range l.sets {
		if plan.Equal(other.call, call) && repeatable(call) {
			s.column = other.column
		}
		if reads(call, other.column.ID) {
			s.nesting = max(s.nesting, other.nesting+1)
		}
	}
	l.setUses++
	if s.column == nil {
		s.column = b.slotFor(roleSet, "", call.Func.Name, call)
		l.sets = append(l.sets, s)
	}
	return s.column
}

func reads(e plan.Expr, id plan.ColumnID) bool {
	return plan.Contains(e, func(e plan.Expr) bool {
		c, ok := e.(*plan.Column)
		return ok && c.ID == id
	})
}

// mentions reports whether any of exprs reads a column that has a role at level l.
func (b *builder) mentions(l *level, r role, exprs ...plan.Expr) bool {
	return slices.ContainsFunc(exprs, func(e plan.Expr) bool {
		return plan.Contains(e, func(e plan.Expr) bool {
			c, ok := e.(*plan.Column)
			return ok && b.slots[c.ID] == slot{l, r}
		})
	})
}

// refuseSets returns a function that fails if a set-returning call has been bound meanwhile.
func (b *builder) refuseSets(construct string, loc int32) func() {
	l, before := b.level, b.level.setUses
	return func() {
		if l.setUses > before {
			b.check(loc, sqlerr.New(sqlerr.FeatureNotSupported, "set-returning functions are not allowed in %s", construct).
				WithHint("Move the function to a LATERAL item of FROM."))
		}
	}
}

// expandSets joins input with the set-returning calls that exprs need, or with
// all that are left if exprs is nil. Calls of equal nesting run side by side.
func (b *builder) expandSets(input plan.Node, exprs []plan.Expr) plan.Node {
	sets := b.level.sets
	var scans []plan.FunctionScan
	for i := range slices.Backward(sets) {
		s := &sets[i]
		if s.expanded || exprs != nil && !slices.ContainsFunc(exprs, func(e plan.Expr) bool { return reads(e, s.column.ID) }) {
			continue
		}
		if s.expanded = true; exprs != nil {
			exprs = append(slices.Clip(exprs), s.call)
		}
		for len(scans) <= s.nesting {
			scans = append(scans, plan.FunctionScan{})
		}
		f := plan.TableFunction{Expr: s.call, Columns: []plan.ColumnID{s.column.ID}}
		scans[s.nesting].Functions = slices.Insert(scans[s.nesting].Functions, 0, f)
	}
	for i := range scans {
		if scans[i].Functions != nil {
			input = &plan.Join{Left: input, Right: &scans[i]}
		}
	}
	return input
}
