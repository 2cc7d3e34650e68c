package aggregate

import (
	"math"
	"slices"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineOrderedSet(r *function.Registry) {
	define := func(f function.Func, direct int) {
		f.OrderedSet, f.Direct = true, direct
		r.Add(f)
	}
	define(entry("mode", function.Sig(types.AnyElement), types.AnyElement, mode{}), 0)

	percentiles := func(name string, t, array *types.Type, pick picker) {
		start := func(c *function.Call) function.Accumulator { return &percentile{call: c, pick: pick} }
		define(function.Func{Name: name, Args: function.Sig(types.Float8, t), Result: t, Aggregate: start}, 1)
		define(function.Func{Name: name, Args: function.Sig(types.Float8.Array, t), Result: array, Aggregate: start}, 1)
	}
	percentiles("percentile_disc", types.AnyElement, types.AnyArray, discrete)
	for _, t := range []*types.Type{types.Float8, types.Interval} {
		percentiles("percentile_cont", t, t.Array, continuous(r, t))
	}

	for _, rank := range ranks {
		define(function.Func{
			Name: rank.name, Args: function.Sig(types.Any), Variadic: true, Result: rank.result, CalledOnNull: true,
			Aggregate: func(c *function.Call) function.Accumulator {
				return &hypothetical{order: c.Order, result: rank.of, standing: standing{through: 1, rows: 1}}
			},
		}, function.Hypothetical)
	}
}

// mode finds the first of the longest runs of equal values.
type mode struct {
	best, current       types.Value
	bestRun, currentRun int64
}

func (m *mode) Add(args []types.Value) error {
	if m.currentRun == 0 || types.Compare(m.current, args[0]) != 0 {
		m.current, m.currentRun = args[0], 0
	}
	if m.currentRun++; m.currentRun > m.bestRun {
		m.best, m.bestRun = m.current, m.currentRun
	}
	return nil
}

func (m *mode) Result() (types.Value, error) { return m.best, nil }

// picker returns the value at a fraction of the way through sorted values.
type picker func(c *function.Call, values []types.Value, fraction float64) (types.Value, error)

type percentile struct {
	call      *function.Call
	pick      picker
	fractions types.Value // a float, or an array of them
	values    []types.Value
}

func (p *percentile) Add(args []types.Value) error {
	p.fractions, p.values = args[0], append(p.values, args[1])
	return nil
}

func (p *percentile) Result() (types.Value, error) {
	switch p.fractions.Kind() {
	case types.KindNull:
		return types.Null, nil
	case types.KindArray:
		return p.fractions.Array().Map(p.at)
	}
	return p.at(p.fractions)
}

func (p *percentile) at(fraction types.Value) (types.Value, error) {
	if f := fraction.Float(); f >= 0 && f <= 1 {
		return p.pick(p.call, p.values, f)
	}
	return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "percentile value %g is not between 0 and 1", fraction.Float())
}

func discrete(_ *function.Call, values []types.Value, fraction float64) (types.Value, error) {
	return values[max(int(math.Ceil(fraction*float64(len(values)))), 1)-1], nil
}

// continuous interpolates between neighbours with the operators of t.
func continuous(r *function.Registry, t *types.Type) picker {
	return func(c *function.Call, values []types.Value, fraction float64) (types.Value, error) {
		apply := func(symbol string, a, b types.Value, right *types.Type) (types.Value, error) {
			operators := r.Overloads(symbol)
			i := slices.IndexFunc(operators, func(f *function.Func) bool { return slices.Equal(f.Args, function.Sig(t, right)) })
			return operators[i].Eval(c, []types.Value{a, b})
		}
		whole, part := math.Modf(fraction * float64(len(values)-1))
		low := values[int(whole)]
		if part == 0 {
			return low, nil
		}
		gap, err := apply("-", values[int(whole)+1], low, t)
		if err == nil {
			gap, err = apply("*", gap, types.NewFloat(part), types.Float8)
		}
		if err != nil {
			return types.Null, err
		}
		return apply("+", gap, low, t)
	}
}

// hypothetical finds the standing that its direct arguments would have as a row.
type hypothetical struct {
	standing
	order    []function.Order
	previous []types.Value
	result   func(standing) types.Value
}

func (h *hypothetical) Add(args []types.Value) error {
	direct, row := args[:len(args)/2], args[len(args)/2:]
	h.rows++
	order := h.compare(row, direct)
	if order <= 0 {
		h.through++
	}
	if order < 0 {
		if h.before++; h.previous == nil || h.compare(row, h.previous) != 0 {
			h.groups++
			h.previous = append(h.previous[:0], row...)
		}
	}
	return nil
}

func (h *hypothetical) compare(a, b []types.Value) int {
	for i, key := range h.order {
		switch {
		case a[i].IsNull() && b[i].IsNull():
		case a[i].IsNull() || b[i].IsNull():
			if a[i].IsNull() == key.NullsFirst {
				return -1
			}
			return 1
		default:
			order := types.Compare(a[i], b[i])
			if key.Descending {
				order = -order
			}
			if order != 0 {
				return order
			}
		}
	}
	return 0
}

func (h *hypothetical) Result() (types.Value, error) { return h.result(h.standing), nil }
