package ddl

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

func (c *change) comment(s *pg.CommentStmt) error {
	switch s.Objtype {
	case pg.ObjectType_OBJECT_TABLE, pg.ObjectType_OBJECT_VIEW, pg.ObjectType_OBJECT_MATVIEW, pg.ObjectType_OBJECT_SEQUENCE, pg.ObjectType_OBJECT_INDEX,
		pg.ObjectType_OBJECT_COLUMN, pg.ObjectType_OBJECT_TABCONSTRAINT:
		return c.commentOnClass(s)
	}
	o, err := c.openCommented(s)
	if err != nil {
		return err
	}
	return update(c, o.ID(), func(object catalog.Object) error {
		switch o := object.(type) {
		case *catalog.Schema:
			o.Comment = s.Comment
		case *catalog.Database:
			o.Comment = s.Comment
		case *catalog.Enum:
			o.Comment = s.Comment
		case *catalog.Extension:
			o.Comment = s.Comment
		case *catalog.Role:
			o.Comment = s.Comment
		}
		return nil
	})
}

func (c *change) openCommented(s *pg.CommentStmt) (catalog.Object, error) {
	if s.Objtype != pg.ObjectType_OBJECT_ROLE {
		return c.openObject(s.Objtype, s.Object, txn.AccessShare)
	}
	role, err := c.findRole(roleSpec(s.Object.GetString_().GetSval()))
	if err != nil {
		return nil, err
	}
	return role, cmp.Or(refuseReservedRole(role.Name), c.requireAdministrator(role, "comment on"))
}

func (c *change) commentOnClass(s *pg.CommentStmt) error {
	parts, part, noun := s.Object.GetList().GetItems(), "", classNouns[s.Objtype]
	if noun == "" {
		if len(parts) < 2 {
			return sqlerr.New(sqlerr.SyntaxError, "column name must be qualified")
		}
		parts, part = parts[:len(parts)-1], words(parts)[len(parts)-1]
	}
	name, err := qualified(parts)
	if err != nil {
		return err
	}
	k, err := c.openOwned(name, txn.ShareUpdateExclusive, noun)
	if err != nil {
		return err
	}
	return update(c, k.OID, func(rel *catalog.Relation) error {
		switch {
		case noun == "index":
			rel.Index(k.index.OID).Comment = s.Comment
		case noun != "":
			rel.Comment = s.Comment
		case k.index != nil || k.Kind == catalog.KindSequence:
			return sqlerr.New(sqlerr.WrongObjectType, `cannot set comment on relation "%s"`, k.name())
		case s.Objtype == pg.ObjectType_OBJECT_COLUMN:
			column, err := findColumn(rel, part)
			if err != nil {
				return err
			}
			column.Comment = s.Comment
		default:
			constraint, err := requireConstraint(rel, part)
			if err != nil {
				return err
			}
			*constraint.comment = s.Comment
		}
		return nil
	})
}
