package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func (b *builder) operation(n *pg.A_Expr) plan.Expr {
	symbol, loc := b.builtinName(n.Name, n.Location), n.Location
	switch n.Kind {
	case pg.A_Expr_Kind_AEXPR_OP_ANY, pg.A_Expr_Kind_AEXPR_OP_ALL:
		return b.quantified(symbol, b.expr(n.Lexpr), b.expr(n.Rexpr), n.Kind == pg.A_Expr_Kind_AEXPR_OP_ALL, loc)
	case pg.A_Expr_Kind_AEXPR_DISTINCT:
		return &plan.Not{Arg: b.notDistinct(n)}
	case pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		return b.notDistinct(n)
	case pg.A_Expr_Kind_AEXPR_NULLIF:
		return b.nullIf(b.expr(n.Lexpr), b.expr(n.Rexpr), loc)
	case pg.A_Expr_Kind_AEXPR_IN:
		return b.inList(symbol, n.Lexpr, n.Rexpr.GetList().Items, loc)
	case pg.A_Expr_Kind_AEXPR_BETWEEN, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN, pg.A_Expr_Kind_AEXPR_BETWEEN_SYM, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		return b.between(n)
	}
	if n.Lexpr == nil {
		return b.apply(function.Site{Name: symbol, Operator: true}, []plan.Expr{b.expr(n.Rexpr)}, loc)
	}
	return b.binary(symbol, n.Lexpr, n.Rexpr, loc)
}

// binary binds an operator between two nodes, which may be row constructors.
func (b *builder) binary(symbol string, left, right *pg.Node, loc int32) plan.Expr {
	if row := left.GetRowExpr(); row != nil {
		if other := right.GetRowExpr(); other != nil {
			return b.compareRows(symbol, b.expandAll(row.Args), b.expandAll(other.Args), loc)
		}
		if sub := right.GetSubLink(); sub.GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK {
			return b.compareWithSubquery(plan.Scalar, symbol, left, sub, false)
		}
	}
	return b.operator(symbol, b.expr(left), b.expr(right), loc)
}

func (b *builder) operator(symbol string, left, right plan.Expr, loc int32) plan.Expr {
	if e := b.compareField(symbol, left, right); e != nil {
		return e
	}
	return b.apply(function.Site{Name: symbol, Operator: true}, []plan.Expr{left, right}, loc)
}

// predicate is operator for the constructs that need a boolean.
func (b *builder) predicate(symbol string, left, right plan.Expr, loc int32) plan.Expr {
	e := b.operator(symbol, left, right, loc)
	if e.Type() != types.Bool {
		b.failf(loc, sqlerr.DatatypeMismatch, "operator %s must yield type boolean here, not type %s", symbol, e.Type())
	}
	return e
}

func (b *builder) between(n *pg.A_Expr) plan.Expr {
	bounds := n.Rexpr.GetList().Items
	negated := n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN || n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM
	operands := []*pg.Node{n.Lexpr, bounds[0], bounds[1]}
	test := func(compare func(symbol string, bound int) plan.Expr) plan.Expr {
		inRange := func(low, high int) plan.Expr {
			if negated {
				return &plan.Or{Args: []plan.Expr{compare("<", low), compare(">", high)}}
			}
			return &plan.And{Args: []plan.Expr{compare(">=", low), compare("<=", high)}}
		}
		switch n.Kind {
		case pg.A_Expr_Kind_AEXPR_BETWEEN_SYM:
			return &plan.Or{Args: []plan.Expr{inRange(1, 2), inRange(2, 1)}}
		case pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
			return &plan.And{Args: []plan.Expr{inRange(1, 2), inRange(2, 1)}}
		}
		return inRange(1, 2)
	}
	if n.Lexpr.GetRowExpr() != nil || n.Lexpr.GetParamRef() != nil {
		return test(func(symbol string, bound int) plan.Expr {
			return b.binary(symbol, n.Lexpr, operands[bound], n.Location)
		})
	}
	return b.once(b.exprs(operands), func(args []plan.Expr) plan.Expr {
		return test(func(symbol string, bound int) plan.Expr { return b.predicate(symbol, args[0], args[bound], n.Location) })
	})
}

// inList binds IN, whose symbol is "=", or NOT IN, whose symbol is "<>".
func (b *builder) inList(symbol string, left *pg.Node, items []*pg.Node, loc int32) plan.Expr {
	all := symbol == "<>"
	var tests []plan.Expr
	if left.GetRowExpr() != nil {
		for _, item := range items {
			tests = append(tests, b.binary(symbol, left, item, loc))
		}
		return junction(all, tests)
	}
	return b.once([]plan.Expr{b.expr(left)}, func(shared []plan.Expr) plan.Expr {
		left := shared[0]
		var constants, others []plan.Expr
		for _, item := range b.exprs(items) {
			if plan.Contains(item, is[*plan.Column]) {
				others = append(others, item)
			} else {
				constants = append(constants, item)
			}
		}
		if array := b.listAsArray(left, constants); array != nil {
			tests, constants = append(tests, b.quantified(symbol, left, array, all, loc)), nil
		}
		for _, item := range append(constants, others...) {
			tests = append(tests, b.predicate(symbol, left, item, loc))
		}
		return junction(all, tests)
	})
}

func is[T plan.Expr](e plan.Expr) bool {
	_, ok := e.(T)
	return ok
}

// listAsArray makes an array of the items of an IN list, if they have a type in common with left.
func (b *builder) listAsArray(left plan.Expr, items []plan.Expr) plan.Expr {
	list := typesOf(items)
	if !b.isField(left) {
		list = slices.Insert(list, 0, left.Type())
	} else if slices.Contains(list, types.Unknown) {
		return nil
	}
	common, misfit := b.Functions.CommonType(list)
	if len(items) < 2 || misfit >= 0 || common.Array == nil || common.IsRow() ||
		slices.ContainsFunc(list, func(t *types.Type) bool { return !b.Functions.Coercible(t, common) }) {
		return nil
	}
	array := &plan.MakeArray{Typed: typed(common.Array), Elems: make([]plan.Expr, len(items))}
	for i, item := range items {
		array.Elems[i] = b.coerce(item, common, nowhere)
	}
	return array
}

// junction is the AND of tests if all must hold, and otherwise their OR.
func junction(all bool, tests []plan.Expr) plan.Expr {
	switch {
	case len(tests) == 1:
		return tests[0]
	case all:
		return &plan.And{Args: tests}
	}
	return &plan.Or{Args: tests}
}

func (b *builder) quantified(symbol string, left, array plan.Expr, all bool, loc int32) plan.Expr {
	if e := b.compareFieldWithEach(comparisonOf(symbol), left, array, all); e != nil {
		return e
	}
	if b.isField(array) {
		element := types.JSONB
		if !b.isField(left) {
			left = b.settle(left)
			element = beside(left.Type())
		}
		array = b.coerce(array, b.arrayOf(element, loc), loc)
	}
	element := array.Type().Elem
	if array.Type() == types.Unknown {
		element = types.Unknown
		if b.isField(left) {
			left = b.fieldText(left)
		}
	}
	if element == nil {
		b.failf(loc, sqlerr.WrongObjectType, "op ANY/ALL (array) requires array on right side")
	}
	call := b.apply(function.Site{Name: symbol, Operator: true}, []plan.Expr{left, null(element)}, loc)
	if call.T != types.Bool {
		b.failf(loc, sqlerr.WrongObjectType, "op ANY/ALL (array) requires operator to yield boolean")
	}
	array = b.coerce(array, b.arrayOf(call.Args[1].Type(), loc), loc)
	return &plan.Quantified{Op: call.Func, Left: call.Args[0], Array: array, All: all}
}

func (b *builder) notDistinct(n *pg.A_Expr) plan.Expr {
	left, right := n.Lexpr.GetRowExpr(), n.Rexpr.GetRowExpr()
	if left == nil || right == nil {
		return b.sameValue(b.expr(n.Lexpr), b.expr(n.Rexpr), n.Location)
	}
	x, y := b.expandAll(left.Args), b.expandAll(right.Args)
	b.checkRowWidths(x, y, n.Location)
	tests := []plan.Expr{plan.NewBool(true)}
	for i := range x {
		tests = append(tests, b.sameValue(x[i], y[i], n.Location))
	}
	return junction(true, tests)
}

func (b *builder) sameValue(left, right plan.Expr, loc int32) plan.Expr {
	if isNull(left) && left.Type() == types.Unknown {
		left, right = right, left
	}
	if isNull(right) && right.Type() == types.Unknown && !left.Type().IsRow() {
		return &plan.IsNull{Arg: left}
	}
	if call, ok := b.equality(left, right, loc); ok {
		return &plan.NotDistinct{Equal: call.Func, Left: call.Args[0], Right: call.Args[1]}
	}
	return b.once([]plan.Expr{left, right}, func(args []plan.Expr) plan.Expr {
		equal := b.compareField("=", args[0], args[1]).(*plan.FieldCompare)
		bothNull := &plan.And{Args: []plan.Expr{&plan.IsNull{Arg: equal.Field}, &plan.IsNull{Arg: equal.Text}}}
		return &plan.Coalesce{Typed: typed(types.Bool), Args: []plan.Expr{equal, bothNull}}
	})
}

// equality resolves left = right to an operator, which fails only for a field and an untyped operand.
func (b *builder) equality(left, right plan.Expr, loc int32) (*plan.Call, bool) {
	call, ok := b.predicate("=", left, right, loc).(*plan.Call)
	return call, ok
}

func (b *builder) nullIf(left, right plan.Expr, loc int32) plan.Expr {
	if call, ok := b.equality(left, right, loc); ok {
		return &plan.NullIf{Typed: typed(call.Args[0].Type()), Equal: call.Func, Left: call.Args[0], Right: call.Args[1]}
	}
	return b.markField(b.once([]plan.Expr{b.settle(left)}, func(value []plan.Expr) plan.Expr {
		when := plan.When{Condition: b.operator("=", value[0], right, loc), Result: null(value[0].Type())}
		return &plan.Case{Typed: typed(value[0].Type()), Whens: []plan.When{when}, Else: value[0]}
	}), b.isField(left))
}

func (b *builder) checkRowWidths(left, right []plan.Expr, loc int32) {
	if len(left) != len(right) {
		b.failf(loc, sqlerr.SyntaxError, "unequal number of entries in row expressions")
	}
}

// patternOrder has the operators that compare text bytewise, as here the plain ones do too.
var patternOrder = map[string]function.Comparison{"~<~": function.Less, "~<=~": function.LessEqual, "~>~": function.Greater, "~>=~": function.GreaterEqual}

// compareRows compares two rows field by field.
func (b *builder) compareRows(symbol string, left, right []plan.Expr, loc int32) plan.Expr {
	b.checkRowWidths(left, right, loc)
	compare := cmp.Or(patternOrder[symbol], comparisonOf(symbol))
	switch {
	case len(left) == 0:
		b.failf(loc, sqlerr.FeatureNotSupported, "cannot compare rows of zero length")
	case len(left) == 1 || compare == function.Equal || compare == function.NotEqual:
		tests := make([]plan.Expr, len(left))
		for i := range left {
			tests[i] = b.predicate(symbol, left[i], right[i], loc)
		}
		return junction(compare == function.Equal, tests)
	case compare == 0:
		b.predicate(symbol, left[0], right[0], loc)
		b.failf(loc, sqlerr.FeatureNotSupported, "could not determine interpretation of row comparison operator %s", symbol)
	}
	// (a, b) > (x, y) becomes a >= x AND (a > x OR b > y), whose first part can bound an index.
	return b.once([]plan.Expr{left[0], right[0]}, func(first []plan.Expr) plan.Expr {
		weak := b.predicate((compare | function.Equal).String(), first[0], first[1], loc)
		strict := b.predicate((compare &^ function.Equal).String(), first[0], first[1], loc)
		rest := b.compareRows(symbol, left[1:], right[1:], loc)
		return &plan.And{Args: []plan.Expr{weak, &plan.Or{Args: []plan.Expr{strict, rest}}}}
	})
}
