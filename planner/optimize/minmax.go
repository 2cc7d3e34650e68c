package optimize

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// indexEnds answers an aggregation of only min and max over one table by reading
// the first row in each order. It returns nil unless that costs less than budget.
func (o *optimizer) indexEnds(n *plan.Aggregate, budget float64) plan.Node {
	input, conditions := n.Input, []plan.Expr(nil)
	if filter, ok := input.(*plan.Filter); ok {
		input, conditions = filter.Input, conjuncts(filter.Condition)
	}
	scan, ok := input.(*plan.Scan)
	if !ok || len(n.Keys) > 0 || n.Sets != nil || n.SetIndex != 0 || len(n.Calls) == 0 ||
		!all(n.Calls, isExtreme) || !all(conditions, repeatable) {
		return nil
	}
	project := &plan.Project{Input: &plan.Values{Estimate: plan.Estimate{Rows: 1}, Rows: [][]plan.Expr{{}}}}
	for _, c := range n.Calls {
		call := c.Call.(*plan.Call)
		clone, moved := o.cloneScan(scan)
		arg := o.substitute(moved, call.Args[0])
		descending := call.Func.Name == "max"
		g := goal{
			conditions: append(o.substituteConditions(moved, conditions), &plan.IsNull{Arg: arg, Negated: true}),
			order:      []plan.SortKey{{Expr: arg, Order: function.Order{Descending: descending, NullsFirst: descending}}},
			rows:       1,
		}
		trial := o.node(clone, g)
		if project.Cost += costFor(trial.Node, 1); !trial.ordered || project.Cost > budget {
			return nil
		}
		first := &plan.Limit{
			Input: &plan.Sort{Input: &plan.Filter{Input: clone, Condition: plan.Conjoin(g.conditions)}, Keys: g.order},
			Count: plan.NewConst(types.Int8, types.NewInt(1)),
		}
		project.Items = append(project.Items, plan.Assignment{ID: c.ID, Expr: &plan.Subquery{Typed: call.Typed, Plan: first, Value: arg}})
	}
	project.Rows = 1
	return project
}

func isExtreme(c plan.AggregateCall) bool {
	call := c.Call.(*plan.Call)
	return (call.Func.Name == "min" || call.Func.Name == "max") && c.Filter == nil &&
		repeatable(call.Args[0]) && plainlyOrdered(call.T) && call.Args[0].Type().Kind == call.T.Kind
}
