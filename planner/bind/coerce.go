package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// tryCoerce converts e to a type and fits it to typmod, or returns nil if the context allows no such cast.
func (b *builder) tryCoerce(e plan.Expr, to *types.Type, typmod int32, context function.CastContext) plan.Expr {
	explicit := context == function.Explicit
	if b.isField(e) && (to != types.JSONB || explicit) {
		as := to
		if context == function.Assignment {
			as = beside(to) // so that a number too large to store is an error, not NULL
		}
		if element, ok := e.(*plan.FieldAs); ok {
			e = element.Field
		}
		e = &plan.FieldAs{Typed: typed(as), Field: e}
	}
	switch x := e.(type) {
	case *plan.Const:
		if x.T == types.Unknown && to != types.Unknown {
			e = b.typeLiteral(x, to, typmod)
		}
	case *plan.Param:
		if x.T == types.Unknown && to != types.Unknown {
			e = b.inferParam(x, to)
		}
	case *plan.MakeRow:
		if x.T.Is(types.Record) && to.Category == types.CategoryComposite {
			return b.coerceRow(x, to, context)
		}
	}
	from := e.Type()
	if from.Is(to) && (typmod == typmodOf(e) || typmod < 0 && !explicit) || to == types.Record && from.IsRow() {
		return e
	}
	conversion, ok := b.Functions.Convert(from, to, context)
	if !ok {
		return nil
	}
	return &plan.Cast{Typed: typed(to), Arg: e, Conversion: conversion, Typmod: typmod, Explicit: explicit}
}

func (b *builder) coerceRow(row *plan.MakeRow, to *types.Type, context function.CastContext) plan.Expr {
	mismatch := sqlerr.New(sqlerr.CannotCoerce, "cannot cast type %s to %s", row.T, to)
	if len(row.Fields) != len(to.Fields) {
		b.check(nowhere, mismatch.WithDetail("The row has %d columns, and the type has %d.", len(row.Fields), len(to.Fields)))
	}
	fields := make([]plan.Expr, len(row.Fields))
	for i, f := range to.Fields {
		if fields[i] = b.tryCoerce(row.Fields[i], f.Type, f.Typmod, context); fields[i] == nil {
			b.check(nowhere, mismatch.WithDetail("Cannot cast type %s to %s in column %d.", row.Fields[i].Type(), f.Type, i+1))
		}
	}
	return &plan.MakeRow{Typed: typed(to), Fields: fields}
}

// coerce applies an implicit cast.
func (b *builder) coerce(e plan.Expr, to *types.Type, loc int32) plan.Expr {
	coerced := b.tryCoerce(e, to, types.NoTypmod, function.Implicit)
	if coerced == nil {
		b.failf(loc, sqlerr.CannotCoerce, "could not convert type %s to %s", e.Type(), to)
	}
	return coerced
}

// castTo applies an explicit cast.
func (b *builder) castTo(e plan.Expr, to *types.Type, typmod int32, loc int32) plan.Expr {
	cast := b.tryCoerce(e, to, typmod, function.Explicit)
	if cast == nil {
		b.failf(loc, sqlerr.CannotCoerce, "cannot cast type %s to %s", e.Type(), to)
	}
	return cast
}

func (b *builder) cast(n *pg.TypeCast) plan.Expr {
	to, typmod := b.typeName(n.TypeName)
	if array := n.Arg.GetAArrayExpr(); array != nil && to.IsArray() {
		return b.array(array, to, typmod)
	}
	e := b.expr(n.Arg)
	if to.Category == types.CategoryPseudo && to.Kind != types.KindRecord && e.Type() != types.Unknown && !to.IsArray() {
		b.unsupported(n.Location, "a cast to the pseudo-type %s", to)
	}
	return b.castTo(e, to, typmod, n.Location)
}

// require converts the argument of a construct to the type that it must have.
func (b *builder) require(e plan.Expr, t *types.Type, construct string, node *pg.Node) plan.Expr {
	coerced := b.tryCoerce(e, t, types.NoTypmod, function.Assignment)
	if coerced == nil {
		b.failf(location(node), sqlerr.DatatypeMismatch, "argument of %s must be type %s, not type %s", construct, t, e.Type())
	}
	return coerced
}

// settle makes text of an expression that nothing has given a type.
func (b *builder) settle(e plan.Expr) plan.Expr {
	if e.Type() == types.Unknown {
		return b.coerce(e, types.Text, nowhere)
	}
	if row, ok := e.(*plan.MakeRow); ok && row.T.Is(types.Record) && slices.ContainsFunc(row.Fields, isUntypedParam) {
		fields := slices.Clone(row.Fields)
		for i := range fields {
			fields[i] = b.settle(fields[i])
		}
		return b.row(fields)
	}
	return e
}

func isUntypedParam(e plan.Expr) bool {
	p, ok := e.(*plan.Param)
	return ok && p.T == types.Unknown
}

func typesOf(exprs []plan.Expr) []*types.Type {
	list := make([]*types.Type, len(exprs))
	for i, e := range exprs {
		list[i] = e.Type()
	}
	return list
}

// unify converts exprs, in place, to their common type. It also reports whether they remain fields.
func (b *builder) unify(exprs []plan.Expr, construct string, loc int32) (common *types.Type, field bool) {
	field = b.unifyFields(exprs)
	common, misfit := b.Functions.CommonType(typesOf(exprs))
	if misfit >= 0 {
		b.failf(loc, sqlerr.DatatypeMismatch, "%s types %s and %s cannot be matched", construct, common, exprs[misfit].Type())
	}
	for i, e := range exprs {
		if exprs[i] = b.tryCoerce(e, common, types.NoTypmod, function.Implicit); exprs[i] == nil {
			b.failf(loc, sqlerr.CannotCoerce, "%s could not convert type %s to %s", construct, e.Type(), common)
		}
	}
	for _, e := range exprs {
		if common.Is(types.Record) && !isNull(e) && !sameFields(common, e.Type()) {
			return types.Record, false // only each value can tell its fields
		}
	}
	return common, field
}

func sameFields(a, b *types.Type) bool {
	return slices.EqualFunc(a.Fields, b.Fields, func(x, y types.Field) bool { return x.Type.Is(y.Type) && sameFields(x.Type, y.Type) })
}

func isNull(e plan.Expr) bool {
	c, ok := e.(*plan.Const)
	return ok && c.Value.IsNull()
}

// sortable settles e, and checks that its values can be ordered.
func (b *builder) sortable(e plan.Expr, loc int32) plan.Expr {
	if e = b.settle(e); !e.Type().Ordered() {
		b.failf(loc, sqlerr.UndefinedFunction, "could not identify an ordering operator for type %s", e.Type())
	}
	return e
}

// groupable settles e, and checks that its values can be told apart.
func (b *builder) groupable(e plan.Expr, loc int32) plan.Expr {
	if e = b.settle(e); !e.Type().Ordered() {
		b.failf(loc, sqlerr.UndefinedFunction, "could not identify an equality operator for type %s", e.Type())
	}
	return e
}
