package ddl

import (
	"errors"
	"maps"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

func (c *change) createView(s *pg.ViewStmt) error {
	if s.View.Relpersistence == "u" {
		return sqlerr.New(sqlerr.SyntaxError, "views cannot be unlogged because they do not have storage")
	}
	if IsSelectInto(s.Query) {
		return sqlerr.New(sqlerr.FeatureNotSupported, "views must not contain SELECT INTO")
	}
	q, view, err := c.bindView(s)
	if err != nil {
		return err
	}
	if len(s.Aliases) > len(q.Output) {
		return sqlerr.New(sqlerr.SyntaxError, "CREATE VIEW specifies more column names than columns")
	}
	name := &pg.RangeVar{
		Catalogname: s.View.Catalogname, Schemaname: s.View.Schemaname, Relname: s.View.Relname,
		Relpersistence: s.View.Relpersistence, Location: s.View.Location,
	}
	if name.Relpersistence != "t" && slices.ContainsFunc(q.Uses, func(u plan.Use) bool { return u.Relation.Temporary }) {
		name.Relpersistence = "t"
		c.notice(sqlerr.SuccessfulCompletion, `view "%s" will be a temporary view`, name.Relname)
	}
	rel, err := c.newRelation(name, catalog.KindView, false)
	if s.Replace && sqlerr.CodeOf(err) == sqlerr.DuplicateTable {
		rel, err = c.reopenView(name, q)
	}
	if err != nil {
		return err
	}
	if err := c.setViewColumns(rel, outputColumns(q, s.Aliases)); err != nil {
		return err
	}
	given := slices.Clone(s.Options)
	if level := checkOptions[s.WithCheckOption]; level != "" {
		given = append(given, pg.MakeSimpleDefElemNode("check_option", pg.MakeStrNode(level), -1))
	}
	rel.View, rel.Options = view, nil
	if _, err := c.setOptions(&rel.Options, viewParameters, given); err != nil {
		return err
	}
	return c.putView(rel)
}

var checkOptions = map[pg.ViewCheckOption]string{
	pg.ViewCheckOption_LOCAL_CHECK_OPTION:    "local",
	pg.ViewCheckOption_CASCADED_CHECK_OPTION: "cascaded",
}

// bindView binds the query of a view, with all that it mentions pinned.
func (c *change) bindView(s *pg.ViewStmt) (*plan.Query, *catalog.View, error) {
	sql, offset, err := c.viewText(s)
	if err != nil {
		return nil, nil, err
	}
	var pinned []catalog.OID
	for {
		names := c.names
		q, view, err := c.binder().View(sql)
		if e, ok := errors.AsType[*sqlerr.Error](err); ok && e.Position > 0 {
			if e.Position += offset; offset < 0 {
				e.Position = 0
			}
		}
		if err != nil {
			return nil, nil, err
		}
		mention := func(e plan.Expr) bool {
			if _, ok := e.(*plan.Const); ok && c.mentioned(e) != 0 {
				view.Objects = appendNew(view.Objects, c.mentioned(e))
			}
			return true
		}
		plan.WalkIn(q.Input, mention)
		for _, e := range q.Exprs {
			plan.Walk(e, mention)
		}
		known := len(pinned)
		pinned = appendNew(appendNew(pinned, view.Objects...), slices.Collect(maps.Values(view.Types))...)
		for _, use := range q.Uses {
			pinned = appendNew(pinned, use.Relation.OID)
		}
		if err := c.pin(pinned[known:]...); err != nil || names == c.names || known == len(pinned) {
			return q, view, err
		}
	}
}

// viewText returns the query of a view as it was written, with its offset in
// the client's text. Where the grammar has made the query up, it is printed, and the offset is -1.
func (c *change) viewText(s *pg.ViewStmt) (sql string, offset int, err error) {
	if c.source.Node.GetViewStmt() == s {
		if start, end, ok := findViewQuery(c.source.Text, checkOptions[s.WithCheckOption] != ""); ok {
			return c.source.Text[start:end], c.source.Offset + start, nil
		}
	}
	tree, err := pg.Parse("") // for the version that a tree must carry
	if err != nil {
		return "", 0, err
	}
	tree.Stmts = []*pg.RawStmt{{Stmt: s.Query}}
	sql, err = pg.Deparse(tree)
	return sql, -1, err
}

func findViewQuery(text string, checkOption bool) (start, end int, ok bool) {
	scanned, err := pg.Scan(text)
	if err != nil {
		return 0, 0, false
	}
	tokens := slices.DeleteFunc(scanned.Tokens, func(t *pg.ScanToken) bool {
		return t.Token == pg.Token_SQL_COMMENT || t.Token == pg.Token_C_COMMENT
	})
	for checkOption {
		checkOption, tokens = tokens[len(tokens)-1].Token != pg.Token_WITH, tokens[:len(tokens)-1]
	}
	depth := 0
	for i, t := range tokens {
		switch {
		case t.Token == pg.Token_RECURSIVE:
			return 0, 0, false
		case t.Token == pg.Token_ASCII_40:
			depth++
		case t.Token == pg.Token_ASCII_41:
			depth--
		case t.Token == pg.Token_AS && depth == 0 && tokens[i-1].Token != pg.Token_ASCII_46:
			return int(tokens[i+1].Start), int(tokens[len(tokens)-1].End), true
		}
	}
	return 0, 0, false
}

// reopenView edits the view that CREATE OR REPLACE replaces.
func (c *change) reopenView(name *pg.RangeVar, q *plan.Query) (*catalog.Relation, error) {
	schema, err := c.creationSchema(name)
	if err != nil {
		return nil, err
	}
	k, err := c.openOwned(&pg.RangeVar{Schemaname: schema.Name, Relname: name.Relname}, txn.AccessExclusive, "view")
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(q.Uses, func(u plan.Use) bool { return u.Relation.OID == k.OID }) {
		return nil, sqlerr.New(sqlerr.InvalidObjectDefinition, `infinite recursion detected in rules for relation "%s"`, k.Name)
	}
	if err := c.requireIdle(k.Relation, "CREATE OR REPLACE VIEW"); err != nil {
		return nil, err
	}
	return edit[*catalog.Relation](c, k.OID)
}

// setViewColumns gives a view its columns, which must begin with those it has.
func (c *change) setViewColumns(rel *catalog.Relation, columns []catalog.Column) error {
	had := len(rel.Columns)
	if len(columns) < had {
		return sqlerr.New(sqlerr.InvalidTableDefinition, "cannot drop columns from view")
	}
	for i, old := range rel.Columns {
		switch column := columns[i]; {
		case column.Name != old.Name:
			return sqlerr.New(sqlerr.InvalidTableDefinition, `cannot change name of view column "%s" to "%s"`, old.Name, column.Name).
				WithHint("Use ALTER VIEW ... RENAME COLUMN ... to change name of view column instead.")
		case !column.Type.Is(old.Type) || column.Typmod != old.Typmod:
			return sqlerr.New(sqlerr.InvalidTableDefinition, `cannot change data type of view column "%s" from %s to %s`,
				old.Name, old.Type.Format(old.Typmod), column.Type.Format(column.Typmod))
		}
	}
	return each(columns[had:], func(column catalog.Column) error {
		if had == 0 && rel.OrdinalOf(column.Name) >= 0 {
			return sqlerr.New(sqlerr.DuplicateColumn, `column "%s" specified more than once`, column.Name)
		}
		return c.appendColumn(rel, column)
	})
}

// putView stores a view, with its options copied to the fields that the binder reads.
func (c *change) putView(rel *catalog.Relation) error {
	on := func(name string) bool {
		v, err := types.Bool.Parse(c.Env, optionValue(rel.Options, name))
		return err == nil && v.Bool()
	}
	rel.View.SecurityBarrier = on("security_barrier")
	rel.View.SecurityInvoker, rel.View.CheckOption = on("security_invoker"), strings.ToLower(optionValue(rel.Options, "check_option"))
	if err := c.put(rel); err != nil || rel.View.CheckOption == "" {
		return err
	}
	target := &pg.RangeVar{Schemaname: c.names.SchemaName(rel.Schema), Relname: rel.Name, Location: -1}
	_, err := c.binder().Statement(&pg.Node{Node: &pg.Node_DeleteStmt{DeleteStmt: &pg.DeleteStmt{Relation: target}}}, nil)
	if sqlerr.CodeOf(err) == sqlerr.ObjectNotInPrerequisiteState {
		return sqlerr.New(sqlerr.FeatureNotSupported, "WITH CHECK OPTION is supported only on automatically updatable views")
	}
	return nil
}
