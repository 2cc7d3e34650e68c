package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
)

// maxUnionArms bounds the scans that one OR is split into.
const maxUnionArms = 8

// unionOfScans serves an OR whose arms need different indexes, with a scan for
// each arm that leaves out the rows of the arms before it. It returns nil if no
// OR has an index for every arm.
func (s *scanner) unionOfScans(rows float64) plan.Node {
	if !isStored(s.scan.Table) || len(s.scan.Table.BoundIndexes) == 0 || s.splitting || !all(s.conditions, repeatable) {
		return nil
	}
	s.splitting = true
	defer func() { s.splitting = false }()
	for i, e := range s.conditions {
		if or, ok := e.(*plan.Or); ok && len(or.Args) <= maxUnionArms && all(or.Args, s.mayUseIndex) {
			if union := s.split(or, slices.Concat(s.conditions[:i], s.conditions[i+1:])); union != nil {
				union.Rows = rows
				return union
			}
		}
	}
	return nil
}

// mayUseIndex reports whether the leading key of some index occurs in e.
func (s *scanner) mayUseIndex(e plan.Expr) bool {
	return slices.ContainsFunc(s.scan.Table.BoundIndexes, func(ix *plan.Index) bool {
		key := s.keysOf(ix)[0]
		return plan.Contains(e, func(e plan.Expr) bool { return s.matches(e, key) })
	})
}

func (s *scanner) split(or *plan.Or, others []plan.Expr) *plan.SetOp {
	union := &plan.SetOp{Kind: plan.Union, All: true}
	plan.Defines(s.scan, func(id plan.ColumnID) { union.Columns = append(union.Columns, id) })
	for _, arm := range or.Args {
		clone, moved := s.cloneScan(s.scan)
		own := s.substituteConditions(moved, plan.Conjuncts(arm))
		branch := plan.Rows{Input: s.node(clone, goal{conditions: append(own, s.substituteConditions(moved, others)...)}).Node}
		scan, ok := branch.Input.(*plan.Scan)
		if !ok || scan.Access == nil || len(scan.Access.Conditions) == 0 {
			return nil
		}
		for _, id := range union.Columns {
			branch.Exprs = append(branch.Exprs, moved[id])
		}
		union.Branches, union.Cost = append(union.Branches, branch), union.Cost+scan.Cost+scan.Rows*costRow
		others = append(others, &plan.IsBool{Arg: arm, Want: true, Negated: true})
	}
	return union
}
