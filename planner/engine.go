package planner

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/stats"
	"github.com/pgdoc/pgdoc/planner/system"
	"github.com/pgdoc/pgdoc/sql/builtin"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Options configure an Engine.
type Options struct {
	// Dir is where statements spill to; empty is the system's temporary folder.
	Dir string
	// StatementMemory is the most bytes of rows that a statement may hold; zero is the default.
	StatementMemory int
	// Cluster is set on a node of one, and Node is then that node's number.
	Cluster system.Cluster
	Node    int32
	// Functions defines those of the layers above.
	Functions func(*function.Registry)
}

// Engine is the SQL layer of a server.
type Engine struct {
	opts      Options
	db        *txn.DB
	functions *function.Registry
	system    *system.System
	catalog   *catalog.Store
	stats     *stats.Store
}

// Open reads the catalog of db, or creates it, and drops the temporary tables that a crash has left.
func Open(db *txn.DB, opts Options) (_ *Engine, err error) {
	e := &Engine{opts: opts, db: db}
	e.functions = function.NewRegistry(builtin.Define, system.Define, defineSequenceFunctions, defineLockFunctions, defineScopeFunctions, opts.Functions)
	e.system = system.New(e.functions)
	if e.catalog, err = catalog.Open(context.Background(), db, e.system.Relations()); err != nil {
		return nil, err
	}
	e.stats = stats.NewStore(db)
	if err := e.administer(func(s *Session) error { return s.ddl.DropAllTemporary(s.env.Ctx, s.tx, e.ownsTemporary) }); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

// Close must follow that of every session, and precede that of the store.
func (e *Engine) Close() error {
	e.stats.Close()
	return e.catalog.Close(context.Background())
}

// DB returns the store.
func (e *Engine) DB() *txn.DB { return e.db }

// pidBits is the part of a process id that counts sessions. The rest is the node's number.
const pidBits = 21

// NextPID returns the process id to try after last. No other node of a cluster uses it.
func (e *Engine) NextPID(last int32) int32 {
	return e.opts.Node<<pidBits | (last&(1<<pidBits-1)%(1<<pidBits-1) + 1)
}

// ownsTemporary reports whether a temporary schema can be of no session of another node.
func (e *Engine) ownsTemporary(schema string) bool {
	pid, _ := strconv.Atoi(strings.TrimPrefix(schema, "pg_temp_"))
	return e.opts.Cluster == nil || pid>>pidBits == 0 || pid>>pidBits == int(e.opts.Node)
}

// administer runs work in a transaction of the first superuser, with no connection.
func (e *Engine) administer(work func(*Session) error) error {
	locks := e.db.NewSession(0)
	defer locks.Close()
	s := e.newSession(nil, 0, types.NewEnv(), locks, catalog.PostgresRole, catalog.PostgresDatabase)
	return s.inOwnTransaction(func() error { return work(s) })
}

// SetSuperuserPassword sets the password of the first superuser.
func (e *Engine) SetSuperuserPassword(password string) error {
	verifier, err := catalog.NewVerifier(password)
	if err != nil {
		return err
	}
	return e.administer(func(s *Session) error {
		statements, err := parser.Parse("ALTER ROLE CURRENT_USER PASSWORD " + parser.QuoteLiteral(verifier))
		if err == nil {
			_, err = s.Utility(statements[0], nil, Arguments{}, Access{})
		}
		return err
	})
}

// Verifier returns the stored form of a user's password: "" if it has none, and
// text that is no verifier if it has expired. Protected says that the first
// superuser has a password.
func (e *Engine) Verifier(user string) (verifier string, protected bool, err error) {
	c, err := e.catalog.Latest(context.Background())
	if err != nil {
		return "", false, err
	}
	if role := c.RoleNamed(user); role != nil && role.Password != "" {
		if verifier = role.Password; role.PasswordExpired(time.Now()) {
			verifier = "expired"
		}
	}
	return verifier, c.Role(catalog.PostgresRole).Password != "", nil
}

// Host is the connection that a Session serves.
type Host interface {
	// Setting and CheckSetting are as in ddl.Host.
	Setting(name string) (string, error)
	CheckSetting(*pg_query.VariableSetStmt) (catalog.Setting, error)
	// Connections counts the other sessions of a database, and may tell them to end.
	Connections(database catalog.OID, terminate bool) int
	// Irreversible says that the statement has done what no rollback undoes, so it must not be retried.
	Irreversible()

	Settings() []system.Setting
	Activity() []system.Activity
	PreparedStatements() []system.PreparedStatement
	Cursors() []system.Cursor
}
