package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
)

// filter passes the rows that meet a condition.
type filter struct {
	x         *execution
	input     operator
	condition eval.Predicate
}

func (f *filter) open() error { return f.input.open() }

func (f *filter) next() (bool, error) {
	for {
		if ok, err := f.input.next(); !ok {
			return false, err
		}
		if ok, err := f.x.holds(f.condition); ok || err != nil {
			return passed(err)
		}
	}
}

// project adds computed columns.
type project struct {
	x       *execution
	input   operator
	columns slots
	exprs   eval.List
}

func (c *compiler) assignments(items []plan.Assignment) (columns slots, exprs eval.List) {
	for _, item := range items {
		columns, exprs = append(columns, item.ID), append(exprs, c.Expr(item.Expr))
	}
	return columns, exprs
}

func (c *compiler) project(n *plan.Project, need columnSet) operator {
	p := &project{x: c.x, input: c.node(n.Input, need)}
	p.columns, p.exprs = c.assignments(n.Items)
	return p
}

func (p *project) open() error { return p.input.open() }

func (p *project) next() (bool, error) {
	if ok, err := p.input.next(); !ok {
		return false, err
	}
	return passed(p.x.assign(p.columns, p.exprs))
}
