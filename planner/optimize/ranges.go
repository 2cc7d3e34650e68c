package optimize

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
)

// maxSeeks bounds the product of the IN lists that one range may multiply out.
const maxSeeks = 10_000

// find returns the first constraint on a key that passes a test, preferring exact ones.
func (s *scanner) find(constraints []constraint, key plan.Expr, test func(*constraint) bool) *constraint {
	var found *constraint
	for i := range constraints {
		if c := &constraints[i]; (found == nil || c.exact && !found.exact) && test(c) && s.matches(c.key, key) {
			found = c
		}
	}
	return found
}

// narrowed is the part of an index that some constraints select.
type narrowed struct {
	ranges []plan.KeyRange
	used   []*constraint
	seeks  float64
	points bool
}

// narrow fixes as many leading keys as it can, and bounds the next.
func (s *scanner) narrow(ix *plan.Index, keys []plan.Expr, constraints []constraint) narrowed {
	system := s.scan.Table.System
	n := narrowed{seeks: 1, points: ix.Unique}
	var r plan.KeyRange
	for _, key := range keys {
		c := s.find(constraints, key, func(c *constraint) bool { return c.fixes() && (c.test != isNull || !system) })
		if c == nil {
			c = s.find(constraints, key, func(c *constraint) bool { return c.test == equalsAny })
			if c == nil || n.seeks > 1 && n.seeks*s.alternatives(c) > maxSeeks {
				break
			}
			n.seeks *= s.alternatives(c)
		}
		n.points = n.points && c.test != isNull
		n.used, r.Equal = append(n.used, c), append(r.Equal, plan.KeyEqual{Value: c.value, AnyOf: c.test == equalsAny})
	}
	n.ranges = []plan.KeyRange{r}
	if len(r.Equal) < len(keys) {
		if n.points = false; !system {
			s.bound(&n, keys[len(r.Equal)], constraints)
		}
	}
	return n
}

// alternatives estimates how many values an equalsAny constraint allows.
func (s *scanner) alternatives(c *constraint) float64 {
	if is[*plan.FieldCompare](c.source) {
		return 1
	}
	// Even a list of one must not pass for a single key: the next may be longer.
	return max(2, s.arrayLength(c.source.(*plan.Quantified).Array))
}

func (s *scanner) bound(n *narrowed, key plan.Expr, constraints []constraint) {
	side := func(op function.Comparison) *constraint {
		c := s.find(constraints, key, func(c *constraint) bool { return c.test == compares && c.op&op != 0 })
		if c != nil {
			n.used = append(n.used, c)
			return c
		}
		return &constraint{}
	}
	lower, upper := side(function.Greater), side(function.Less)
	r := n.ranges[0]
	r.Lower, r.Upper = lower.bound(nil), upper.bound(nil)
	if r.Lower.Value == nil && r.Upper.Value == nil {
		if c := s.find(constraints, key, func(c *constraint) bool { return c.test == isNotNull }); c != nil {
			n.used, r.NotNull = append(n.used, c), true
		}
	}
	n.ranges[0] = r

	// A bound on a field holds within one kind of value.
	var kinds []*scalarKind
	if only := cmp.Or(lower.only, upper.only); only != nil {
		kinds = []*scalarKind{only}
	} else if lower.untyped || upper.untyped {
		kinds = scalarKinds
	} else {
		return
	}
	n.ranges = nil
	for _, kind := range kinds {
		r.Lower, r.Upper = cmp.Or(lower.bound(kind), kind.lower), cmp.Or(upper.bound(kind), kind.upper)
		n.ranges = append(n.ranges, r)
	}
}

// bound returns a constraint as a bound, with an untyped literal read as kind.
func (c *constraint) bound(kind *scalarKind) plan.KeyBound {
	b := plan.KeyBound{Value: c.value, Inclusive: c.op&function.Equal != 0}
	if c.untyped && kind != nil {
		b.Value = newCall(kind.reading, c.value)
	}
	return b
}

func appendSources(sources []plan.Expr, used []*constraint) []plan.Expr {
	for _, c := range used {
		if !slices.Contains(sources, c.source) {
			sources = append(sources, c.source)
		}
	}
	return sources
}

// rangePath reads the part of an index that the plain conditions select.
func (s *scanner) rangePath(ix *plan.Index, keys []plan.Expr) path {
	n := s.narrow(ix, keys, s.constraints)
	if len(n.ranges) > 1 || s.scan.Table.System {
		n = s.narrow(ix, keys, s.copyable(nil))
	}
	sources := appendSources(nil, n.used)
	p := path{Access: plan.Access{Index: ix, Ranges: n.ranges, Conditions: sources}, narrowing: slices.Clip(sources), seeks: n.seeks, points: n.points}
	for _, c := range n.used {
		if c.exact && !s.scan.Table.System {
			p.settled = append(p.settled, c.source)
		}
	}
	return p
}

// copyable appends the constraints whose values may appear more than once in a plan.
func (s *scanner) copyable(list []constraint) []constraint {
	for _, c := range s.constraints {
		if !plan.HasSubquery(c.value) {
			list = append(list, c)
		}
	}
	return list
}

// choicePath reads a range for each arm of an OR, if every arm narrows the index.
func (s *scanner) choicePath(ix *plan.Index, keys []plan.Expr, c choice) (path, bool) {
	p := path{Access: plan.Access{Index: ix}, points: true}
	var arms []plan.Expr
	for _, arm := range c.arms {
		n := s.narrow(ix, keys, s.copyable(slices.Clone(arm)))
		sources := appendSources(nil, n.used)
		shared, own := partition(sources, func(e plan.Expr) bool { return slices.Contains(s.conditions, e) })
		if len(own) == 0 {
			return p, false
		}
		if arms == nil {
			p.Conditions = append(shared, c.source)
		}
		arms = append(arms, plan.Conjoin(sources))
		p.Ranges, p.seeks, p.points = append(p.Ranges, n.ranges...), p.seeks+n.seeks, p.points && n.points
	}
	p.narrowing = []plan.Expr{&plan.Or{Args: arms}}
	return p, true
}

// providesOrder reports whether reading an index gives the goal's order, and in which direction.
func (s *scanner) providesOrder(ix *plan.Index, keys []plan.Expr) (ordered, reverse bool) {
	if len(s.order) == 0 || s.scan.Table.System {
		return false, false
	}
	// The entries of a secondary index go on with the key of their row.
	definitions := ix.Keys
	if clustered := clusteredIndex(s.scan.Table); clustered != nil && clustered != ix {
		keys, definitions = slices.Concat(keys, s.keysOf(clustered)), slices.Concat(definitions, clustered.Keys)
	}
	fixed := func(key plan.Expr) bool {
		return slices.ContainsFunc(s.constraints, func(c constraint) bool {
			return c.fixes() && (sameExpr(c.key, key) || s.matches(c.key, key))
		})
	}
	at := 0
	for _, want := range s.order {
		e := bare(want.Expr)
		if !s.readsScan(e) || fixed(e) {
			continue
		}
		for at < len(keys) && fixed(keys[at]) {
			at++
		}
		if at == len(keys) || !s.matches(e, keys[at]) {
			return false, false
		}
		backward := want.Descending != definitions[at].Descending
		nullsAgree := want.NullsFirst == (definitions[at].NullsFirst != backward)
		if ordered && backward != reverse || !nullsAgree && s.mayBeNull(keys[at]) {
			return false, false
		}
		ordered, reverse = true, backward
		at++
	}
	return ordered, reverse
}

func (s *scanner) mayBeNull(key plan.Expr) bool {
	if from := s.origin(key); from.scan == s.scan && s.scan.Table.Columns[from.ordinal].NotNull {
		return false
	}
	return s.find(s.constraints, key, func(c *constraint) bool { return c.test != isNull }) == nil
}
