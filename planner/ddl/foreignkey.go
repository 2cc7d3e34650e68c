package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

func (c *change) addForeignKey(rel *catalog.Relation, k *pg.Constraint) error {
	name, err := c.constraintName(rel, k.Conname, strings.Join(words(k.FkAttrs), "_"), "fkey")
	if err != nil {
		return err
	}
	if err := c.put(rel); err != nil { // the table may reference itself
		return err
	}
	parent, err := c.open(k.Pktable, txn.ShareRowExclusive, func(p class) error { return c.mayReference(rel, p) })
	if err != nil {
		return err
	}
	key := catalog.ForeignKey{
		OID: c.newOID(), Name: name, Parent: parent.OID, MatchFull: k.FkMatchtype == "f",
		OnUpdate: catalog.Action(k.FkUpdAction[0]), OnDelete: catalog.Action(k.FkDelAction[0]),
		Deferral: deferralOf(k), NotValid: k.SkipValidation,
	}
	if key.Columns, err = keyColumns(rel, k.FkAttrs); err != nil {
		return err
	}
	if key.DeleteSets, err = keyColumns(rel, k.FkDelSetCols); err != nil {
		return err
	}
	for _, number := range key.DeleteSets {
		if !slices.Contains(key.Columns, number) {
			return sqlerr.New(sqlerr.InvalidColumnReference, `column "%s" referenced in ON DELETE SET action must be part of foreign key`, rel.Column(number).Name)
		}
	}
	key.DeleteSets = appendNew(nil, key.DeleteSets...)
	if err := findParentIndex(&key, parent.Relation, k.PkAttrs); err != nil {
		return err
	}
	if err := cmp.Or(checkGeneratedKey(rel, &key), c.checkKeyTypes(rel, parent.Relation, &key)); err != nil {
		return err
	}
	rel.ForeignKeys = append(rel.ForeignKeys, key)
	if key.NotValid {
		return c.put(rel)
	}
	return c.validate(rel, name)
}

func (c *change) mayReference(rel *catalog.Relation, parent class) error {
	switch {
	case parent.noun() != "table":
		return sqlerr.New(sqlerr.WrongObjectType, `referenced relation "%s" is not a table`, parent.name())
	case rel.Temporary && !parent.Temporary && !parent.System:
		return sqlerr.New(sqlerr.InvalidTableDefinition, "constraints on temporary tables may reference only temporary tables")
	case !rel.Temporary && (parent.Temporary || parent.Unlogged && !rel.Unlogged):
		return sqlerr.New(sqlerr.InvalidTableDefinition, "constraints on permanent tables may reference only permanent tables")
	case parent.OnCommit == catalog.OnCommitDeleteRows && rel.OnCommit == 0:
		return sqlerr.New(sqlerr.FeatureNotSupported, "unsupported ON COMMIT and foreign key combination")
	}
	return cmp.Or(refuseSystem(parent), c.require(parent.Relation, catalog.References))
}

func keyColumns(rel *catalog.Relation, names []*pg.Node) (numbers []int16, err error) {
	if len(names) > maxIndexColumns {
		return nil, sqlerr.New(sqlerr.TooManyColumns, "cannot have more than %d keys in a foreign key", maxIndexColumns)
	}
	for _, name := range words(names) {
		i := rel.OrdinalOf(name)
		if rel.HasSystemColumn(name) && i < 0 {
			return nil, errSystemColumn(name)
		}
		if i < 0 {
			return nil, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" referenced in foreign key constraint does not exist`, name)
		}
		numbers = append(numbers, rel.Columns[i].Number)
	}
	return numbers, nil
}

// findParentIndex sets the referenced columns, and the unique index over them.
func findParentIndex(key *catalog.ForeignKey, parent *catalog.Relation, names []*pg.Node) (err error) {
	if key.ParentColumns, err = keyColumns(parent, names); err != nil {
		return err
	}
	if len(names) == 0 {
		primary := parent.PrimaryKey()
		if primary == nil {
			return sqlerr.New(sqlerr.UndefinedObject, `there is no primary key for referenced table "%s"`, parent.Name)
		}
		if primary.Deferrable {
			return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot use a deferrable primary key for referenced table "%s"`, parent.Name)
		}
		for _, k := range primary.Keys {
			key.ParentColumns = append(key.ParentColumns, k.Column)
		}
		key.ParentIndex = primary.OID
		return nil
	}
	wanted := slices.Sorted(slices.Values(key.ParentColumns))
	if len(appendNew(nil, wanted...)) < len(wanted) {
		return sqlerr.New(sqlerr.InvalidForeignKey, "foreign key referenced-columns list must not contain duplicates")
	}
	err = sqlerr.New(sqlerr.InvalidForeignKey, `there is no unique constraint matching given keys for referenced table "%s"`, parent.Name)
	for i := range parent.Indexes {
		index := &parent.Indexes[i]
		var has []int16
		for _, k := range index.Keys {
			has = append(has, k.Column)
		}
		slices.Sort(has)
		switch {
		case !index.Unique || index.Predicate != "" || !slices.Equal(has, wanted):
		case index.Deferrable:
			err = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot use a deferrable unique constraint for referenced table "%s"`, parent.Name)
		default:
			key.ParentIndex = index.OID
			return nil
		}
	}
	return err
}

func checkGeneratedKey(rel *catalog.Relation, key *catalog.ForeignKey) error {
	sets := func(a catalog.Action) bool { return a == catalog.SetNull || a == catalog.SetDefault }
	generated := slices.ContainsFunc(key.Columns, func(number int16) bool { return rel.Column(number).Generated != "" })
	switch {
	case generated && (sets(key.OnUpdate) || key.OnUpdate == catalog.Cascade):
		return sqlerr.New(sqlerr.SyntaxError, "invalid ON UPDATE action for foreign key constraint containing generated column")
	case generated && sets(key.OnDelete):
		return sqlerr.New(sqlerr.SyntaxError, "invalid ON DELETE action for foreign key constraint containing generated column")
	}
	return nil
}

// keyFamilies are the sets of types whose members compare with each other.
var keyFamilies = [][]*types.Type{
	{types.Int2, types.Int4, types.Int8},
	{types.Float4, types.Float8},
	{types.Date, types.Timestamp, types.TimestampTZ},
}

func (c *change) checkKeyTypes(rel, parent *catalog.Relation, key *catalog.ForeignKey) error {
	if len(key.Columns) != len(key.ParentColumns) {
		return sqlerr.New(sqlerr.InvalidForeignKey, "number of referencing and referenced columns for foreign key disagree")
	}
	for i, number := range key.Columns {
		from, to := rel.Column(number), parent.Column(key.ParentColumns[i])
		related := slices.ContainsFunc(keyFamilies, func(family []*types.Type) bool {
			return slices.Contains(family, from.Type) && slices.Contains(family, to.Type)
		})
		if !related && !from.Type.Is(to.Type) && (to.Type.IsArray() || !c.Functions.Coercible(from.Type, to.Type)) {
			return sqlerr.New(sqlerr.DatatypeMismatch, `foreign key constraint "%s" cannot be implemented`, key.Name).
				WithDetail(`Key columns "%s" and "%s" are of incompatible types: %s and %s.`, from.Name, to.Name, from.Type, to.Type)
		}
	}
	return nil
}
