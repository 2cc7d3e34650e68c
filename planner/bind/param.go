package bind

import (
	"math"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// parameters infers the types of $1, $2 and so on. The first use that needs a
// type fixes it.
type parameters struct {
	allowed bool
	types   []*types.Type // nil where not yet known
	untyped []*plan.Param // the uses that came before the type
}

func (b *builder) declareParams(declared []*types.Type) {
	b.params = parameters{allowed: true, types: slices.Clone(declared)}
	for i, t := range declared {
		if t == types.Unknown {
			b.params.types[i] = nil
		}
	}
}

func (b *builder) param(n *pg.ParamRef) plan.Expr {
	p, i := &b.params, int(n.Number)-1
	if !p.allowed || i < 0 || i >= math.MaxUint16 {
		b.failf(n.Location, sqlerr.UndefinedParameter, "there is no parameter $%d", n.Number)
	}
	for len(p.types) <= i {
		p.types = append(p.types, nil)
	}
	e := &plan.Param{Typed: typed(p.types[i]), Index: i}
	if e.T == nil || e.T == types.CString {
		e.T = types.Unknown
		p.untyped = append(p.untyped, e)
	}
	return e
}

// keepUntyped makes e a cstring, if it is a parameter that has no type yet.
//
// That is how a parameter that follows a field is described to the client. It
// stays untyped in its other uses and when the statement is bound again, and
// drivers that would send only strings for text send any value for it.
func (b *builder) keepUntyped(e plan.Expr) {
	if p, ok := e.(*plan.Param); ok && p.T == types.Unknown && b.params.types[p.Index] == nil {
		b.params.types[p.Index] = types.CString
	}
}

// inferParam gives an untyped parameter a type. A cstring is read anew in each use.
func (b *builder) inferParam(e *plan.Param, t *types.Type) plan.Expr {
	if b.params.types[e.Index] == types.CString {
		return b.castTo(&plan.Param{Typed: typed(types.Text), Index: e.Index}, t, types.NoTypmod, nowhere)
	}
	if known := b.params.types[e.Index]; known != nil && !known.Is(t) {
		b.check(nowhere, sqlerr.New(sqlerr.AmbiguousParameter, "inconsistent types deduced for parameter $%d", e.Index+1).
			WithDetail("%s versus %s", known, t))
	}
	b.params.types[e.Index] = t
	return &plan.Param{Typed: typed(t), Index: e.Index}
}

func (b *builder) paramTypes() []*types.Type {
	if i := slices.Index(b.params.types, nil); i >= 0 {
		b.failf(nowhere, sqlerr.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
	}
	for _, e := range b.params.untyped {
		e.T = heldAs(b.params.types[e.Index])
	}
	return b.params.types
}

// heldAs returns the type of the values of a parameter that is described as t.
func heldAs(t *types.Type) *types.Type {
	switch t {
	case types.CString:
		return types.Text
	case types.CString.Array:
		return types.Text.Array
	}
	return t
}
