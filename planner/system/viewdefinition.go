package system

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/types"
)

// viewDefinition returns a query that would make the same view today, under the
// session's search path, or nil for what is no user's view.
//
// A view is stored as it was written, with what each name meant then. Names are
// replaced by the current ones, and a table whose columns have changed since is
// replaced by a subquery that has the old ones.
func (r *Reader) viewDefinition(rel *catalog.Relation) (any, error) {
	if rel == nil || rel.View == nil {
		return nil, nil
	}
	statements, err := parser.Parse(rel.View.SQL)
	if err != nil {
		return nil, err
	}
	query := statements[0].Node
	walk(query.ProtoReflect(), func(m protoreflect.Message) {
		switch n := m.Interface().(type) {
		case *pg.Node:
			if source, ok := rel.View.Relations[n.GetRangeVar().GetLocation()]; ok && n.GetRangeVar() != nil {
				r.restoreRelation(n, source)
			}
		case *pg.A_Const:
			if oid, ok := rel.View.Literals[n.Location]; ok && n.GetSval() != nil {
				if name, ok := r.ObjectName(choose(r.typ(oid) != nil, types.RegType, types.RegClass), oid); ok {
					n.GetSval().Sval = name
				}
			}
		case *pg.FuncCall:
			if schema := r.functionQualifier(n.Funcname[0].GetString_().GetSval()); schema != "" && len(n.Funcname) == 1 {
				n.Funcname = slices.Insert(n.Funcname, 0, pg.MakeStrNode(schema))
			}
		case *pg.TypeName:
			if oid, ok := rel.View.Types[n.Location]; ok {
				r.restoreType(n, r.catalog().Type(oid))
			}
		}
	})
	text, err := deparse(query)
	if err != nil {
		return nil, err
	}
	names := mapped(rel.Columns, func(c catalog.Column) string { return c.Name })
	if bound, _, err := r.binder().View(text); err == nil && !slices.Equal(names, mapped(bound.Output, func(c plan.OutputColumn) string { return c.Name })) {
		star := &pg.ResTarget{Val: pg.MakeColumnRefNode([]*pg.Node{pg.MakeAStarNode()}, -1)}
		alias := &pg.Alias{Aliasname: rel.Name, Colnames: mapped(names, pg.MakeStrNode)}
		if text, err = deparse(selectFrom([]*pg.ResTarget{star}, subquery(query, alias))); err != nil {
			return nil, err
		}
	}
	return " " + text + ";", nil
}

func deparse(statement *pg.Node) (string, error) {
	tree, err := pg.Parse("") // for the version of the grammar
	if err != nil {
		return "", err
	}
	tree.Stmts = []*pg.RawStmt{{Stmt: statement}}
	return pg.Deparse(tree)
}

// walk visits each message of a tree after those inside it.
func walk(m protoreflect.Message, visit func(protoreflect.Message)) {
	m.Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		switch {
		case field.Message() == nil:
		case field.IsList():
			for i := range v.List().Len() {
				walk(v.List().Get(i).Message(), visit)
			}
		default:
			walk(v.Message(), visit)
		}
		return true
	})
	visit(m)
}

func (r *Reader) restoreRelation(n *pg.Node, source catalog.ViewRelation) {
	name, now := n.GetRangeVar(), r.catalog().Relation(source.OID)
	var kept []*pg.ResTarget
	changed := len(source.Columns) != len(now.Columns)
	for _, old := range source.Columns {
		target := &pg.ResTarget{Name: old.Name, Val: &pg.Node{Node: &pg.Node_AConst{AConst: &pg.A_Const{Isnull: true}}}}
		column := now.Column(old.Number)
		if column != nil {
			target.Val = pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(column.Name)}, -1)
		}
		kept, changed = append(kept, target), changed || column == nil || column.Name != old.Name
	}
	if name.Alias == nil && (changed || name.Relname != now.Name) {
		name.Alias = &pg.Alias{Aliasname: name.Relname}
	}
	// A name that had no schema cannot have been that of a WITH query.
	bare := name.Schemaname == "" && name.Relname == now.Name && r.catalog().ClassVisible(now.Schema, now.Name)
	name.Catalogname, name.Schemaname, name.Relname = "", choose(bare, "", r.schemaOf(now)), now.Name
	if changed {
		alias := name.Alias
		name.Alias = nil
		n.Node = subquery(selectFrom(kept, &pg.Node{Node: n.Node}), alias).Node
	}
}

func (r *Reader) restoreType(n *pg.TypeName, t *types.Type) {
	if t == nil || t.Schema == 0 {
		return
	}
	if t.IsArray() && len(n.ArrayBounds) > 0 {
		t = t.Elem
	}
	if n.Names = []*pg.Node{pg.MakeStrNode(t.Name)}; !r.catalog().TypeVisible(t) {
		n.Names = slices.Insert(n.Names, 0, pg.MakeStrNode(r.catalog().SchemaName(t.Schema)))
	}
}

func selectFrom(targets []*pg.ResTarget, from *pg.Node) *pg.Node {
	return &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: &pg.SelectStmt{
		TargetList: mapped(targets, func(t *pg.ResTarget) *pg.Node { return &pg.Node{Node: &pg.Node_ResTarget{ResTarget: t}} }),
		FromClause: []*pg.Node{from}, Op: pg.SetOperation_SETOP_NONE, LimitOption: pg.LimitOption_LIMIT_OPTION_DEFAULT,
	}}}
}

func subquery(query *pg.Node, alias *pg.Alias) *pg.Node {
	return &pg.Node{Node: &pg.Node_RangeSubselect{RangeSubselect: &pg.RangeSubselect{Subquery: query, Alias: alias}}}
}
