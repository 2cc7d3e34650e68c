package aggregate

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/builtin/number"
	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// exactTypes are the types whose sums and statistics are numerics.
var exactTypes = []*types.Type{types.Int2, types.Int4, types.Int8, types.Numeric}

func defineSums(r *function.Registry) {
	r.Add(
		entry("sum", function.Sig(types.Int2), types.Int8, intSum{}),
		entry("sum", function.Sig(types.Int4), types.Int8, intSum{}),
		entry("sum", function.Sig(types.Int8), types.Numeric, exactSum{}),
		entry("sum", function.Sig(types.Numeric), types.Numeric, exactSum{}),
		entry("sum", function.Sig(types.Float4), types.Float4, floatSum[float32]{}),
		entry("sum", function.Sig(types.Float8), types.Float8, floatSum[float64]{}),
	)
	for _, t := range exactTypes {
		r.Add(entry("avg", function.Sig(t), types.Numeric, exactSum{average: true}))
	}
}

// intSum adds integers of up to 32 bits.
type intSum struct {
	total int64
	found bool
}

func (s *intSum) Add(args []types.Value) error { return s.add(args[0].Int(), true) }

func (s *intSum) add(n int64, found bool) error {
	total := s.total + n
	if total > s.total != (n > 0) {
		return types.Int8.OutOfRange()
	}
	s.total, s.found = total, s.found || found
	return nil
}

func (s *intSum) Merge(other function.Accumulator) error {
	o := other.(*intSum)
	return s.add(o.total, o.found)
}

func (s *intSum) Result() (types.Value, error) {
	if !s.found {
		return types.Null, nil
	}
	return types.NewInt(s.total), nil
}

// exactSum adds or averages integers or numerics.
type exactSum struct {
	sum     decimal.Sum
	ints    int64 // the integers not yet in sum
	rows    int64
	average bool
}

func (s *exactSum) Add(args []types.Value) error {
	s.rows++
	if args[0].Kind() == types.KindNumeric {
		s.sum.Add(args[0].Numeric())
	} else if n := args[0].Int(); s.ints+n > s.ints == (n > 0) {
		s.ints += n
	} else {
		s.sum.Add(decimal.FromInt(s.ints))
		s.ints = n
	}
	return nil
}

func (s *exactSum) Merge(other function.Accumulator) error {
	o := other.(*exactSum)
	s.sum.Merge(o.sum)
	s.sum.Add(decimal.FromInt(o.ints))
	s.rows += o.rows
	return nil
}

func (s *exactSum) Result() (types.Value, error) {
	if s.rows == 0 {
		return types.Null, nil
	}
	sum := s.sum
	sum.Add(decimal.FromInt(s.ints))
	total, err := sum.Total()
	if err == nil && s.average {
		total, err = total.Div(decimal.FromInt(s.rows))
	}
	return types.NumericResult(total, err)
}

// floatSum adds floats in the precision of T.
type floatSum[T float32 | float64] struct {
	total T
	found bool
}

func (s *floatSum[T]) Add(args []types.Value) error { return s.add(T(args[0].Float())) }

func (s *floatSum[T]) add(x T) error {
	if !s.found {
		s.total, s.found = x, true
		return nil
	}
	total := s.total + x
	if isInf(float64(total)) && !isInf(float64(s.total)) && !isInf(float64(x)) {
		return number.ErrFloatOverflow()
	}
	s.total = total
	return nil
}

func (s *floatSum[T]) Merge(other function.Accumulator) error {
	if o := other.(*floatSum[T]); o.found {
		return s.add(o.total)
	}
	return nil
}

func (s *floatSum[T]) Result() (types.Value, error) {
	if !s.found {
		return types.Null, nil
	}
	return types.NewFloat(float64(s.total)), nil
}

func isInf(x float64) bool { return math.IsInf(x, 0) }
