package ddl

import (
	"context"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Host is the connection that a statement runs in.
type Host interface {
	// Adopt makes c the catalog by which the connection resolves names, as in
	// regclass literals, and returns the connection's view of it.
	Adopt(c *catalog.Catalog) *catalog.Resolver
	// SessionUser returns the role that logged in.
	SessionUser() catalog.OID
	// Setting returns the value of a run-time parameter.
	Setting(name string) string
	// CheckSetting returns the name and value that a SET ... TO or SET ... FROM
	// CURRENT would assign, or the error it would give. It assigns nothing.
	CheckSetting(set *pg.VariableSetStmt) (catalog.Setting, error)

	// Bind binds a query or an EXECUTE inside the running statement, and returns
	// the values of its parameters. It locks what the query uses.
	Bind(ctx context.Context, query *pg.Node) (*plan.Query, []types.Value, error)
	// Execute checks and runs a bound INSERT, and returns the number of rows.
	Execute(ctx context.Context, q *plan.Query, params []types.Value) (int64, error)
	// Analyze renews the statistics of a table.
	Analyze(ctx context.Context, t *plan.Table) error

	// InUse reports whether an open cursor of this connection reads a relation.
	InUse(relation catalog.OID) bool
	// Connections counts the other connections to a database. With terminate it also tells them to end.
	Connections(database catalog.OID, terminate bool) int
}

// Session runs the DDL of one connection.
type Session struct {
	Host      Host
	DB        *txn.DB
	Catalog   *catalog.Session
	Tables    *table.Session
	Functions *function.Registry
	Env       *types.Env

	madeTemporary bool
	// onCommit lists the temporary tables with an ON COMMIT clause, and some that are gone.
	onCommit []catalog.OID
}

// Run runs a statement in tx and returns its command tag. inBlock says that tx
// is not the statement's alone. After an error the caller must roll back, at
// least to a savepoint. Statements that the package does not know get 0A000.
func (s *Session) Run(ctx context.Context, tx *txn.Txn, stmt parser.Statement, inBlock bool) (tag string, err error) {
	err = s.change(ctx, tx, func(c *change) error {
		c.source, c.inBlock = stmt, inBlock
		tag, err = c.run(stmt.Node)
		return err
	})
	return tag, err
}
