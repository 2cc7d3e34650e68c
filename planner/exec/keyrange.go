package exec

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// keyRange is a compiled plan.KeyRange.
type keyRange struct {
	*plan.KeyRange
	equal        eval.List
	lower, upper eval.Func
	bounded      bool

	// operands are the values of equal; key is one choice among their alternatives.
	operands, key []types.Value
	low, high     table.Bound
}

func (c *compiler) keyRanges(ranges []plan.KeyRange) []keyRange {
	compiled := make([]keyRange, len(ranges))
	for i := range ranges {
		n := &ranges[i]
		r := keyRange{KeyRange: n, lower: c.Expr(n.Lower.Value), upper: c.Expr(n.Upper.Value), operands: newRow(len(n.Equal)), key: newRow(len(n.Equal))}
		for _, e := range n.Equal {
			r.equal = append(r.equal, c.Expr(e.Value))
		}
		r.bounded = r.lower != nil || r.upper != nil || n.NotNull
		r.low.Inclusive, r.high.Inclusive = n.Lower.Inclusive, n.Upper.Inclusive
		compiled[i] = r
	}
	return compiled
}

// evaluate computes the operands, and reports whether the range can select anything.
func (r *keyRange) evaluate(x *execution) (ok bool, err error) {
	operand := func(f eval.Func, v *types.Value) bool {
		if f == nil {
			return true
		}
		*v, err = f(&x.State)
		return err == nil && !v.IsNull()
	}
	for i, f := range r.equal {
		if !operand(f, &r.operands[i]) {
			return false, err
		}
	}
	ok = operand(r.lower, &r.low.Value) && operand(r.upper, &r.high.Value)
	return ok, err
}

func (r *keyRange) addTo(x *execution, ranges *table.Ranges) error {
	if ok, err := r.evaluate(x); !ok {
		return err
	}
	return r.expand(x, ranges, 0)
}

// expand adds a range for every choice of the keys from position on.
func (r *keyRange) expand(x *execution, ranges *table.Ranges, position int) error {
	for ; position < len(r.key) && !r.Equal[position].AnyOf; position++ {
		r.key[position] = r.operands[position]
	}
	switch {
	case position < len(r.key):
		for _, r.key[position] = range alternatives(r.operands[position]) {
			if err := r.expand(x, ranges, position+1); err != nil {
				return err
			}
		}
	case r.bounded:
		ranges.AddBetween(r.key, r.low, r.high)
	default:
		ranges.Add(r.key)
	}
	if ranges.Len() > maxRanges {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "index scan has more than %d combinations of key values", maxRanges)
	}
	return x.tick()
}

const maxRanges = 1 << 22

// alternatives returns the distinct non-null elements of an array.
func alternatives(array types.Value) []types.Value {
	elems := slices.DeleteFunc(slices.Clone(array.Array().Elems), types.Value.IsNull)
	slices.SortFunc(elems, types.Compare)
	return slices.CompactFunc(elems, equalValues)
}
