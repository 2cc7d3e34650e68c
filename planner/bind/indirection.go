package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// indirect applies subscripts and field selections to e.
func (b *builder) indirect(e plan.Expr, steps []*pg.Node, loc int32) plan.Expr {
	for len(steps) > 0 {
		if indices := steps[0].GetAIndices(); e.Type() == types.Name && indices != nil && !indices.IsSlice {
			e, steps = b.builtin("pgdoc_name_byte", e, b.arraySubscript(indices.Uidx)), steps[1:]
			continue
		}
		if n := leadingSubscripts(steps); n > 0 {
			e, steps = b.markField(b.subscript(e, steps[:n], loc), b.isField(e)), steps[n:]
			if b.isField(e) {
				// An element that is JSON null is NULL, as a field is.
				e = b.markField(&plan.FieldAs{Typed: typed(types.JSONB), Field: e}, true)
			}
			continue
		}
		if steps[0].GetAStar() != nil {
			b.failf(loc, sqlerr.FeatureNotSupported, `row expansion via "*" is not supported here`)
		}
		e, steps = b.selectField(e, steps[0].GetString_().Sval, loc), steps[1:]
	}
	return e
}

func leadingSubscripts(steps []*pg.Node) int {
	if n := slices.IndexFunc(steps, func(step *pg.Node) bool { return step.GetAIndices() == nil }); n >= 0 {
		return n
	}
	return len(steps)
}

func (b *builder) selectField(e plan.Expr, name string, loc int32) plan.Expr {
	if b.isField(e) || b.documents[e] || e.Type() == types.JSONB && b.level.clause.stored {
		return fieldOf(e, name)
	}
	if field := b.rowField(e, name, loc); field != nil {
		return field
	}
	if call := b.attributeCall(name, e, loc); call != nil {
		return call
	}
	if !e.Type().IsRow() {
		b.failf(loc, sqlerr.WrongObjectType, "column notation .%s applied to type %s, which is not a composite type", name, e.Type())
	}
	panic(b.fault(loc, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" not found in data type %s`, name, e.Type())))
}

// rowField selects a field of a row by name, or returns nil.
func (b *builder) rowField(row plan.Expr, name string, loc int32) plan.Expr {
	fields := row.Type().Fields
	named := func(f types.Field) bool { return f.Name == name }
	i := slices.IndexFunc(fields, named)
	if i < 0 {
		return nil
	}
	if slices.ContainsFunc(fields[i+1:], named) {
		b.failf(loc, sqlerr.AmbiguousColumn, `column reference "%s" is ambiguous`, name)
	}
	return nthField(row, i)
}

func nthField(row plan.Expr, i int) plan.Expr {
	if made, ok := row.(*plan.MakeRow); ok {
		return made.Fields[i]
	}
	return &plan.RowField{Typed: typed(row.Type().Fields[i].Type), Row: row, Index: i}
}

// fieldsOfRow expands "(row).*".
func (b *builder) fieldsOfRow(n *pg.A_Indirection) []column {
	loc := location(n.Arg)
	if name := bareName(n.Arg); name != "" && len(n.Indirection) == 1 {
		c, _ := b.columnNamed(name, loc)
		if s, _ := b.sourceNamed([]string{name}, loc); c == nil && s != nil && !s.scalar {
			return b.star(s, loc)
		}
	}
	bind := func() plan.Expr { return b.indirect(b.expr(n.Arg), n.Indirection[:len(n.Indirection)-1], loc) }
	row := bind()
	if t := row.Type(); t.Fields == nil {
		b.failf(loc, sqlerr.WrongObjectType, "type %s is not a composite type with known fields", t)
	}
	columns := make([]column, len(row.Type().Fields))
	for i, f := range row.Type().Fields {
		if i > 0 && plan.HasSubquery(row) {
			row = bind()
		}
		columns[i] = column{name: f.Name, expr: nthField(row, i)}
	}
	return columns
}

func (b *builder) subscript(base plan.Expr, steps []*pg.Node, loc int32) *plan.Subscript {
	e := &plan.Subscript{Typed: typed(base.Type()), Base: base}
	slice := slices.ContainsFunc(steps, func(step *pg.Node) bool { return step.GetAIndices().IsSlice })
	switch {
	case e.T == types.JSONB && slice:
		b.failf(loc, sqlerr.DatatypeMismatch, "jsonb subscript does not support slices")
	case e.T == types.JSONB:
		for _, step := range steps {
			e.Upper = append(e.Upper, b.jsonSubscript(step.GetAIndices().Uidx))
		}
		return e
	case !e.T.IsArray():
		b.failf(loc, sqlerr.DatatypeMismatch, "cannot subscript type %s because it does not support subscripting", e.T)
	case slice:
		e.T = e.T.Elem.Array
	default:
		e.T = e.T.Elem
	}
	b.check(loc, types.CheckArrayDims(len(steps)))
	for _, step := range steps {
		switch indices := step.GetAIndices(); {
		case indices.IsSlice:
			e.Lower = append(e.Lower, b.arraySubscript(indices.Lidx))
		case slice:
			e.Lower = append(e.Lower, plan.NewConst(types.Int4, types.NewInt(1)))
		}
		e.Upper = append(e.Upper, b.arraySubscript(step.GetAIndices().Uidx))
	}
	return e
}

func (b *builder) arraySubscript(node *pg.Node) plan.Expr {
	if node == nil {
		return nil
	}
	e := b.tryCoerce(b.expr(node), types.Int4, types.NoTypmod, function.Assignment)
	if e == nil {
		b.failf(location(node), sqlerr.DatatypeMismatch, "array subscript must have type integer")
	}
	return e
}

func (b *builder) jsonSubscript(node *pg.Node) plan.Expr {
	e := b.expr(node)
	for _, t := range []*types.Type{types.Text, types.Int4} {
		if coerced := b.tryCoerce(e, t, types.NoTypmod, function.Implicit); coerced != nil {
			return coerced
		}
	}
	panic(b.fault(location(node), sqlerr.New(sqlerr.DatatypeMismatch, "subscript type %s is not supported", e.Type()).
		WithHint("A jsonb subscript is an integer or text.")))
}
