package optimize

import (
	"context"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/stats"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Options is what the optimizer may know beyond the query.
type Options struct {
	Env *types.Env
	// Params are the values of the coming execution, or nil if they are not known.
	Params []types.Value
	// Statistics describes a table. It may be nil, or return nil.
	Statistics func(*plan.Table) *stats.Table
	// Estimate asks for statistics to be used even where there is nothing to
	// choose, for the sake of EXPLAIN.
	Estimate bool
	// PreferIndexes makes reading a whole table the last resort.
	PreferIndexes bool
}

// The work that planning may spend on optional rewrites.
const (
	// maxGrowth bounds the expression nodes made by substitution, which nested
	// subqueries can double at each level.
	maxGrowth = 100_000
	// maxTrials bounds how often subtrees other than scans are planned again.
	maxTrials = 100
)

type optimizer struct {
	Options
	query *plan.Query
	basis *Basis
	// origins says where each column's values come from.
	origins []origin
	// statistics holds what Statistics has returned.
	statistics map[*plan.Table]*stats.Table
	// arrays holds what collected has made of subqueries.
	arrays map[*plan.Subquery]plan.Expr
	// done holds the CTEs and subqueries that have been planned, and the
	// conditions whose selectivity is being watched.
	done           map[any]bool
	growth, trials int
	// splitting is set while the arms of an OR are planned as scans of their own.
	splitting bool
}

// origin is the stored column that a slot copies. It is zero for other slots.
type origin struct {
	scan    *plan.Scan
	ordinal int
	// nullable means that an outer join or a grouping set may put NULL in its place.
	nullable bool
}

// Query optimizes q in place. The plan is valid for any parameters for which
// the Basis holds, and it holds for those in opts.
func Query(q *plan.Query, opts Options) (*Basis, error) {
	o := &optimizer{Options: opts, query: q, origins: make([]origin, len(q.Columns))}
	(&pruner{optimizer: o, first: true}).rows(&q.Rows, false)
	q.Input = o.node(q.Input, goal{}).Node
	for _, e := range q.Exprs {
		o.subqueries(e)
	}
	o.subqueriesIn(q.Input)
	(&pruner{optimizer: o}).rows(&q.Rows, false)
	return o.basis, context.Cause(o.Env.Ctx)
}

// once reports whether this is the first call with a key.
func (o *optimizer) once(key any) bool {
	if o.done[key] {
		return false
	}
	if o.done == nil {
		o.done = map[any]bool{}
	}
	o.done[key] = true
	return true
}

func (o *optimizer) subqueriesIn(n plan.Node) {
	plan.Exprs(n, func(e *plan.Expr) { o.subqueries(*e) })
	plan.Inputs(n, func(input *plan.Node) { o.subqueriesIn(*input) })
}

func (o *optimizer) subqueries(e plan.Expr) {
	if sub, ok := e.(*plan.Subquery); ok && o.once(sub) {
		var g goal
		if sub.Kind == plan.Exists {
			g.rows = 1
		}
		sub.Plan = o.node(sub.Plan, g).Node
		o.subqueriesIn(sub.Plan)
	}
	plan.Operands(e, func(operand *plan.Expr) { o.subqueries(*operand) })
}

func (o *optimizer) origin(e plan.Expr) origin {
	if column, ok := bare(e).(*plan.Column); ok && int(column.ID) < len(o.origins) {
		return o.origins[column.ID]
	}
	return origin{}
}

// neverNull reports whether e is known not to be NULL.
func (o *optimizer) neverNull(e plan.Expr) bool {
	if c, ok := e.(*plan.Const); ok {
		return !c.Value.IsNull()
	}
	from := o.origin(e)
	return from.scan != nil && !from.nullable && !from.scan.Table.System && from.scan.Table.Columns[from.ordinal].NotNull
}

// cloneScan returns a scan of the same table into new slots, and the
// substitution that moves expressions over to it.
func (o *optimizer) cloneScan(n *plan.Scan) (*plan.Scan, substitution) {
	clone, moved := new(*n), substitution{}
	move := func(id plan.ColumnID, from origin) plan.ColumnID {
		if id == 0 {
			return 0
		}
		column := o.query.NewColumn(o.query.Columns[id])
		moved[id] = column
		o.origins = append(o.origins, from)
		return column.ID
	}
	clone.Columns = make([]plan.ColumnID, len(n.Columns))
	for i, id := range n.Columns {
		clone.Columns[i] = move(id, origin{scan: clone, ordinal: i})
	}
	clone.Key = move(n.Key, origin{})
	return clone, moved
}
