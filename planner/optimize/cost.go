package optimize

import (
	"math"

	"github.com/pgdoc/pgdoc/planner/plan"
)

// Costs are in units of reading one row in stored order, about a tenth of a microsecond.
const (
	costRow   = 1.0
	costEntry = 0.9 // an index entry in order
	costSeek  = 12.0
	costFetch = 10.0 // the row behind an index entry
	// costWholeTable is charged for reading a table without bounds, however small
	// it is: all of it enters the read set, where any write is a conflict.
	costWholeTable = 200.0
	// costAvoided is charged for what the session has asked not to be done.
	costAvoided   = 1e10
	costCondition = 0.2
	costSubquery  = 20.0
	costEmit      = 0.1
	costBuild     = 2.0 // a row put in a hash table
	costProbe     = 0.5
	costCompare   = 0.3
)

// What is assumed where nothing is known.
const (
	defaultTableRows    = 1000
	defaultFunctionRows = 100
	defaultDistinct     = 200
	recursionRounds     = 10
	// maxRows keeps products of estimates finite.
	maxRows = 1e100
)

func rowsOf(n plan.Node) float64 { return n.Estimated().Rows }

func costOf(n plan.Node) float64 { return n.Estimated().Cost }

func clampRows(rows float64) float64 { return min(max(rows, 1), maxRows) }

// above is the estimate of a node that makes so many rows, at a cost for each row of its input.
func above(input plan.Node, rows, perRow float64) plan.Estimate {
	return plan.Estimate{Rows: clampRows(rows), Cost: costOf(input) + rowsOf(input)*perRow}
}

// conditionCost is the cost of testing one row.
func conditionCost(conditions []plan.Expr) float64 {
	cost := 0.0
	for _, e := range conditions {
		if cost += costCondition; plan.HasSubquery(e) {
			cost += costSubquery
		}
	}
	return cost
}

// sortCost is for sorting rows of which only so many are wanted, or all if that is zero.
func sortCost(rows, wanted float64) float64 {
	if wanted > 0 && wanted < rows {
		return costCompare * (2*rows + wanted*math.Log2(wanted+1))
	}
	return rows * (costRow + costCompare*math.Log2(rows+1))
}

// share is the part of so many rows that has to be made to get those wanted.
func share(wanted, rows float64) float64 {
	if wanted <= 0 {
		return 1
	}
	return min(1, wanted/rows)
}

// StartupCost returns the part of a node's cost that comes before its first row.
func StartupCost(n plan.Node) float64 {
	switch n := n.(type) {
	case *plan.Sort:
		return costOf(n)
	case *plan.Aggregate:
		if n.Runs == nil {
			return costOf(n)
		}
	case *plan.Join:
		if len(n.Keys) > 0 {
			return StartupCost(n.Left) + costOf(n.Right) + rowsOf(n.Right)*costBuild
		}
	}
	cost := 0.0
	plan.Inputs(n, func(input *plan.Node) { cost += StartupCost(*input) })
	return min(cost, costOf(n))
}

// costFor is the cost of reading some of a node's rows, or all if wanted is zero.
func costFor(n plan.Node, wanted float64) float64 {
	startup := StartupCost(n)
	return startup + (costOf(n)-startup)*share(wanted, rowsOf(n))
}
