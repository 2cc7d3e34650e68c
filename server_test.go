package pgdoc_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

func expectRefusal(t *testing.T, opts pgdoc.Options, words string) {
	t.Helper()
	server, err := pgdoc.Open(opts)
	if err == nil {
		_ = server.Close()
	}
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

func TestOpenRefusals(t *testing.T) {
	dir := t.TempDir()
	server := pgdoctest.Open(t, pgdoc.Options{Dir: dir, Partitions: 2})
	expectRefusal(t, pgdoc.Options{Dir: dir}, "in use")
	expectRefusal(t, pgdoc.Options{Listen: server.Addr()}, "in use")
	expectRefusal(t, pgdoc.Options{Listen: "0.0.0.0:0"}, "has no password")
	expectRefusal(t, pgdoc.Options{Listen: ":0"}, "has no password")
	expectRefusal(t, pgdoc.Options{RequireTLS: true}, "without a certificate")
	if err := server.Close(); err != nil {
		t.Fatal(err)
	}
	expectRefusal(t, pgdoc.Options{Dir: dir, Partitions: 3}, "2 partitions")
}

func TestCloseEndsSessions(t *testing.T) {
	dir, ctx := t.TempDir(), t.Context()
	server := pgdoctest.Open(t, pgdoc.Options{Dir: dir})
	conn, err := pgconn.Connect(ctx, server.URL())
	if err != nil {
		t.Fatal(err)
	}
	if err := conn.Exec(ctx, "BEGIN; CREATE TABLE t (n int); CREATE TEMP TABLE tmp (); COMMIT; BEGIN; INSERT INTO t VALUES (1)").Close(); err != nil {
		t.Fatal(err)
	}
	if err := server.Close(); err != nil {
		t.Fatal(err)
	}
	if e, ok := errors.AsType[*pgconn.PgError](conn.WaitForNotification(ctx)); !ok || e.Code != "57P01" {
		t.Errorf("the client heard %v", e)
	}

	if conn, err = pgconn.Connect(ctx, pgdoctest.Open(t, pgdoc.Options{Dir: dir}).URL()); err != nil {
		t.Fatal(err)
	}
	defer conn.Close(ctx)
	results, err := conn.Exec(ctx, "SELECT FROM t UNION ALL SELECT FROM pg_class WHERE relname = 'tmp'").ReadAll()
	if err != nil || len(results[0].Rows) != 0 {
		t.Errorf("an open transaction or a temporary table survived: %v", err)
	}
}
