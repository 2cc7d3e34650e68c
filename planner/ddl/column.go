package ddl

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

const maxColumns = 1600

var serialTypes = map[string]*types.Type{
	"smallserial": types.Int2, "serial2": types.Int2,
	"serial": types.Int4, "serial4": types.Int4,
	"bigserial": types.Int8, "serial8": types.Int8,
}

// collations are those that order bytewise.
var collations = []string{"default", "C", "POSIX", "ucs_basic", "C.utf8", "C.UTF-8"}

// columnSpec is a column with what can be made only once its table exists.
type columnSpec struct {
	catalog.Column
	// value is the default, or the generation expression if generated is set.
	value     *pg.Node
	generated bool
	serial    bool
	// sequence has the options of an identity column.
	sequence []*pg.Node
}

// readColumn splits a column's definition from the constraints that are written in it.
func (c *change) readColumn(rel *catalog.Relation, def *pg.ColumnDef) (spec columnSpec, constraints []*pg.Constraint, err error) {
	spec.Name, spec.Typmod = def.Colname, types.NoTypmod
	if names := words(def.TypeName.Names); len(names) == 1 && serialTypes[names[0]] != nil {
		if len(def.TypeName.ArrayBounds) > 0 {
			return spec, nil, sqlerr.New(sqlerr.FeatureNotSupported, "array of serial is not implemented").At(def.TypeName.Location)
		}
		spec.Type, spec.serial, spec.NotNull = serialTypes[names[0]], true, true
	} else if err := c.setType(&spec.Column, def); err != nil {
		return spec, nil, err
	}
	nullable := false
	for _, node := range def.Constraints {
		k := node.GetConstraint()
		fail := func(problem string) error {
			return sqlerr.New(sqlerr.SyntaxError, `%s for column "%s" of table "%s"`, problem, def.Colname, rel.Name).At(k.Location)
		}
		switch k.Contype {
		case pg.ConstrType_CONSTR_NULL:
			nullable = true
		case pg.ConstrType_CONSTR_NOTNULL:
			spec.NotNull = true
		case pg.ConstrType_CONSTR_DEFAULT, pg.ConstrType_CONSTR_GENERATED, pg.ConstrType_CONSTR_IDENTITY:
			if problem := spec.setSource(k); problem != "" {
				return spec, nil, fail(problem)
			}
		case pg.ConstrType_CONSTR_ATTR_DEFERRABLE, pg.ConstrType_CONSTR_ATTR_NOT_DEFERRABLE,
			pg.ConstrType_CONSTR_ATTR_DEFERRED, pg.ConstrType_CONSTR_ATTR_IMMEDIATE:
		default:
			constraints = append(constraints, k)
			if self := []*pg.Node{pg.MakeStrNode(def.Colname)}; k.Contype == pg.ConstrType_CONSTR_FOREIGN {
				k.FkAttrs = self
			} else {
				k.Keys = self
			}
		}
		if nullable && spec.NotNull {
			return spec, nil, fail("conflicting NULL/NOT NULL declarations")
		}
	}
	return spec, constraints, applyAttributes(def.Constraints)
}

// setSource records where a column's values come from, or says what is wrong with that.
func (spec *columnSpec) setSource(k *pg.Constraint) (problem string) {
	nouns := map[pg.ConstrType]string{
		pg.ConstrType_CONSTR_DEFAULT: "default", pg.ConstrType_CONSTR_IDENTITY: "identity", pg.ConstrType_CONSTR_GENERATED: "generation expression",
	}
	var had pg.ConstrType
	switch {
	case spec.generated:
		had = pg.ConstrType_CONSTR_GENERATED
	case spec.Identity != 0:
		had = pg.ConstrType_CONSTR_IDENTITY
	case spec.serial || spec.value != nil:
		had = pg.ConstrType_CONSTR_DEFAULT
	}
	switch {
	case had == k.Contype:
		return "multiple " + nouns[had] + " values specified"
	case had != 0:
		return "both " + nouns[min(had, k.Contype)] + " and " + nouns[max(had, k.Contype)] + " specified"
	case k.Contype == pg.ConstrType_CONSTR_IDENTITY:
		spec.Identity, spec.sequence, spec.NotNull = catalog.Identity(k.GeneratedWhen[0]), k.Options, true
	default:
		spec.value, spec.generated = k.RawExpr, k.Contype == pg.ConstrType_CONSTR_GENERATED
	}
	return ""
}

// applyAttributes moves DEFERRABLE and its like, which the grammar lists apart, into their constraints.
func applyAttributes(list []*pg.Node) error {
	var target *pg.Constraint
	var saidDeferrable, saidInitially bool
	for _, node := range list {
		k := node.GetConstraint()
		deferrable := k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRABLE || k.Contype == pg.ConstrType_CONSTR_ATTR_NOT_DEFERRABLE
		initially := k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRED || k.Contype == pg.ConstrType_CONSTR_ATTR_IMMEDIATE
		switch {
		case !deferrable && !initially:
			target, saidDeferrable, saidInitially = k, false, false
			continue
		case !isKey(target) && target.GetContype() != pg.ConstrType_CONSTR_FOREIGN:
			return sqlerr.New(sqlerr.SyntaxError, "misplaced DEFERRABLE or INITIALLY clause").At(k.Location)
		case deferrable && saidDeferrable || initially && saidInitially:
			return sqlerr.New(sqlerr.SyntaxError, "multiple DEFERRABLE or INITIALLY clauses not allowed").At(k.Location)
		case deferrable:
			saidDeferrable, target.Deferrable = true, k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRABLE
		default:
			saidInitially, target.Initdeferred = true, k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRED
			target.Deferrable = target.Deferrable || target.Initdeferred && !saidDeferrable
		}
		if target.Initdeferred && !target.Deferrable {
			return sqlerr.New(sqlerr.SyntaxError, "constraint declared INITIALLY DEFERRED must be DEFERRABLE").At(k.Location)
		}
	}
	return nil
}

// setType gives a column the type and collation of a definition.
func (c *change) setType(column *catalog.Column, def *pg.ColumnDef) (err error) {
	if def.TypeName.Setof {
		return sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" cannot be declared SETOF`, column.Name)
	}
	if column.Type, column.Typmod, err = c.binder().TypeName(def.TypeName); err != nil {
		return err
	}
	column.TypeOID, column.Dimensions = column.Type.OID, int16(min(len(def.TypeName.ArrayBounds), math.MaxInt16))
	column.Collation, err = collation(def.CollClause.GetCollname(), column.Type)
	return err
}

func collation(name []*pg.Node, t *types.Type) (string, error) {
	if len(name) == 0 {
		return "", nil
	}
	text := words(name)[len(name)-1]
	switch {
	case !slices.Contains(collations, text):
		return "", sqlerr.New(sqlerr.UndefinedObject, `collation "%s" for encoding "UTF8" does not exist`, text)
	case cmp.Or(t.Elem, t).Category != types.CategoryString:
		return "", sqlerr.New(sqlerr.DatatypeMismatch, "collations are not supported by type %s", t)
	case text == "default":
		return "", nil
	}
	return text, nil
}

// appendColumn numbers a column and adds it to a descriptor.
func (c *change) appendColumn(rel *catalog.Relation, column catalog.Column) error {
	if err := cmp.Or(checkColumnName(rel, column.Name), c.checkColumnType(rel, &column)); err != nil {
		return err
	}
	if rel.LastColumn >= maxColumns {
		return sqlerr.New(sqlerr.TooManyColumns, "tables can have at most %d columns", maxColumns)
	}
	rel.LastColumn++
	column.Number, column.TypeOID = rel.LastColumn, column.Type.OID
	if column.Default != "" || column.Generated != "" {
		column.DefaultOID = c.newOID()
	}
	rel.Columns = append(rel.Columns, column)
	return nil
}

func checkColumnName(rel *catalog.Relation, name string) error {
	switch {
	case rel.OrdinalOf(name) >= 0:
		return sqlerr.New(sqlerr.DuplicateColumn, `column "%s" of relation "%s" already exists`, name, rel.Name)
	case rel.HasSystemColumn(name):
		return sqlerr.New(sqlerr.DuplicateColumn, `column name "%s" conflicts with a system column name`, name)
	}
	return nil
}

func (c *change) checkColumnType(rel *catalog.Relation, column *catalog.Column) error {
	t := cmp.Or(column.Type.Elem, column.Type)
	switch {
	case t.Category == types.CategoryPseudo || t == types.Unknown:
		return sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" has pseudo-type %s`, column.Name, column.Type)
	case c.contains(t, rel.TypeOID):
		return sqlerr.New(sqlerr.InvalidTableDefinition, "composite type %s cannot be made a member of itself", rel.Name)
	case c.names.Enum(t.OID) != nil:
		return c.require(c.names.Enum(t.OID), catalog.Usage)
	}
	return nil
}

func (c *change) contains(t *types.Type, inner types.OID) bool {
	t = cmp.Or(t.Elem, t)
	return t.OID == inner || slices.ContainsFunc(t.Fields, func(f types.Field) bool { return c.contains(f.Type, inner) })
}

// completeColumn gives a column of a stored table its default, expression or sequence.
func (c *change) completeColumn(rel *catalog.Relation, column *catalog.Column, spec *columnSpec) (err error) {
	switch {
	case spec.generated:
		return c.setGenerated(rel, column, spec.value)
	case spec.value != nil:
		return c.setDefault(rel, column, spec.value)
	case spec.Identity != 0:
		column.Sequence, err = c.createOwnedSequence(rel, column, spec.sequence)
	case spec.serial:
		var sequence catalog.OID
		sequence, err = c.createOwnedSequence(rel, column, nil)
		column.Default, column.DefaultOID = fmt.Sprintf("nextval('%d'::regclass)", sequence), c.newOID()
		column.Mentions = catalog.Mentions{Objects: []catalog.OID{sequence}}
	}
	return err
}

// setDefault sets a column's default, or drops it if value is nil.
func (c *change) setDefault(rel *catalog.Relation, column *catalog.Column, value *pg.Node) error {
	clearDefault(column)
	if value == nil || value.GetAConst().GetIsnull() {
		return nil
	}
	e, err := c.expression(rel, func(b *bind.Binder) (*bind.Stored, error) { return b.Default(value, column) })
	column.Default, column.Mentions, column.DefaultOID = e.sql, e.mentions, c.newOID()
	return err
}

func clearDefault(column *catalog.Column) {
	column.Default, column.Generated, column.Mentions, column.DefaultOID = "", "", catalog.Mentions{}, 0
}

func (c *change) setGenerated(rel *catalog.Relation, column *catalog.Column, value *pg.Node) error {
	e, err := c.expression(rel, func(b *bind.Binder) (*bind.Stored, error) { return b.Generated(rel, value, column) })
	if err != nil {
		return err
	}
	column.Generated, column.Mentions, column.DefaultOID = e.sql, e.mentions, c.newOID()
	// Columns are completed one by one, so this one may be the user or the used.
	for _, user := range rel.Columns {
		for _, number := range user.Mentions.Columns {
			if used := rel.Column(number); used.Generated != "" {
				return sqlerr.New(sqlerr.InvalidObjectDefinition, `cannot use generated column "%s" in column generation expression`, used.Name).
					WithDetail("A generated column cannot reference another generated column.")
			}
		}
	}
	return nil
}
