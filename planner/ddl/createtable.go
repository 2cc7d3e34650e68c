package ddl

import (
	"cmp"
	"fmt"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// documentKey is the default of the key that a document table gets if it declares none.
const documentKey = "uuidv7()"

// tableSpec is a table's elements, sorted out.
type tableSpec struct {
	columns     []columnSpec
	constraints []*pg.Constraint
	// copies finish the work of LIKE clauses, once the table exists.
	copies []func(*catalog.Relation) error
}

func (c *change) createTable(s *pg.CreateStmt) error {
	switch {
	case s.Partspec != nil || s.Partbound != nil:
		return sqlerr.Unsupported("PARTITION BY").WithHint("WITH (partition = 'hash') spreads a table over all partitions.")
	case len(s.InhRelations) > 0:
		return sqlerr.Unsupported("table inheritance")
	case s.OfTypename != nil:
		return sqlerr.Unsupported("CREATE TABLE OF a composite type")
	}
	rel, err := c.newRelation(s.Relation, catalog.KindTable, s.IfNotExists)
	if rel == nil {
		return err
	}
	spec := &tableSpec{}
	if err := each(s.TableElts, func(element *pg.Node) error { return c.addElement(spec, rel, element) }); err != nil {
		return err
	}
	return c.defineTable(rel, spec, &pg.IntoClause{AccessMethod: s.AccessMethod, Options: s.Options, OnCommit: s.Oncommit, TableSpaceName: s.Tablespacename})
}

// newRelation claims a name and returns a descriptor without columns, or nil if IF NOT EXISTS applies.
func (c *change) newRelation(name *pg.RangeVar, kind catalog.RelationKind, ifNotExists bool) (*catalog.Relation, error) {
	schema, err := c.creationSchema(name)
	if err != nil {
		return nil, err
	}
	if err := c.claimClass(schema.OID, name.Relname); err != nil {
		return nil, c.skip(ifNotExists, err)
	}
	if err := c.claimType(schema.OID, name.Relname); err != nil {
		return nil, err
	}
	rel := &catalog.Relation{
		OID: c.newOID(), Schema: schema.OID, Name: name.Relname, Kind: kind, Owner: c.user(),
		Temporary: schema.Temporary, Unlogged: name.Relpersistence == "u",
	}
	if kind != catalog.KindSequence {
		rel.ArrayOID, rel.TypeOID = c.newOID(), c.newOID()
	}
	c.applyDefaultPrivileges(rel, schema.OID)
	return rel, nil
}

func (c *change) addElement(spec *tableSpec, rel *catalog.Relation, element *pg.Node) error {
	switch e := element.Node.(type) {
	case *pg.Node_Constraint:
		spec.constraints = append(spec.constraints, e.Constraint)
	case *pg.Node_TableLikeClause:
		return c.addLike(spec, e.TableLikeClause)
	case *pg.Node_ColumnDef:
		column, constraints, err := c.readColumn(rel, e.ColumnDef)
		spec.columns, spec.constraints = append(spec.columns, column), append(spec.constraints, constraints...)
		return err
	}
	return nil
}

// defineTable completes and stores a table that came from newRelation.
func (c *change) defineTable(rel *catalog.Relation, spec *tableSpec, how *pg.IntoClause) error {
	if err := cmp.Or(checkTablespace(how.TableSpaceName), c.setOnCommit(rel, how.OnCommit), c.setAccessMethod(rel, spec, how.AccessMethod)); err != nil {
		return err
	}
	placement, err := c.setOptions(&rel.Options, tableParameters, how.Options)
	if err != nil {
		return err
	}
	if rel.Partition, err = c.place(placement, spec.constraints); err != nil {
		return err
	}
	for _, column := range spec.columns {
		if rel.OrdinalOf(column.Name) >= 0 {
			return sqlerr.New(sqlerr.DuplicateColumn, `column "%s" specified more than once`, column.Name)
		}
		if err := c.appendColumn(rel, column.Column); err != nil {
			return err
		}
	}
	rel.Storage, c.empty[rel.OID] = c.newStorage(), true
	if err := c.put(rel); err != nil {
		return err
	}
	rel.RowType = c.names.Relation(rel.OID).RowType
	for i := range spec.columns {
		if err := c.completeColumn(rel, &rel.Columns[i], &spec.columns[i]); err != nil {
			return err
		}
	}
	for _, k := range spec.constraints {
		k.SkipValidation = false // there are no rows to be in doubt
	}
	keys, others := splitConstraints(spec.constraints)
	add := func(k *pg.Constraint) error { return c.addConstraint(rel, k) }
	if err := each(keys, add); err != nil {
		return err
	}
	if err := each(spec.copies, func(copyInto func(*catalog.Relation) error) error { return copyInto(rel) }); err != nil {
		return err
	}
	if err := each(others, add); err != nil {
		return err
	}
	return c.put(rel)
}

// setAccessMethod adds the columns that USING document implies. A table that
// declares the document itself, as a dump does, gets none.
func (c *change) setAccessMethod(rel *catalog.Relation, spec *tableSpec, method string) error {
	switch method = cmp.Or(method, c.Host.Setting("default_table_access_method"), "heap"); method {
	case "heap":
		return nil
	case "document":
		rel.Document = true
	default:
		return sqlerr.New(sqlerr.UndefinedObject, `access method "%s" does not exist`, method)
	}
	declared := func(name string) int {
		return slices.IndexFunc(spec.columns, func(column columnSpec) bool { return column.Name == name })
	}
	if i := declared(catalog.DocumentColumn); i >= 0 {
		if spec.columns[i].Type != types.JSONB {
			return sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" of a document table must be of type jsonb`, catalog.DocumentColumn)
		}
		spec.columns[i].NotNull = true
		return nil
	}
	implied := func(name string, t *types.Type, value string) columnSpec {
		return columnSpec{Column: catalog.Column{Name: name, Type: t, Typmod: types.NoTypmod, NotNull: true, Default: value}}
	}
	spec.columns = append(spec.columns, implied(catalog.DocumentColumn, types.JSONB, "'{}'::jsonb"))
	if slices.ContainsFunc(spec.constraints, isPrimary) {
		return nil
	}
	if declared("id") >= 0 {
		return sqlerr.New(sqlerr.DuplicateColumn, `column "id" specified more than once`).
			WithHint(`A document table without a primary key gets the key "id". Declare your column PRIMARY KEY.`)
	}
	spec.columns = slices.Insert(spec.columns, 0, implied("id", types.UUID, documentKey))
	spec.constraints = append(spec.constraints, &pg.Constraint{Contype: pg.ConstrType_CONSTR_PRIMARY, Keys: []*pg.Node{pg.MakeStrNode("id")}})
	return nil
}

// IsSelectInto reports whether a statement is a SELECT that makes a table.
func IsSelectInto(node *pg.Node) bool { return firstSelect(node).GetIntoClause() != nil }

func firstSelect(node *pg.Node) *pg.SelectStmt {
	s := node.GetSelectStmt()
	for s.GetLarg() != nil {
		s = s.Larg
	}
	return s
}

func (c *change) selectInto(node *pg.Node) (tag string, err error) {
	first := firstSelect(node)
	into := first.IntoClause
	first.IntoClause = nil
	defer func() { first.IntoClause = into }()
	return c.createTableAs(&pg.CreateTableAsStmt{Query: node, Into: into})
}

func (c *change) createTableAs(s *pg.CreateTableAsStmt) (tag string, err error) {
	if s.Objtype == pg.ObjectType_OBJECT_MATVIEW {
		return c.createMaterializedView(s)
	}
	q, params, err := c.Host.Bind(c.ctx, s.Query)
	if err != nil {
		return "", err
	}
	if q.Command != plan.CommandSelect {
		return "", sqlerr.New(sqlerr.WrongObjectType, "prepared statement is not a SELECT")
	}
	rel, err := c.newRelation(s.Into.Rel, catalog.KindTable, s.IfNotExists)
	if rel == nil {
		return "CREATE TABLE AS", err
	}
	if len(s.Into.ColNames) > len(q.Output) {
		return "", sqlerr.New(sqlerr.SyntaxError, "too many column names were specified")
	}
	switch err := c.defineTable(rel, resultSpec(q, s.Into.ColNames), s.Into); {
	case err == nil && s.Into.SkipData && s.Query.GetExecuteStmt() != nil:
		return "SELECT 0", nil
	case err != nil || s.Into.SkipData:
		return "CREATE TABLE AS", err
	}
	if len(rel.Columns) > len(q.Output) {
		return "", sqlerr.New(sqlerr.InvalidTableDefinition, `the query of a document table must have a column "%s"`, catalog.DocumentColumn)
	}
	if q, err = c.binder().InsertInto(c.names.Relation(rel.OID), q); err != nil {
		return "", err
	}
	rows, err := c.Host.Execute(c.ctx, q, params)
	return fmt.Sprintf("SELECT %d", rows), err
}

func resultSpec(q *plan.Query, aliases []*pg.Node) *tableSpec {
	spec := &tableSpec{}
	for _, column := range outputColumns(q, aliases) {
		spec.columns = append(spec.columns, columnSpec{Column: column})
	}
	return spec
}

// outputColumns returns the columns that hold a query's result, the first under other names.
func outputColumns(q *plan.Query, aliases []*pg.Node) []catalog.Column {
	columns := make([]catalog.Column, len(q.Output))
	for i, out := range q.Output {
		columns[i] = catalog.Column{Name: out.Name, Type: out.Type, Typmod: out.Typmod}
		if out.Type == types.Unknown {
			columns[i].Type = types.Text
		}
	}
	for i, alias := range words(aliases) {
		columns[i].Name = alias
	}
	return columns
}
