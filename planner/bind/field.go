package bind

import (
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// A field of a document is jsonb until its surroundings ask for something else.
// This file decides what they ask for; sql/document does the converting.

func (b *builder) isField(e plan.Expr) bool {
	_, direct := e.(*plan.Field)
	return direct || b.fields[e]
}

// markField makes e behave as a field, if field is set, and returns e.
func (b *builder) markField(e plan.Expr, field bool) plan.Expr {
	if field {
		b.fields[e] = true
	}
	return e
}

func fieldOf(doc plan.Expr, path ...string) plan.Expr {
	if outer, ok := doc.(*plan.Field); ok {
		return &plan.Field{Doc: outer.Doc, Path: slices.Concat(outer.Path, path)}
	}
	return &plan.Field{Doc: doc, Path: path}
}

// beside returns the type that a field takes next to a value of type t. It is
// the widest of t's kind, so that 51.5 is not rounded to meet an integer.
func beside(t *types.Type) *types.Type {
	switch {
	case t == types.Int2 || t == types.Int4 || t == types.Int8:
		return types.Numeric
	case t.Category == types.CategoryString:
		return types.Text
	case t.IsArray():
		return beside(t.Elem).Array
	}
	return t
}

// fieldText returns a field of any kind as text, strings without their quotes.
func (b *builder) fieldText(field plan.Expr) plan.Expr {
	whole := plan.NewConst(types.Text.Array, types.NewList(nil))
	return b.operator("#>>", field, whole, nowhere)
}

// toField converts a value for storing in a field. An untyped one is a string.
func (b *builder) toField(e plan.Expr) plan.Expr {
	if e.Type() == types.JSONB {
		return e
	}
	return b.builtin("to_jsonb", b.settle(e))
}

// isJSONContainer reports whether e is an untyped literal that spells an object or an array.
func isJSONContainer(e plan.Expr) bool {
	c, ok := e.(*plan.Const)
	if !ok || c.T != types.Unknown || c.Value.IsNull() {
		return false
	}
	if text := strings.TrimSpace(c.Value.Text()); strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[") {
		_, err := jsonb.Parse(text)
		return err == nil
	}
	return false
}

// unifyFields converts the fields among exprs, in place, to go with the rest.
// It returns true if they stay fields because nothing asks for another type.
func (b *builder) unifyFields(exprs []plan.Expr) bool {
	if !slices.ContainsFunc(exprs, b.isField) {
		return false
	}
	var others []*types.Type
	var untyped []plan.Expr
	text := false
	for _, e := range exprs {
		switch {
		case b.isField(e):
		case e.Type() != types.Unknown:
			others = append(others, e.Type())
		default:
			text = text || !isNull(e) && !isJSONContainer(e)
			pin(e)
			untyped = append(untyped, e)
		}
	}
	if len(others) == 0 {
		for _, e := range untyped {
			b.keepUntyped(e)
		}
	}
	common, _ := b.Functions.CommonType(others)
	for i, e := range exprs {
		switch {
		case !b.isField(e):
		case len(others) > 0:
			exprs[i] = b.coerce(e, beside(common), nowhere)
		case text:
			exprs[i] = b.fieldText(e)
		}
	}
	return len(others) == 0 && !text
}

// pin keeps a literal whose text has steered binding from being lifted into a parameter.
func pin(e plan.Expr) {
	if c, ok := e.(*plan.Const); ok {
		c.Source = 0
	}
}

// compareField binds a comparison between a field and an untyped operand, or returns nil if this is none.
func (b *builder) compareField(symbol string, left, right plan.Expr) plan.Expr {
	compare := comparisonOf(symbol)
	if b.isField(right) {
		left, right, compare = right, left, compare.Commute()
	}
	if compare == 0 || !b.isField(left) || right.Type() != types.Unknown {
		return nil
	}
	b.keepUntyped(right)
	return &plan.FieldCompare{Compare: compare, Field: left, Text: b.settle(right)}
}

func comparisonOf(symbol string) function.Comparison {
	for _, c := range function.Comparisons {
		if c.String() == symbol {
			return c
		}
	}
	return 0
}

// jsonOperators leave a field as jsonb.
var jsonOperators = []string{"->", "->>", "#>", "#>>", "#-", "@>", "<@", "?", "?|", "?&", "@?", "@@"}

// operandChoices lists the types for a field to try as an operand next to other, which may be nil.
func (b *builder) operandChoices(symbol string, other plan.Expr) []*types.Type {
	var choices []*types.Type
	switch {
	case slices.Contains(jsonOperators, symbol), comparisonOf(symbol) != 0 && b.isField(other):
		choices = append(choices, types.JSONB)
	case symbol == "||" && isJSONContainer(other):
		pin(other)
		choices = append(choices, types.JSONB)
	}
	if other != nil && !b.isField(other) && other.Type() != types.Unknown && (other.Type() != types.Interval || comparisonOf(symbol) != 0) {
		choices = append(choices, beside(other.Type()))
	}
	return append(choices, types.Numeric, types.Text, types.TimestampTZ, types.JSONB)
}

// argumentChoices lists the types for a field to try as the argument of a function.
var argumentChoices = []*types.Type{types.JSONB, types.Numeric, types.Text, types.Bool, types.TimestampTZ, types.Int4}

// convertFieldArgs converts each field among args, in place, to the first of
// its choices that some overload declares, or else to what the overloads want.
func (b *builder) convertFieldArgs(site function.Site, args []plan.Expr) {
	if !slices.ContainsFunc(args, b.isField) {
		return
	}
	site.Args = typesOf(args)
	choices := make([][]*types.Type, len(args))
	for i, arg := range args {
		if !b.isField(arg) {
			continue
		}
		site.Args[i], choices[i] = types.Unknown, argumentChoices
		if site.Operator {
			var other plan.Expr
			if len(args) == 2 {
				other = args[1-i]
			}
			choices[i] = b.operandChoices(site.Name, other)
		}
	}
	for i := range args {
		if choices[i] != nil {
			args[i] = b.convertFieldArg(args[i], i, choices[i], b.Functions.Candidates(site))
			site.Args[i] = args[i].Type()
		}
	}
}

func (b *builder) convertFieldArg(field plan.Expr, i int, choices []*types.Type, candidates []function.Candidate) plan.Expr {
	for _, t := range choices {
		if slices.ContainsFunc(candidates, func(c function.Candidate) bool {
			d := c.Declared[i]
			return d == t || d == types.AnyEnum && t.Category == types.CategoryEnum || d.Category == types.CategoryPseudo && d.Kind == types.KindArray && t.IsArray()
		}) {
			return b.coerce(field, t, nowhere)
		}
	}
	if len(candidates) == 0 {
		return field
	}
	f, declared := candidates[0].Func, candidates[0].Declared[i]
	switch {
	case declared == types.Any && f.Result == types.Text:
		return b.fieldText(field) // as in concat and format
	case declared.Category != types.CategoryPseudo:
		return b.coerce(field, declared, nowhere)
	case !slices.ContainsFunc(candidates, func(c function.Candidate) bool { return c.Declared[i].Kind != types.KindArray }):
		return b.coerce(field, types.JSONB.Array, nowhere)
	}
	return field
}

// extremeOfField binds min or max of a field: over its numbers if it has any, and otherwise over its strings.
func (b *builder) extremeOfField(field plan.Expr, call func(arg plan.Expr) plan.Expr) plan.Expr {
	e := &plan.Coalesce{Typed: typed(types.JSONB)}
	for _, t := range []*types.Type{types.Numeric, types.Text} {
		e.Args = append(e.Args, b.toField(call(b.coerce(field, t, nowhere))))
		if plan.HasSubquery(field) {
			b.unsupported(nowhere, "min or max of a subquery's field without a cast")
		}
	}
	return b.markField(e, true)
}
