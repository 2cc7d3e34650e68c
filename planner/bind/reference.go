package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// reference resolves a dotted name. Columns come first, then tables, and only
// then the fields of a document.
func (b *builder) reference(n *pg.ColumnRef) column {
	path, loc := names(n.Fields), n.Location
	if b.level.clause == inDefault {
		b.failf(loc, sqlerr.FeatureNotSupported, "cannot use column reference in DEFAULT expression")
	}
	if isStar(n.Fields) {
		s, l := b.starSource(path, loc)
		return column{expr: b.wholeRow(s, l, loc)}
	}
	for qualifiers := 1; qualifiers < len(path) && qualifiers <= 3; qualifiers++ {
		if s, l := b.sourceNamed(path[:qualifiers], loc); s != nil {
			return b.member(s, l, path[qualifiers:], loc)
		}
	}
	if c, s := b.columnNamed(path[0], loc); c != nil {
		if found, ok := b.descend(s, *c, path[1:], loc); ok {
			return found
		}
		panic(b.missingSource(path[len(path)-2], loc))
	}
	if s, l := b.sourceNamed(path[:1], loc); s != nil {
		return column{expr: b.wholeRow(s, l, loc)}
	}
	if s := b.documentInReach(path[0], loc); s != nil {
		return column{expr: &plan.Field{Doc: b.read(s, *s.doc, loc).expr, Path: path}}
	}
	if len(path) > 1 {
		panic(b.missingSource(path[len(path)-2], loc))
	}
	for _, s := range b.level.sources {
		if e := b.systemColumn(s, b.level, path[0], loc); e != nil && len(b.level.sources) == 1 {
			return column{expr: e}
		} else if e != nil {
			b.failf(loc, sqlerr.AmbiguousColumn, `system column "%s" needs the name of its table`, path[0])
		}
	}
	panic(b.fault(loc, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" does not exist`, path[0])))
}

func isStar(parts []*pg.Node) bool { return len(parts) > 0 && parts[len(parts)-1].GetAStar() != nil }

// member resolves what follows the name of a table.
func (b *builder) member(s *source, l *level, path []string, loc int32) column {
	c := b.find(s, path[0], loc)
	switch {
	case c != nil:
		if found, ok := b.descend(s, *c, path[1:], loc); ok {
			return found
		}
		panic(b.missingSource(path[len(path)-2], loc))
	case s.doc != nil:
		return column{expr: &plan.Field{Doc: b.read(s, *s.doc, loc).expr, Path: path}}
	case len(path) > 1:
		panic(b.missingSource(path[len(path)-2], loc))
	}
	if e := b.systemColumn(s, l, path[0], loc); e != nil {
		return column{expr: e}
	}
	if len(b.Functions.Overloads(path[0])) > 0 {
		if e := b.attributeCall(path[0], b.wholeRow(s, l, loc), loc); e != nil {
			return column{expr: e}
		}
	}
	panic(b.fault(loc, sqlerr.New(sqlerr.UndefinedColumn, "column %s.%s does not exist", s.name, path[0])))
}

// descend follows a path into a column, which must be a document or a field unless the path is empty.
func (b *builder) descend(s *source, c column, path []string, loc int32) (column, bool) {
	switch {
	case len(path) == 0:
		return b.read(s, c, loc), true
	case b.isField(c.expr) || b.documents[c.expr]:
		return column{expr: fieldOf(b.read(s, c, loc).expr, path...)}, true
	}
	return column{}, false
}

func (b *builder) systemColumn(s *source, l *level, name string, loc int32) plan.Expr {
	if s.slots == nil {
		return nil
	}
	if name == "xmax" && s.xmax != nil {
		return s.xmax
	}
	if name == "ctid" && s.scan != nil && !s.relation.System && s.relation.Kind == catalog.KindTable {
		key := b.keyOf(s.scan)
		b.slots[key.ID] = slot{l, roleInput}
		return b.read(s, column{expr: key}, loc).expr
	}
	switch name {
	case "tableoid":
		return b.ifPresent(s, l, plan.NewConst(types.Oid, types.NewInt(int64(s.relation.OID))))
	case "ctid", "xmin", "xmax", "cmin", "cmax":
		b.unsupported(loc, `system column "%s"`, name)
	}
	return nil
}

// columnNamed finds an unqualified column at the innermost level that has one.
func (b *builder) columnNamed(name string, loc int32) (*column, *source) {
	for l := b.level; l != nil; l = l.outer {
		if c, s := b.columnAt(l, name, loc); c != nil {
			return c, s
		}
	}
	return nil, nil
}

func (b *builder) columnAt(l *level, name string, loc int32) (found *column, in *source) {
	for _, s := range l.sources {
		if s.joined {
			continue
		}
		if c := b.find(s, name, loc); c != nil {
			if found != nil {
				b.failf(loc, sqlerr.AmbiguousColumn, `column reference "%s" is ambiguous`, name)
			}
			found, in = c, s
		}
	}
	return found, in
}

// sourceNamed finds a FROM item by [[database.]schema.]name.
func (b *builder) sourceNamed(path []string, loc int32) (*source, *level) {
	name := path[len(path)-1]
	matches := func(s *source) bool {
		return s.name == name && (len(path) == 1 ||
			s.relation != nil && !s.aliased && b.Catalog.SchemaName(s.relation.Schema) == path[len(path)-2] &&
				(len(path) == 2 || len(path) == 3 && path[0] == b.Catalog.DatabaseName()))
	}
	for l := b.level; l != nil; l = l.outer {
		if i := slices.IndexFunc(l.sources, matches); i >= 0 {
			if slices.ContainsFunc(l.sources[i+1:], matches) {
				b.failf(loc, sqlerr.AmbiguousAlias, `table reference "%s" is ambiguous`, name)
			}
			return l.sources[i], l
		}
	}
	return nil, nil
}

// documentInReach returns the one document table of the innermost level that has any.
func (b *builder) documentInReach(field string, loc int32) (found *source) {
	for l := b.level; l != nil && found == nil; l = l.outer {
		for _, s := range l.sources {
			switch {
			case s.doc == nil:
			case found != nil:
				b.check(loc, sqlerr.New(sqlerr.AmbiguousColumn, `field reference "%s" is ambiguous`, field).
					WithHint(`Both "%s" and "%s" are document tables. Put the table's name before the field.`, found.name, s.name))
			default:
				found = s
			}
		}
	}
	return found
}

// starSource resolves the table of "table.*".
func (b *builder) starSource(path []string, loc int32) (*source, *level) {
	if len(path) < 2 || len(path) > 4 {
		b.failf(loc, sqlerr.SyntaxError, "improper qualified name: %s*", strings.Join(path, "."))
	}
	s, l := b.sourceNamed(path[:len(path)-1], loc)
	if s == nil {
		panic(b.missingSource(path[len(path)-2], loc))
	}
	return s, l
}

func (b *builder) missingSource(name string, loc int32) failure {
	e := sqlerr.New(sqlerr.UndefinedTable, `missing FROM-clause entry for table "%s"`, name)
	for l := b.level; l != nil; l = l.outer {
		for _, s := range l.all {
			switch {
			case s.name == name:
				e.Hint = "The table is in the query, but out of reach of this part of it."
			case s.relation != nil && s.relation.Name == name:
				e = e.WithHint(`Use its alias, "%s".`, s.name)
			default:
				continue
			}
			e.Message = `invalid reference to FROM-clause entry for table "` + name + `"`
			return b.fault(loc, e)
		}
	}
	return b.fault(loc, e)
}

func (b *builder) wholeRow(s *source, l *level, loc int32) plan.Expr {
	columns := b.star(s, loc)
	if s.scalar {
		return columns[0].expr
	}
	row := makeRow(columns)
	if rel := s.relation; rel != nil && rel.RowType != nil && len(columns) == len(rel.Columns) {
		row.T = rel.RowType
	}
	return b.ifPresent(s, l, row)
}

func makeRow(columns []column) *plan.MakeRow {
	fields := make([]types.Field, len(columns))
	for i, c := range columns {
		fields[i] = c.field()
	}
	return &plan.MakeRow{Typed: typed(types.RecordOf(fields)), Fields: exprsOf(columns)}
}

// expand binds one item of a list in which "*" stands for many columns.
func (b *builder) expand(node *pg.Node) (columns []column, star bool) {
	if ref := node.GetColumnRef(); ref != nil {
		switch {
		case !isStar(ref.Fields):
			return []column{b.reference(ref)}, false
		case len(ref.Fields) > 1:
			s, _ := b.starSource(names(ref.Fields), ref.Location)
			return b.star(s, ref.Location), true
		case len(b.level.sources) == 0:
			b.failf(ref.Location, sqlerr.SyntaxError, "SELECT * with no tables specified is not valid")
		}
		for _, s := range b.level.sources {
			if !s.joined {
				columns = append(columns, b.star(s, ref.Location)...)
			}
		}
		return columns, true
	}
	if n := node.GetAIndirection(); isStar(n.GetIndirection()) {
		return b.fieldsOfRow(n), true
	}
	return []column{{expr: b.expr(node)}}, false
}

// expandAll binds a list of expressions, with each "*" expanded.
func (b *builder) expandAll(nodes []*pg.Node) []plan.Expr {
	exprs := make([]plan.Expr, 0, len(nodes))
	for _, node := range nodes {
		columns, _ := b.expand(node)
		for _, c := range columns {
			exprs = append(exprs, c.expr)
		}
	}
	return exprs
}
