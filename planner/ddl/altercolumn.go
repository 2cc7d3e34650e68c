package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// addColumn returns the constraints written in the column, which are still to be added.
// Rows are rewritten only if they do not all get the same value.
func (c *change) addColumn(rel *catalog.Relation, cmd *pg.AlterTableCmd) ([]*pg.Constraint, error) {
	def := cmd.Def.GetColumnDef()
	if rel.OrdinalOf(def.Colname) >= 0 {
		return nil, c.skip(cmd.MissingOk, checkColumnName(rel, def.Colname))
	}
	from := c.names.Relation(rel.OID)
	spec, constraints, err := c.readColumn(rel, def)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(c.appendColumn(rel, spec.Column), c.requireRowTypeUnused(rel)); err != nil {
		return nil, err
	}
	ordinal := len(rel.Columns) - 1
	column := &rel.Columns[ordinal]
	if err := c.completeColumn(rel, column, &spec); err != nil {
		return nil, err
	}
	if err := c.put(rel); err != nil {
		return nil, err
	}
	bound, err := c.schemaView().Table(rel.OID)
	if err != nil {
		return nil, err
	}
	switch value := bound.Defaults[ordinal]; {
	case spec.generated:
		return constraints, c.rewrite(rel, from, nil)
	case value == nil:
	case plan.VolatilityOf(value) == function.Volatile:
		return constraints, c.rewrite(rel, from, c.computing(bound.Width, map[int]plan.Expr{ordinal: value}))
	default:
		row := make([]types.Value, len(rel.Columns))
		if err := c.computing(bound.Width, map[int]plan.Expr{ordinal: value})(nil, row); err != nil {
			return nil, err
		}
		column.SetMissing(row[ordinal])
	}
	if column.NotNull && column.Missing.IsNull() {
		column.NotNull = false
		return constraints, c.setNotNull(rel, column)
	}
	return constraints, c.put(rel)
}

// requireRowTypeUnused refuses to reshape a table whose rows other tables store as values.
func (c *change) requireRowTypeUnused(rel *catalog.Relation) error {
	for _, d := range c.names.Dependents(rel.OID) {
		user := c.names.Relation(d.Dependent.Holder)
		if column := user.Column(d.Dependent.Column); user.Kind == catalog.KindTable && column != nil && c.names.Holder(column.TypeOID) == rel.OID {
			return sqlerr.New(sqlerr.FeatureNotSupported, `cannot alter table "%s" because column "%s.%s" uses its row type`, rel.Name, user.Name, column.Name)
		}
	}
	return nil
}

func refuseDocument(rel *catalog.Relation, column *catalog.Column, verb string) error {
	if rel.Document && column.Name == catalog.DocumentColumn {
		return sqlerr.New(sqlerr.InvalidTableDefinition, `cannot %s column "%s" of document table "%s"`, verb, column.Name, rel.Name)
	}
	return nil
}

func (c *change) dropColumn(rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
	if rel.HasSystemColumn(cmd.Name) {
		return sqlerr.New(sqlerr.FeatureNotSupported, `cannot drop system column "%s"`, cmd.Name)
	}
	column, err := findColumn(rel, cmd.Name)
	if err != nil {
		return c.skip(cmd.MissingOk, err)
	}
	if err := refuseDocument(rel, column, "drop"); err != nil {
		return err
	}
	return c.drop(cascades(cmd.Behavior), catalog.ColumnAddress(rel.OID, column.Number))
}

// errColumnIs says that a column is, or is not, of some kind.
func errColumnIs(code sqlerr.Code, rel *catalog.Relation, column *catalog.Column, what string) *sqlerr.Error {
	return sqlerr.New(code, `column "%s" of relation "%s" %s`, column.Name, rel.Name, what)
}

func (c *change) dropNotNull(rel *catalog.Relation, column *catalog.Column, _ *pg.AlterTableCmd) error {
	if column.Identity != 0 {
		return errColumnIs(sqlerr.SyntaxError, rel, column, "is an identity column")
	}
	if primary := rel.PrimaryKey(); primary != nil && slices.ContainsFunc(primary.Keys, func(k catalog.IndexKey) bool { return k.Column == column.Number }) {
		return sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" is in a primary key`, column.Name)
	}
	column.NotNull = false
	return refuseDocument(rel, column, "allow NULL in")
}

func (c *change) alterDefault(rel *catalog.Relation, column *catalog.Column, cmd *pg.AlterTableCmd) error {
	switch {
	case column.Identity != 0:
		return errColumnIs(sqlerr.SyntaxError, rel, column, "is an identity column")
	case column.Generated != "":
		return errColumnIs(sqlerr.SyntaxError, rel, column, "is a generated column")
	}
	return c.setDefault(rel, column, cmd.Def)
}

// skipUnless is skip for a column that is not of the kind that a DROP ... IF EXISTS expects.
func (c *change) skipUnless(cmd *pg.AlterTableCmd, err *sqlerr.Error) error {
	if !cmd.MissingOk {
		return err
	}
	c.notice(sqlerr.SuccessfulCompletion, "%s, skipping", err.Message)
	return nil
}

func (c *change) dropExpression(rel *catalog.Relation, column *catalog.Column, cmd *pg.AlterTableCmd) error {
	if column.Generated == "" {
		return c.skipUnless(cmd, errColumnIs(sqlerr.ObjectNotInPrerequisiteState, rel, column, "is not a stored generated column"))
	}
	clearDefault(column)
	return nil
}

func (c *change) addIdentity(rel *catalog.Relation, column *catalog.Column, cmd *pg.AlterTableCmd) (err error) {
	k, was := cmd.Def.GetConstraint(), column.Identity
	column.Identity = catalog.Identity(k.GeneratedWhen[0])
	column.Sequence, err = c.createOwnedSequence(rel, column, k.Options)
	switch {
	case err != nil:
		return err
	case !column.NotNull:
		return errColumnIs(sqlerr.ObjectNotInPrerequisiteState, rel, column, "must be declared NOT NULL before identity can be added")
	case was != 0:
		return errColumnIs(sqlerr.ObjectNotInPrerequisiteState, rel, column, "is already an identity column")
	case column.Default != "" || column.Generated != "":
		return errColumnIs(sqlerr.ObjectNotInPrerequisiteState, rel, column, "already has a default value")
	}
	return nil
}

func (c *change) setIdentity(rel *catalog.Relation, column *catalog.Column, cmd *pg.AlterTableCmd) error {
	if column.Identity == 0 {
		return errColumnIs(sqlerr.ObjectNotInPrerequisiteState, rel, column, "is not an identity column")
	}
	given, err := readOptions(cmd.Def.GetList().GetItems())
	if err != nil {
		return err
	}
	if o := given["generated"]; o != nil {
		column.Identity = catalog.Identity(o.Arg.GetInteger().GetIval())
		delete(given, "generated")
	}
	return c.reconfigure(column.Sequence, given, nil)
}

func (c *change) dropIdentity(rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
	column, err := findColumn(rel, cmd.Name)
	if err != nil {
		return err
	}
	if column.Identity == 0 {
		return c.skipUnless(cmd, errColumnIs(sqlerr.ObjectNotInPrerequisiteState, rel, column, "is not an identity column"))
	}
	sequence := c.names.Relation(column.Sequence)
	column.Identity, column.Sequence = 0, 0
	if err := c.put(rel); err != nil {
		return err
	}
	return c.drop(false, catalog.AddressOf(sequence))
}
