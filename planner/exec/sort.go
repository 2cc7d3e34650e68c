package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

// sortOperator sorts rows made of the keys followed by the carried columns.
type sortOperator struct {
	x       *execution
	input   operator
	keys    eval.List
	top     eval.Func
	columns slots
	sorter  *sorter
	row     []types.Value
	sorted  bool
}

func (c *compiler) sortKeys(keys []plan.SortKey) (exprs eval.List, order ordering) {
	for _, key := range keys {
		exprs, order = append(exprs, c.Expr(key.Expr)), append(order, key.Order)
	}
	return exprs, order
}

func (c *compiler) sort(n *plan.Sort, need, below columnSet) operator {
	s := &sortOperator{x: c.x, input: c.node(n.Input, below), top: c.Expr(n.Top), columns: carried(n.Input, need)}
	keys, order := c.sortKeys(n.Keys)
	s.keys, s.row = keys, newRow(len(keys)+len(s.columns))
	s.sorter = c.sorter(order, len(s.row))
	s.sorter.compatibleTies = true
	return s
}

func (s *sortOperator) open() error {
	s.sorter.release()
	s.sorter.top, s.sorted = 0, false
	if s.top != nil {
		// If the bound cannot be computed, the Limit has the last word.
		if top, err := s.top(&s.x.State); err == nil && !top.IsNull() && top.Int() < 1<<40 {
			s.sorter.top = int(max(0, top.Int()))
		}
	}
	return s.input.open()
}

func (s *sortOperator) next() (bool, error) {
	if !s.sorted {
		s.sorted = true
		if err := forEach(s.input, s.add); err != nil {
			return false, err
		}
		if err := s.sorter.finish(); err != nil {
			return false, err
		}
	}
	row, ok, err := s.sorter.next()
	if ok {
		s.columns.restore(s.x.Frame, row[len(s.keys):])
	}
	return ok, err
}

func (s *sortOperator) add() error {
	if err := s.keys.Into(&s.x.State, s.row); err != nil {
		return err
	}
	s.columns.save(s.row[len(s.keys):], s.x.Frame)
	return s.sorter.add(s.row)
}

// forEach calls visit for each remaining row of an operator.
func forEach(op operator, visit func() error) error {
	for {
		if ok, err := op.next(); !ok {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
}
