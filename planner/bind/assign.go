package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// destination is where one value of an INSERT or an UPDATE goes: a column, a
// field of the document, or a part of either.
type destination struct {
	name    string
	loc     int32
	ordinal int
	column  *catalog.Column
	// path is set for a field.
	path []string
	// steps are the subscripts and field names that follow.
	steps []*pg.Node
}

func (d destination) wholeColumn() bool { return d.path == nil && len(d.steps) == 0 }

func (b *builder) destination(t *target, name string, steps []*pg.Node, loc int32) destination {
	d := destination{name: name, loc: loc, steps: steps}
	i := t.rel.OrdinalOf(name)
	switch {
	case i >= 0:
	case t.rel.Document:
		i, d.path = t.rel.OrdinalOf(catalog.DocumentColumn), []string{name}
	default:
		b.failf(loc, sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, t.rel.Name)
	}
	if t.rel.Document && t.rel.Columns[i].Name == catalog.DocumentColumn {
		for ; len(d.steps) > 0 && d.steps[0].GetString_() != nil; d.steps = d.steps[1:] {
			d.path = append(d.path, d.steps[0].GetString_().Sval)
		}
	}
	if d.ordinal = t.ordinals[i]; d.ordinal < 0 {
		b.check(loc, sqlerr.New(sqlerr.FeatureNotSupported, `cannot write to column "%s" of view "%s"`, name, t.rel.Name).
			WithDetail("It is not a column of the table beneath the view."))
	}
	d.column = &t.table.Columns[d.ordinal]
	return d
}

// overlaps reports whether two destinations of one statement are the same, or one replaces the other.
func (d destination) overlaps(other destination) bool {
	switch {
	case d.ordinal != other.ordinal:
		return false
	case d.path != nil && other.path != nil:
		return slices.Equal(d.path, other.path) && (len(d.steps) == 0 || len(other.steps) == 0)
	case d.path != nil || other.path != nil:
		return false // fields go on top of the document
	}
	return d.wholeColumn() || other.wholeColumn()
}

// convert gives a value the type that its destination takes.
func (b *builder) convert(d destination, value plan.Expr) plan.Expr {
	if d.path != nil {
		return b.toField(value)
	}
	t, typmod := d.column.Type, d.column.Typmod
	if !d.wholeColumn() {
		part := b.part(d, &plan.Column{Typed: typed(t), Typmod: typmod})
		t, typmod = part.Type(), typmodOf(part)
	}
	converted := b.tryCoerce(value, t, typmod, function.Assignment)
	if converted == nil {
		b.check(d.loc, sqlerr.New(sqlerr.DatatypeMismatch, `column "%s" is of type %s but expression is of type %s`, d.name, t, value.Type()).
			WithHint("Cast the expression."))
	}
	return converted
}

// part returns the part of base that the steps of d select, for its type.
func (b *builder) part(d destination, base plan.Expr) plan.Expr {
	for steps := d.steps; len(steps) > 0; {
		base, steps = b.step(d, base, steps)
	}
	return base
}

// step applies the first field name, or run of subscripts, of steps.
func (b *builder) step(d destination, base plan.Expr, steps []*pg.Node) (plan.Expr, []*pg.Node) {
	if n := leadingSubscripts(steps); n > 0 {
		return b.subscript(base, steps[:n], d.loc), steps[n:]
	}
	if steps[0].GetAStar() != nil {
		b.failf(d.loc, sqlerr.FeatureNotSupported, `row expansion via "*" is not supported here`)
	}
	name := steps[0].GetString_().Sval
	if d.path != nil {
		return &plan.Field{Doc: base, Path: []string{name}}, steps[1:]
	}
	if !base.Type().IsRow() {
		b.failf(d.loc, sqlerr.DatatypeMismatch, `cannot assign to field "%s" of column "%s" because its type %s is not a composite type`, name, d.name, base.Type())
	}
	i := slices.IndexFunc(base.Type().Fields, func(f types.Field) bool { return f.Name == name })
	if i < 0 {
		b.failf(d.loc, sqlerr.UndefinedColumn, `cannot assign to field "%s" of column "%s" because there is no such column in data type %s`, name, d.name, base.Type())
	}
	return &plan.RowField{Typed: typed(base.Type().Fields[i].Type), Row: base, Index: i}, steps[1:]
}

// store returns the column's value once a converted value is put at d, given what it held before.
func (b *builder) store(d destination, old, value plan.Expr) plan.Expr {
	switch {
	case d.path == nil:
		return b.replacePart(d, old, d.steps, value)
	case len(d.steps) == 0:
		return &plan.SetField{Doc: old, Path: d.path, Value: value}
	}
	return b.once([]plan.Expr{old}, func(doc []plan.Expr) plan.Expr {
		return &plan.SetField{Doc: doc[0], Path: d.path, Value: b.replacePart(d, fieldOf(doc[0], d.path...), d.steps, value)}
	})
}

func (b *builder) replacePart(d destination, base plan.Expr, steps []*pg.Node, value plan.Expr) plan.Expr {
	if len(steps) == 0 {
		return value
	}
	if leadingSubscripts(steps) == len(steps) {
		e := b.subscript(base, steps, d.loc)
		e.T, e.Assign = base.Type(), value
		return e
	}
	return b.once([]plan.Expr{base}, func(shared []plan.Expr) plan.Expr {
		base := shared[0]
		part, rest := b.step(d, base, steps)
		value := b.replacePart(d, part, rest, value)
		switch part := part.(type) {
		case *plan.Field:
			return &plan.SetField{Doc: base, Path: part.Path, Value: value}
		case *plan.RowField:
			row := &plan.MakeRow{Typed: typed(base.Type())}
			for i := range base.Type().Fields {
				row.Fields = append(row.Fields, nthField(base, i))
			}
			row.Fields[part.Index] = value
			return row
		}
		return b.replacePart(d, base, steps[:len(steps)-len(rest)], value)
	})
}

// defaultFor returns the value that DEFAULT gives at a destination. It is nil for a generated column.
func (b *builder) defaultFor(t *target, d destination) plan.Expr {
	switch {
	case d.path != nil:
		return null(types.JSONB)
	case len(d.steps) > 0:
		b.failf(d.loc, sqlerr.FeatureNotSupported, "cannot set an array element or a subfield to DEFAULT")
	}
	return b.defaultOf(t, d.ordinal)
}

// defaultOf returns the default of a column of the stored table; a view's own default comes first.
func (b *builder) defaultOf(t *target, ordinal int) plan.Expr {
	c := &t.table.Columns[ordinal]
	if c.Generated != "" {
		return nil
	}
	for ; t.base != nil; t = t.base {
		if i := slices.Index(t.ordinals, ordinal); i >= 0 && t.rel.Columns[i].Default != "" {
			return b.columnDefault(&t.rel.Columns[i])
		}
	}
	if e := b.columnDefault(c); e != nil {
		return e
	}
	return null(c.Type)
}

func (b *builder) refuseGenerated(d destination, format string) {
	e := sqlerr.New(sqlerr.GeneratedAlways, format, d.name)
	if d.column.Generated != "" {
		b.check(nowhere, e.WithDetail(`Column "%s" is a generated column.`, d.name))
	}
	b.check(nowhere, e.WithDetail(`Column "%s" is an identity column defined as GENERATED ALWAYS.`, d.name))
}

func alwaysGenerated(c *catalog.Column) bool {
	return c.Generated != "" || c.Identity == catalog.IdentityAlways
}

// valuesOrDefaults binds a list of values to store, with nil for DEFAULT.
func (b *builder) valuesOrDefaults(nodes []*pg.Node) []plan.Expr {
	values := make([]plan.Expr, 0, len(nodes))
	for i, node := range nodes {
		if node.GetSetToDefault() != nil {
			values = append(values, nil)
		} else {
			values = append(values, b.expandAll(nodes[i:i+1])...)
		}
	}
	return values
}
