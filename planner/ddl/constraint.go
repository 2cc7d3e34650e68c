package ddl

import (
	"cmp"
	"iter"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// constraint points at the fields that all kinds of constraint have.
type constraint struct {
	oid           catalog.OID
	name, comment *string
	// One of these is set.
	check *catalog.Check
	key   *catalog.ForeignKey
	index *catalog.Index
}

func constraints(rel *catalog.Relation) iter.Seq[constraint] {
	return func(yield func(constraint) bool) {
		for i := range rel.Checks {
			if k := &rel.Checks[i]; !yield(constraint{oid: k.OID, name: &k.Name, comment: &k.Comment, check: k}) {
				return
			}
		}
		for i := range rel.ForeignKeys {
			if k := &rel.ForeignKeys[i]; !yield(constraint{oid: k.OID, name: &k.Name, comment: &k.Comment, key: k}) {
				return
			}
		}
		for i := range rel.Indexes {
			if k := &rel.Indexes[i]; k.Constraint && !yield(constraint{oid: k.ConstraintOID, name: &k.Name, comment: &k.ConstraintComment, index: k}) {
				return
			}
		}
	}
}

// findConstraint returns a constraint whose oid is zero if there is none.
func findConstraint(rel *catalog.Relation, name string) constraint {
	for k := range constraints(rel) {
		if *k.name == name {
			return k
		}
	}
	return constraint{}
}

func requireConstraint(rel *catalog.Relation, name string) (constraint, error) {
	k := findConstraint(rel, name)
	if k.oid == 0 {
		return k, sqlerr.New(sqlerr.UndefinedObject, `constraint "%s" of relation "%s" does not exist`, name, rel.Name)
	}
	return k, nil
}

var keyNouns = map[pg.ConstrType]string{pg.ConstrType_CONSTR_PRIMARY: "primary key", pg.ConstrType_CONSTR_UNIQUE: "unique"}

func isPrimary(k *pg.Constraint) bool { return k.GetContype() == pg.ConstrType_CONSTR_PRIMARY }

func isKey(k *pg.Constraint) bool {
	return keyNouns[k.GetContype()] != ""
}

// splitConstraints returns the keys, the primary one first and without repeats, and then the rest.
func splitConstraints(all []*pg.Constraint) (keys, others []*pg.Constraint) {
	for _, k := range all {
		if isPrimary(k) {
			keys = append(keys, k)
		}
	}
	for _, k := range all {
		switch same := slices.IndexFunc(keys, func(earlier *pg.Constraint) bool { return sameKey(earlier, k) }); {
		case !isKey(k):
			others = append(others, k)
		case isPrimary(k):
		case same >= 0:
			keys[same].Conname = cmp.Or(keys[same].Conname, k.Conname)
		default:
			keys = append(keys, k)
		}
	}
	return keys, others
}

func sameKey(a, b *pg.Constraint) bool {
	return a.Indexname == b.Indexname && slices.Equal(words(a.Keys), words(b.Keys)) && slices.Equal(words(a.Including), words(b.Including)) &&
		a.NullsNotDistinct == b.NullsNotDistinct && deferralOf(a) == deferralOf(b)
}

func deferralOf(k *pg.Constraint) catalog.Deferral {
	return catalog.Deferral{Deferrable: k.Deferrable, InitiallyDeferred: k.Initdeferred}
}

// addConstraint adds a constraint to a table, stores the table and checks its rows.
func (c *change) addConstraint(rel *catalog.Relation, k *pg.Constraint) error {
	switch {
	case k.Contype == pg.ConstrType_CONSTR_CHECK:
		return c.addCheck(rel, k)
	case k.Contype == pg.ConstrType_CONSTR_FOREIGN:
		return c.addForeignKey(rel, k)
	case !isKey(k):
		return sqlerr.Unsupported("an exclusion constraint").At(k.Location)
	case k.Indexname != "":
		return sqlerr.At(c.promoteIndex(rel, k), k.Location)
	}
	return c.addKey(rel, k)
}

func (c *change) addCheck(rel *catalog.Relation, k *pg.Constraint) error {
	e, err := c.expression(rel, func(b *bind.Binder) (*bind.Stored, error) { return b.Check(rel, k.RawExpr) })
	if err != nil {
		return err
	}
	column := ""
	if len(e.mentions.Columns) == 1 {
		column = rel.Column(e.mentions.Columns[0]).Name
	}
	check := catalog.Check{OID: c.newOID(), Expr: e.sql, Mentions: e.mentions, NotValid: k.SkipValidation}
	if check.Name, err = c.constraintName(rel, k.Conname, column, "check"); err != nil {
		return err
	}
	rel.Checks = append(rel.Checks, check)
	if check.NotValid {
		return c.put(rel)
	}
	return c.validate(rel, check.Name)
}

// addKey adds a PRIMARY KEY or UNIQUE constraint.
func (c *change) addKey(rel *catalog.Relation, k *pg.Constraint) error {
	s := &pg.IndexStmt{
		Idxname: k.Conname, AccessMethod: string(catalog.BTree), Options: k.Options, TableSpace: k.Indexspace,
		Unique: true, NullsNotDistinct: k.NullsNotDistinct,
	}
	element := func(name string) *pg.Node {
		return &pg.Node{Node: &pg.Node_IndexElem{IndexElem: &pg.IndexElem{Name: name}}}
	}
	names := words(k.Keys)
	for i, name := range names {
		switch {
		case rel.OrdinalOf(name) < 0 && (!rel.Document || isPrimary(k)):
			if !c.empty[rel.OID] && isPrimary(k) {
				_, err := findColumn(rel, name)
				return err
			}
			return sqlerr.New(sqlerr.UndefinedColumn, `column "%s" named in key does not exist`, name).At(k.Location)
		case slices.Contains(names[:i], name):
			return sqlerr.New(sqlerr.DuplicateColumn, `column "%s" appears twice in %s constraint`, name, keyNouns[k.Contype]).At(k.Location)
		}
		s.IndexParams = append(s.IndexParams, element(name))
	}
	for _, name := range words(k.Including) {
		s.IndexIncludingParams = append(s.IndexIncludingParams, element(name))
	}
	index, err := c.readIndex(rel, s)
	if err != nil {
		return err
	}
	index.Constraint, index.Primary, index.Deferral = true, isPrimary(k), deferralOf(k)
	return c.addIndex(rel, index)
}

func requireNoPrimaryKey(rel *catalog.Relation) error {
	if rel.PrimaryKey() != nil {
		return sqlerr.New(sqlerr.InvalidTableDefinition, `multiple primary keys for table "%s" are not allowed`, rel.Name)
	}
	return nil
}

// promoteIndex is ADD CONSTRAINT ... USING INDEX. The rows stay where they are.
func (c *change) promoteIndex(rel *catalog.Relation, k *pg.Constraint) error {
	oid := c.names.ClassNamed(rel.Schema, k.Indexname)
	index := rel.Index(oid)
	unfit := func(format string) error { return sqlerr.New(sqlerr.WrongObjectType, format, k.Indexname) }
	switch {
	case c.empty[rel.OID]:
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot use an existing index in CREATE TABLE")
	case oid == 0:
		return sqlerr.New(sqlerr.UndefinedObject, `index "%s" does not exist`, k.Indexname)
	case index == nil:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `index "%s" does not belong to table "%s"`, k.Indexname, rel.Name)
	case index.Constraint:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `index "%s" is already associated with a constraint`, k.Indexname)
	case !index.Unique:
		return unfit(`"%s" is not a unique index`)
	case index.Predicate != "":
		return unfit(`"%s" is a partial index`)
	case slices.ContainsFunc(index.Keys, func(key catalog.IndexKey) bool { return key.Column == 0 }):
		return unfit(`index "%s" contains expressions`)
	case slices.ContainsFunc(index.Keys, func(key catalog.IndexKey) bool { return key.Descending || key.NullsFirst || key.OpClass != "" }):
		return unfit(`index "%s" does not have default sorting behavior`)
	}
	name := cmp.Or(k.Conname, index.Name)
	if err := requireFreeConstraint(rel, name); err != nil {
		return err
	}
	if name != index.Name {
		c.notice(sqlerr.SuccessfulCompletion, `ALTER TABLE / ADD CONSTRAINT USING INDEX will rename index "%s" to "%s"`, index.Name, name)
		if err := c.claimClass(rel.Schema, name); err != nil {
			return err
		}
	}
	if isPrimary(k) {
		if err := cmp.Or(requireNoPrimaryKey(rel), c.forbidNulls(rel, index)); err != nil {
			return err
		}
	}
	index.Name, index.Constraint, index.ConstraintOID, index.Primary, index.Deferral = name, true, c.newOID(), isPrimary(k), deferralOf(k)
	if index.Deferrable { // its entries take another form
		index.Storage = c.newStorage()
		return c.buildIndex(rel, index.OID)
	}
	return c.put(rel)
}

func (c *change) forbidNulls(rel *catalog.Relation, index *catalog.Index) error {
	return each(index.Keys, func(key catalog.IndexKey) error { return c.setNotNull(rel, rel.Column(key.Column)) })
}

func (c *change) setNotNull(rel *catalog.Relation, column *catalog.Column) error {
	if column.NotNull {
		return nil
	}
	column.NotNull = true
	return c.withRows(rel, func(t *table.Table, st *table.Statement) error {
		return t.ValidateNotNull(st, rel.Ordinal(column.Number))
	})
}

// validate marks a check or a foreign key valid, stores the table and checks its rows.
func (c *change) validate(rel *catalog.Relation, name string) error {
	k, err := requireConstraint(rel, name)
	switch {
	case err != nil:
		return err
	case k.check != nil:
		k.check.NotValid = false
		return c.withRows(rel, func(t *table.Table, st *table.Statement) error { return t.ValidateCheck(st, k.oid) })
	case k.key == nil:
		return sqlerr.New(sqlerr.WrongObjectType, `constraint "%s" of relation "%s" is not a foreign key or check constraint`, name, rel.Name)
	}
	if err := c.lockObject(k.key.Parent, txn.RowShare); err != nil {
		return err
	}
	k.key.NotValid = false
	return c.withRows(rel, func(t *table.Table, st *table.Statement) error { return t.ValidateForeignKey(st, k.oid) })
}

func (c *change) alterConstraint(rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
	given := cmd.Def.GetConstraint()
	k, err := requireConstraint(rel, given.Conname)
	if err != nil {
		return err
	}
	if k.key == nil {
		return sqlerr.New(sqlerr.WrongObjectType, `constraint "%s" of relation "%s" is not a foreign key constraint`, given.Conname, rel.Name)
	}
	k.key.Deferral = deferralOf(given)
	return c.put(rel)
}

func (c *change) dropConstraint(rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
	k, err := requireConstraint(rel, cmd.Name)
	if err != nil {
		return c.skip(cmd.MissingOk, err)
	}
	if k.key != nil {
		if err := c.requireIdle(c.names.Relation(k.key.Parent), "ALTER TABLE"); err != nil {
			return err
		}
	}
	return c.drop(cascades(cmd.Behavior), catalog.Address{Class: catalog.ClassConstraint, Holder: rel.OID, OID: k.oid})
}

// ordered returns constraints in the order in which they can be made.
func ordered(all []*pg.Constraint) []*pg.Constraint {
	keys, others := splitConstraints(all)
	return append(keys, others...)
}
