package bind

import (
	"fmt"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func typed(t *types.Type) plan.Typed { return plan.Typed{T: t} }

func null(t *types.Type) *plan.Const { return plan.NewConst(t, types.Null) }

func (b *builder) expr(node *pg.Node) plan.Expr {
	switch n := node.Node.(type) {
	case *pg.Node_AConst:
		return b.literal(n.AConst)
	case *pg.Node_ParamRef:
		return b.param(n.ParamRef)
	case *pg.Node_ColumnRef:
		return b.reference(n.ColumnRef).expr
	case *pg.Node_AExpr:
		return b.operation(n.AExpr)
	case *pg.Node_BoolExpr:
		return b.logical(n.BoolExpr)
	case *pg.Node_FuncCall:
		return b.call(n.FuncCall)
	case *pg.Node_TypeCast:
		return b.cast(n.TypeCast)
	case *pg.Node_NullTest:
		return &plan.IsNull{Arg: b.expr(n.NullTest.Arg), Negated: n.NullTest.Nulltesttype == pg.NullTestType_IS_NOT_NULL}
	case *pg.Node_BooleanTest:
		return b.booleanTest(n.BooleanTest)
	case *pg.Node_CaseExpr:
		return b.caseExpr(n.CaseExpr)
	case *pg.Node_CoalesceExpr:
		return b.coalesce(n.CoalesceExpr)
	case *pg.Node_MinMaxExpr:
		return b.extreme(n.MinMaxExpr)
	case *pg.Node_AArrayExpr:
		return b.array(n.AArrayExpr, nil, types.NoTypmod)
	case *pg.Node_RowExpr:
		return b.row(b.expandAll(n.RowExpr.Args))
	case *pg.Node_AIndirection:
		return b.indirect(b.expr(n.AIndirection.Arg), n.AIndirection.Indirection, location(node))
	case *pg.Node_SubLink:
		return b.sublink(node)
	case *pg.Node_SqlvalueFunction:
		return b.keyword(n.SqlvalueFunction)
	case *pg.Node_GroupingFunc:
		return b.grouping(n.GroupingFunc)
	case *pg.Node_CollateClause:
		return b.collate(n.CollateClause)
	case *pg.Node_JsonParseExpr: // json(x) was a cast before it was syntax
		if !n.JsonParseExpr.UniqueKeys {
			return b.castTo(b.expr(n.JsonParseExpr.Expr.RawExpr), types.JSON, types.NoTypmod, n.JsonParseExpr.Location)
		}
	case *pg.Node_SetToDefault:
		b.failf(n.SetToDefault.Location, sqlerr.SyntaxError, "DEFAULT is not allowed in this context")
	}
	panic(b.unsupportedNode(node))
}

func (b *builder) exprIn(c *clause, node *pg.Node) plan.Expr {
	defer b.within(c)()
	return b.expr(node)
}

func (b *builder) exprs(nodes []*pg.Node) []plan.Expr {
	exprs := make([]plan.Expr, len(nodes))
	for i, node := range nodes {
		exprs[i] = b.expr(node)
	}
	return exprs
}

// condition binds the boolean of a clause; it is nil if node is.
func (b *builder) condition(c *clause, node *pg.Node) plan.Expr {
	if node == nil {
		return nil
	}
	return b.require(b.exprIn(c, node), types.Bool, c.name, node)
}

func (b *builder) logical(n *pg.BoolExpr) plan.Expr {
	name := map[pg.BoolExprType]string{pg.BoolExprType_AND_EXPR: "AND", pg.BoolExprType_OR_EXPR: "OR", pg.BoolExprType_NOT_EXPR: "NOT"}[n.Boolop]
	args := make([]plan.Expr, len(n.Args))
	for i, arg := range n.Args {
		sets := b.level.setUses
		if args[i] = b.require(b.expr(arg), types.Bool, name, arg); b.level.setUses > sets {
			b.failf(location(arg), sqlerr.DatatypeMismatch, "argument of %s must not return a set", name)
		}
	}
	switch n.Boolop {
	case pg.BoolExprType_AND_EXPR:
		return &plan.And{Args: args}
	case pg.BoolExprType_OR_EXPR:
		return &plan.Or{Args: args}
	}
	return &plan.Not{Arg: args[0]}
}

func (b *builder) booleanTest(n *pg.BooleanTest) plan.Expr {
	arg := b.require(b.expr(n.Arg), types.Bool, "IS", n.Arg)
	switch t := n.Booltesttype; t {
	case pg.BoolTestType_IS_UNKNOWN, pg.BoolTestType_IS_NOT_UNKNOWN:
		return &plan.IsNull{Arg: arg, Negated: t == pg.BoolTestType_IS_NOT_UNKNOWN}
	default:
		return &plan.IsBool{
			Arg:     arg,
			Want:    t == pg.BoolTestType_IS_TRUE || t == pg.BoolTestType_IS_NOT_TRUE,
			Negated: t == pg.BoolTestType_IS_NOT_TRUE || t == pg.BoolTestType_IS_NOT_FALSE,
		}
	}
}

// repeatable reports whether e may be written twice in a plan and mean the same.
func repeatable(e plan.Expr) bool {
	return !plan.HasSubquery(e) && plan.VolatilityOf(e) != function.Volatile
}

// once passes body expressions that it may use many times for the price of one evaluation.
func (b *builder) once(exprs []plan.Expr, body func([]plan.Expr) plan.Expr) plan.Expr {
	shared := slices.Clone(exprs)
	var lets []*plan.Let
	for i, e := range exprs {
		if !repeatable(e) {
			c := b.slotFor(roleComputed, "", "", e)
			shared[i], lets = c, append(lets, &plan.Let{ID: c.ID, Value: e})
		}
	}
	e := body(shared)
	for _, let := range slices.Backward(lets) {
		let.Body, e = e, let
	}
	return e
}

func (b *builder) caseExpr(n *pg.CaseExpr) plan.Expr {
	defer b.refuseSets("CASE", n.Location)()
	if n.Arg == nil {
		return b.caseArms(n, b.expr)
	}
	return b.once([]plan.Expr{b.settle(b.expr(n.Arg))}, func(arg []plan.Expr) plan.Expr {
		return b.caseArms(n, func(when *pg.Node) plan.Expr { return b.operator("=", arg[0], b.expr(when), location(when)) })
	})
}

func (b *builder) caseArms(n *pg.CaseExpr, test func(*pg.Node) plan.Expr) plan.Expr {
	whens := make([]plan.When, len(n.Args))
	results := []plan.Expr{null(types.Unknown)} // ELSE comes first in the choice of a type
	for i, arm := range n.Args {
		when := arm.GetCaseWhen()
		whens[i].Condition = b.require(test(when.Expr), types.Bool, "CASE/WHEN", when.Expr)
		results = append(results, b.expr(when.Result))
	}
	if n.Defresult != nil {
		results[0] = b.expr(n.Defresult)
	}
	t, field := b.unify(results, "CASE", n.Location)
	for i := range whens {
		whens[i].Result = results[i+1]
	}
	return b.markField(&plan.Case{Typed: typed(t), Whens: whens, Else: results[0]}, field)
}

func (b *builder) coalesce(n *pg.CoalesceExpr) plan.Expr {
	defer b.refuseSets("COALESCE", n.Location)()
	args := b.exprs(n.Args)
	t, field := b.unify(args, "COALESCE", n.Location)
	return b.markField(&plan.Coalesce{Typed: typed(t), Args: args}, field)
}

func (b *builder) extreme(n *pg.MinMaxExpr) plan.Expr {
	name, greatest := "LEAST", n.Op == pg.MinMaxOp_IS_GREATEST
	if greatest {
		name = "GREATEST"
	}
	args := b.exprs(n.Args)
	t, field := b.unify(args, name, n.Location)
	if !t.Ordered() {
		b.failf(n.Location, sqlerr.UndefinedFunction, "could not identify a comparison function for type %s", t)
	}
	return b.markField(&plan.Extreme{Typed: typed(t), Args: args, Greatest: greatest}, field)
}

// array binds ARRAY[...]. Under a cast, want is the type that its elements are cast for.
func (b *builder) array(n *pg.A_ArrayExpr, want *types.Type, typmod int32) plan.Expr {
	e := &plan.MakeArray{Typed: typed(want), Elems: make([]plan.Expr, len(n.Elements))}
	for i, element := range n.Elements {
		if inner := element.GetAArrayExpr(); inner != nil {
			e.Elems[i] = b.array(inner, want, typmod)
		} else {
			e.Elems[i] = b.expr(element)
		}
		t := e.Elems[i].Type()
		e.Nested = e.Nested || t.IsArray() && t.Elem.Array == t
	}
	switch {
	case want != nil:
		if !e.Nested {
			want = want.Elem
		}
		for i, element := range e.Elems {
			e.Elems[i] = b.castTo(element, want, typmod, n.Location)
		}
	case len(e.Elems) == 0:
		b.check(n.Location, sqlerr.New(sqlerr.IndeterminateDatatype, "cannot determine type of empty array").
			WithHint("Give it one with a cast, as in ARRAY[]::integer[]."))
	default:
		if e.T, _ = b.unify(e.Elems, "ARRAY", n.Location); !e.Nested {
			e.T = b.arrayOf(e.T, n.Location)
		}
	}
	return e
}

func (b *builder) arrayOf(t *types.Type, loc int32) *types.Type {
	array, err := function.ArrayOf(t)
	b.check(loc, err)
	return array
}

// row makes an anonymous row. Its untyped fields stay so, for a cast or a comparison to settle.
func (b *builder) row(fields []plan.Expr) *plan.MakeRow {
	if len(fields) > maxColumns {
		b.failf(nowhere, sqlerr.TooManyColumns, "ROW expressions can have at most %d entries", maxColumns)
	}
	columns := make([]column, len(fields))
	for i, e := range fields {
		columns[i] = column{name: fmt.Sprint("f", i+1), expr: e}
	}
	return makeRow(columns)
}

func (b *builder) collate(n *pg.CollateClause) plan.Expr {
	e := b.expr(n.Arg)
	if b.isField(e) {
		e = b.coerce(e, types.Text, n.Location)
	}
	t := e.Type()
	if t.IsArray() {
		t = t.Elem
	}
	if t != types.Unknown && t.Category != types.CategoryString {
		b.failf(n.Location, sqlerr.DatatypeMismatch, "collations are not supported by type %s", e.Type())
	}
	switch name := names(n.Collname)[len(n.Collname)-1]; name {
	case "C", "POSIX", "default", "ucs_basic":
	default:
		b.check(n.Location, sqlerr.Unsupported(`collation "%s"`, name).WithHint(`Text sorts by its bytes, as in the collation "C".`))
	}
	return e
}

// typmodOf returns the type modifier that every value of e is known to fit.
func typmodOf(e plan.Expr) int32 {
	switch e := e.(type) {
	case *plan.Column:
		return e.Typmod
	case *plan.Cast:
		return e.Typmod
	case *plan.Keyword:
		return typmodOf(e.Arg)
	case *plan.Let:
		return typmodOf(e.Body)
	case *plan.NullIf:
		return typmodOf(e.Left)
	case *plan.Subscript:
		return typmodOf(e.Base)
	case *plan.RowField:
		return e.Row.Type().Fields[e.Index].Typmod
	case *plan.Coalesce:
		return commonTypmod(e.Args)
	case *plan.Extreme:
		return commonTypmod(e.Args)
	case *plan.MakeArray:
		return commonTypmod(e.Elems)
	case *plan.Case:
		results := []plan.Expr{e.Else}
		for _, when := range e.Whens {
			results = append(results, when.Result)
		}
		return commonTypmod(results)
	case *plan.Subquery:
		if e.Kind == plan.Scalar || e.Kind == plan.Collect {
			return typmodOf(e.Value)
		}
	}
	return types.NoTypmod
}

func commonTypmod(exprs []plan.Expr) int32 {
	common := types.NoTypmod
	for i, e := range exprs {
		typmod := typmodOf(e)
		if typmod == types.NoTypmod || i > 0 && typmod != common {
			return types.NoTypmod
		}
		common = typmod
	}
	return common
}
