package optimize

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/stats"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Basis is what a plan takes for granted. Some of it the plan needs to be
// correct, such as that a partial index has the rows asked for; the rest it needs
// to be fast. A nil Basis assumes nothing. It is safe for concurrent use.
type Basis struct {
	// env has no session: all that is computed with it is immutable.
	env    *types.Env
	tables []*stats.Table
	guards []func(params []types.Value) bool
}

// Holds reports whether the plan may be run with these parameters.
func (b *Basis) Holds(params []types.Value) bool {
	if b == nil {
		return true
	}
	for _, t := range b.tables {
		if !t.Fresh() {
			return false
		}
	}
	for _, holds := range b.guards {
		if !holds(params) {
			return false
		}
	}
	return true
}

func (b *Basis) value(e plan.Expr, params []types.Value) (types.Value, bool) {
	return valueOf(b.env, e, params)
}

func valueOf(env *types.Env, e plan.Expr, params []types.Value) (types.Value, bool) {
	switch e := e.(type) {
	case nil:
		return types.Null, true
	case *plan.Const:
		return e.Value, true
	case *plan.Param:
		return params[e.Index], true
	}
	v, err := eval.Value(env, e, params)
	return v, err == nil
}

// assumptions returns the Basis, to be added to.
func (o *optimizer) assumptions() *Basis {
	if o.basis == nil {
		o.basis = &Basis{env: types.NewEnv()}
	}
	return o.basis
}

func (o *optimizer) guard(holds func(params []types.Value) bool) {
	b := o.assumptions()
	b.guards = append(b.guards, holds)
}

// computable reports whether e can be computed before the plan runs.
func (o *optimizer) computable(e plan.Expr, atMost function.Volatility) bool {
	return !plan.Contains(e, func(e plan.Expr) bool {
		switch e := e.(type) {
		case *plan.Column, *plan.Subquery, *plan.Let:
			return true
		case *plan.Param:
			return e.Index >= len(o.Params)
		}
		return false
	}) && plan.VolatilityOf(e) <= atMost
}

// peek returns the value that e will have in the coming execution. It is good
// only for estimates.
func (o *optimizer) peek(e plan.Expr) (types.Value, bool) {
	if !o.computable(e, function.Stable) {
		return types.Null, false
	}
	return valueOf(o.Env, e, o.Params)
}

// assume returns the value of a condition on the parameters, and ties the plan
// to the parameters for which it is the same.
func (o *optimizer) assume(condition plan.Expr) (types.Value, bool) {
	if !o.computable(condition, function.Immutable) {
		return types.Null, false
	}
	now, ok := valueOf(o.Env, condition, o.Params)
	if ok && hasParam(condition) {
		b := o.assumptions()
		o.guard(func(params []types.Value) bool {
			v, ok := b.value(condition, params)
			return ok && types.Identical(v, now)
		})
	}
	return now, ok
}

// assumeTrue is assume for callers that act only on a true condition.
func (o *optimizer) assumeTrue(condition plan.Expr) bool {
	v, ok := o.assume(condition)
	return ok && v.Bool()
}

// assumeIdentical reports whether e is want, on the same terms as assume.
func (o *optimizer) assumeIdentical(e plan.Expr, want types.Value) bool {
	b := o.assumptions()
	is := func(params []types.Value) bool {
		v, ok := b.value(e, params)
		return ok && types.Identical(v, want)
	}
	now := is(o.Params)
	o.guard(func(params []types.Value) bool { return is(params) == now })
	return now
}

// watch ties the plan to the parameters for which an estimate stays within a
// small factor of what it is now, give or take slack.
func (o *optimizer) watch(slack float64, estimate func(b *Basis, params []types.Value) float64) {
	const factor = 4
	b := o.assumptions()
	now := estimate(b, o.Params)
	o.guard(func(params []types.Value) bool {
		then := estimate(b, params)
		return then <= factor*now+slack && now <= factor*then+slack
	})
}

// watchable reports whether some of exprs have parameters, and all can be
// computed from the parameters alone.
func (o *optimizer) watchable(exprs ...plan.Expr) bool {
	varies := false
	for _, e := range exprs {
		if !o.computable(e, function.Immutable) {
			return false
		}
		varies = varies || hasParam(e)
	}
	return varies
}

// tableStatistics returns nil until planning has met a choice that needs statistics.
func (o *optimizer) tableStatistics(t *plan.Table) *stats.Table {
	if !o.Estimate || o.Statistics == nil || !isStored(t) {
		return nil
	}
	known, ok := o.statistics[t]
	if !ok {
		if o.statistics == nil {
			o.statistics = map[*plan.Table]*stats.Table{}
		}
		known = o.Statistics(t)
		if o.statistics[t] = known; known != nil {
			b := o.assumptions()
			b.tables = append(b.tables, known)
		}
	}
	return known
}
