package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
)

// pruner removes what nothing reads. It visits every reader of a column before
// the node that defines it, so one set of columns serves the whole tree.
type pruner struct {
	*optimizer
	// first is set for the pass over the binder's plan, which also simplifies it
	// and notes the origins of columns.
	first bool
	read  columnSet
	// inlined holds the CTEs that take the place of their only scan.
	inlined []*plan.CTE
}

func (p *pruner) rows(rows *plan.Rows, nullable bool) {
	for i := range rows.Exprs {
		p.expr(&rows.Exprs[i])
	}
	p.node(&rows.Input, nullable)
}

func (p *pruner) expr(e *plan.Expr) {
	if p.first {
		*e = p.simplify(*e)
	}
	p.mark(*e)
}

func (p *pruner) condition(e *plan.Expr) {
	if *e == nil {
		return
	}
	if p.first {
		*e = p.optimizer.condition(p.simplify(*e))
	}
	p.mark(*e)
}

func (p *pruner) mark(e plan.Expr) {
	if column, ok := e.(*plan.Column); ok {
		p.read.add(column.ID)
		return
	}
	plan.Operands(e, func(operand *plan.Expr) { p.mark(*operand) })
	if sub, ok := e.(*plan.Subquery); ok {
		p.node(&sub.Plan, false)
	}
}

func (p *pruner) dead(id plan.ColumnID, e plan.Expr) bool { return !p.read.has(id) && !isVolatile(e) }

// assignments drops the dead items, of which the later may read the earlier.
func (p *pruner) assignments(items []plan.Assignment) []plan.Assignment {
	var live []plan.Assignment
	for _, item := range slices.Backward(items) {
		if !p.dead(item.ID, item.Expr) {
			p.expr(&item.Expr)
			live = append(live, item)
		}
	}
	slices.Reverse(live)
	return live
}

// node prunes a tree. nullable says that it is on a side of an outer join that may be missing.
func (p *pruner) node(at *plan.Node, nullable bool) {
	switch n := (*at).(type) {
	case *plan.Scan:
		p.scan(n, nullable)
	case *plan.Filter:
		p.condition(&n.Condition)
		p.node(&n.Input, nullable)
	case *plan.Project:
		n.Items = p.assignments(n.Items)
		p.node(&n.Input, nullable)
		p.copied(n.Items, nullable)
		if len(n.Items) == 0 {
			*at = n.Input
		}
	case *plan.Join:
		p.join(at, n, nullable)
	case *plan.Aggregate:
		n.Carried = slices.DeleteFunc(slices.Clone(n.Carried), func(a plan.Assignment) bool { return p.dead(a.ID, a.Expr) })
		n.Calls = slices.DeleteFunc(slices.Clone(n.Calls), func(c plan.AggregateCall) bool { return p.dead(c.ID, c.Call) })
		p.whole(n, nullable)
		p.copied(n.Keys, nullable || n.Sets != nil)
	case *plan.Window:
		n.Calls = slices.DeleteFunc(slices.Clone(n.Calls), func(c plan.WindowCall) bool { return p.dead(c.ID, c.Call) })
		if p.whole(n, nullable); len(n.Calls) == 0 {
			*at = n.Input
		}
	case *plan.SetOp:
		p.setOp(n)
		p.whole(n, nullable)
	case *plan.With:
		p.with(at, n, nullable)
	case *plan.CTEScan:
		if slices.Contains(p.inlined, n.CTE) {
			*at = inline(n)
			p.node(at, nullable)
		}
	case *plan.Update:
		p.locking(n, &n.Input, n.Target)
	case *plan.Delete:
		p.locking(n, &n.Input, n.Target)
	case *plan.Lock:
		if p.first { // conditions from above may yet move beneath it, and read the scan's columns
			p.whole(n, false)
			return
		}
		targets := make([]plan.Target, len(n.Targets))
		for i, t := range n.Targets {
			targets[i] = t.Target
		}
		p.locking(n, &n.Input, targets...)
	default:
		p.whole(n, nullable)
	}
}

func (p *pruner) whole(n plan.Node, nullable bool) {
	plan.Exprs(n, p.expr)
	plan.Inputs(n, func(input *plan.Node) { p.node(input, nullable) })
}

func (p *pruner) scan(n *plan.Scan, nullable bool) {
	plan.Exprs(n, p.expr)
	n.Columns = slices.Clone(n.Columns)
	for ordinal, id := range n.Columns {
		if !p.read.has(id) {
			n.Columns[ordinal] = 0
		} else if p.first {
			p.origins[id] = origin{n, ordinal, nullable}
		}
	}
	if n.Access != nil {
		n.Access.IndexOnly = covers(n.Access.Index, n)
	}
}

// copied passes origins on to the columns that are copies.
func (p *pruner) copied(items []plan.Assignment, nullable bool) {
	for _, item := range items {
		if from := p.origin(item.Expr); p.first && from.scan != nil {
			from.nullable = from.nullable || nullable
			p.origins[item.ID] = from
		}
	}
}

// locking prunes below a node that reads its targets' columns anew.
func (p *pruner) locking(n plan.Node, input *plan.Node, targets ...plan.Target) {
	plan.Exprs(n, p.expr)
	for _, target := range targets {
		for _, id := range target.Columns {
			p.read.remove(id)
		}
	}
	p.node(input, false)
}

func (p *pruner) join(at *plan.Node, n *plan.Join, nullable bool) {
	if p.first && p.changesNothing(n) {
		*at = n.Left
		p.node(at, nullable)
		return
	}
	p.condition(&n.On)
	for _, key := range n.Keys {
		p.mark(key.Left)
		p.mark(key.Right)
	}
	p.node(&n.Right, nullable || n.Kind == plan.LeftJoin || n.Kind == plan.FullJoin)
	p.node(&n.Left, nullable || n.Kind == plan.RightJoin || n.Kind == plan.FullJoin)
}

// changesNothing recognizes a left join to a unique key of a table that nothing reads.
func (p *pruner) changesNothing(n *plan.Join) bool {
	right, ok := n.Right.(*plan.Scan)
	if !ok || n.Kind != plan.LeftJoin || p.read.has(right.Key) || slices.ContainsFunc(right.Columns, p.read.has) || isVolatile(n.On) {
		return false
	}
	inRight := func(id plan.ColumnID) bool { return slices.Contains(right.Columns, id) }
	var fixed []int16
	for _, e := range plan.Conjuncts(n.On) {
		op, a, b := asComparison(e)
		if op == function.Equal && reads(b, inRight) {
			a, b = b, a
		}
		if column, ok := bare(a).(*plan.Column); ok && op == function.Equal && inRight(column.ID) && !reads(b, inRight) {
			fixed = append(fixed, right.Table.Columns[slices.Index(right.Columns, column.ID)].Number)
		}
	}
	return slices.ContainsFunc(right.Table.BoundIndexes, func(ix *plan.Index) bool {
		for _, key := range ix.Keys {
			if !slices.Contains(fixed, key.Column) {
				return false
			}
		}
		return ix.Unique && !ix.Deferrable && ix.Where == nil
	})
}

func (p *pruner) setOp(n *plan.SetOp) {
	if n.Kind != plan.Union || !n.All {
		return
	}
	for i := len(n.Columns) - 1; i >= 0; i-- {
		if !all(n.Branches, func(b plan.Rows) bool { return p.dead(n.Columns[i], b.Exprs[i]) }) {
			continue
		}
		n.Columns = slices.Concat(n.Columns[:i], n.Columns[i+1:])
		for j := range n.Branches {
			b := &n.Branches[j]
			b.Exprs = slices.Concat(b.Exprs[:i], b.Exprs[i+1:])
		}
	}
}

func (p *pruner) with(at *plan.Node, n *plan.With, nullable bool) {
	if p.first {
		n.CTEs = slices.DeleteFunc(n.CTEs, func(cte *plan.CTE) bool {
			if inlinable(cte) {
				p.inlined = append(p.inlined, cte)
				return true
			}
			return false
		})
	}
	p.node(&n.Input, nullable)
	for _, cte := range slices.Backward(n.CTEs) {
		p.rows(&cte.Rows, nullable)
		if cte.Step != nil {
			p.rows(cte.Step, nullable)
		}
	}
	if len(n.CTEs) == 0 {
		*at = n.Input
	}
}

func inlinable(cte *plan.CTE) bool {
	return cte.References == 1 && !cte.Materialized && !cte.Modifies && cte.Step == nil &&
		!hasEffects(cte.Input) && !slices.ContainsFunc(cte.Exprs, isVolatile)
}

func inline(n *plan.CTEScan) plan.Node {
	project := &plan.Project{Input: n.CTE.Input}
	for i, id := range n.Columns {
		if id != 0 {
			project.Items = append(project.Items, plan.Assignment{ID: id, Expr: n.CTE.Exprs[i]})
		}
	}
	return project
}
