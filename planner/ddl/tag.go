package ddl

import (
	"cmp"
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// tags has the statements whose tag is not their node's name spelled out.
var tags = map[string]string{
	"Create": "CREATE TABLE", "Select": "SELECT INTO", "Index": "CREATE INDEX", "View": "CREATE VIEW", "Truncate": "TRUNCATE TABLE",
	"CreateSeq": "CREATE SEQUENCE", "AlterSeq": "ALTER SEQUENCE", "CreateEnum": "CREATE TYPE", "AlterEnum": "ALTER TYPE",
	"Createdb": "CREATE DATABASE", "Dropdb": "DROP DATABASE", "AlterDatabaseSet": "ALTER DATABASE", "AlterRoleSet": "ALTER ROLE",
	"CheckPoint": "CHECKPOINT", "CreateTrig": "CREATE TRIGGER", "CreateEventTrig": "CREATE EVENT TRIGGER", "Rule": "CREATE RULE",
	"CompositeType": "CREATE TYPE ... AS a composite type", "CreateRange": "CREATE TYPE ... AS RANGE", "CreateStats": "CREATE STATISTICS",
	"RefreshMatView": "REFRESH MATERIALIZED VIEW", "CreateTableSpace": "CREATE TABLESPACE", "DropTableSpace": "DROP TABLESPACE",
}

// keywords has the object types whose keyword is not their constant's name.
var keywords = map[pg.ObjectType]string{
	pg.ObjectType_OBJECT_MATVIEW:         "MATERIALIZED VIEW",
	pg.ObjectType_OBJECT_STATISTIC_EXT:   "STATISTICS",
	pg.ObjectType_OBJECT_TSPARSER:        "TEXT SEARCH PARSER",
	pg.ObjectType_OBJECT_TSDICTIONARY:    "TEXT SEARCH DICTIONARY",
	pg.ObjectType_OBJECT_TSTEMPLATE:      "TEXT SEARCH TEMPLATE",
	pg.ObjectType_OBJECT_TSCONFIGURATION: "TEXT SEARCH CONFIGURATION",
	pg.ObjectType_OBJECT_OPCLASS:         "OPERATOR CLASS",
	pg.ObjectType_OBJECT_OPFAMILY:        "OPERATOR FAMILY",
	pg.ObjectType_OBJECT_FDW:             "FOREIGN DATA WRAPPER",
	pg.ObjectType_OBJECT_FOREIGN_SERVER:  "SERVER",
	pg.ObjectType_OBJECT_TABCONSTRAINT:   "TABLE",
}

func keywordOf(t pg.ObjectType) string {
	return cmp.Or(keywords[t], strings.ReplaceAll(strings.TrimPrefix(t.String(), "OBJECT_"), "_", " "))
}

// spellOut turns "DropOwned" into "DROP OWNED".
func spellOut(name string) string {
	var text strings.Builder
	for i, r := range name {
		if i > 0 && 'A' <= r && r <= 'Z' {
			text.WriteByte(' ')
		}
		text.WriteRune(r)
	}
	return strings.ToUpper(text.String())
}

// Tag returns the name of a statement's command, such as "CREATE TABLE".
func Tag(node *pg.Node) string {
	either := func(first bool, a, b string) string {
		if first {
			return a
		}
		return b
	}
	switch s := node.Node.(type) {
	case *pg.Node_DropStmt:
		return "DROP " + keywordOf(s.DropStmt.RemoveType)
	case *pg.Node_DefineStmt:
		return "CREATE " + keywordOf(s.DefineStmt.Kind)
	case *pg.Node_AlterTableStmt:
		return "ALTER " + keywordOf(s.AlterTableStmt.Objtype)
	case *pg.Node_AlterOwnerStmt:
		return "ALTER " + keywordOf(s.AlterOwnerStmt.ObjectType)
	case *pg.Node_AlterObjectSchemaStmt:
		return "ALTER " + keywordOf(s.AlterObjectSchemaStmt.ObjectType)
	case *pg.Node_RenameStmt:
		r := s.RenameStmt
		return "ALTER " + either(r.RenameType == pg.ObjectType_OBJECT_COLUMN, keywordOf(r.RelationType), keywordOf(r.RenameType))
	case *pg.Node_GrantStmt:
		return either(s.GrantStmt.IsGrant, "GRANT", "REVOKE")
	case *pg.Node_GrantRoleStmt:
		return either(s.GrantRoleStmt.IsGrant, "GRANT ROLE", "REVOKE ROLE")
	case *pg.Node_VacuumStmt:
		return either(s.VacuumStmt.IsVacuumcmd, "VACUUM", "ANALYZE")
	}
	_, name, _ := strings.Cut(fmt.Sprintf("%T", node.Node), ".Node_")
	name = strings.TrimSuffix(name, "Stmt")
	return cmp.Or(tags[name], spellOut(name))
}
