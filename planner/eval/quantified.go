package eval

import (
	"math/bits"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// hashedFrom is the length from which an IN list is worth a hash table.
const hashedFrom = 9

func (c *Compiler) quantified(e *plan.Quantified) Func {
	element := e.Array.Type().Elem
	if element == nil {
		element = e.Left.Type()
	}
	op := newOperator(e.Op, e.Left.Type(), element, types.Bool)
	if list, ok := e.Array.(*plan.MakeArray); ok && !list.Nested && !invariant(list) {
		left, elems, values := c.Expr(e.Left), c.List(list.Elems), make([]types.Value, len(list.Elems))
		return func(s *State) (types.Value, error) {
			v, err := left(s)
			if err == nil {
				err = elems.Into(s, values)
			}
			if err != nil {
				return types.Null, err
			}
			return op.search(s, v, values, e.All)
		}
	}
	hashable := op.comparison == function.Equal && !e.All || op.comparison == function.NotEqual && e.All
	var set valueSet
	return c.pair(e.Left, e.Array, func(s *State, v, array types.Value) (types.Value, error) {
		switch {
		case array.IsNull():
			return types.Null, nil
		case !hashable || v.IsNull() || len(array.Array().Elems) < hashedFrom || !set.hold(array.Array()):
			return op.search(s, v, array.Array().Elems, e.All)
		case set.contains(v):
			return types.NewBool(!e.All), nil
		case set.hasNull:
			return types.Null, nil
		}
		return types.NewBool(e.All), nil
	})
}

// search applies the operator to v and each of elems until the answer is known.
func (op *operator) search(s *State, v types.Value, elems []types.Value, all bool) (types.Value, error) {
	result := types.NewBool(all)
	for _, elem := range elems {
		if v.IsNull() || elem.IsNull() {
			result = types.Null
			continue
		}
		switch outcome, err := op.apply(s, v, elem); {
		case err != nil:
			return types.Null, err
		case outcome.IsNull():
			result = types.Null
		case outcome.Bool() != all:
			return outcome, nil
		}
	}
	return result, nil
}

// valueSet is an open-addressed hash table over the elements of an array.
type valueSet struct {
	array *types.Array
	// slots hold one more than a position in the array. They are empty until built.
	slots   []int32
	hasNull bool
}

// hold reports whether the set holds an array. It builds the table only when it
// meets the same array twice, so that a single probe does not pay for it.
func (set *valueSet) hold(array *types.Array) bool {
	if set.array != array {
		*set = valueSet{array: array}
		return false
	}
	if set.slots == nil {
		set.slots = make([]int32, 2<<bits.Len(uint(len(array.Elems))))
		for i, v := range array.Elems {
			if v.IsNull() {
				set.hasNull = true
			} else {
				*set.slot(v) = int32(i + 1)
			}
		}
	}
	return true
}

func (set *valueSet) contains(v types.Value) bool { return *set.slot(v) != 0 }

// slot returns the slot of v, or the free one where it belongs.
func (set *valueSet) slot(v types.Value) *int32 {
	for h := types.Hash(0, v); ; h++ {
		slot := &set.slots[h&uint64(len(set.slots)-1)]
		if *slot == 0 || types.Compare(set.array.Elems[*slot-1], v) == 0 {
			return slot
		}
	}
}
