package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// tableCall is one function in FROM, with its column definition list.
type tableCall struct {
	node *pg.Node
	defs []*pg.Node
}

func (b *builder) tableFunctions(n *pg.RangeFunction) fromItem {
	calls := b.tableCalls(n)
	scan, s := &plan.FunctionScan{}, &source{name: columnName(calls[0].node)}
	if n.Alias != nil {
		s.name = n.Alias.Aliasname
	}
	add := func(f types.Field) plan.ColumnID {
		c := b.newColumn(roleInput, s.name, f)
		s.columns = append(s.columns, column{name: f.Name, expr: c})
		return c.ID
	}
	for _, call := range calls {
		f := plan.TableFunction{Expr: b.tableExpr(call)}
		t := f.Expr.Type()
		fields := t.Fields
		if f.Unpack = t.IsRow(); !f.Unpack {
			name := columnName(call.node)
			if c, ok := f.Expr.(*plan.Call); ok && len(c.Func.Columns) == 1 {
				name = c.Func.Columns[0].Name
			} else if len(calls) == 1 {
				name = s.name
			}
			fields = []types.Field{{Name: name, Type: t, Typmod: typmodOf(f.Expr)}}
		}
		for _, field := range fields {
			f.Columns = append(f.Columns, add(field))
		}
		scan.Functions = append(scan.Functions, f)
	}
	if n.Ordinality {
		scan.Ordinality = add(types.Field{Name: "ordinality", Type: types.Int8, Typmod: types.NoTypmod})
	}
	s.scalar = len(s.columns) == 1 && !scan.Functions[0].Unpack
	b.rename(s, n.Alias)
	return b.leaf(scan, s)
}

// tableCalls lists the functions of an item. unnest(a, b) is short for unnest(a) beside unnest(b).
func (b *builder) tableCalls(n *pg.RangeFunction) (calls []tableCall) {
	for _, item := range n.Functions {
		pair := item.GetList().Items
		call := pair[0].GetFuncCall()
		if defs := pair[1].GetList().GetItems(); defs != nil || len(call.GetArgs()) < 2 || lastName(call.Funcname) != "unnest" {
			calls = append(calls, tableCall{pair[0], defs})
			continue
		}
		for _, arg := range call.Args {
			calls = append(calls, tableCall{node: pg.MakeFuncCallNode(call.Funcname, []*pg.Node{arg}, call.Location)})
		}
	}
	if n.Coldeflist != nil {
		if len(calls) > 1 || calls[0].defs != nil || n.Ordinality {
			b.check(nowhere, sqlerr.New(sqlerr.SyntaxError, "a column definition list here needs a single function, without WITH ORDINALITY").
				WithHint("Put each list after its function inside ROWS FROM(...)."))
		}
		calls[0].defs = n.Coldeflist
	}
	return calls
}

// tableExpr binds a function in FROM, where only the outermost call may return a set.
func (b *builder) tableExpr(call tableCall) plan.Expr {
	l, loc := b.level, location(call.node)
	e := b.settle(b.exprIn(inFromFunction, call.node))
	if len(l.sets) > 0 {
		if len(l.sets) > 1 || e != l.sets[0].column {
			b.failf(loc, sqlerr.FeatureNotSupported, "set-returning functions must appear at top level of FROM")
		}
		e, l.sets = l.sets[0].call, nil
	}
	t := e.Type()
	c, isCall := e.(*plan.Call)
	anonymous := t.Is(types.Record) && (t.Fields == nil || isCall && c.Func.Columns == nil && call.defs != nil)
	switch {
	case !anonymous && call.defs != nil:
		b.failf(loc, sqlerr.SyntaxError, `a column definition list is only allowed for functions returning "record"`)
	case !anonymous:
		return e
	case call.defs == nil:
		b.failf(loc, sqlerr.SyntaxError, `a column definition list is required for functions returning "record"`)
	case !isCall:
		b.unsupported(loc, "a column definition list for an expression that is not a function call")
	}
	c.T = types.RecordOf(b.columnDefs(call.defs))
	return c
}

func (b *builder) columnDefs(defs []*pg.Node) (fields []types.Field) {
	for _, node := range defs {
		def := node.GetColumnDef()
		if slices.ContainsFunc(fields, func(f types.Field) bool { return f.Name == def.Colname }) {
			b.failf(def.Location, sqlerr.DuplicateColumn, `column name "%s" specified more than once`, def.Colname)
		}
		t, typmod := b.typeName(def.TypeName)
		fields = append(fields, types.Field{Name: def.Colname, Type: t, Typmod: typmod})
	}
	return fields
}
