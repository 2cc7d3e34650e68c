package pgwire_test

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

func expectRefusal(t *testing.T, url, code string, edit func(*pgx.ConnConfig)) {
	t.Helper()
	_, err := tryConnect(t, url, edit)
	expectCode(t, err, code)
}

func TestPasswords(t *testing.T) {
	var log bytes.Buffer
	server := pgdoctest.Open(t, pgdoc.Options{Password: "secret-1", Logger: zerolog.New(zerolog.SyncWriter(&log)), SlowStatement: 1})
	url := server.URL()
	admin := connect(t, url)
	run(t, admin, `CREATE USER ann PASSWORD 'secret-2'; CREATE USER bare; CREATE ROLE grp PASSWORD $$secret-3$$;
		CREATE USER late PASSWORD E'secret-4' VALID UNTIL '2001-01-01'`)
	ann, err := tryConnect(t, url, as("ann", "secret-2"))
	must(t, err)
	expectValue(t, ann, "ann", "SELECT current_user")
	expectFailure(t, ann, "42501", "SELECT rolpassword FROM pg_authid")

	expectRefusal(t, url, "28P01", as("postgres", "secret-5"))
	expectRefusal(t, url, "28P01", as("postgres", ""))
	expectRefusal(t, url, "28P01", as("ann", "secret-1"))
	expectRefusal(t, url, "28P01", as("bare", ""))
	expectRefusal(t, url, "28P01", as("nobody", "secret-1"))
	expectRefusal(t, url, "28P01", as("late", "secret-4"))
	expectRefusal(t, url, "28000", as("grp", "secret-3"))

	must(t, server.Close())
	if text := log.String(); strings.Contains(text, "secret-") || !strings.Contains(text, "28P01") || !strings.Contains(text, "CREATE USER ann") {
		t.Errorf("the log should have the refusals and statements, and no password:\n%s", text)
	}
}

func TestWithoutSuperuserPassword(t *testing.T) {
	url := pgdoctest.URL(t)
	admin := connect(t, url)
	run(t, admin, "CREATE USER open; CREATE USER closed PASSWORD 'p'; CREATE USER late PASSWORD 'p' VALID UNTIL '2001-01-01'")
	_, err := tryConnect(t, url, as("open", ""))
	must(t, err)
	expectRefusal(t, url, "28P01", as("closed", ""))
	expectRefusal(t, url, "28P01", as("late", "p"))
	expectRefusal(t, url, "28000", as("nobody", ""))
	expectRefusal(t, url, "3D000", func(c *pgx.ConnConfig) { c.Database = "missing" })
	expectRefusal(t, url, "42704", func(c *pgx.ConnConfig) { c.RuntimeParams["missing"] = "1" })
	expectRefusal(t, url, "42501", func(c *pgx.ConnConfig) { c.User, c.RuntimeParams["role"] = "open", "postgres" })
	run(t, admin, "REVOKE CONNECT ON DATABASE postgres FROM PUBLIC")
	expectRefusal(t, url, "42501", as("open", ""))
	run(t, admin, "ALTER USER postgres PASSWORD 'p'")
	expectRefusal(t, url, "28P01", nil)
}

func TestTLS(t *testing.T) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	must(t, err)
	leaf, err := x509.ParseCertificate(der)
	must(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(leaf)
	url := pgdoctest.Open(t, pgdoc.Options{
		Password: "p", RequireTLS: true, TLS: &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}}},
	}).URL()

	conn, err := tryConnect(t, url+"?sslmode=verify-full&channel_binding=require", func(c *pgx.ConnConfig) { c.TLSConfig.RootCAs = roots })
	must(t, err)
	expectValue(t, conn, "on", "SHOW ssl")
	expectRefusal(t, url+"?sslmode=disable", "28000", nil)
}

func TestUnixSocket(t *testing.T) {
	dir, err := os.MkdirTemp("", "pgdoc") // short, as the path of a socket must be
	must(t, err)
	defer os.RemoveAll(dir)
	_, port, _ := net.SplitHostPort(pgdoctest.Open(t, pgdoc.Options{SocketDir: dir}).Addr())
	expectValue(t, connect(t, "user=postgres host="+dir+" port="+port), "true", "SELECT inet_client_addr() IS NULL")
}

func TestConnectionLimits(t *testing.T) {
	url := pgdoctest.Open(t, pgdoc.Options{MaxConnections: 3}).URL()
	run(t, connect(t, url), "CREATE USER one CONNECTION LIMIT 1; CREATE USER many")
	_, err := tryConnect(t, url, as("one", ""))
	must(t, err)
	expectRefusal(t, url, "53300", as("one", ""))
	_, err = tryConnect(t, url, as("many", ""))
	must(t, err)
	expectRefusal(t, url, "53300", as("many", ""))
	connect(t, url) // a superuser still gets in
}

func TestAuthenticationTimeout(t *testing.T) {
	r := dial(t, pgdoctest.Open(t, pgdoc.Options{Password: "p", AuthTimeout: 200 * time.Millisecond}).Addr())
	_, err := io.ReadAll(r.socket)
	must(t, err)
}

func TestQueryBeforeAuthentication(t *testing.T) {
	r := dial(t, pgdoctest.Open(t, pgdoc.Options{Password: "p"}).Addr())
	r.expect("AuthenticationSASL, FATAL 08P01, closed",
		&pgproto3.StartupMessage{ProtocolVersion: pgproto3.ProtocolVersion30, Parameters: map[string]string{"user": "postgres"}}, query("SELECT 1"))
}

func TestPrivilegesOnEveryPath(t *testing.T) {
	url := pgdoctest.URL(t)
	admin := connect(t, url)
	run(t, admin, `CREATE USER ann; CREATE TABLE t (n serial PRIMARY KEY); INSERT INTO t VALUES (1);
		CREATE VIEW granted AS TABLE t; CREATE VIEW invoker WITH (security_invoker) AS TABLE t; CREATE VIEW private AS TABLE t;
		GRANT SELECT ON granted, invoker TO ann; CREATE SCHEMA s; CREATE TABLE s.t (); GRANT ALL ON s.t TO ann`)
	ann, err := tryConnect(t, url, as("ann", ""))
	must(t, err)
	expectValue(t, ann, "1", "TABLE granted")
	for _, sql := range []string{
		"TABLE t", "TABLE private", "TABLE invoker", "TABLE s.t", "SELECT (SELECT n FROM t)", "SELECT FROM t WHERE false",
		"INSERT INTO t VALUES (2)", "UPDATE granted SET n = 2", "WITH d AS (DELETE FROM t) SELECT", "SELECT FROM granted FOR UPDATE",
		"TRUNCATE t", "DROP TABLE t", "CREATE TABLE mine ()", "CREATE TEMP TABLE mine AS TABLE t", "EXPLAIN TABLE t",
		"COPY t TO STDOUT", "COPY (TABLE t) TO STDOUT", "COPY t FROM STDIN", "DECLARE c CURSOR WITH HOLD FOR TABLE t", "SELECT; LOCK t",
		"SELECT nextval('t_n_seq')", "SELECT setval('t_n_seq', 1)", "SELECT currval('t_n_seq')", "TABLE t_n_seq", "SELECT pgdoc_identity('t_n_seq')",
		"SET ROLE postgres", "SET SESSION AUTHORIZATION postgres", "SELECT set_config('role', 'postgres', false)",
		"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid <> pg_backend_pid()",
	} {
		t.Run(sql, func(t *testing.T) { expectFailure(t, ann, "42501", sql) })
	}

	// Plans that are cached lose their privileges too.
	run(t, admin, "GRANT SELECT ON t TO ann")
	run(t, ann, "PREPARE q AS TABLE t")
	paths := func(check func(error)) {
		check(ann.QueryRow(t.Context(), "SELECT n FROM t WHERE n = $1", 1).Scan(nil))
		check(ann.PgConn().Exec(t.Context(), "SELECT n FROM t WHERE n = 1").Close())
		check(ann.PgConn().Exec(t.Context(), "EXECUTE q").Close())
	}
	for range 3 {
		paths(func(err error) { must(t, err) })
	}
	run(t, admin, "REVOKE SELECT ON t FROM ann")
	paths(func(err error) { expectCode(t, err, "42501") })
	for range 3 {
		run(t, admin, "TABLE t")
	}
	run(t, admin, "SET ROLE ann")
	expectFailure(t, admin, "42501", "TABLE t")
}

func TestNoFilesOrPrograms(t *testing.T) {
	conn := connect(t, pgdoctest.URL(t))
	run(t, conn, "CREATE TABLE t (s text)")
	path := t.TempDir() + "/file"
	for _, sql := range []string{"COPY t TO '" + path + "'", "COPY t FROM '" + path + "'", "COPY t TO PROGRAM 'true'", "COPY t FROM PROGRAM 'true'"} {
		expectFailure(t, conn, "42501", sql)
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("the file was written")
	}
}
