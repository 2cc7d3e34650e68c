package sqltext

import (
	"strings"

	"github.com/pgdoc/pgdoc/planner/plan"
)

// isOperation reports whether e is written with an operator or a keyword
// between or beside its operands, and so may need parentheses.
func isOperation(e plan.Expr) bool {
	switch e := e.(type) {
	case *plan.Call:
		return strings.ContainsAny(e.Func.Name[:1], "+-*/<>=~!@#%^&|`?")
	case *plan.And, *plan.Or, *plan.Not, *plan.IsNull, *plan.IsBool, *plan.NotDistinct, *plan.Quantified, *plan.FieldCompare:
		return true
	}
	return false
}

func (w *writer) operation(e plan.Expr) {
	switch e := e.(type) {
	case *plan.Call:
		if len(e.Args) == 1 {
			w.write(e.Func.Name, " ")
			w.operand(e, e.Args[0], false)
			return
		}
		w.infix(e, " "+e.Func.Name+" ", e.Args...)
	case *plan.And:
		w.infix(e, " AND ", e.Args...)
	case *plan.Or:
		w.infix(e, " OR ", e.Args...)
	case *plan.Not:
		if same, ok := e.Arg.(*plan.NotDistinct); ok {
			w.infix(same, " IS DISTINCT FROM ", same.Left, same.Right)
			return
		}
		w.write("NOT ")
		w.operand(e, e.Arg, false)
	case *plan.NotDistinct:
		w.write("NOT ")
		w.expr(&plan.Not{Arg: e})
	case *plan.IsNull:
		w.operand(e, e.Arg, true)
		w.write(either(e.Negated, " IS NOT NULL", " IS NULL"))
	case *plan.IsBool:
		w.operand(e, e.Arg, true)
		w.write(either(e.Negated, " IS NOT ", " IS "), either(e.Want, "TRUE", "FALSE"))
	case *plan.Quantified:
		w.operand(e, e.Left, true)
		w.list(" "+e.Op.Name+either(e.All, " ALL (", " ANY ("), []plan.Expr{e.Array}, ")")
	case *plan.FieldCompare:
		w.operand(e, e.Field, true)
		w.write(" ", e.Compare.String(), " ")
		if text, ok := e.Text.(*plan.Const); ok {
			w.write(w.literal(text))
			return
		}
		w.operand(e, e.Text, false)
	}
}

func (w *writer) infix(parent plan.Expr, separator string, operands ...plan.Expr) {
	for i, e := range operands {
		w.write(either(i > 0, separator, ""))
		w.operand(parent, e, i == 0)
	}
}

// operand adds the parentheses that Pretty would otherwise lose.
func (w *writer) operand(parent, e plan.Expr, first bool) {
	shown := w.visible(e)
	w.enclosed(w.Pretty && isOperation(shown) && !bindsTighter(shown, parent, first), func() { w.expr(e) })
}

// bindsTighter knows only the precedences that every reader knows: those of
// logic and of arithmetic.
func bindsTighter(child, parent plan.Expr, first bool) bool {
	if _, ok := child.(*plan.Quantified); ok {
		return false
	}
	if outer := logicalRank(parent); outer > 0 {
		inner := logicalRank(child)
		_, isNot := child.(*plan.Not)
		return inner == 0 || inner > outer || inner == outer && !isNot
	}
	inner, outer := arithmeticRank(child), arithmeticRank(parent)
	return outer > 0 && (inner > outer || inner == outer && first)
}

func logicalRank(e plan.Expr) int {
	switch e := e.(type) {
	case *plan.Or:
		return 1
	case *plan.And:
		return 2
	case *plan.NotDistinct:
		return 3
	case *plan.Not:
		if _, ok := e.Arg.(*plan.NotDistinct); !ok {
			return 3
		}
	}
	return 0
}

func arithmeticRank(e plan.Expr) int {
	if call, ok := e.(*plan.Call); ok && len(call.Args) == 2 {
		switch call.Func.Name {
		case "+", "-":
			return 1
		case "*", "/", "%":
			return 2
		}
	}
	return 0
}
