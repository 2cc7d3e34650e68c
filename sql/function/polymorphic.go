package function

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// binding is what the polymorphic types stand for in one call.
type binding struct {
	element    *types.Type // of anyelement and its kin; nil if no argument tells
	compatible *types.Type
}

func isPolymorphic(t *types.Type) bool {
	switch t {
	case types.AnyElement, types.AnyArray, types.AnyNonArray, types.AnyEnum, types.AnyCompatible, types.AnyCompatibleArray:
		return true
	}
	return false
}

// arrayOfDeclared returns the type of the array that holds variadic arguments of type t.
func arrayOfDeclared(t *types.Type) *types.Type {
	switch {
	case t == types.AnyCompatible:
		return types.AnyCompatibleArray
	case isPolymorphic(t):
		return types.AnyArray
	case t.Array != nil:
		return t.Array
	}
	return types.Any
}

// unify finds the binding under which the arguments fit a signature.
func (r *Registry) unify(declared, args []*types.Type) (b binding, ok bool) {
	var compatible []*types.Type
	for i, t := range declared {
		arg := args[i]
		if arg == types.Unknown || !isPolymorphic(t) {
			continue
		}
		if t.Kind == types.KindArray {
			if arg = arg.Elem; arg == nil {
				return b, false
			}
		}
		switch {
		case t == types.AnyCompatible || t == types.AnyCompatibleArray:
			compatible = append(compatible, arg)
		case b.element == nil:
			b.element = arg
		case !b.element.Is(arg):
			return b, false
		}
	}
	if slices.Contains(declared, types.AnyEnum) && (b.element == nil || b.element.Category != types.CategoryEnum) ||
		slices.Contains(declared, types.AnyNonArray) && b.element != nil && b.element.IsArray() {
		return b, false
	}
	common, misfit := r.CommonType(compatible)
	b.compatible = common
	return b, misfit < 0 && !slices.ContainsFunc(compatible, func(t *types.Type) bool { return !r.Coercible(t, common) })
}

func (b binding) substitute(t *types.Type) (*types.Type, error) {
	if !isPolymorphic(t) {
		return t, nil
	}
	actual := b.element
	if t == types.AnyCompatible || t == types.AnyCompatibleArray {
		actual = b.compatible
	}
	switch {
	case actual == nil:
		return nil, sqlerr.New(sqlerr.DatatypeMismatch, "could not determine polymorphic type because input has type unknown")
	case t.Kind == types.KindArray:
		return ArrayOf(actual)
	}
	return actual, nil
}

// ArrayOf returns the type of an array of t.
func ArrayOf(t *types.Type) (*types.Type, error) {
	if t.Array == nil {
		return nil, sqlerr.New(sqlerr.UndefinedObject, "could not find array type for data type %s", t)
	}
	return t.Array, nil
}

func (r *Registry) instantiate(c Candidate, args []*types.Type) (m Match, err error) {
	b, _ := r.unify(c.Declared, args)
	m = Match{Candidate: c, Args: make([]*types.Type, len(args))}
	for i, t := range c.Declared {
		switch {
		case t == types.Any && args[i] == types.Unknown:
			m.Args[i] = types.Text
		case t == types.Any, t == types.Record && args[i].IsRow(), t == types.AnyArray && args[i].IsArray():
			m.Args[i] = args[i]
		default:
			if m.Args[i], err = b.substitute(t); err != nil {
				return m, err
			}
		}
	}
	if c.Func.Result != types.Record || len(c.Func.Columns) == 0 {
		m.Result, err = b.substitute(c.Func.Result)
		return m, err
	}
	fields := slices.Clone(c.Func.Columns)
	for i := range fields {
		fields[i].Typmod = types.NoTypmod
		if fields[i].Type, err = b.substitute(fields[i].Type); err != nil {
			return m, err
		}
	}
	m.Result = types.RecordOf(fields)
	return m, nil
}
