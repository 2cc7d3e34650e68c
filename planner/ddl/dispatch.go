package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

func (c *change) run(node *pg.Node) (tag string, err error) {
	switch s := node.Node.(type) {
	case *pg.Node_CreateTableAsStmt:
		return c.createTableAs(s.CreateTableAsStmt)
	case *pg.Node_SelectStmt:
		return c.selectInto(node)
	case *pg.Node_CreateStmt:
		err = c.createTable(s.CreateStmt)
	case *pg.Node_AlterTableStmt:
		err = c.alterTable(s.AlterTableStmt)
	case *pg.Node_TruncateStmt:
		err = c.truncate(s.TruncateStmt)
	case *pg.Node_IndexStmt:
		err = c.createIndex(s.IndexStmt)
	case *pg.Node_ViewStmt:
		err = c.createView(s.ViewStmt)
	case *pg.Node_RefreshMatViewStmt:
		err = c.refreshMaterializedView(s.RefreshMatViewStmt)
	case *pg.Node_CreateSeqStmt:
		err = c.createSequence(s.CreateSeqStmt)
	case *pg.Node_AlterSeqStmt:
		err = c.alterSequence(s.AlterSeqStmt)
	case *pg.Node_CreateEnumStmt:
		err = c.createEnum(s.CreateEnumStmt)
	case *pg.Node_AlterEnumStmt:
		err = c.alterEnum(s.AlterEnumStmt)
	case *pg.Node_CreateSchemaStmt:
		err = c.createSchema(s.CreateSchemaStmt)
	case *pg.Node_CreateExtensionStmt:
		err = c.createExtension(s.CreateExtensionStmt)
	case *pg.Node_DropStmt:
		err = c.dropObjects(s.DropStmt)
	case *pg.Node_RenameStmt:
		err = c.rename(s.RenameStmt)
	case *pg.Node_AlterObjectSchemaStmt:
		err = c.setSchema(s.AlterObjectSchemaStmt)
	case *pg.Node_CommentStmt:
		err = c.comment(s.CommentStmt)

	case *pg.Node_CreatedbStmt:
		err = c.createDatabase(s.CreatedbStmt)
	case *pg.Node_AlterDatabaseStmt:
		err = c.alterDatabase(s.AlterDatabaseStmt)
	case *pg.Node_AlterDatabaseSetStmt:
		err = c.alterDatabaseSet(s.AlterDatabaseSetStmt)
	case *pg.Node_DropdbStmt:
		err = c.dropDatabase(s.DropdbStmt)

	case *pg.Node_CreateRoleStmt:
		err = c.createRole(s.CreateRoleStmt)
	case *pg.Node_AlterRoleStmt:
		err = c.alterRole(s.AlterRoleStmt)
	case *pg.Node_AlterRoleSetStmt:
		err = c.alterRoleSet(s.AlterRoleSetStmt)
	case *pg.Node_DropRoleStmt:
		err = c.dropRoles(s.DropRoleStmt)
	case *pg.Node_GrantRoleStmt:
		err = c.grantRole(s.GrantRoleStmt)
	case *pg.Node_GrantStmt:
		err = c.grant(s.GrantStmt)
	case *pg.Node_AlterDefaultPrivilegesStmt:
		err = c.alterDefaultPrivileges(s.AlterDefaultPrivilegesStmt)
	case *pg.Node_AlterOwnerStmt:
		err = c.alterOwner(s.AlterOwnerStmt)
	case *pg.Node_ReassignOwnedStmt:
		err = c.reassignOwned(s.ReassignOwnedStmt)
	case *pg.Node_DropOwnedStmt:
		err = c.dropOwned(s.DropOwnedStmt)

	case *pg.Node_VacuumStmt:
		err = c.vacuum(s.VacuumStmt)
	case *pg.Node_ReindexStmt:
		err = c.reindex(s.ReindexStmt)
	case *pg.Node_CheckPointStmt: // every commit is durable already
		if !c.isSuperuser() {
			err = errDenied("must be superuser to do CHECKPOINT")
		}
	default:
		err = sqlerr.Unsupported("%s", Tag(node))
	}
	return Tag(node), err
}

// Writes reports whether a statement is one that a read-only transaction must refuse.
func Writes(node *pg.Node) bool {
	return node.GetVacuumStmt() == nil && node.GetCheckPointStmt() == nil
}
