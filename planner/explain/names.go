package explain

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/sqltext"
	"github.com/pgdoc/pgdoc/sql/parser"
)

// maxNameLength keeps the names of columns computed from one another from growing without bound.
const maxNameLength = 1000

// describer turns nodes into steps. It describes the inputs of a node first, so
// that a computed column can be shown as the expression that computes it.
type describer struct {
	Options
	query   *plan.Query
	printer sqltext.Printer
	// qualify puts the table's name before a column's.
	qualify  bool
	computed map[plan.ColumnID]string
	subplans map[*plan.Subquery]string
	// pending are the subqueries met in the expressions of the step in hand.
	pending    []*step
	partitions map[int]bool
}

func newDescriber(q *plan.Query, opts Options) *describer {
	d := &describer{
		Options: opts, query: q,
		computed: map[plan.ColumnID]string{}, subplans: map[*plan.Subquery]string{}, partitions: map[int]bool{},
	}
	d.printer = sqltext.Printer{Env: opts.Env, Columns: q.Columns, OneLine: true, Override: d.override}
	first := ""
	for _, column := range q.Columns {
		first = cmp.Or(first, column.Table)
		d.qualify = d.qualify || opts.Verbose || column.Table != "" && column.Table != first
	}
	return d
}

func (d *describer) override(e plan.Expr) (string, bool) {
	switch e := e.(type) {
	case *plan.Param:
		if e.Index < len(d.Params) {
			return d.text(plan.NewConst(e.T, d.Params[e.Index])), true
		}
	case *plan.Column:
		if text, ok := d.computed[e.ID]; ok {
			return text, true
		}
		if info := d.query.Columns[e.ID]; d.qualify && info.Table != "" {
			return parser.QuoteIdent(info.Table) + "." + parser.QuoteIdent(info.Name), true
		}
	case *plan.Field:
		if doc, ok := e.Doc.(*plan.Column); ok && d.qualify && d.query.Columns[doc.ID].Table != "" {
			names := append([]string{d.query.Columns[doc.ID].Table}, e.Path...)
			for i := range names {
				names[i] = parser.QuoteIdent(names[i])
			}
			return strings.Join(names, "."), true
		}
	case *plan.Subquery:
		return d.subquery(e), true
	}
	return "", false
}

func (d *describer) subquery(e *plan.Subquery) string {
	if text, ok := d.subplans[e]; ok {
		return text
	}
	label := fmt.Sprintf("SubPlan %d", len(d.subplans)+1)
	d.subplans[e] = "(" + label + ")"
	outer := d.pending
	d.pending = nil
	s := d.node(e.Plan)
	s.label = label
	switch e.Kind {
	case plan.Exists:
		d.subplans[e] = "EXISTS(" + label + ")"
	case plan.Any:
		d.subplans[e] = "(ANY " + d.text(e.Value) + " IN " + label + ")"
	case plan.Collect:
		d.subplans[e] = "ARRAY(" + label + ")"
	}
	d.output(s, e.Value)
	d.pending = append(outer, s)
	return d.subplans[e]
}

func (d *describer) text(e plan.Expr) string { return d.printer.Expr(e) }

func (d *describer) texts(exprs []plan.Expr) []string {
	var texts []string
	for _, e := range exprs {
		if e != nil {
			texts = append(texts, d.text(e))
		}
	}
	return texts
}

func (d *describer) name(id plan.ColumnID, text string) {
	if len(text) <= maxNameLength {
		d.computed[id] = text
	}
}

func (d *describer) assign(items []plan.Assignment) (texts []string) {
	for _, item := range items {
		texts = append(texts, d.text(item.Expr))
		d.name(item.ID, texts[len(texts)-1])
	}
	return texts
}

// call returns the text of an aggregate or window function.
func (d *describer) call(e plan.Expr, distinct bool, order []plan.SortKey, filter plan.Expr) string {
	call := e.(*plan.Call)
	args := strings.Join(d.texts(call.Args), ", ")
	switch {
	case args == "" && call.Func.Aggregate != nil:
		args = "*"
	case distinct:
		args = "DISTINCT " + args
	}
	if len(order) > 0 {
		args += " ORDER BY " + strings.Join(d.sortKeys(order), ", ")
	}
	text := call.Func.Name + "(" + args + ")"
	if filter != nil {
		text += " FILTER (WHERE " + d.text(filter) + ")"
	}
	return text
}

func (d *describer) sortKeys(keys []plan.SortKey) []string {
	texts := make([]string, len(keys))
	for i, key := range keys {
		if texts[i] = d.text(key.Expr); key.Descending {
			texts[i] += " DESC"
		}
		switch {
		case key.NullsFirst && !key.Descending:
			texts[i] += " NULLS FIRST"
		case !key.NullsFirst && key.Descending:
			texts[i] += " NULLS LAST"
		}
	}
	return texts
}
