package aggregate

import (
	"errors"
	"math"

	"github.com/pgdoc/pgdoc/sql/builtin/number"
	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// spread says which measure of dispersion an aggregate gives.
type spread struct {
	// lost is the degrees of freedom lost: 1 for a sample, 0 for a population.
	lost int64
	// root asks for the standard deviation rather than the variance.
	root bool
}

var spreads = []struct {
	name string
	spread
}{
	{"var_pop", spread{0, false}}, {"var_samp", spread{1, false}}, {"variance", spread{1, false}},
	{"stddev_pop", spread{0, true}}, {"stddev_samp", spread{1, true}}, {"stddev", spread{1, true}},
}

// regressions are the statistics of pairs (y, x). None is asked of no rows.
var regressions = []struct {
	name   string
	result func(*regression) (value float64, defined bool)
}{
	{"regr_sxx", func(r *regression) (float64, bool) { return r.x.squares, true }},
	{"regr_syy", func(r *regression) (float64, bool) { return r.y.squares, true }},
	{"regr_sxy", func(r *regression) (float64, bool) { return r.products, true }},
	{"regr_avgx", func(r *regression) (float64, bool) { return r.x.mean() }},
	{"regr_avgy", func(r *regression) (float64, bool) { return r.y.mean() }},
	{"covar_pop", func(r *regression) (float64, bool) { return r.products / r.x.n, true }},
	{"covar_samp", func(r *regression) (float64, bool) { return r.products / (r.x.n - 1), r.x.n > 1 }},
	{"corr", func(r *regression) (float64, bool) {
		return r.products / math.Sqrt(r.x.squares*r.y.squares), r.x.squares != 0 && r.y.squares != 0
	}},
	{"regr_r2", func(r *regression) (float64, bool) {
		if r.y.squares == 0 {
			return 1, r.x.squares != 0
		}
		return r.products * r.products / (r.x.squares * r.y.squares), r.x.squares != 0
	}},
	{"regr_slope", func(r *regression) (float64, bool) { return r.products / r.x.squares, r.x.squares != 0 }},
	{"regr_intercept", func(r *regression) (float64, bool) {
		return (r.y.sum - r.x.sum*r.products/r.x.squares) / r.x.n, r.x.squares != 0
	}},
}

func defineStatistics(r *function.Registry) {
	for _, t := range []*types.Type{types.Float4, types.Float8} {
		r.Add(entry("avg", function.Sig(t), types.Float8, floatStatistic{result: moments.mean}))
		for _, s := range spreads {
			r.Add(entry(s.name, function.Sig(t), types.Float8, floatStatistic{result: s.ofMoments}))
		}
	}
	for _, t := range exactTypes {
		for _, s := range spreads {
			r.Add(entry(s.name, function.Sig(t), types.Numeric, exactSpread{spread: s.spread}))
		}
	}
	for _, s := range regressions {
		r.Add(entry(s.name, function.Sig(types.Float8, types.Float8), types.Float8, regression{result: s.result}))
	}
}

// moments are the count, the sum and the sum of squared deviations from the
// mean, kept by Youngs and Cramer's method, which does not cancel digits.
type moments struct{ n, sum, squares float64 }

// add takes a value and returns n times its deviation from the new mean.
func (m *moments) add(x float64) (deviation float64) {
	m.n++
	m.sum += x
	return float64(x*m.n) - m.sum // the conversion forbids a fused multiply-add
}

// settle follows an update by x from before. It refuses an overflow, and makes
// the deviations from an infinite mean undefined.
func (m *moments) settle(before moments, x float64) error {
	if isInf(m.sum) || isInf(m.squares) || math.IsNaN(x) {
		if !isInf(before.sum) && !isInf(x) && !math.IsNaN(x) {
			return number.ErrFloatOverflow()
		}
		m.squares = math.NaN()
	}
	return nil
}

func (m moments) mean() (float64, bool) { return m.sum / m.n, m.n > 0 }

func (s spread) ofMoments(m moments) (float64, bool) {
	freedom := m.n - float64(s.lost)
	if s.root {
		return math.Sqrt(m.squares / freedom), freedom > 0
	}
	return m.squares / freedom, freedom > 0
}

func floatOrNull(f float64, defined bool) (types.Value, error) {
	if !defined {
		return types.Null, nil
	}
	return types.NewFloat(f), nil
}

type floatStatistic struct {
	moments
	result func(moments) (value float64, defined bool)
}

func (s *floatStatistic) Add(args []types.Value) error {
	before, x := s.moments, args[0].Float()
	if deviation := s.add(x); before.n > 0 {
		s.squares += deviation * deviation / (s.n * before.n)
	}
	return s.settle(before, x)
}

func (s *floatStatistic) Merge(other function.Accumulator) error {
	before, o := s.moments, other.(*floatStatistic)
	s.moments = moments{before.n + o.n, before.sum + o.sum, before.squares + o.squares}
	if before.n > 0 && o.n > 0 {
		gap := before.sum/before.n - o.sum/o.n
		s.squares += before.n * o.n * gap * gap / s.n
	}
	return s.settle(before, o.sum)
}

func (s *floatStatistic) Result() (types.Value, error) { return floatOrNull(s.result(s.moments)) }

type regression struct {
	x, y     moments
	products float64 // the sum of the products of the deviations
	result   func(*regression) (value float64, defined bool)
}

func (r *regression) Add(args []types.Value) error {
	before, y, x := *r, args[0].Float(), args[1].Float()
	if dx, dy := r.x.add(x), r.y.add(y); before.x.n > 0 {
		weight := 1 / (r.x.n * before.x.n)
		r.x.squares += float64(dx * dx * weight)
		r.y.squares += float64(dy * dy * weight)
		r.products += float64(dx * dy * weight)
	}
	err := errors.Join(r.x.settle(before.x, x), r.y.settle(before.y, y))
	if math.IsNaN(r.x.squares) || math.IsNaN(r.y.squares) {
		r.products = math.NaN()
	}
	return err
}

func (r *regression) Result() (types.Value, error) {
	value, defined := r.result(r)
	return floatOrNull(value, defined && r.x.n > 0)
}

// exactSpread is the variance or standard deviation of integers or numerics.
type exactSpread struct {
	spread
	sum, squares decimal.Sum
	rows         int64
}

func (s *exactSpread) Add(args []types.Value) error {
	d := number.Exact(args[0])
	s.sum.Add(d)
	s.squares.AddSquare(d)
	s.rows++
	return nil
}

func (s *exactSpread) Merge(other function.Accumulator) error {
	o := other.(*exactSpread)
	s.sum.Merge(o.sum)
	s.squares.Merge(o.squares)
	s.rows += o.rows
	return nil
}

func (s *exactSpread) Result() (types.Value, error) {
	if s.rows <= s.lost {
		return types.Null, nil
	}
	result, err := decimal.Variance(s.sum, s.squares, s.rows, s.rows-s.lost)
	if s.root && result.IsFinite() && !result.IsZero() {
		result = result.SqrtAt(result.Scale())
	}
	return types.NumericResult(result, err)
}
