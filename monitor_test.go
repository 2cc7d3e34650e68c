package pgdoc_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// client is a connection that fails its test at the first error.
type client struct {
	t testing.TB
	*pgconn.PgConn
}

func connect(t testing.TB, url string) client {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), url)
	must(t, err)
	t.Cleanup(func() { _ = conn.Conn().Close() })
	return client{t, conn}
}

// try returns the rows of all the statements, a line each.
func (c client) try(sql string) (string, error) {
	results, err := c.Exec(c.t.Context(), sql).ReadAll()
	var lines []string
	for _, result := range results {
		for _, row := range result.Rows {
			cells := make([]string, len(row))
			for i := range row {
				cells[i] = string(row[i])
			}
			lines = append(lines, strings.Join(cells, "|"))
		}
	}
	return strings.Join(lines, "\n"), err
}

func (c client) run(sql string) string {
	c.t.Helper()
	rows, err := c.try(sql)
	must(c.t, err)
	return rows
}

func (c client) expect(sql, want string) {
	c.t.Helper()
	if got := c.run(sql); got != want {
		c.t.Errorf("%.200s\ngot  %s\nwant %s", sql, got, want)
	}
}

func (c client) expectError(sql, words string) {
	c.t.Helper()
	if _, err := c.try(sql); err == nil || !strings.Contains(err.Error(), words) {
		c.t.Errorf("%.200s\ngot %v, want an error with %q", sql, err, words)
	}
}

func get(t *testing.T, server *pgdoc.Server, path string) (status int, body string) {
	response, err := http.Get("http://" + server.HTTPAddr() + path)
	must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(text)
}

func TestMonitor(t *testing.T) {
	server := pgdoctest.Open(t, pgdoc.Options{HTTP: "127.0.0.1:0"})
	for path, want := range map[string]int{"/livez": 200, "/readyz": 200, "/debug/pprof/": 404} {
		if status, body := get(t, server, path); status != want {
			t.Errorf("%s: %d %s", path, status, body)
		}
	}
	a, b := connect(t, server.URL()), connect(t, server.URL())
	a.run("CREATE TABLE t (n int PRIMARY KEY) WITH (partition = 1); CREATE TABLE u (n int) WITH (partition = 2)")
	a.run("INSERT INTO t VALUES (1); INSERT INTO u VALUES (1)")
	a.run("BEGIN; TABLE t; INSERT INTO u VALUES (2)")
	b.run("INSERT INTO t VALUES (2)")
	a.expectError("COMMIT", "40001")
	a.run("BEGIN; DELETE FROM t; PREPARE TRANSACTION 'p'")
	b.expectError("BEGIN; SET lock_timeout = 1; DELETE FROM t", "55P03")

	_, metrics := get(t, server, "/metrics")
	for _, line := range []string{
		`pgdoc_statement_duration_seconds_count 13`, `pgdoc_aborts_total{cause="read_overwritten"} 1`, `pgdoc_aborts_total{cause="lock_timeout"} 1`,
		`pgdoc_lock_waits_total 1`, `pgdoc_prepared_transactions 1`, `pgdoc_in_doubt_transactions 0`, `pgdoc_sessions{state="idle_in_transaction"} 1`,
		`pgdoc_pebble_compaction_debt_bytes{store="partition-3"} 0`,
	} {
		if !strings.Contains(metrics, "\n"+line+"\n") {
			t.Errorf("no line %s", line)
		}
	}
	if strings.Contains(metrics, `pgdoc_commits_total{path="two_phase"} 0`) || t.Failed() {
		t.Error(metrics)
	}
}
