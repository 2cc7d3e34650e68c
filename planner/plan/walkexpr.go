package plan

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Operands calls visit with the address of each direct operand of e. That
// includes the Value of a Subquery, but nothing in its Plan.
func Operands(e Expr, visit func(*Expr)) {
	v := exprVisitor(visit)
	switch e := e.(type) {
	case *Let:
		v.each(&e.Value, &e.Body)
	case *Call:
		v.list(e.Args)
	case *Cast:
		v.each(&e.Arg)
	case *Keyword:
		v.each(&e.Arg)
	case *And:
		v.list(e.Args)
	case *Or:
		v.list(e.Args)
	case *Not:
		v.each(&e.Arg)
	case *IsNull:
		v.each(&e.Arg)
	case *IsBool:
		v.each(&e.Arg)
	case *NotDistinct:
		v.each(&e.Left, &e.Right)
	case *Quantified:
		v.each(&e.Left, &e.Array)
	case *Case:
		for i := range e.Whens {
			v.each(&e.Whens[i].Condition, &e.Whens[i].Result)
		}
		v.each(&e.Else)
	case *Coalesce:
		v.list(e.Args)
	case *NullIf:
		v.each(&e.Left, &e.Right)
	case *Extreme:
		v.list(e.Args)
	case *MakeArray:
		v.list(e.Elems)
	case *MakeRow:
		v.list(e.Fields)
	case *RowField:
		v.each(&e.Row)
	case *Subscript:
		v.each(&e.Base)
		v.list(e.Lower)
		v.list(e.Upper)
		v.each(&e.Assign)
	case *Field:
		v.each(&e.Doc)
	case *FieldAs:
		v.each(&e.Field)
	case *FieldCompare:
		v.each(&e.Field, &e.Text)
	case *SetField:
		v.each(&e.Doc, &e.Value)
	case *Subquery:
		v.each(&e.Value)
	}
}

// exprVisitor skips the expressions that are absent.
type exprVisitor func(*Expr)

func (v exprVisitor) each(exprs ...*Expr) {
	for _, e := range exprs {
		if *e != nil {
			v(e)
		}
	}
}

func (v exprVisitor) list(exprs []Expr) {
	for i := range exprs {
		v.each(&exprs[i])
	}
}

// shallowCopy returns a copy of e whose operands can be replaced without changing e.
func shallowCopy(e Expr) Expr {
	switch e := e.(type) {
	case *Let:
		return new(*e)
	case *Call:
		return &Call{e.Typed, e.Func, slices.Clone(e.Args), e.Spread}
	case *Cast:
		return new(*e)
	case *Keyword:
		return new(*e)
	case *And:
		return &And{Args: slices.Clone(e.Args)}
	case *Or:
		return &Or{Args: slices.Clone(e.Args)}
	case *Not:
		return new(*e)
	case *IsNull:
		return new(*e)
	case *IsBool:
		return new(*e)
	case *NotDistinct:
		return new(*e)
	case *Quantified:
		return new(*e)
	case *Case:
		return &Case{e.Typed, slices.Clone(e.Whens), e.Else}
	case *Coalesce:
		return &Coalesce{e.Typed, slices.Clone(e.Args)}
	case *NullIf:
		return new(*e)
	case *Extreme:
		return &Extreme{e.Typed, slices.Clone(e.Args), e.Greatest}
	case *MakeArray:
		return &MakeArray{e.Typed, slices.Clone(e.Elems), e.Nested}
	case *MakeRow:
		return &MakeRow{e.Typed, slices.Clone(e.Fields)}
	case *RowField:
		return new(*e)
	case *Subscript:
		return &Subscript{e.Typed, e.Base, slices.Clone(e.Lower), slices.Clone(e.Upper), e.Assign}
	case *Field:
		return new(*e)
	case *FieldAs:
		return new(*e)
	case *FieldCompare:
		return new(*e)
	case *SetField:
		return new(*e)
	case *Subquery:
		return new(*e)
	}
	return e
}

// MapOperands returns e with f applied to each direct operand. It copies e
// only if an operand changes.
func MapOperands(e Expr, f func(Expr) Expr) Expr {
	var mapped []Expr
	changed := false
	Operands(e, func(operand *Expr) {
		result := f(*operand)
		mapped = append(mapped, result)
		changed = changed || result != *operand
	})
	if !changed {
		return e
	}
	e = shallowCopy(e)
	Operands(e, func(operand *Expr) { *operand, mapped = mapped[0], mapped[1:] })
	return e
}

// Replace rewrites e from the top down: where f returns an expression, that
// takes the place of its argument; where it returns nil, Replace goes deeper.
// The plans of subqueries are rewritten too, in place.
func Replace(e Expr, f func(Expr) Expr) Expr {
	if e == nil {
		return nil
	}
	if replaced := f(e); replaced != nil {
		return replaced
	}
	if sub, ok := e.(*Subquery); ok {
		ReplaceIn(sub.Plan, f)
	}
	return MapOperands(e, func(operand Expr) Expr { return Replace(operand, f) })
}

// ReplaceIn applies Replace to every expression in a tree of nodes.
func ReplaceIn(n Node, f func(Expr) Expr) {
	Exprs(n, func(e *Expr) { *e = Replace(*e, f) })
	Inputs(n, func(input *Node) { ReplaceIn(*input, f) })
}

// Walk calls visit on e and, where visit returns true, on what is inside it,
// the plans of subqueries included.
func Walk(e Expr, visit func(Expr) bool) {
	if e == nil || !visit(e) {
		return
	}
	if sub, ok := e.(*Subquery); ok {
		WalkIn(sub.Plan, visit)
	}
	Operands(e, func(operand *Expr) { Walk(*operand, visit) })
}

// WalkIn applies Walk to every expression in a tree of nodes.
func WalkIn(n Node, visit func(Expr) bool) {
	Exprs(n, func(e *Expr) { Walk(*e, visit) })
	Inputs(n, func(input *Node) { WalkIn(*input, visit) })
}

// Contains reports whether match is true of e or of anything inside it.
func Contains(e Expr, match func(Expr) bool) bool {
	found := false
	Walk(e, func(e Expr) bool {
		found = found || match(e)
		return !found
	})
	return found
}

// HasSubquery reports whether e contains a subquery.
func HasSubquery(e Expr) bool {
	return Contains(e, func(e Expr) bool { _, ok := e.(*Subquery); return ok })
}

// VolatilityOf returns the highest volatility of the functions in e.
func VolatilityOf(e Expr) function.Volatility {
	highest := function.Immutable
	Walk(e, func(e Expr) bool {
		switch e := e.(type) {
		case *Call:
			highest = max(highest, e.Func.Volatility)
			for _, arg := range e.Args {
				highest = max(highest, e.Func.VolatilityFor(arg.Type()))
			}
		case *Cast:
			highest = max(highest, e.Volatility)
		case *Quantified:
			highest = max(highest, e.Op.Volatility)
		case *NotDistinct:
			highest = max(highest, e.Equal.Volatility)
		case *NullIf:
			highest = max(highest, e.Equal.Volatility)
		case *FieldAs:
			if e.T.Category == types.CategoryDateTime {
				highest = max(highest, function.Stable)
			}
		case *Subquery:
			highest = max(highest, function.Stable)
		}
		return true
	})
	return highest
}
