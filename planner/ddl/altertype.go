package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// alterTypes runs all the ALTER COLUMN ... TYPE of a statement, in at most one rewrite.
func (c *change) alterTypes(rel *catalog.Relation, cmds []*pg.AlterTableCmd) error {
	from := c.names.Relation(rel.OID)
	values, width, rewrite := map[int]plan.Expr{}, 0, false
	var changed []int16
	for _, cmd := range cmds {
		column, err := findColumn(rel, cmd.Name)
		if err != nil {
			return err
		}
		if slices.Contains(changed, column.Number) {
			return sqlerr.New(sqlerr.FeatureNotSupported, `cannot alter type of column "%s" twice`, column.Name)
		}
		def := cmd.Def.GetColumnDef()
		stored, err := c.alterType(rel, from, column, def)
		if err != nil {
			return err
		}
		ordinal := rel.Ordinal(column.Number)
		values[ordinal], width, changed = stored.Expr, max(width, len(stored.Columns)), append(changed, column.Number)
		rewrite = rewrite || def.RawDefault != nil || !keepsValues(&from.Columns[ordinal], column) ||
			slices.ContainsFunc(rel.Indexes, func(index catalog.Index) bool { return slices.Contains(index.Mentions.Columns, column.Number) })
	}
	if err := c.rebind(rel, changed); err != nil {
		return err
	}
	var err error
	if rewrite {
		err = c.rewrite(rel, from, c.computing(width, values))
	} else {
		err = c.put(rel)
	}
	if err != nil {
		return err
	}
	return c.recheckForeignKeys(rel.OID, changed, rewrite)
}

// alterType gives a column its new type, and returns its new value as computed from a row of from.
func (c *change) alterType(rel, from *catalog.Relation, column *catalog.Column, def *pg.ColumnDef) (*bind.Stored, error) {
	if err := c.setType(column, def); err != nil {
		return nil, err
	}
	if err := cmp.Or(refuseDocument(rel, column, "alter type of"), c.checkColumnType(rel, column), c.requireRowTypeUnused(rel)); err != nil {
		return nil, err
	}
	if column.Generated != "" && def.RawDefault != nil {
		return nil, sqlerr.New(sqlerr.InvalidColumnDefinition, "cannot specify USING when altering type of generated column")
	}
	if column.Identity != 0 {
		if err := c.reconfigure(column.Sequence, nil, column.Type); err != nil {
			return nil, err
		}
	}
	old := from.Column(column.Number).Type
	if _, ok := c.Functions.Convert(old, column.Type, function.Assignment); !ok && def.RawDefault == nil {
		return nil, sqlerr.New(sqlerr.DatatypeMismatch, `column "%s" cannot be cast automatically to type %s`, column.Name, column.Type).
			WithHint(`You might need to specify "USING %s::%s".`, parser.QuoteIdent(column.Name), column.Type.Format(column.Typmod))
	}
	stored, err := c.binder().Transform(from, cmp.Or(def.RawDefault, columnRef(column.Name)), column)
	if err != nil {
		return nil, err
	}
	for _, d := range c.names.Dependents(rel.OID) {
		switch user := c.names.Relation(d.Dependent.Holder); {
		case d.On.Column != column.Number:
		case user.View != nil:
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot alter type of a column used by a view or rule").
				WithDetail(`%s depends on column "%s"`, c.names.Describe(d.Dependent), column.Name)
		case d.Dependent.Class == catalog.ClassRelation && d.Dependent.Column != 0:
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot alter type of a column used by a generated column").
				WithDetail(`Column "%s" is used by generated column "%s".`, column.Name, rel.Column(d.Dependent.Column).Name)
		}
	}
	return stored, c.convertDefault(rel, column)
}

// keepsValues reports whether every stored value is already one of the new type.
func keepsValues(old, column *catalog.Column) bool {
	varying := func(t *types.Type) bool { return t == types.Varchar || t == types.Text }
	switch {
	case old.Type.Is(column.Type) && (old.Typmod == column.Typmod || column.Typmod < 0):
		return true
	case varying(old.Type) && varying(column.Type):
		return column.Typmod < 0 || 0 <= old.Typmod && old.Typmod <= column.Typmod
	}
	return old.Type == types.Int2 && (column.Type == types.Int4 || column.Type == types.Int8) || old.Type == types.Int4 && column.Type == types.Int8
}

func (c *change) convertDefault(rel *catalog.Relation, column *catalog.Column) error {
	text, set, noun := column.Default, c.setDefault, "default"
	if column.Generated != "" {
		text, set, noun = column.Generated, c.setGenerated, "generation expression"
	}
	if text == "" {
		return nil
	}
	node, err := parser.ParseExpr(text)
	if err != nil {
		return err
	}
	if err = set(rel, column, node); sqlerr.CodeOf(err) == sqlerr.DatatypeMismatch {
		return sqlerr.New(sqlerr.DatatypeMismatch, `%s for column "%s" cannot be cast automatically to type %s`, noun, column.Name, column.Type)
	}
	return unplaced(err)
}

// rebind reads the checks and indexes over some columns again, for the columns' new types.
func (c *change) rebind(rel *catalog.Relation, changed []int16) error {
	affected := func(numbers []int16) bool {
		return slices.ContainsFunc(numbers, func(number int16) bool { return slices.Contains(changed, number) })
	}
	again := func(sql *string, with func(*bind.Binder, *catalog.Relation, *pg.Node) (*bind.Stored, error), index *catalog.Index) (expression, error) {
		node, err := parser.ParseExpr(*sql)
		if err != nil {
			return expression{}, err
		}
		var e expression
		if bound := func(b *bind.Binder) (*bind.Stored, error) { return with(b, rel, node) }; index == nil {
			e, err = c.expression(rel, bound)
		} else {
			e, err = c.indexExpression(rel, index, bound)
		}
		*sql = e.sql
		return e, unplaced(err)
	}
	for i := range rel.Checks {
		if check := &rel.Checks[i]; affected(check.Mentions.Columns) {
			e, err := again(&check.Expr, (*bind.Binder).Check, nil)
			if err != nil {
				return err
			}
			check.Mentions = e.mentions
		}
	}
	for i := range rel.Indexes {
		index := &rel.Indexes[i]
		if !affected(index.Columns()) {
			continue
		}
		index.Mentions = catalog.Mentions{}
		if index.Predicate != "" {
			if _, err := again(&index.Predicate, (*bind.Binder).IndexPredicate, index); err != nil {
				return err
			}
		}
		for k := range index.Keys {
			key := &index.Keys[k]
			var t *types.Type
			if key.Column != 0 {
				t = rel.Column(key.Column).Type
			} else if e, err := again(&key.Expr, (*bind.Binder).IndexExpr, index); err == nil {
				t = e.bound.Type()
			} else {
				return err
			}
			if _, err := operatorClass(index.Method, t, key.OpClass); err != nil {
				return err
			}
		}
	}
	return nil
}

// recheckForeignKeys checks the foreign keys from and to changed columns: their types, and perhaps their rows.
func (c *change) recheckForeignKeys(oid catalog.OID, changed []int16, rows bool) error {
	var keys []catalog.Address
	for _, d := range c.names.Dependents(oid) {
		if d.Dependent.Class == catalog.ClassConstraint && slices.Contains(changed, d.On.Column) {
			keys = appendNew(keys, d.Dependent)
		}
	}
	return each(keys, func(a catalog.Address) error {
		if err := c.lockObject(a.Holder, txn.AccessExclusive); err != nil || c.names.Relation(a.Holder) == nil {
			return err
		}
		child, err := edit[*catalog.Relation](c, a.Holder)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(child.ForeignKeys, func(key catalog.ForeignKey) bool { return key.OID == a.OID })
		if i < 0 {
			return nil
		}
		key := &child.ForeignKeys[i]
		if err := c.lockObject(key.Parent, txn.ShareRowExclusive); err != nil {
			return err
		}
		if err := c.checkKeyTypes(child, c.names.Relation(key.Parent), key); err != nil || !rows || key.NotValid {
			return err
		}
		return c.validate(child, key.Name)
	})
}
