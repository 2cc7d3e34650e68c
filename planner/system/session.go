package system

import (
	"net"
	"time"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// OID identifies an object.
type OID = catalog.OID

// Session is what the system relations show of a session and its server.
type Session interface {
	// Resolver returns the catalog as the running statement sees it.
	Resolver() *catalog.Resolver
	DB() *txn.DB
	// Cluster returns nil for a server that runs alone.
	Cluster() Cluster
	Settings() []Setting
	// Activity lists all sessions. The views decide what a role may see of them.
	Activity() []Activity
	PreparedStatements() []PreparedStatement
	Cursors() []Cursor
	PreparedTransactions() []PreparedTransaction
	SequenceState(*catalog.Relation) (last int64, called bool, err error)
	// EstimatedRows returns -1 for a table without statistics. It must be quick.
	EstimatedRows(*catalog.Relation) float64
}

// Setting is a row of pg_settings. An empty Unit, Min or Max is NULL.
type Setting struct {
	Name, Value, Unit, Description string
	// Type is "bool", "integer", "real", "enum" or "string".
	Type, Source          string
	Min, Max, Boot, Reset string
	Choices               []string
	ReadOnly              bool
}

// Activity is a row of pg_stat_activity. A zero time is NULL.
type Activity struct {
	PID                                                int32
	Database, User                                     OID
	Application, State, Query                          string
	Client                                             net.Addr
	Encrypted                                          bool
	Started, TransactionStart, QueryStart, StateChange time.Time
}

// PreparedStatement is a row of pg_prepared_statements.
type PreparedStatement struct {
	Name, SQL string
	Prepared  time.Time
	Params    []*types.Type
	FromSQL   bool
}

// Cursor is a row of pg_cursors.
type Cursor struct {
	Name, SQL                    string
	Holdable, Binary, Scrollable bool
	Created                      time.Time
}

// PreparedTransaction is a row of pg_prepared_xacts.
type PreparedTransaction struct {
	txn.PreparedInfo
	Owner, Database OID
}
