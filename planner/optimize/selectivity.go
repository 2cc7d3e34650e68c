package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/stats"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The shares of rows assumed to pass where there are no statistics.
const (
	defaultSelectivity = 0.5
	boundSelectivity   = 1.0 / 3
	rangeSelectivity   = 0.005
	// matchSelectivity is for patterns, containment and the like.
	matchSelectivity   = 0.005
	defaultArrayLength = 10
	// negligibleShare is a difference in selectivity that is not worth a new plan.
	negligibleShare = 0.02
)

// span is the bounds that some conditions put on one expression.
type span struct {
	key          plan.Expr
	lower, upper plan.KeyBound
	source       plan.Expr
}

// selectivity estimates the share of rows that pass all the conditions.
func (o *optimizer) selectivity(conditions []plan.Expr) float64 {
	return estimator{o, false}.conjunction(conditions)
}

// estimator estimates selectivities. If watching, it ties the plan to the
// parameters that give about the same.
type estimator struct {
	*optimizer
	watching bool
}

// conjunction takes conditions to be independent, except bounds on the same expression.
func (x estimator) conjunction(conditions []plan.Expr) float64 {
	product := 1.0
	var spans []span
	for _, e := range conditions {
		op, key, value := x.oriented(e)
		if op == 0 || op == function.Equal || op == function.NotEqual {
			product *= x.single(e)
			continue
		}
		at := slices.IndexFunc(spans, func(s span) bool { return sameExpr(s.key, key) })
		if at < 0 {
			at, spans = len(spans), append(spans, span{key: key, source: e})
		}
		if bound := (plan.KeyBound{Value: value, Inclusive: op&function.Equal != 0}); op&function.Less != 0 {
			spans[at].upper = bound
		} else {
			spans[at].lower = bound
		}
	}
	for _, s := range spans {
		product *= x.span(s)
	}
	return product
}

// oriented returns a comparison with a side that reads columns first. That of a
// field with a literal is taken as one with the literal's likeliest reading.
func (x estimator) oriented(e plan.Expr) (op function.Comparison, key, value plan.Expr) {
	if field, ok := e.(*plan.FieldCompare); ok {
		return field.Compare, field.Field, newCall(likeliestReading, field.Text)
	}
	return keyFirst(e)
}

func (x estimator) single(e plan.Expr) float64 {
	switch op, key, value := x.oriented(e); op {
	case function.Equal:
		return x.equality(e, key, value)
	case function.NotEqual:
		return 1 - x.equality(e, key, value)
	}
	switch e := e.(type) {
	case *plan.Or:
		sum := 0.0
		for _, arm := range e.Args {
			share := estimator{x.optimizer, x.watching && len(e.Args) <= maxUnionArms}.conjunction(plan.Conjuncts(arm))
			sum += share - sum*share
		}
		return sum
	case *plan.IsNull:
		nulls := matchSelectivity
		if d := x.distribution(e.Arg); d != nil {
			nulls = d.Nulls
		}
		if e.Negated {
			return 1 - nulls
		}
		return nulls
	case *plan.NotDistinct:
		return x.equality(e, e.Left, e.Right)
	case *plan.Quantified:
		if e.Op.Compare == function.Equal && !e.All {
			return min(1, x.arrayLength(e.Array)/x.distinctOr(e.Left, defaultDistinct))
		}
	case *plan.Call:
		if key, lower, upper := prefixBounds(e); key != nil {
			if _, ok := x.peek(lower); ok && x.distribution(key) != nil {
				return x.span(span{key, plan.KeyBound{Value: lower, Inclusive: true}, plan.KeyBound{Value: upper}, e})
			}
		}
	}
	if table, condition := x.overTable(e); table != nil {
		if fraction, ok := table.Fraction(x.Env, condition); ok {
			return fraction
		}
	}
	if call, ok := e.(*plan.Call); ok && len(call.Args) == 2 && call.Func.Name[0] != '!' {
		return matchSelectivity
	}
	return defaultSelectivity
}

func (x estimator) equality(source, key, value plan.Expr) float64 {
	if hasColumn(value) {
		if distinct := max(x.distinctValues(key), x.distinctValues(value)); distinct > 0 {
			return 1 / distinct
		}
		return 1.0 / defaultDistinct
	}
	if x.isUnique(key) {
		return 1 / x.distinctValues(key)
	}
	d := x.distribution(key)
	if d == nil {
		return 1.0 / defaultDistinct
	}
	v, ok := x.peek(value)
	if !ok {
		return d.Average()
	}
	if x.watching && d.Commonest > negligibleShare && x.watchable(value) && x.once(source) {
		x.watch(negligibleShare, func(b *Basis, params []types.Value) float64 {
			v, _ := b.value(value, params)
			return d.Equal(v)
		})
	}
	return d.Equal(v)
}

func (x estimator) span(s span) float64 {
	lower, knownLower := x.peek(s.lower.Value)
	upper, knownUpper := x.peek(s.upper.Value)
	var d *stats.Distribution
	if knownLower && knownUpper {
		d = x.distribution(s.key)
	}
	switch {
	case d == nil && s.lower.Value != nil && s.upper.Value != nil:
		return rangeSelectivity
	case d == nil:
		return boundSelectivity
	}
	between := func(lower, upper types.Value) float64 {
		return d.Between(stats.Bound{Value: lower, Inclusive: s.lower.Inclusive}, stats.Bound{Value: upper, Inclusive: s.upper.Inclusive})
	}
	if x.watching && x.watchable(s.lower.Value, s.upper.Value) && x.once(s.source) {
		x.watch(negligibleShare, func(b *Basis, params []types.Value) float64 {
			lower, _ := b.value(s.lower.Value, params)
			upper, _ := b.value(s.upper.Value, params)
			return between(lower, upper)
		})
	}
	return between(lower, upper)
}

func (o *optimizer) arrayLength(e plan.Expr) float64 {
	if list, ok := bare(e).(*plan.MakeArray); ok {
		return float64(len(list.Elems))
	}
	if v, ok := o.peek(e); ok && v.Kind() == types.KindArray {
		return float64(len(v.Array().Elems))
	}
	return defaultArrayLength
}

func (o *optimizer) tableRows(t *plan.Table) float64 {
	if known := o.tableStatistics(t); known != nil {
		return clampRows(known.Rows)
	}
	if t.Kind == catalog.KindSequence {
		return 1
	}
	return defaultTableRows
}

// isUnique reports whether e is a column that is a unique key by itself.
func (o *optimizer) isUnique(e plan.Expr) bool {
	from := o.origin(e)
	return from.scan != nil && slices.ContainsFunc(from.scan.Table.BoundIndexes, func(ix *plan.Index) bool {
		return ix.Unique && ix.Where == nil && len(ix.Keys) == 1 && ix.Keys[0].Column == from.scan.Table.Columns[from.ordinal].Number
	})
}

// distinctValues returns how many values e has in its table, or zero if that is not known.
func (o *optimizer) distinctValues(e plan.Expr) float64 {
	if o.isUnique(e) {
		return o.tableRows(o.origin(e).scan.Table)
	}
	if d := o.distribution(e); d != nil {
		return d.Distinct
	}
	return 0
}

func (o *optimizer) distinctOr(e plan.Expr, otherwise float64) float64 {
	if distinct := o.distinctValues(e); distinct > 0 {
		return distinct
	}
	return otherwise
}

// groups estimates how many different keys there are among so many rows.
func (o *optimizer) groups(keys []plan.Expr, rows float64) float64 {
	product := 1.0
	for _, key := range keys {
		product = min(rows, product*o.distinctOr(key, defaultDistinct))
	}
	return product
}

func (o *optimizer) distribution(e plan.Expr) *stats.Distribution {
	if table, over := o.overTable(bare(e)); table != nil && plainlyOrdered(e.Type()) {
		return table.Distribution(o.Env, over)
	}
	return nil
}

// overTable rewrites an expression over one scan so that it can be tried on the
// table's sample, and returns the statistics; nil if there is no such rewriting.
func (o *optimizer) overTable(e plan.Expr) (*stats.Table, plan.Expr) {
	const maxSize = 100
	if !o.Estimate || size(e, maxSize) >= maxSize || plan.VolatilityOf(e) != function.Immutable {
		return nil, nil
	}
	var scan *plan.Scan
	fits := true
	e = plan.Replace(e, func(e plan.Expr) plan.Expr {
		switch e := e.(type) {
		case *plan.Column:
			from := o.origin(e)
			fits = fits && from.scan != nil && (scan == nil || scan == from.scan)
			scan = from.scan
			return &plan.Column{Typed: e.Typed, ID: plan.TableColumn(from.ordinal)}
		case *plan.Param:
			v, ok := o.peek(e)
			fits = fits && ok
			return plan.NewConst(e.T, owned(v))
		case *plan.Let:
			fits = false
		}
		return nil
	})
	if !fits || scan == nil {
		return nil, nil
	}
	return o.tableStatistics(scan.Table), o.simplify(e)
}

// owned returns a copy of v that shares no memory with the message that it came in.
func owned(v types.Value) types.Value {
	var spill codec.Spill
	values, _ := spill.Decode(nil, spill.Append(nil, []types.Value{v}))
	return values[0]
}
