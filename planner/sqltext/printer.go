package sqltext

import (
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Printer says how to print expressions.
type Printer struct {
	// Env formats constants.
	Env *types.Env
	// Columns names the slots of the frame.
	Columns []plan.ColumnInfo
	// SchemaName returns the schema to write before a user's type, or "" for
	// none. It may be nil.
	SchemaName func(types.OID) string
	// FunctionSchema is the same for a function. It may be nil too.
	FunctionSchema func(name string) string
	// Pretty leaves out the parentheses that precedence makes needless.
	Pretty bool
	// OneLine keeps CASE on one line.
	OneLine bool
	// Override, if set, may supply the text of any part. It must do so for subqueries.
	Override func(plan.Expr) (text string, ok bool)

	// stored asks for text whose meaning no later change of the schema can alter.
	stored bool
}

// Stored returns the catalog's form of an expression. It does not depend on the
// session: relations are written as OIDs, and fields as parts of their document,
// which no column added later can hide.
func Stored(e plan.Expr, columns []plan.ColumnInfo, schemaName func(types.OID) string) string {
	return Printer{Env: types.NewEnv(), Columns: columns, SchemaName: schemaName, stored: true}.Expr(e)
}

// Expr returns the text of an expression.
func (p Printer) Expr(e plan.Expr) string {
	for {
		cast, ok := e.(*plan.Cast)
		if !ok || cast.Explicit {
			break
		}
		e = cast.Arg
	}
	w := writer{Printer: p}
	w.expr(e)
	return w.String()
}

// TypeName returns a type as a cast would name it.
func (p Printer) TypeName(t *types.Type, typmod int32) string {
	switch {
	case t.IsArray() && t.Elem.Array == t:
		return p.TypeName(t.Elem, typmod) + "[]"
	case t == types.BPChar && typmod < 0:
		return "bpchar" // "character" would mean a length of one
	case t == types.Bit && typmod < 0:
		return `"bit"`
	case t.Schema == 0:
		return t.Format(typmod)
	}
	if p.SchemaName != nil {
		if schema := p.SchemaName(t.Schema); schema != "" {
			return parser.QuoteIdent(schema) + "." + parser.QuoteIdent(t.Name)
		}
	}
	return parser.QuoteIdent(t.Name)
}

// writer is the state of printing one expression.
type writer struct {
	Printer
	strings.Builder
	// lets holds the values of the enclosing Lets, which are written out at each use.
	lets   map[plan.ColumnID]plan.Expr
	indent int
}

func (w *writer) write(parts ...string) {
	for _, part := range parts {
		w.WriteString(part)
	}
}

func (w *writer) expr(e plan.Expr) {
	if w.Override != nil {
		if text, ok := w.Override(e); ok {
			w.write(text)
			return
		}
	}
	if isOperation(e) {
		w.enclosed(!w.Pretty, func() { w.operation(e) })
		return
	}
	switch e := e.(type) {
	case *plan.Const:
		w.constant(e)
	case *plan.Param:
		w.write("$", strconv.Itoa(e.Index+1))
	case *plan.Column:
		w.column(e)
	case *plan.Let:
		w.let(e)
	case *plan.Call:
		w.call(e)
	case *plan.Cast:
		w.cast(e.Arg, e.T, e.Typmod)
	case *plan.Keyword:
		w.write(strings.ToUpper(e.Text))
	case *plan.Case:
		w.caseExpr(nil, e)
	case *plan.Coalesce:
		w.list("COALESCE(", e.Args, ")")
	case *plan.NullIf:
		w.list("NULLIF(", []plan.Expr{e.Left, e.Right}, ")")
	case *plan.Extreme:
		w.list(either(e.Greatest, "GREATEST(", "LEAST("), e.Args, ")")
	case *plan.MakeArray:
		w.list("ARRAY[", e.Elems, "]")
		if len(e.Elems) == 0 {
			w.write("::", w.TypeName(e.T, types.NoTypmod))
		}
	case *plan.MakeRow:
		w.list("ROW(", e.Fields, ")")
		if !e.T.Is(types.Record) {
			w.write("::", w.TypeName(e.T, types.NoTypmod))
		}
	case *plan.RowField:
		w.rowField(e)
	case *plan.Subscript:
		w.subscript(e)
	case *plan.Field:
		w.field(e.Doc, e.Path)
	case *plan.FieldAs:
		w.cast(e.Field, e.T, types.NoTypmod)
	case *plan.SetField:
		w.field(e.Doc, e.Path)
		w.write(" := ")
		w.expr(e.Value)
	}
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func (w *writer) enclosed(parentheses bool, inside func()) {
	w.write(either(parentheses, "(", ""))
	inside()
	w.write(either(parentheses, ")", ""))
}

func (w *writer) list(open string, exprs []plan.Expr, end string) {
	w.write(open)
	for i, e := range exprs {
		w.write(either(i > 0, ", ", ""))
		w.expr(e)
	}
	w.write(end)
}

func (w *writer) column(e *plan.Column) {
	if value := w.lets[e.ID]; value != nil {
		w.expr(value)
		return
	}
	w.write(parser.QuoteIdent(w.Columns[e.ID].Name))
}

// visible returns what is written for e.
func (w *writer) visible(e plan.Expr) plan.Expr {
	switch e := e.(type) {
	case *plan.Let:
		return w.visible(e.Body)
	case *plan.Column:
		if value := w.lets[e.ID]; value != nil {
			return w.visible(value)
		}
	}
	return e
}

func (w *writer) let(e *plan.Let) {
	if w.lets == nil {
		w.lets = map[plan.ColumnID]plan.Expr{}
	}
	w.lets[e.ID] = e.Value
	if simple := simpleCase(e); simple != nil {
		w.caseExpr(e.Value, simple)
		return
	}
	w.expr(e.Body)
}

// simpleCase recognizes "CASE x WHEN y ...", and returns its arms with each y
// in place of the condition.
func simpleCase(let *plan.Let) *plan.Case {
	searched, ok := let.Body.(*plan.Case)
	if !ok {
		return nil
	}
	simple := &plan.Case{Else: searched.Else}
	for _, when := range searched.Whens {
		test, ok := when.Condition.(*plan.Call)
		if !ok || test.Func.Name != "=" {
			return nil
		}
		subject := test.Args[0]
		if cast, ok := subject.(*plan.Cast); ok && !cast.Explicit {
			subject = cast.Arg
		}
		if column, ok := subject.(*plan.Column); !ok || column.ID != let.ID {
			return nil
		}
		simple.Whens = append(simple.Whens, plan.When{Condition: test.Args[1], Result: when.Result})
	}
	return simple
}

func (w *writer) caseExpr(subject plan.Expr, e *plan.Case) {
	line := func(word string) {
		w.write(either(w.OneLine, " ", "\n"+strings.Repeat("    ", w.indent)), word)
	}
	if w.OneLine {
		w.write("CASE")
	} else {
		before := strings.TrimRight(w.String(), " ")
		w.Reset()
		w.write(before)
		line("CASE")
	}
	if subject != nil {
		w.write(" ")
		w.expr(subject)
	}
	w.indent++
	for _, when := range e.Whens {
		line("WHEN ")
		w.expr(when.Condition)
		w.write(" THEN ")
		w.expr(when.Result)
	}
	line("ELSE ")
	w.expr(e.Else)
	w.indent--
	line("END")
}

func (w *writer) call(e *plan.Call) {
	if e.Func.Name == "extract" && len(e.Args) == 2 {
		if unit, ok := e.Args[0].(*plan.Const); ok && !unit.Value.IsNull() {
			word := unit.Value.Text()
			w.list("EXTRACT("+either(parser.QuoteIdent(word) == word, word, parser.QuoteLiteral(word))+" FROM ", e.Args[1:], ")")
			return
		}
	}
	name := parser.QuoteIdent(e.Func.Name)
	if w.FunctionSchema != nil && w.FunctionSchema(e.Func.Name) != "" {
		name = parser.QuoteIdent(w.FunctionSchema(e.Func.Name)) + "." + name
	}
	if !e.Spread {
		w.list(name+"(", e.Args, ")")
		return
	}
	last := len(e.Args) - 1
	w.list(name+"(", e.Args[:last], either(last > 0, ", ", ""))
	w.list("VARIADIC ", e.Args[last:], ")")
}

func (w *writer) cast(arg plan.Expr, to *types.Type, typmod int32) {
	if c, ok := arg.(*plan.Const); ok && c.T.Is(to) && typmod >= 0 {
		w.write(w.literal(c))
	} else {
		w.enclosed(!w.Pretty || isOperation(w.visible(arg)), func() { w.expr(arg) })
	}
	w.write("::", w.TypeName(to, typmod))
}

func (w *writer) rowField(e *plan.RowField) {
	name := "f" + strconv.Itoa(e.Index+1)
	if fields := e.Row.Type().Fields; e.Index < len(fields) {
		name = fields[e.Index].Name
	}
	w.list("(", []plan.Expr{e.Row}, ")."+parser.QuoteIdent(name))
}

func (w *writer) subscript(e *plan.Subscript) {
	_, isColumn := w.visible(e.Base).(*plan.Column)
	w.enclosed(!isColumn, func() { w.expr(e.Base) })
	for i, upper := range e.Upper {
		w.write("[")
		if e.Lower != nil {
			w.expr(e.Lower[i])
			w.write(":")
		}
		w.expr(upper)
		w.write("]")
	}
	if e.Assign != nil {
		w.write(" := ")
		w.expr(e.Assign)
	}
}

// field writes a path alone where that can only mean the field.
func (w *writer) field(doc plan.Expr, path []string) {
	_, bare := doc.(*plan.Column)
	for _, column := range w.Columns {
		bare = bare && column.Name != path[0] && column.Table != path[0]
	}
	if w.stored || !bare {
		w.list("(", []plan.Expr{doc}, ").")
	}
	for i, name := range path {
		w.write(either(i > 0, ".", ""), parser.QuoteIdent(name))
	}
}
