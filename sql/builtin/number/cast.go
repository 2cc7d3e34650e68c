package number

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// conversion is a cast of one value.
type conversion func(types.Value) (types.Value, error)

func addCast(r *function.Registry, from, to *types.Type, context function.CastContext, convert conversion) {
	cast := function.Cast{From: from, To: to, Context: context}
	if convert != nil {
		cast.Eval = func(_ *function.Call, args []types.Value) (types.Value, error) { return convert(args[0]) }
	}
	r.AddCasts(cast)
}

func defineCasts(r *function.Registry) {
	// A cast up this ladder is implicit, and a cast down it needs an assignment.
	ladder := []*types.Type{types.Int2, types.Int4, types.Int8, types.Numeric, types.Float4, types.Float8}
	for i, low := range ladder {
		for _, high := range ladder[i+1:] {
			addCast(r, low, high, function.Implicit, widening(low, high))
			addCast(r, high, low, function.Assignment, narrowing(high, low))
		}
	}
	addCast(r, types.Int4, types.Bool, function.Explicit, func(v types.Value) (types.Value, error) {
		return types.NewBool(v.Int() != 0), nil
	})
	addCast(r, types.Bool, types.Int4, function.Explicit, func(v types.Value) (types.Value, error) {
		if v.Bool() {
			return types.NewInt(1), nil
		}
		return types.NewInt(0), nil
	})
	defineOIDCasts(r)
}

// widening returns a cast up the ladder, or nil if the value stays as it is.
func widening(from, to *types.Type) conversion {
	switch {
	case from.Kind == to.Kind:
		return nil
	case to == types.Numeric:
		return func(v types.Value) (types.Value, error) { return types.NewNumeric(decimal.FromInt(v.Int())), nil }
	case from == types.Numeric:
		return numericToFloat(to)
	case to == types.Float4:
		return func(v types.Value) (types.Value, error) { return types.NewFloat(float64(float32(v.Int()))), nil }
	}
	return func(v types.Value) (types.Value, error) { return types.NewFloat(float64(v.Int())), nil }
}

// narrowing returns a cast down the ladder.
func narrowing(from, to *types.Type) conversion {
	switch {
	case to == types.Float4:
		return func(v types.Value) (types.Value, error) {
			return checkFloat(float64(float32(v.Float())), isInf(v.Float()), v.Float() == 0)
		}
	case to == types.Numeric && from == types.Float4:
		return func(v types.Value) (types.Value, error) {
			return types.NewNumeric(decimal.FromFloat32(float32(v.Float()))), nil
		}
	case to == types.Numeric:
		return func(v types.Value) (types.Value, error) { return types.NewNumeric(decimal.FromFloat64(v.Float())), nil }
	case to == types.Int2:
		return toInteger[int16](from, to)
	case to == types.Int4:
		return toInteger[int32](from, to)
	}
	return toInteger[int64](from, to)
}

func toInteger[T integer](from, to *types.Type) conversion {
	switch from.Kind {
	case types.KindFloat:
		return func(v types.Value) (types.Value, error) {
			f := math.RoundToEven(v.Float())
			return fit[T](int64(f), f >= math.MinInt64 && f < -math.MinInt64)
		}
	case types.KindNumeric:
		return func(v types.Value) (types.Value, error) {
			switch d := v.Numeric(); {
			case d.IsNaN():
				return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert NaN to %s", to)
			case d.IsInf():
				return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert infinity to %s", to)
			default:
				return fit[T](d.Int64())
			}
		}
	}
	return func(v types.Value) (types.Value, error) { return fit[T](v.Int(), true) }
}

func numericToFloat(to *types.Type) conversion {
	return func(v types.Value) (types.Value, error) {
		if to == types.Float4 {
			if f, ok := v.Numeric().Float32(); ok {
				return types.NewFloat(float64(f)), nil
			}
		} else if f, ok := v.Numeric().Float64(); ok {
			return types.NewFloat(f), nil
		}
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `"%s" is out of range for type %s`, v.Numeric(), to)
	}
}

func defineOIDCasts(r *function.Registry) {
	unsigned := func(v types.Value) (types.Value, error) { return types.NewInt(int64(uint32(v.Int()))), nil }
	for _, t := range []*types.Type{
		types.Oid, types.RegProc, types.RegProcedure, types.RegOper, types.RegOperator,
		types.RegClass, types.RegType, types.RegNamespace, types.RegRole,
	} {
		addCast(r, types.Int2, t, function.Implicit, unsigned)
		addCast(r, types.Int4, t, function.Implicit, unsigned)
		addCast(r, types.Int8, t, function.Implicit, func(v types.Value) (types.Value, error) {
			if uint64(v.Int()) > math.MaxUint32 {
				return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "OID out of range")
			}
			return v, nil
		})
		addCast(r, t, types.Int4, function.Assignment, func(v types.Value) (types.Value, error) {
			return types.NewInt(int64(int32(v.Int()))), nil
		})
		addCast(r, t, types.Int8, function.Assignment, nil)
		if t != types.Oid {
			interchangeable(r, t, types.Oid)
		}
	}
	interchangeable(r, types.RegProc, types.RegProcedure)
	interchangeable(r, types.RegOper, types.RegOperator)
}

func interchangeable(r *function.Registry, a, b *types.Type) {
	addCast(r, a, b, function.Implicit, nil)
	addCast(r, b, a, function.Implicit, nil)
}
