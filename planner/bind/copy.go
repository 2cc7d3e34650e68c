package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// CopyFrom binds COPY FROM as an Insert over a Stream, and returns the fields
// of the rows to feed it. The caller fits them to their type modifiers.
func (bd *Binder) CopyFrom(s *pg.CopyStmt) (q *plan.Query, fields []types.Field, err error) {
	defer catch(&err)
	b := bd.newBuilder()
	defer b.enter()()
	rel := b.copyTable(s)
	ins := b.newInsertion(b.targetFor(rel, s.Relation, catalog.Insert), nil)
	var fed []column
	var values []plan.Expr
	for _, name := range b.copyColumns(rel, s) {
		d := b.destination(ins.target, name, nil, nowhere)
		f := types.Field{Name: name, Type: d.column.Type, Typmod: d.column.Typmod}
		if d.path != nil {
			f.Type, f.Typmod = types.Text, types.NoTypmod
		}
		c := b.newColumn(roleInput, rel.Name, f)
		ins.destinations, values = append(ins.destinations, d), append(values, b.convert(d, c))
		fields, fed = append(fields, f), append(fed, column{name: name, expr: c})
	}
	node, _ := ins.build(&plan.Stream{Columns: slotsOf(fed)}, values)
	if s.WhereClause != nil {
		b.filterCopy(node, s)
	}
	return b.finish(plan.CommandInsert, &result{input: node}), fields, nil
}

// filterCopy applies WHERE to the rows as they would be stored, defaults included.
func (b *builder) filterCopy(node *plan.Insert, s *pg.CopyStmt) {
	p := projection{builder: b}
	row := make([]column, len(node.Values))
	for i, value := range node.Values {
		row[i].expr = null(node.Table.Columns[i].Type)
		if value != nil {
			node.Values[i] = p.add(roleInput, "", "", value)
			row[i].expr = node.Values[i]
		}
	}
	b.level.sources = []*source{b.tableSource(node.Table.Relation, s.Relation, row)}
	node.Input = filtered(p.over(node.Input), b.condition(inCopyWhere, s.WhereClause))
}

// CopyTo binds the query whose rows COPY TO writes.
func (bd *Binder) CopyTo(s *pg.CopyStmt) (q *plan.Query, err error) {
	defer catch(&err)
	b := bd.newBuilder()
	query := s.Query
	if query == nil {
		all := &pg.SelectStmt{Op: pg.SetOperation_SETOP_NONE, FromClause: []*pg.Node{{Node: &pg.Node_RangeVar{RangeVar: s.Relation}}}}
		for _, name := range b.copyColumns(b.copyTable(s), s) {
			ref := pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(s.Relation.Relname), pg.MakeStrNode(name)}, nowhere)
			all.TargetList = append(all.TargetList, pg.MakeResTargetNodeWithVal(ref, nowhere))
		}
		query = &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: all}}
	}
	if q = b.finish(b.statement(query)); q.Output == nil {
		b.failf(nowhere, sqlerr.FeatureNotSupported, "COPY query must have a RETURNING clause")
	}
	return q, nil
}

func (b *builder) copyTable(s *pg.CopyStmt) *catalog.Relation {
	rel := b.relation(s.Relation)
	if rel.ReportedKind() != catalog.KindTable {
		b.check(nowhere, sqlerr.New(sqlerr.WrongObjectType, `cannot copy "%s", which is not a table`, rel.Name).
			WithHint("To read it, use COPY (SELECT ...) TO."))
	}
	return rel
}

// copyColumns returns the names that COPY lists, or else all columns that are not generated.
func (b *builder) copyColumns(rel *catalog.Relation, s *pg.CopyStmt) []string {
	list := names(s.Attlist)
	for i, name := range list {
		switch ordinal := rel.OrdinalOf(name); {
		case slices.Contains(list[:i], name):
			b.failf(nowhere, sqlerr.DuplicateColumn, `column "%s" specified more than once`, name)
		case ordinal < 0 && !rel.Document:
			b.failf(nowhere, sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, rel.Name)
		case ordinal >= 0 && rel.Columns[ordinal].Generated != "":
			b.failf(nowhere, sqlerr.InvalidColumnReference, `column "%s" is a generated column`, name)
		}
	}
	for _, c := range rel.Columns {
		if s.Attlist == nil && c.Generated == "" {
			list = append(list, c.Name)
		}
	}
	return list
}
