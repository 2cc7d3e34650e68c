package function

import (
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Conversion turns non-null values of one type into another. Its Eval is nil
// if they need no change, and otherwise expects a Call with those two types.
type Conversion struct {
	Eval       Eval
	Volatility Volatility
}

// Convert finds the conversion between two types that a context allows.
func (r *Registry) Convert(from, to *types.Type, context CastContext) (Conversion, bool) {
	if from.Is(to) || to == types.Record && from.IsRow() {
		return Conversion{}, true
	}
	if c := r.Cast(from, to); c != nil {
		return Conversion{c.Eval, c.Volatility}, c.Context <= context
	}
	switch {
	case from.IsArray() && to.IsArray():
		return r.convertElements(from.Elem, to.Elem, context)
	case from.Is(types.Record) && to.IsRow():
		return r.convertFields(from, to), true
	case to.Category == types.CategoryString && context >= Assignment,
		from.Category == types.CategoryString && context == Explicit,
		from == types.Unknown:
		return Conversion{throughText, max(textVolatility(from), textVolatility(to))}, true
	}
	return Conversion{}, false
}

// Coercible reports whether a value of one type may stand where another is wanted.
func (r *Registry) Coercible(from, to *types.Type) bool {
	_, ok := r.Convert(from, to, Implicit)
	return ok
}

// Apply converts one value, outside a plan.
func (c Conversion) Apply(env *types.Env, from, to *types.Type, v types.Value) (types.Value, error) {
	if c.Eval == nil || v.IsNull() {
		return v, nil
	}
	return c.Eval(&Call{Env: env, ArgTypes: Sig(from), Result: to}, []types.Value{v})
}

func throughText(c *Call, args []types.Value) (types.Value, error) {
	return c.Result.Parse(c.Env, c.ArgTypes[0].Text(c.Env, args[0]))
}

// textVolatility says whether the text form of t depends on the session.
func textVolatility(t *types.Type) Volatility {
	switch t.Category {
	case types.CategoryDateTime, types.CategoryTimespan, types.CategoryEnum, types.CategoryArray, types.CategoryComposite:
		return Stable
	}
	return Immutable
}

func (r *Registry) convertElements(from, to *types.Type, context CastContext) (Conversion, bool) {
	each, ok := r.Convert(from, to, context)
	if !ok || each.Eval == nil {
		return each, ok
	}
	return Conversion{Volatility: each.Volatility, Eval: func(c *Call, args []types.Value) (types.Value, error) {
		call := &Call{Env: c.Env, ArgTypes: Sig(from), Result: to}
		arg := make([]types.Value, 1)
		return args[0].Array().Map(func(v types.Value) (types.Value, error) {
			arg[0] = v
			return each.Eval(call, arg)
		})
	}}, true
}

// convertFields converts an anonymous row, whose fields are known only when it exists.
func (r *Registry) convertFields(from, to *types.Type) Conversion {
	return Conversion{Volatility: Stable, Eval: func(c *Call, args []types.Value) (types.Value, error) {
		row := args[0].Row()
		mismatch := func() error { return sqlerr.New(sqlerr.CannotCoerce, "cannot cast type %s to %s", from, to) }
		if len(row.Values) != len(to.Fields) {
			return types.Null, mismatch()
		}
		values := make([]types.Value, len(row.Values))
		for i, field := range to.Fields {
			source := row.Type.Fields[i].Type
			each, ok := r.Convert(source, field.Type, Assignment)
			if !ok {
				return types.Null, mismatch()
			}
			v, err := each.Apply(c.Env, source, field.Type, row.Values[i])
			if err == nil {
				v, err = field.Type.Fit(v, field.Typmod, false)
			}
			if err != nil {
				return types.Null, err
			}
			values[i] = v
		}
		return types.NewRow(to, values), nil
	}}
}

// CommonType picks the type of a UNION column, a CASE or a list, as PostgreSQL
// does. If two types have different categories it returns the one chosen so
// far and the position of the other; otherwise that position is -1.
func (r *Registry) CommonType(list []*types.Type) (common *types.Type, misfit int) {
	common = types.Unknown
	for i, t := range list {
		switch {
		case t == types.Unknown || t.Is(common):
		case common == types.Unknown:
			common = t
		case t.Category != common.Category:
			return common, i
		case !common.Preferred && r.Coercible(common, t) && !r.Coercible(t, common):
			common = t
		}
	}
	if common == types.Unknown {
		return types.Text, -1
	}
	return common, -1
}
