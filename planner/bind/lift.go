package bind

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Lifted is a literal that has become a parameter.
type Lifted struct {
	// Literal is its position in the fingerprint's list.
	Literal int
	Type    *types.Type
	// Negated means that the minus sign before it is part of its value.
	Negated bool
}

// Value reads the parameter from the literals of a text with the same fingerprint.
func (l Lifted) Value(env *types.Env, literals []parser.Literal) (types.Value, error) {
	literal := literals[l.Literal]
	text := literal.Value()
	if l.Negated && l.Type.Kind != types.KindInt {
		text = "-" + text
	}
	v, err := l.Type.Parse(env, text)
	if l.Negated && l.Type.Kind == types.KindInt {
		v = types.NewInt(-v.Int())
	}
	return v, sqlerr.At(err, literal.Offset)
}

// Lift replaces literals of a freshly bound query with parameters, appended to
// q.Params in the order returned, so that one plan serves every text that has
// the same fingerprint and agrees in the other literals.
//
// It lifts only what cannot have steered binding: values that are stored, and
// those that a condition compares a row with.
// reusable is false if a literal that stays depends on the time or the settings.
func Lift(q *plan.Query, literals []parser.Literal) (lifted []Lifted, reusable bool) {
	l := lifter{}
	l.mark(q.Input)
	stays := map[int32]bool{}
	eachConst(q, func(c *plan.Const) plan.Expr {
		stays[c.Source] = stays[c.Source] || !l[c]
		return c
	})

	params := map[Lifted]*plan.Param{}
	reusable = true
	eachConst(q, func(c *plan.Const) plan.Expr {
		found, ok := locate(c, literals)
		if !ok || stays[c.Source] {
			reusable = reusable && !dependsOnSession(c.T)
			return c
		}
		if params[found] == nil {
			params[found] = &plan.Param{Typed: c.Typed, Index: len(q.Params)}
			q.Params, lifted = append(q.Params, c.T), append(lifted, found)
		}
		return params[found]
	})
	return lifted, reusable
}

// eachConst replaces each constant that was written in the statement with what f returns.
func eachConst(q *plan.Query, f func(*plan.Const) plan.Expr) {
	replace := func(e plan.Expr) plan.Expr {
		if c, ok := e.(*plan.Const); ok && c.Source > 0 {
			return f(c)
		}
		return nil
	}
	plan.ReplaceIn(q.Input, replace)
	for i := range q.Exprs {
		q.Exprs[i] = plan.Replace(q.Exprs[i], replace)
	}
}

// locate finds the literal that a constant was read from.
func locate(c *plan.Const, literals []parser.Literal) (Lifted, bool) {
	offset := c.Source - 1
	i, exact := slices.BinarySearchFunc(literals, offset, func(l parser.Literal, offset int32) int { return int(l.Offset - offset) })
	negated := !exact && i < len(literals) && literals[i].Minus == offset
	return Lifted{Literal: i, Type: c.T, Negated: negated}, exact || negated
}

func dependsOnSession(t *types.Type) bool {
	return t.Category == types.CategoryDateTime || t.Category == types.CategoryTimespan || t.IsArray() && dependsOnSession(t.Elem) ||
		slices.ContainsFunc(t.Fields, func(f types.Field) bool { return dependsOnSession(f.Type) })
}

// lifter marks the constants that may be lifted.
type lifter map[*plan.Const]bool

func (l lifter) mark(n plan.Node) {
	plan.Inputs(n, func(input *plan.Node) { l.mark(*input) })
	switch n := n.(type) {
	case *plan.Values:
		for _, row := range n.Rows {
			l.values(row...)
		}
	case *plan.Insert:
		l.values(n.Values...)
		if n.OnConflict != nil {
			l.values(n.OnConflict.Set...)
		}
	case *plan.Update:
		l.values(n.Set...)
		l.condition(n.Recheck)
	case *plan.Merge:
		l.condition(n.Recheck)
		for _, action := range n.Actions {
			l.values(action.Values...)
		}
	case *plan.Filter:
		l.condition(n.Condition)
	case *plan.Join:
		l.condition(n.On)
	}
}

// values marks every constant in exprs, outside subqueries.
func (l lifter) values(exprs ...plan.Expr) {
	for _, e := range exprs {
		plan.Walk(e, func(e plan.Expr) bool {
			if c, ok := e.(*plan.Const); ok {
				l[c] = true
			}
			return !is[*plan.Subquery](e)
		})
	}
}

func (l lifter) condition(e plan.Expr) {
	switch e := e.(type) {
	case *plan.And, *plan.Or, *plan.Not:
		plan.Operands(e, func(operand *plan.Expr) { l.condition(*operand) })
	case *plan.Call:
		if e.Func.Compare != 0 || e.Func.Name == "@>" {
			l.operand(e.Args[0], e.Args[1])
			l.operand(e.Args[1], e.Args[0])
		}
	case *plan.Quantified:
		l.operand(e.Array, e.Left)
	case *plan.FieldCompare:
		l.operand(e.Text, e.Field)
	case *plan.Subquery:
		l.mark(e.Plan)
	}
}

// operand marks the constants of a value that is compared with something read from a row.
func (l lifter) operand(value, other plan.Expr) {
	if !plan.Contains(value, is[*plan.Column]) && plan.Contains(other, is[*plan.Column]) {
		l.values(value)
	}
}
