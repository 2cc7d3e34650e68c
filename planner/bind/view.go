package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// sourceText says which SQL text is being bound: the client's, or one from the catalog.
type sourceText struct {
	outer *sourceText
	// stored text has locations that mean nothing to the client.
	stored bool
	// view holds the meaning of the names in a view's text, or if defining, receives it.
	view     *catalog.View
	defining bool
	// offsets locates the string literals of a view.
	offsets map[*plan.Const]int32
	// role is the one whose privileges count, or zero for the current user.
	role catalog.OID
}

// View binds the query of a new view, and records what its names mean.
func (bd *Binder) View(sql string) (q *plan.Query, view *catalog.View, err error) {
	defer catch(&err)
	b := bd.newBuilder()
	view = &catalog.View{SQL: sql, Relations: map[int32]catalog.ViewRelation{}, Types: map[int32]catalog.OID{}, Literals: map[int32]catalog.OID{}}
	b.text = &sourceText{stored: true, view: view, defining: true}
	return b.finish(plan.CommandSelect, b.typedSelect(b.parseView(view), nil)), view, nil
}

func (b *builder) parseView(view *catalog.View) *pg.SelectStmt {
	statements, err := parser.Parse(view.SQL)
	b.check(nowhere, err)
	if len(statements) != 1 || statements[0].Node.GetSelectStmt() == nil {
		b.failf(nowhere, sqlerr.InvalidObjectDefinition, "a view must be one SELECT")
	}
	return statements[0].Node.GetSelectStmt()
}

// enterView switches to the text of a view, in which no outer name is in reach.
func (b *builder) enterView(rel *catalog.Relation) (leave func()) {
	text, l := b.text, b.level
	for t := text; t != nil; t = t.outer {
		if t.view == rel.View {
			b.failf(nowhere, sqlerr.InvalidObjectDefinition, `infinite recursion detected in the definition of view "%s"`, rel.Name)
		}
	}
	b.text, b.level = &sourceText{outer: text, stored: true, view: rel.View, role: rel.Owner}, nil
	if rel.View.SecurityInvoker {
		b.text.role = 0
	}
	return func() { b.text, b.level = text, l }
}

func (b *builder) viewBody(rel *catalog.Relation, locking []*pg.LockingClause) *result {
	defer b.enterView(rel)()
	r := b.typedSelect(b.parseView(rel.View), locking)
	for i, c := range rel.Columns {
		r.columns[i].expr = b.coerce(r.columns[i].expr, c.Type, nowhere)
	}
	if rel.View.SecurityBarrier {
		r.input = fence(r.input)
	}
	return r
}

// fence is OFFSET 0, which no condition from above is moved beneath.
func fence(input plan.Node) plan.Node {
	return &plan.Limit{Input: input, Offset: plan.NewConst(types.Int8, types.NewInt(0))}
}

// pinColumns gives a relation in a view's text the columns that it had when the view was made.
func (t *sourceText) pinColumns(s *source, n *pg.RangeVar) {
	if t.view == nil {
		return
	}
	known, ok := t.view.Relations[n.Location]
	if t.defining && !ok {
		known = catalog.ViewRelation{OID: s.relation.OID}
		for _, c := range s.columns {
			known.Columns = append(known.Columns, catalog.ViewColumn{Number: c.number, Name: c.name})
		}
		t.view.Relations[n.Location] = known
	} else if !ok {
		return
	}
	pinned := make([]column, len(known.Columns))
	for i := range known.Columns {
		c := &known.Columns[i]
		pinned[i].expr = null(types.Text) // stands in for a dropped column, which the view cannot have used
		if ordinal := s.relation.Ordinal(c.Number); ordinal >= 0 {
			pinned[i] = s.columns[ordinal]
		}
		if pinned[i].name = c.Name; t.defining {
			pinned[i].used = &c.Used
		}
	}
	s.columns = pinned
}

// noteLiteral remembers where in a view's text a literal stands.
func (t *sourceText) noteLiteral(c *plan.Const, offset int32) {
	if t.view == nil || c.T != types.Unknown {
		return
	}
	if t.offsets == nil {
		t.offsets = map[*plan.Const]int32{}
	}
	t.offsets[c] = offset
}

// pinnedName reads the name of an object in a view's text as the object that it
// meant when the view was made.
func (b *builder) pinnedName(c *plan.Const, t *types.Type, offset int32) *plan.Const {
	if oid, ok := b.text.view.Literals[offset]; ok {
		return plan.NewConst(t, types.NewInt(int64(oid)))
	}
	parsed := b.parse(t, c.Value.Text(), nowhere)
	if b.text.defining {
		b.text.view.Literals[offset] = catalog.OID(parsed.Value.Int())
	}
	return parsed
}
