package plan

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/types"
)

// Equal reports whether two expressions are the same computation. A subquery
// equals only itself.
func Equal(a, b Expr) bool { return (&equality{}).exprs(a, b) }

// equality pairs the slots of the Lets that it is inside.
type equality struct{ lets [][2]ColumnID }

func (q *equality) exprs(a, b Expr) bool {
	if a == b {
		return true
	}
	if a == nil || b == nil || !a.Type().Is(b.Type()) || !q.heads(a, b) {
		return false
	}
	var left, right []Expr
	Operands(a, func(e *Expr) { left = append(left, *e) })
	Operands(b, func(e *Expr) { right = append(right, *e) })
	return slices.EqualFunc(left, right, q.exprs)
}

// heads compares all but the types and the operands.
func (q *equality) heads(a, b Expr) bool {
	switch a := a.(type) {
	case *Const:
		return like(b, func(b *Const) bool { return types.Identical(a.Value, b.Value) })
	case *Param:
		return like(b, func(b *Param) bool { return a.Index == b.Index })
	case *Column:
		return like(b, func(b *Column) bool { return a.ID == b.ID || slices.Contains(q.lets, [2]ColumnID{a.ID, b.ID}) })
	case *Let:
		return like(b, func(b *Let) bool { q.lets = append(q.lets, [2]ColumnID{a.ID, b.ID}); return true })
	case *Call:
		return like(b, func(b *Call) bool { return a.Func == b.Func && a.Spread == b.Spread })
	case *Cast:
		return like(b, func(b *Cast) bool { return a.Typmod == b.Typmod && (a.Typmod < 0 || a.Explicit == b.Explicit) })
	case *Keyword:
		return is[*Keyword](b)
	case *And:
		return is[*And](b)
	case *Or:
		return is[*Or](b)
	case *Not:
		return is[*Not](b)
	case *IsNull:
		return like(b, func(b *IsNull) bool { return a.Negated == b.Negated })
	case *IsBool:
		return like(b, func(b *IsBool) bool { return a.Want == b.Want && a.Negated == b.Negated })
	case *NotDistinct:
		return is[*NotDistinct](b)
	case *Quantified:
		return like(b, func(b *Quantified) bool { return a.Op == b.Op && a.All == b.All })
	case *Case:
		return is[*Case](b)
	case *Coalesce:
		return is[*Coalesce](b)
	case *NullIf:
		return is[*NullIf](b)
	case *Extreme:
		return like(b, func(b *Extreme) bool { return a.Greatest == b.Greatest })
	case *MakeArray:
		return is[*MakeArray](b)
	case *MakeRow:
		return like(b, func(b *MakeRow) bool {
			return slices.EqualFunc(a.T.Fields, b.T.Fields, func(x, y types.Field) bool { return x.Name == y.Name })
		})
	case *RowField:
		return like(b, func(b *RowField) bool { return a.Index == b.Index })
	case *Subscript:
		return like(b, func(b *Subscript) bool { return sameGaps(a.Lower, b.Lower) && sameGaps(a.Upper, b.Upper) })
	case *Field:
		return like(b, func(b *Field) bool { return slices.Equal(a.Path, b.Path) })
	case *FieldAs:
		return is[*FieldAs](b)
	case *FieldCompare:
		return like(b, func(b *FieldCompare) bool { return a.Compare == b.Compare })
	case *SetField:
		return like(b, func(b *SetField) bool { return slices.Equal(a.Path, b.Path) })
	}
	return false
}

func is[T Expr](e Expr) bool {
	_, ok := e.(T)
	return ok
}

func like[T Expr](e Expr, match func(T) bool) bool {
	t, ok := e.(T)
	return ok && match(t)
}

func sameGaps(a, b []Expr) bool {
	return slices.EqualFunc(a, b, func(x, y Expr) bool { return (x == nil) == (y == nil) })
}
