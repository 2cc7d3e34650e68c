package exec

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// aggregator is an aggregate function with its arguments and its FILTER.
type aggregator struct {
	function *function.Func
	site     *eval.Site
	filter   eval.Predicate
}

func (c *compiler) aggregator(call, filter plan.Expr) aggregator {
	return aggregator{call.(*plan.Call).Func, c.Site(call.(*plan.Call)), c.Predicate(filter)}
}

func (a *aggregator) start(x *execution) function.Accumulator {
	a.site.Call.Env = x.Env
	return a.function.Aggregate(&a.site.Call)
}

// arguments returns those of the current row; ok is false if the row does not count.
func (a *aggregator) arguments(x *execution) (args []types.Value, ok bool, err error) {
	if ok, err := x.holds(a.filter); !ok || err != nil {
		return nil, false, err
	}
	return a.site.Args(&x.State)
}

// aggregateCall is one call of an aggregate node. If it is DISTINCT or has an
// order, its rows wait in a sorter until the input ends, each as the number of
// its group (if there can be several), its sort keys and its arguments.
type aggregateCall struct {
	aggregator
	column   plan.ColumnID
	collects bool

	sorter            *sorter
	keys              eval.List
	grouped, distinct bool
	row               []types.Value
}

func (c *compiler) aggregateCall(n plan.AggregateCall, grouped bool) aggregateCall {
	call := aggregateCall{aggregator: c.aggregator(n.Call, n.Filter), column: n.ID, grouped: grouped, distinct: n.Distinct}
	f := call.function
	call.collects = collects(f, n.Call.Type())
	if !n.Distinct && len(n.Order) == 0 {
		return call
	}
	keys, order := c.sortKeys(n.Order)
	if f.OrderedSet {
		call.site.Call.Order = order
	}
	if grouped {
		order = slices.Insert(slices.Clone(order), 0, function.Order{})
	}
	args := len(n.Call.(*plan.Call).Args)
	call.keys, call.row = keys, newRow(len(order)+args)
	if n.Distinct {
		order = append(order, make(ordering, args)...)
	}
	call.sorter = c.sorter(order, len(call.row))
	call.sorter.compatibleTies = true
	return call
}

func (call *aggregateCall) postpone(x *execution, group int, args []types.Value) error {
	rest := call.row
	if call.grouped {
		rest[0], rest = types.NewInt(int64(group)), rest[1:]
	}
	if err := call.keys.Into(&x.State, rest); err != nil {
		return err
	}
	copy(rest[len(call.keys):], args)
	return call.sorter.add(call.row)
}

// flush gives the postponed rows to their groups, whose states lie stride apart.
func (call *aggregateCall) flush(states []function.Accumulator, stride int) error {
	if call.sorter == nil {
		return nil
	}
	defer call.sorter.release()
	if err := call.sorter.finish(); err != nil {
		return err
	}
	var previous []types.Value
	for {
		row, ok, err := call.sorter.next()
		if !ok {
			return err
		}
		if call.distinct && previous != nil && equalRows(row, previous) {
			continue
		}
		group := 0
		if previous = row; call.grouped {
			group, row = int(row[0].Int()), row[1:]
		}
		if err := states[group*stride].Add(row[len(call.keys):]); err != nil {
			return err
		}
	}
}

// collects reports whether the state of an aggregate is likely to grow with its input.
func collects(f *function.Func, result *types.Type) bool {
	container := result.Kind == types.KindArray || result.Kind == types.KindJSONB || result.Kind == types.KindBytes
	return f.OrderedSet || container && f.Name != "min" && f.Name != "max"
}
