package temporal

import (
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Define adds the date and time families to r.
func Define(r *function.Registry) {
	defineCasts(r)
	defineArithmetic(r)
	defineComparisons(r)
	defineClock(r)
	defineConstructors(r)
	defineFields(r)
	defineZones(r)
	defineTemplates(r)
	defineSets(r)
}

// repr ties a SQL type to the Go type that holds its values, so that an entry
// can be written as a plain Go function.
type repr[T any] struct {
	*types.Type
	get func(types.Value) T
	put func(T) types.Value
}

func integer[T ~int32 | ~int64](t *types.Type) repr[T] {
	return repr[T]{t, func(v types.Value) T { return T(v.Int()) }, func(n T) types.Value { return types.NewInt(int64(n)) }}
}

var (
	date        = integer[datetime.Date](types.Date)
	clock       = integer[datetime.Time](types.Time)
	clockTZ     = repr[datetime.TimeTZ]{types.TimeTZ, types.Value.TimeTZ, types.NewTimeTZ}
	timestamp   = integer[datetime.Timestamp](types.Timestamp)
	timestampTZ = integer[datetime.Timestamp](types.TimestampTZ)
	interval    = repr[datetime.Interval]{types.Interval, types.Value.Interval, types.NewInterval}

	int4    = integer[int64](types.Int4)
	float8  = repr[float64]{types.Float8, types.Value.Float, types.NewFloat}
	text    = repr[string]{types.Text, types.Value.Text, types.NewText}
	boolean = repr[bool]{types.Bool, types.Value.Bool, types.NewBool}
)

func (r repr[T]) result(v T, err error) (types.Value, error) { return r.put(v), err }

func unary[A, R any](name string, a repr[A], r repr[R], f func(A) (R, error)) function.Func {
	return function.Scalar(name, function.Sig(a.Type), r.Type, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return r.result(f(a.get(args[0])))
	})
}

func binary[A, B, R any](name string, a repr[A], b repr[B], r repr[R], f func(A, B) (R, error)) function.Func {
	return function.Scalar(name, function.Sig(a.Type, b.Type), r.Type, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return r.result(f(a.get(args[0]), b.get(args[1])))
	})
}

// zoned is binary for a function that also needs a zone. Which zone, and so
// whether the function is immutable, depends on whether the type t has one.
func zoned[A, B, R any](t *types.Type, name string, a repr[A], b repr[B], r repr[R], f func(A, B, *datetime.Zone) (R, error)) function.Func {
	return in(t, function.Scalar(name, function.Sig(a.Type, b.Type), r.Type, func(c *function.Call, args []types.Value) (types.Value, error) {
		return r.result(f(a.get(args[0]), b.get(args[1]), zoneOf(t, c)))
	}))
}

// zoneOf returns the zone on whose calendar values of a type are reckoned.
func zoneOf(t *types.Type, c *function.Call) *datetime.Zone {
	if t == types.TimestampTZ {
		return c.TimeZone
	}
	return datetime.UTC
}

// in returns f with the volatility of a function that uses zoneOf(t).
func in(t *types.Type, f function.Func) function.Func {
	if t == types.TimestampTZ {
		return f.Stable()
	}
	return f
}

// cached returns what compile makes of an argument, which is seldom different from the last time.
func cached[T any](c *function.Call, arg types.Value, compile func(string) T) T {
	type entry struct {
		text     string
		compiled T
	}
	last, _ := c.Cache.(*entry)
	if last == nil || last.text != arg.Text() {
		text := string(arg.Bytes())
		last = &entry{text, compile(text)}
		c.Cache = last
	}
	return last.compiled
}
