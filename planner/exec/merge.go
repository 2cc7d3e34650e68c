package exec

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// mergeOperator is MERGE. It locks a matched row only once an action would change it.
type mergeOperator struct {
	*writer
	input   operator
	key     eval.Func
	columns slots
	recheck eval.Predicate
	actions []mergeAction
}

type mergeAction struct {
	matched   bool
	condition eval.Predicate
	command   plan.Command
	values    eval.List
}

func (c *compiler) merge(n *plan.Merge, need columnSet) operator {
	op := &mergeOperator{
		writer: c.writer(n.Table, plan.CommandUpdate, plan.Written{}),
		input:  c.node(n.Input, need), key: c.Expr(n.Key), columns: n.Columns, recheck: c.Predicate(n.Recheck),
	}
	for _, a := range n.Actions {
		op.actions = append(op.actions, mergeAction{a.Matched, c.Predicate(a.Condition), a.Command, c.List(a.Values)})
	}
	return op
}

func (op *mergeOperator) open() error { return op.input.open() }

func (op *mergeOperator) next() (bool, error) {
	for {
		if ok, err := op.input.next(); !ok {
			return false, err
		}
		key, err := op.key(&op.x.State)
		var ok bool
		switch {
		case err != nil:
		case key.IsNull():
			ok, err = op.unmatched()
		default:
			ok, err = op.matched(key.Bytes())
		}
		if ok || err != nil {
			return passed(err)
		}
	}
}

// choose returns the action for the row in the frame, or nil if there is nothing to do.
func (op *mergeOperator) choose(matched bool) (*mergeAction, error) {
	for i := range op.actions {
		a := &op.actions[i]
		if a.matched != matched {
			continue
		}
		if ok, err := op.x.holds(a.condition); err != nil || ok && a.command == "" {
			return nil, err
		} else if ok {
			return a, nil
		}
	}
	return nil, nil
}

func (op *mergeOperator) unmatched() (bool, error) {
	a, err := op.choose(false)
	if a == nil {
		return false, err
	}
	if err := a.values.Into(&op.x.State, op.row); err != nil {
		return false, err
	}
	if err := op.table.Complete(op.row); err != nil {
		return false, err
	}
	return op.add()
}

func (op *mergeOperator) matched(key []byte) (bool, error) {
	a, err := op.choose(true)
	if a == nil {
		return false, err
	}
	locked, err := op.table.Lock(op.x.tables, key, txn.ForNoKeyUpdate, txn.Wait, 0)
	if err == nil {
		err = op.x.tables.Refresh(locked)
	}
	switch {
	case err != nil:
		return false, err
	case locked.Origin == txn.ThisStatement:
		return false, sqlerr.New(sqlerr.CardinalityViolation, "MERGE command cannot affect row a second time").
			WithHint("Make the source give at most one row for each row of the target.")
	case !locked.Found:
		return op.unmatched()
	}
	changes := op.x.changes
	op.table.Decode(op.old, locked.Value)
	if locked.Newer {
		// The join goes on with the frame as it left it.
		defer copy(op.x.Frame, slices.Clone(op.x.Frame))
		op.columns.restore(op.x.Frame, op.old)
		if ok, err := op.x.holds(op.recheck); err != nil {
			return false, err
		} else if !ok {
			return op.unmatched()
		}
		if a, err = op.choose(true); a == nil {
			return false, err
		}
	}
	if a.command == plan.CommandUpdate {
		return op.replace(locked.Key, a.values, changes)
	}
	if _, err := op.table.Lock(op.x.tables, key, txn.ForUpdate, txn.Wait, txn.Untracked); err != nil {
		return false, err
	}
	return op.remove(locked.Key, changes)
}
