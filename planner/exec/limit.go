package exec

import (
	"math"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// limit skips some rows and stops after some more.
type limit struct {
	x             *execution
	input         operator
	count, offset eval.Func
	ties          eval.List

	skip, remaining int64
	// While tying, the rows equal to last go on.
	tying     bool
	last, key []types.Value
}

func (c *compiler) limit(n *plan.Limit, need columnSet) operator {
	return &limit{
		x: c.x, input: c.node(n.Input, need), count: c.Expr(n.Count), offset: c.Expr(n.Offset),
		ties: c.List(n.Ties), last: newRow(len(n.Ties)), key: newRow(len(n.Ties)),
	}
}

func (l *limit) open() (err error) {
	if l.skip, err = l.number(l.offset, 0, "OFFSET", sqlerr.InvalidRowCountInResultOffsetClause); err != nil {
		return err
	}
	l.remaining, err = l.number(l.count, math.MaxInt64, "LIMIT", sqlerr.InvalidRowCountInLimitClause)
	if l.tying = false; err != nil || l.remaining == 0 {
		return err
	}
	return l.input.open()
}

func (l *limit) number(f eval.Func, absent int64, clause string, code sqlerr.Code) (int64, error) {
	if f == nil {
		return absent, nil
	}
	switch v, err := f(&l.x.State); {
	case err != nil || v.IsNull():
		return absent, err
	case v.Int() < 0:
		return 0, sqlerr.New(code, "%s must not be negative", clause)
	default:
		return v.Int(), nil
	}
}

func (l *limit) next() (bool, error) {
	if l.remaining == 0 {
		return l.nextTie()
	}
	for ; l.skip >= 0; l.skip-- {
		if ok, err := l.input.next(); !ok {
			return false, err
		}
	}
	l.skip = 0
	if l.remaining--; l.remaining == 0 && len(l.ties) > 0 {
		l.tying = true
		return passed(l.ties.Into(&l.x.State, l.last))
	}
	return true, nil
}

func (l *limit) nextTie() (bool, error) {
	if !l.tying {
		return false, nil
	}
	if ok, err := l.input.next(); !ok {
		return false, err
	}
	err := l.ties.Into(&l.x.State, l.key)
	return err == nil && equalRows(l.key, l.last), err
}
