package ddl

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/gin"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

const maxIndexColumns = 32

func (c *change) createIndex(s *pg.IndexStmt) error {
	if s.Concurrent {
		if err := c.outsideBlock("CREATE INDEX CONCURRENTLY"); err != nil {
			return err
		}
	}
	k, err := c.openOwned(s.Relation, txn.Share, "")
	if err != nil {
		return err
	}
	if !k.hasRows() {
		return sqlerr.New(sqlerr.WrongObjectType, `cannot create index on relation "%s"`, k.name())
	}
	if err := c.requireIdle(k.Relation, "CREATE INDEX"); err != nil {
		return err
	}
	rel, err := edit[*catalog.Relation](c, k.OID)
	if err != nil {
		return err
	}
	if !rel.Temporary {
		if err := c.require(c.names.Schema(rel.Schema), catalog.Create); err != nil {
			return err
		}
	}
	index, err := c.readIndex(rel, s)
	if err != nil {
		return err
	}
	return c.skip(s.IfNotExists, c.addIndex(rel, index))
}

// readIndex returns the descriptor of an index, without its ids and perhaps its name.
func (c *change) readIndex(rel *catalog.Relation, s *pg.IndexStmt) (catalog.Index, error) {
	index := catalog.Index{Name: s.Idxname, Method: catalog.IndexMethod(s.AccessMethod), Unique: s.Unique, NullsNotDistinct: s.NullsNotDistinct}
	if err := cmp.Or(checkMethod(index.Method, s), checkTablespace(s.TableSpace)); err != nil {
		return index, err
	}
	if _, err := c.setOptions(&index.Options, indexParameters[index.Method], s.Options); err != nil {
		return index, err
	}
	if err := each(s.IndexParams, func(n *pg.Node) error { return c.addIndexKey(rel, &index, n.GetIndexElem()) }); err != nil {
		return index, err
	}
	for _, n := range s.IndexIncludingParams {
		name := n.GetIndexElem().Name
		if name == "" {
			return index, sqlerr.New(sqlerr.FeatureNotSupported, "expressions are not supported in included columns")
		}
		if rel.OrdinalOf(name) < 0 {
			return index, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" does not exist`, name)
		}
		index.Include = append(index.Include, rel.Columns[rel.OrdinalOf(name)].Number)
	}
	if s.WhereClause == nil {
		return index, nil
	}
	e, err := c.indexExpression(rel, &index, func(b *bind.Binder) (*bind.Stored, error) { return b.IndexPredicate(rel, s.WhereClause) })
	index.Predicate = e.sql
	return index, err
}

func checkMethod(method catalog.IndexMethod, s *pg.IndexStmt) error {
	lacks := func(feature string) error {
		return sqlerr.New(sqlerr.FeatureNotSupported, `access method "%s" does not support %s`, method, feature)
	}
	switch {
	case method == "gist" || method == "spgist" || method == "brin":
		return sqlerr.Unsupported(`access method "%s"`, method)
	case indexParameters[method] == nil:
		return sqlerr.New(sqlerr.UndefinedObject, `access method "%s" does not exist`, method)
	case len(s.IndexParams)+len(s.IndexIncludingParams) > maxIndexColumns:
		return sqlerr.New(sqlerr.TooManyColumns, "cannot use more than %d columns in an index", maxIndexColumns)
	case method == catalog.BTree:
		return nil
	case s.Unique:
		return lacks("unique indexes")
	case len(s.IndexIncludingParams) > 0:
		return lacks("included columns")
	case len(s.IndexParams) > 1:
		return lacks("multicolumn indexes")
	}
	if e := s.IndexParams[0].GetIndexElem(); e.Ordering > pg.SortByDir_SORTBY_DEFAULT || e.NullsOrdering > pg.SortByNulls_SORTBY_NULLS_DEFAULT {
		return lacks("ASC/DESC or NULLS FIRST/LAST options")
	}
	return nil
}

func (c *change) indexExpression(rel *catalog.Relation, index *catalog.Index, with func(*bind.Binder) (*bind.Stored, error)) (expression, error) {
	e, err := c.expression(rel, with)
	index.Mentions.Columns = appendNew(index.Mentions.Columns, e.mentions.Columns...)
	index.Mentions.Objects = appendNew(index.Mentions.Objects, e.mentions.Objects...)
	return e, err
}

func (c *change) addIndexKey(rel *catalog.Relation, index *catalog.Index, element *pg.IndexElem) (err error) {
	key := catalog.IndexKey{Descending: element.Ordering == pg.SortByDir_SORTBY_DESC}
	key.NullsFirst = element.NullsOrdering == pg.SortByNulls_SORTBY_NULLS_FIRST || key.Descending && element.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_LAST

	var t *types.Type
	node := cmp.Or(element.Expr, columnRef(element.Name))
	ordinal := -1
	if fields := words(node.GetColumnRef().GetFields()); len(fields) == 1 {
		ordinal = rel.OrdinalOf(fields[0])
	}
	if ordinal >= 0 {
		key.Column, t = rel.Columns[ordinal].Number, rel.Columns[ordinal].Type
	} else {
		e, err := c.indexExpression(rel, index, func(b *bind.Binder) (*bind.Stored, error) { return b.IndexExpr(rel, node) })
		if err != nil {
			return err
		}
		key.Expr, t = e.sql, e.bound.Type()
	}
	base := cmp.Or(expressionName(node), "expr")
	key.Name = base
	for n := 1; slices.ContainsFunc(index.Keys, func(k catalog.IndexKey) bool { return k.Name == key.Name }); n++ {
		key.Name = clip(base, maxNameLen-len(strconv.Itoa(n))) + strconv.Itoa(n)
	}
	if key.Collation, err = collation(element.Collation, t); err != nil {
		return err
	}
	if n := len(element.Opclass); n > 0 {
		key.OpClass = words(element.Opclass)[n-1]
	}
	key.OpClass, err = operatorClass(index.Method, t, key.OpClass)
	index.Keys = append(index.Keys, key)
	return err
}

// operatorClass checks that a class, or the default for "", can index a type.
// It returns "" for the default. All ordered classes sort alike.
func operatorClass(method catalog.IndexMethod, t *types.Type, name string) (string, error) {
	standard := t.Name + "_ops"
	switch {
	case t.IsArray():
		standard = "array_ops"
	case t.Category == types.CategoryEnum:
		standard = "enum_ops"
	case t == types.Varchar:
		standard = "text_ops"
	}
	if name == standard {
		name = ""
	}
	textual := slices.Contains([]string{"varchar_ops", "text_pattern_ops", "varchar_pattern_ops", "bpchar_pattern_ops"}, name)
	fits := t.Ordered() && t.Category != types.CategoryPseudo && (name == "" || textual && t.Category == types.CategoryString)
	if method == catalog.GIN {
		_, fits = gin.ClassFor(t, name)
	}
	switch {
	case fits:
		return name, nil
	case name == "":
		return "", sqlerr.New(sqlerr.UndefinedObject, `data type %s has no default operator class for access method "%s"`, t, method).
			WithHint("You must specify an operator class for the index or define a default operator class for the data type.")
	case textual && method != catalog.GIN || strings.HasPrefix(name, "jsonb_") && method == catalog.GIN || types.ByName(strings.TrimSuffix(name, "_ops")) != nil:
		return "", sqlerr.New(sqlerr.DatatypeMismatch, `operator class "%s" does not accept data type %s`, name, t)
	}
	return "", sqlerr.New(sqlerr.UndefinedObject, `operator class "%s" does not exist for access method "%s"`, name, method)
}

// addIndex names an index, adds it to a table, stores the table and fills the index.
func (c *change) addIndex(rel *catalog.Relation, index catalog.Index) error {
	if index.Primary {
		if err := requireNoPrimaryKey(rel); err != nil {
			return err
		}
	}
	if err := c.nameIndex(rel, &index); err != nil {
		return err
	}
	index.OID, index.Storage = c.newOID(), 0
	if index.Constraint {
		index.ConstraintOID = c.newOID()
	}
	// Rows cannot be stored under a key that may repeat for a while.
	if index.Clustered = index.Primary && !index.Deferrable; index.Clustered {
		from := catalog.Clone(rel)
		for _, key := range index.Keys {
			rel.Column(key.Column).NotNull = true
		}
		rel.Indexes = append(rel.Indexes, index)
		return c.rewrite(rel, from, nil)
	}
	if index.Primary {
		if err := c.forbidNulls(rel, &index); err != nil {
			return err
		}
	}
	index.Storage = c.newStorage()
	rel.Indexes = append(rel.Indexes, index)
	return c.buildIndex(rel, index.OID)
}

func (c *change) buildIndex(rel *catalog.Relation, index catalog.OID) error {
	return c.withRows(rel, func(t *table.Table, st *table.Statement) error { return t.BuildIndex(st, index) })
}

func (c *change) nameIndex(rel *catalog.Relation, index *catalog.Index) (err error) {
	if index.Name != "" {
		if err := c.claimClass(rel.Schema, index.Name); err != nil || !index.Constraint {
			return err
		}
		return requireFreeConstraint(rel, index.Name)
	}
	var columns []string
	for _, key := range index.Keys {
		columns = append(columns, key.Name)
	}
	for _, number := range index.Include {
		columns = append(columns, rel.Column(number).Name)
	}
	label := "idx"
	switch {
	case index.Primary:
		columns, label = nil, "pkey"
	case index.Constraint:
		label = "key"
	}
	index.Name, err = c.chooseClassName(rel, strings.Join(columns, "_"), label, index.Constraint)
	return err
}
