package schemachange

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc/pgwire"
	"github.com/pgdoc/pgdoc/pgwire/session"
	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/txn"
)

type server struct {
	t    *testing.T
	db   *txn.DB
	url  string
	stop func()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, fs vfs.FS) *server {
	t.Helper()
	db, err := txn.Open(txn.Options{Dir: "data", FS: fs})
	must(t, err)
	engine, err := planner.Open(db, planner.Options{Functions: session.Define})
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	wire := pgwire.NewServer(session.NewManager(engine, session.Options{}), pgwire.Options{})
	wire.Serve(listener)
	s := &server{t: t, db: db, url: "postgres://postgres@" + listener.Addr().String() + "/postgres?sslmode=disable"}
	s.stop = sync.OnceFunc(func() {
		wire.Close(nil)
		if err := errors.Join(engine.Close(), db.Close()); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(s.stop)
	return s
}

type client struct {
	t    *testing.T
	conn *pgconn.PgConn
}

func (s *server) connect() client {
	s.t.Helper()
	conn, err := pgconn.Connect(s.t.Context(), s.url)
	must(s.t, err)
	s.t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return client{s.t, conn}
}

// try returns the values of the last result, joined by spaces.
func (c client) try(sql string) (string, error) {
	results, err := c.conn.Exec(c.t.Context(), sql).ReadAll()
	if err != nil {
		return "", err
	}
	var values []string
	for _, row := range results[len(results)-1].Rows {
		for _, value := range row {
			values = append(values, string(value))
		}
	}
	return strings.Join(values, " "), nil
}

func (c client) run(sql string) string {
	c.t.Helper()
	values, err := c.try(sql)
	if err != nil {
		c.t.Fatalf("%s: %v", sql, err)
	}
	return values
}

func (c client) expect(sql, want string) {
	c.t.Helper()
	if got := c.run(sql); got != want {
		c.t.Errorf("%s:\n got %.300s\nwant %.300s", sql, got, want)
	}
}
