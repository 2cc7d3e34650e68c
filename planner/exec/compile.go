package exec

import (
	"fmt"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/types"
)

// compiler builds the operators of a program.
type compiler struct {
	eval.Compiler
	program *Program
	x       *execution
	schema  table.Schema

	ctes       map[*plan.CTE]*cte
	subqueries map[*plan.Subquery]eval.Func
}

func newCompiler(p *Program, schema table.Schema) *compiler {
	c := &compiler{program: p, x: &p.execution, schema: schema, ctes: map[*plan.CTE]*cte{}, subqueries: map[*plan.Subquery]eval.Func{}}
	c.Subquery = c.subquery
	return c
}

// hold has h released at the end of each execution.
func hold[H holder](c *compiler, h H) H {
	c.program.holders = append(c.program.holders, h)
	return h
}

// node compiles n, of whose columns those in need are read above it.
func (c *compiler) node(n plan.Node, need columnSet) operator {
	op := c.operator(n, need)
	if c.program.actuals != nil {
		return c.measure(n, op)
	}
	return op
}

func (c *compiler) operator(n plan.Node, need columnSet) operator {
	// Whatever n reads, it needs of its inputs.
	below := need.union(ownReads(n))
	switch n := n.(type) {
	case *plan.Scan:
		return c.scan(n, below)
	case *plan.Values:
		return c.values(n)
	case *plan.Stream:
		return &stream{x: c.x, columns: n.Columns, row: newRow(len(n.Columns))}
	case *plan.FunctionScan:
		return c.functionScan(n)
	case *plan.Filter:
		return c.filter(n, below)
	case *plan.Project:
		return c.project(n, below)
	case *plan.Join:
		return c.join(n, need, below)
	case *plan.Aggregate:
		return c.aggregate(n)
	case *plan.Window:
		return c.window(n, need, below)
	case *plan.Sort:
		return c.sort(n, need, below)
	case *plan.Distinct:
		return c.distinct(n, need, below)
	case *plan.Limit:
		return c.limit(n, below)
	case *plan.SetOp:
		return c.setOp(n)
	case *plan.With:
		return c.with(n, need)
	case *plan.CTEScan:
		return &cteScan{x: c.x, cte: c.ctes[n.CTE], working: n.Working, columns: n.Columns}
	case *plan.Insert:
		return c.insert(n, below)
	case *plan.Update:
		return c.update(n, below)
	case *plan.Delete:
		return c.delete(n, below)
	case *plan.Merge:
		return c.merge(n, below)
	case *plan.Lock:
		return c.lock(n, below)
	}
	panic(fmt.Sprintf("exec: no operator for %T", n))
}

// rowSource is a compiled plan.Rows.
type rowSource struct {
	x     *execution
	input operator
	exprs eval.List
}

func (c *compiler) rows(r plan.Rows) rowSource {
	return rowSource{c.x, c.node(r.Input, readsOf(r.Exprs...)), c.List(r.Exprs)}
}

// next computes the next row into dst.
func (r *rowSource) next(dst []types.Value) (bool, error) {
	if ok, err := r.input.next(); !ok {
		return false, err
	}
	return passed(r.exprs.Into(&r.x.State, dst))
}
