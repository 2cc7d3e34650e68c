package exec

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
)

func (c *compiler) join(n *plan.Join, need, below columnSet) operator {
	if len(n.Keys) > 0 || n.Kind == plan.RightJoin || n.Kind == plan.FullJoin {
		return c.hashJoin(n, need.union(readsOf(n.On)), below)
	}
	right := footprintOf(n.Right)
	j := &nestedLoop{x: c.x, kind: n.Kind, left: c.node(n.Left, below.union(right.reads)), on: c.Predicate(n.On), rightColumns: carried(n.Right, need)}
	if right.reads.intersect(definedIn(n.Left)).empty() && (!right.volatile || !expandsRows(n.Right)) {
		j.right = c.replay(n.Right, right, below)
	} else {
		j.right = c.node(n.Right, below)
	}
	return j
}

// expandsRows reports whether n may be the set-returning functions of a select list, which run for every row.
func expandsRows(n plan.Node) bool {
	scan, ok := n.(*plan.FunctionScan)
	return ok && slices.ContainsFunc(scan.Functions, func(f plan.TableFunction) bool {
		_, ok := setReturning(f.Expr)
		return ok
	})
}

// nestedLoop runs its right side for each row of its left.
type nestedLoop struct {
	x            *execution
	kind         plan.JoinKind
	left, right  operator
	on           eval.Predicate
	rightColumns slots

	// pairing is set while the right side has more for the current left row.
	pairing, matched bool
}

func (j *nestedLoop) open() error {
	j.pairing = false
	return j.left.open()
}

func (j *nestedLoop) next() (bool, error) {
	for {
		if !j.pairing {
			if ok, err := j.left.next(); !ok {
				return false, err
			}
			if err := j.right.open(); err != nil {
				return false, err
			}
			j.matched = false
		}
		found, err := j.nextMatch()
		if err != nil {
			return false, err
		}
		var emit bool
		emit, j.pairing = joinStep(j.kind, found, j.matched)
		if j.matched = found; emit {
			if !found {
				j.rightColumns.setNull(j.x.Frame)
			}
			return true, nil
		}
	}
}

func (j *nestedLoop) nextMatch() (bool, error) {
	for {
		if ok, err := j.right.next(); !ok {
			return false, err
		}
		if ok, err := j.x.holds(j.on); ok || err != nil {
			return passed(err)
		}
	}
}

// joinStep says what follows a search for the next partner of a left row:
// whether to produce a row, and whether to search on.
func joinStep(kind plan.JoinKind, found, foundBefore bool) (emit, more bool) {
	switch kind {
	case plan.SemiJoin:
		return found, false
	case plan.AntiJoin:
		return !found, false
	case plan.LeftJoin, plan.FullJoin:
		return found || !foundBefore, found
	}
	return found, found
}
