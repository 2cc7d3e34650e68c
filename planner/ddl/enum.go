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

func (c *change) createEnum(s *pg.CreateEnumStmt) error {
	name, err := qualified(s.TypeName)
	if err != nil {
		return err
	}
	schema, err := c.creationSchema(name)
	if err != nil {
		return err
	}
	if err := c.claimType(schema.OID, name.Relname); err != nil {
		return err
	}
	e := &catalog.Enum{ArrayOID: c.newOID(), OID: c.newOID(), Schema: schema.OID, Name: name.Relname, Owner: c.user()}
	for i, label := range words(s.Vals) {
		if err := checkLabel(e, label); sqlerr.CodeOf(err) == sqlerr.DuplicateObject {
			return sqlerr.New(sqlerr.UniqueViolation, `enum label "%s" is given more than once`, label)
		} else if err != nil {
			return err
		}
		e.Labels = append(e.Labels, types.Label{OID: c.newOID(), Name: label, Order: float64(i + 1)})
	}
	c.applyDefaultPrivileges(e, schema.OID)
	return c.put(e)
}

func checkLabel(e *catalog.Enum, label string) error {
	if len(label) > maxNameLen {
		return sqlerr.New(sqlerr.InvalidName, `invalid enum label "%s"`, label).WithDetail("Labels must be %d bytes or less.", maxNameLen)
	}
	if _, err := findLabel(e, label); err == nil {
		return sqlerr.New(sqlerr.DuplicateObject, `enum label "%s" already exists`, label)
	}
	return nil
}

func findLabel(e *catalog.Enum, label string) (int, error) {
	i := slices.IndexFunc(e.Labels, func(l types.Label) bool { return l.Name == label })
	if i < 0 {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, `"%s" is not an existing enum label`, label)
	}
	return i, nil
}

func (c *change) alterEnum(s *pg.AlterEnumStmt) error {
	o, err := c.openObject(pg.ObjectType_OBJECT_TYPE, pg.MakeListNode(s.TypeName), txn.AccessShare)
	if err != nil {
		return err
	}
	if s.OldVal == "" {
		return c.skip(s.SkipIfNewValExists, update(c, o.ID(), func(e *catalog.Enum) error { return c.addLabel(e, s) }))
	}
	return c.renaming([]catalog.OID{o.ID()}, func() error {
		return update(c, o.ID(), func(e *catalog.Enum) error {
			i, err := findLabel(e, s.OldVal)
			if err = cmp.Or(err, checkLabel(e, s.NewVal)); err == nil {
				e.Labels[i].Name = s.NewVal
			}
			return cmp.Or(err, c.requireNoViewOf(e, s.OldVal))
		})
	})
}

// requireNoViewOf refuses to rename a label that the text of a view spells out.
func (c *change) requireNoViewOf(e *catalog.Enum, label string) error {
	return each(c.names.Dependents(e.OID), func(d catalog.Dependency) error {
		if rel := c.names.Relation(d.Dependent.Holder); rel != nil && rel.View != nil &&
			(slices.Contains(rel.View.Objects, e.OID) || slices.Contains(rel.View.Objects, e.ArrayOID)) &&
			strings.Contains(rel.View.SQL, strings.ReplaceAll(label, "'", "''")) {
			return sqlerr.Unsupported("renaming an enum label that a view uses").
				WithHint("Drop %s first, and create it again afterwards.", c.names.Describe(d.Dependent))
		}
		return nil
	})
}

// addLabel gives a label a sort order between its neighbours'. Stored values are those orders.
func (c *change) addLabel(e *catalog.Enum, s *pg.AlterEnumStmt) (err error) {
	if err := checkLabel(e, s.NewVal); err != nil {
		return err
	}
	at := len(e.Labels)
	if s.NewValNeighbor != "" {
		if at, err = findLabel(e, s.NewValNeighbor); err != nil {
			return err
		}
		if s.NewValIsAfter {
			at++
		}
	}
	order := 1.0
	switch {
	case len(e.Labels) == 0:
	case at == 0:
		order = e.Labels[0].Order - 1
	case at == len(e.Labels):
		order = e.Labels[at-1].Order + 1
	default:
		low, high := e.Labels[at-1].Order, e.Labels[at].Order
		if order = (low + high) / 2; order == low || order == high {
			return sqlerr.New(sqlerr.ProgramLimitExceeded, `no room for another enum label between "%s" and "%s"`, e.Labels[at-1].Name, e.Labels[at].Name)
		}
	}
	e.Labels = slices.Insert(e.Labels, at, types.Label{OID: c.newOID(), Name: s.NewVal, Order: order})
	return nil
}
