package exec

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// subquery compiles each subquery once, so that all its uses share one result.
func (c *compiler) subquery(e *plan.Subquery) eval.Func {
	f := c.subqueries[e]
	if f == nil {
		if e.Kind == plan.Any {
			f = c.anySubquery(e)
		} else {
			f = c.reducedSubquery(e)
		}
		c.subqueries[e] = f
	}
	return f
}

// reducedSubquery compiles one whose result depends on its rows alone.
func (c *compiler) reducedSubquery(e *plan.Subquery) eval.Func {
	s := &subquery{x: c.x, input: c.node(e.Plan, readsOf(e.Value)), value: c.Expr(e.Value), memo: c.memo(footprintOf(e.Plan, e.Value))}
	reduce := s.scalar
	switch e.Kind {
	case plan.Exists:
		reduce = s.exists
	case plan.Collect:
		reduce = func() (types.Value, error) { return s.collect(e.Value.Type().IsArray()) }
	}
	hold(c, s)
	return func(*eval.State) (v types.Value, err error) {
		if s.memo.renew() || !s.known {
			if err = s.input.open(); err == nil {
				s.result, err = reduce()
			}
			s.known = err == nil
		}
		return s.result, err
	}
}

type subquery struct {
	x      *execution
	input  operator
	value  eval.Func
	memo   *memo
	result types.Value
	known  bool
}

func (s *subquery) release() { s.result, s.known = types.Null, false }

func (s *subquery) exists() (types.Value, error) {
	ok, err := s.input.next()
	return types.NewBool(ok), err
}

func (s *subquery) scalar() (types.Value, error) {
	if ok, err := s.input.next(); !ok {
		return types.Null, err
	}
	v, err := s.value(&s.x.State)
	if err != nil {
		return types.Null, err
	}
	if more, err := s.input.next(); !more {
		return v, err
	}
	return types.Null, sqlerr.New(sqlerr.CardinalityViolation, "more than one row returned by a subquery used as an expression")
}

func (s *subquery) collect(nested bool) (types.Value, error) {
	var elems []types.Value
	memory := account{memory: &s.x.memory}
	defer memory.refund()
	err := forEach(s.input, func() error {
		v, err := s.value(&s.x.State)
		if err == nil && nested {
			err = checkStackable(v, elems)
		}
		if err != nil {
			return err
		}
		elems = append(elems, v)
		memory.charge(v.Size())
		return memory.checkLimit()
	})
	if err != nil || !nested || len(elems) == 0 {
		return types.NewList(elems), err
	}
	return types.StackArrays(elems)
}

func checkStackable(v types.Value, earlier []types.Value) error {
	switch {
	case v.IsNull():
		return sqlerr.New(sqlerr.NullValueNotAllowed, "cannot accumulate null arrays")
	case len(earlier) == 0 && len(v.Array().Dims) == 0:
		return sqlerr.New(sqlerr.ArraySubscriptError, "cannot accumulate empty arrays")
	case len(earlier) > 0 && !slices.Equal(v.Array().Dims, earlier[0].Array().Dims):
		return sqlerr.New(sqlerr.ArraySubscriptError, "cannot accumulate arrays of different dimensionality")
	}
	return nil
}

func (c *compiler) anySubquery(e *plan.Subquery) eval.Func {
	f, need := footprintOf(e.Plan), readsOf(e.Value)
	var input operator
	if !f.free().empty() {
		input = c.node(e.Plan, need)
	} else if outer, inner, ok := equalities(e.Value, f.defines); ok {
		return c.hashedAny(e.Plan, outer, inner)
	} else {
		input = c.replay(e.Plan, f, need)
	}
	value := c.Expr(e.Value)
	return func(s *eval.State) (types.Value, error) {
		result := types.NewBool(false)
		if err := input.open(); err != nil {
			return result, err
		}
		for {
			if ok, err := input.next(); !ok {
				return result, err
			}
			v, err := value(s)
			if err != nil || v.Bool() {
				return v, err
			}
			if v.IsNull() {
				result = v
			}
		}
	}
}

// equalities splits a condition into pairs of operands that must be equal: one
// that reads no column of a subquery, and one that reads no other.
func equalities(condition plan.Expr, columns columnSet) (outer, inner []plan.Expr, ok bool) {
	for _, conjunct := range plan.Conjuncts(condition) {
		call, ok := conjunct.(*plan.Call)
		if !ok || call.Func.Compare != function.Equal || call.Args[0].Type().IsRow() {
			return nil, nil, false
		}
		left, right := call.Args[0], call.Args[1]
		if !readsOf(left).intersect(columns).empty() {
			left, right = right, left
		}
		if !readsOf(left).intersect(columns).empty() || !footprintOf(&plan.Values{}, right).free().minus(columns).empty() {
			return nil, nil, false
		}
		outer, inner = append(outer, left), append(inner, right)
	}
	return outer, inner, true
}

// hashedAny is IN over a set that is built once.
type hashedAny struct {
	inner rowSource
	outer eval.List
	memo  *memo
	// complete holds the rows without a NULL, and partial the others.
	complete, partial *keySet
	row               []types.Value
}

func (c *compiler) hashedAny(n plan.Node, outer, inner []plan.Expr) eval.Func {
	h := &hashedAny{
		inner: c.rows(plan.Rows{Input: n, Exprs: inner}), outer: c.List(outer), memo: c.memo(footprintOf(n, inner...)),
		complete: c.keySet(len(inner)), partial: c.keySet(len(inner)), row: newRow(len(inner)),
	}
	return h.evaluate
}

func (h *hashedAny) evaluate(s *eval.State) (types.Value, error) {
	if h.memo.renew() {
		if err := h.build(); err != nil {
			return types.Null, err
		}
	}
	if h.complete.len()+h.partial.len() == 0 {
		return types.NewBool(false), nil
	}
	if err := h.outer.Into(s, h.row); err != nil {
		return types.Null, err
	}
	if n, _ := h.complete.find(h.row); n >= 0 {
		return types.NewBool(true), nil
	}
	if h.partial.mayHold(h.row) || hasNull(h.row) && h.complete.mayHold(h.row) {
		return types.Null, nil
	}
	return types.NewBool(false), nil
}

func (h *hashedAny) build() error {
	h.complete.release()
	h.partial.release()
	err := h.inner.input.open()
	for err == nil {
		var ok bool
		if ok, err = h.inner.next(h.row); !ok {
			break
		}
		set := h.complete
		if hasNull(h.row) {
			set = h.partial
		}
		_, err = set.remember(h.row)
	}
	return err
}

// mayHold reports whether some key equals row wherever neither is NULL.
func (s *keySet) mayHold(row []types.Value) bool {
	for n := range s.len() {
		if slices.EqualFunc(s.key(n), row, func(a, b types.Value) bool { return a.IsNull() || b.IsNull() || equalValues(a, b) }) {
			return true
		}
	}
	return false
}
