package bind

import (
	"regexp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// maxArguments is PostgreSQL's limit for one call.
const maxArguments = 100

// builtinSchemas may qualify a function or an operator. Dumps put those of extensions in public.
var builtinSchemas = []string{"", "pg_catalog", "information_schema", "pgdoc", "public"}

// builtinName returns the name to look a function or an operator up by.
func (b *builder) builtinName(parts []*pg.Node, loc int32) string {
	schema, name := b.qualified(names(parts), loc)
	if !slices.Contains(builtinSchemas, schema) {
		return schema + "." + name
	}
	return name
}

// absentFunctions matches the names of PostgreSQL's functions for text search, XML and large objects.
var absentFunctions = regexp.MustCompile(`^(ts_|xml|xpath|lo_)|tsvector|tsquery|_to_xml|^setweight$`)

// isAbsentFunction reports whether a name belongs to a feature that is not supported, rather than being a mistake.
func isAbsentFunction(name string) bool {
	return slices.Contains(absentTypes, name) || absentFunctions.MatchString(name)
}

// apply resolves an overload for args, and converts them for it.
func (b *builder) apply(site function.Site, args []plan.Expr, loc int32) *plan.Call {
	if len(b.Functions.Overloads(site.Name)) == 0 && isAbsentFunction(site.Name) {
		b.unsupported(loc, "function %s", site.Name)
	}
	b.convertFieldArgs(site, args)
	site.Args = typesOf(args)
	match, err := b.Functions.Resolve(site)
	b.check(loc, err)
	f := match.Func
	call := &plan.Call{Typed: typed(match.Result), Func: f, Args: make([]plan.Expr, max(len(args), len(f.Args))), Spread: site.Spread && f.Variadic}
	for i, arg := range args {
		call.Args[match.Position(i)] = b.settle(b.coerce(arg, match.Args[i], loc))
	}
	for i, text := range f.Defaults {
		if position := len(f.Args) - len(f.Defaults) + i; call.Args[position] == nil {
			call.Args[position] = b.parse(f.Args[position], text, nowhere)
		}
	}
	if call.Spread && !call.Args[len(args)-1].Type().IsArray() {
		b.failf(loc, sqlerr.DatatypeMismatch, "VARIADIC argument must be an array")
	}
	return call
}

// builtin calls a scalar function that the binder itself needs.
func (b *builder) builtin(name string, args ...plan.Expr) plan.Expr {
	return b.apply(function.Site{Name: name}, args, nowhere)
}

// attributeCall binds value.name as name(value), or returns nil if there is no such function.
func (b *builder) attributeCall(name string, value plan.Expr, loc int32) plan.Expr {
	site := function.Site{Name: name, Args: function.Sig(value.Type())}
	if len(b.Functions.Candidates(site)) == 0 {
		return nil
	}
	return b.invoke(&pg.FuncCall{Location: loc}, site, []plan.Expr{value})
}

func (b *builder) call(n *pg.FuncCall) plan.Expr {
	site := function.Site{Name: b.builtinName(n.Funcname, n.Location), Spread: n.FuncVariadic}
	args := b.arguments(n, &site)
	plain := n.Over == nil && n.AggFilter == nil && !n.AggDistinct && n.AggOrder == nil && !site.Spread && site.Names == nil
	if plain && len(args) == 1 {
		if e := b.pseudoCall(site.Name, args[0], n.Location); e != nil {
			return e
		}
	}
	if (site.Name == "min" || site.Name == "max") && len(args) == 1 && b.isField(args[0]) {
		return b.extremeOfField(args[0], func(arg plan.Expr) plan.Expr { return b.invoke(n, site, []plan.Expr{arg}) })
	}
	return b.invoke(n, site, args)
}

func (b *builder) arguments(n *pg.FuncCall, site *function.Site) []plan.Expr {
	if len(n.Args) > maxArguments {
		b.failf(n.Location, sqlerr.TooManyArguments, "cannot pass more than %d arguments to a function", maxArguments)
	}
	var args []plan.Expr
	for _, node := range n.Args {
		switch named := node.GetNamedArgExpr(); {
		case named != nil && slices.Contains(site.Names, named.Name):
			b.failf(named.Location, sqlerr.SyntaxError, `argument name "%s" used more than once`, named.Name)
		case named != nil:
			site.Names, node = append(site.Names, named.Name), named.Arg
		case site.Names != nil:
			b.failf(location(node), sqlerr.SyntaxError, "positional argument cannot follow named argument")
		}
		args = append(args, b.expr(node))
	}
	if n.AggWithinGroup {
		for _, key := range n.AggOrder {
			args = append(args, b.expr(key.GetSortBy().Node))
		}
	}
	return args
}

// pseudoCall binds what looks like a function of one argument and is not:
// pg_typeof, a cast such as int4(x), or a column as name(row).
func (b *builder) pseudoCall(name string, arg plan.Expr, loc int32) plan.Expr {
	if name == "pg_typeof" {
		t := plan.NewConst(types.RegType, types.NewInt(int64(arg.Type().OID)))
		if is[*plan.Const](arg) || is[*plan.Param](arg) {
			return t
		}
		return &plan.Let{ID: b.newSlot(arg.Type()).ID, Value: arg, Body: t}
	}
	overloads := b.Functions.Overloads(name)
	if slices.ContainsFunc(overloads, func(f *function.Func) bool { return len(f.Args) == 1 && f.Args[0].Is(arg.Type()) }) {
		return nil
	}
	if t := types.ByName(name); t != nil && t.Category != types.CategoryPseudo && !arg.Type().IsRow() {
		return b.tryCoerce(arg, t, types.NoTypmod, function.Explicit)
	}
	if len(overloads) == 0 {
		return b.rowField(arg, name, loc)
	}
	return nil
}

// invoke binds a call of any kind of function.
func (b *builder) invoke(n *pg.FuncCall, site function.Site, args []plan.Expr) plan.Expr {
	if n.AggWithinGroup {
		b.unifyHypothetical(site.Name, args, len(n.Args), n.Location)
	}
	call := b.apply(site, args, n.Location)
	b.checkDecorations(n, call.Func)
	switch f := call.Func; {
	case n.Over != nil:
		return b.windowCall(n, call)
	case f.Aggregate != nil:
		return b.aggregateCall(n, call)
	case f.Rows != nil:
		return b.setCall(call, n.Location)
	}
	return call
}

// checkDecorations checks that what is written around the arguments suits the kind of function.
func (b *builder) checkDecorations(n *pg.FuncCall, f *function.Func) {
	wrong := func(format string, args ...any) { b.failf(n.Location, sqlerr.WrongObjectType, format, args...) }
	switch {
	case f.Window != nil && n.Over == nil && !n.AggWithinGroup:
		wrong("window function %s requires an OVER clause", f.Name)
	case f.OrderedSet && !n.AggWithinGroup:
		wrong("WITHIN GROUP is required for ordered-set aggregate %s", f.Name)
	case f.OrderedSet && n.Over != nil:
		b.failf(n.Location, sqlerr.FeatureNotSupported, "OVER is not supported for ordered-set aggregate %s", f.Name)
	case !f.OrderedSet && n.AggWithinGroup:
		wrong("%s is not an ordered-set aggregate, so it cannot have WITHIN GROUP", f.Name)
	case f.Aggregate != nil && len(n.Args) == 0 && !n.AggStar && !n.AggWithinGroup:
		wrong("%s(*) must be used to call a parameterless aggregate function", f.Name)
	case f.Aggregate != nil || f.Window != nil:
	case n.Over != nil:
		wrong("OVER specified, but %s is not a window function nor an aggregate function", f.Name)
	case n.AggStar || n.AggDistinct || n.AggOrder != nil || n.AggFilter != nil:
		wrong("%s is not an aggregate function, so it cannot have *, DISTINCT, ORDER BY or FILTER", f.Name)
	}
}
