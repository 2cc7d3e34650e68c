package exec_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.PgConn().Conn().Close() })
	return conn
}

// query returns the rows of the last statement in sql.
func query(t *testing.T, conn *pgx.Conn, sql string) (rows []string) {
	t.Helper()
	results, err := conn.PgConn().Exec(t.Context(), sql).ReadAll()
	if err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	for _, row := range results[len(results)-1].Rows {
		rows = append(rows, fmt.Sprintf("%q", row))
	}
	return rows
}

// TestSpilling compares each operator under the least work_mem with itself under plenty.
func TestSpilling(t *testing.T) {
	conn := connect(t, pgdoctest.URL(t))
	query(t, conn, `CREATE TABLE t AS SELECT g AS id, nullif(g * 7919 % 3001, 5) AS k, g % 3 AS few, md5((g % 4000)::text) AS s
		FROM generate_series(1, 6000) g`)
	for _, c := range []struct {
		sql     string
		ordered bool
	}{
		{"SELECT id, ROW(s, ARRAY[k]) FROM t ORDER BY k DESC, id", true},
		{"SELECT id FROM t ORDER BY few", true},
		{"SELECT id FROM t ORDER BY s, id LIMIT 2000", true},
		{"SELECT DISTINCT ON (k) k, id FROM t ORDER BY k, id DESC", true},
		{"SELECT DISTINCT s FROM t", true},
		{"SELECT k, count(*), min(s), count(DISTINCT few), array_agg(id ORDER BY id DESC) FROM t GROUP BY k", false},
		{"SELECT k, few, sum(id) FROM t GROUP BY CUBE (k, few)", false},
		{"SELECT count(DISTINCT s) FROM t", true},
		{"SELECT a.id, b.s FROM t a JOIN t b USING (k)", false},
		{"SELECT a.id, b.id FROM t a FULL JOIN t b ON a.k = b.k + 1000 AND a.few <> b.few", false},
		{"SELECT a.id FROM t a WHERE NOT EXISTS (SELECT FROM t b WHERE b.s = a.s AND b.id > a.id)", false},
		{"SELECT v, count(s) FROM generate_series(0, 3) v FULL JOIN t ON few = v GROUP BY v", false},
		{"SELECT n, (SELECT count(*) FROM t a JOIN t b USING (s) WHERE a.few = n) FROM generate_series(0, 1) n", false},
		{"SELECT s FROM t EXCEPT ALL SELECT s FROM t WHERE few = 0", false},
		{"SELECT id, lag(s, 2000) OVER w, sum(k) OVER (w ROWS 40 PRECEDING) FROM t WINDOW w AS (ORDER BY id)", true},
		{"WITH c AS MATERIALIZED (SELECT s FROM t) SELECT s FROM c UNION ALL SELECT s FROM c", true},
		{"UPDATE t SET few = few RETURNING s", false},
	} {
		want := query(t, conn, "SET work_mem = '256MB'; "+c.sql)
		got := query(t, conn, "SET work_mem = '64kB'; "+c.sql)
		if !c.ordered {
			slices.Sort(want)
			slices.Sort(got)
		}
		if len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: %d rows when spilling differ from %d in memory", c.sql, len(got), len(want))
		}
	}
}

var jobs = flag.Int("jobs", 600, "rows in the queue of TestJobQueue")

// TestJobQueue has eight workers drain a queue. None may fail, and each job is done once.
func TestJobQueue(t *testing.T) {
	for _, level := range []string{"SERIALIZABLE", "READ COMMITTED"} {
		t.Run(level, func(t *testing.T) {
			url := pgdoctest.URL(t)
			conn := connect(t, url)
			query(t, conn, fmt.Sprintf(`CREATE TABLE job (id int PRIMARY KEY); CREATE TABLE done (id int) WITH (partition = 2);
				INSERT INTO job SELECT generate_series(1, %d)`, *jobs))
			var workers sync.WaitGroup
			for range 8 {
				worker := connect(t, url)
				workers.Go(func() {
					if err := drain(t.Context(), worker, pgx.TxIsoLevel(level)); err != nil {
						t.Error(err)
					}
				})
			}
			workers.Wait()
			got := query(t, conn, "SELECT count(*), count(DISTINCT id), (SELECT count(*) FROM job) FROM done")
			if want := fmt.Sprintf(`["%d" "%[1]d" "0"]`, *jobs); got[0] != want {
				t.Errorf("done, distinct and left are %s, want %s", got[0], want)
			}
		})
	}
}

func drain(ctx context.Context, conn *pgx.Conn, level pgx.TxIsoLevel) (err error) {
	for err == nil {
		err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: level}, func(tx pgx.Tx) error {
			var id int
			if err := tx.QueryRow(ctx, "SELECT id FROM job ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED").Scan(&id); err != nil {
				return err
			}
			_, err := tx.Exec(ctx, "WITH taken AS (DELETE FROM job WHERE id = $1) INSERT INTO done VALUES ($1)", id)
			return err
		})
	}
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	return err
}

// TestCancellation checks that loops which read no table notice a timeout.
func TestCancellation(t *testing.T) {
	conn := connect(t, pgdoctest.URL(t))
	query(t, conn, "SET statement_timeout = 20")
	for _, sql := range []string{
		"WITH RECURSIVE n AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT count(*) FROM n",
		"SELECT count(*) FROM generate_series(1, 1000) a, generate_series(1, 1000) b, generate_series(1, 1000000) c",
		"SELECT max(s) FROM (SELECT sum(g) OVER (ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW) AS s FROM generate_series(1, 30000) g) t",
	} {
		_, err := conn.Exec(t.Context(), sql)
		if e, ok := errors.AsType[*pgconn.PgError](err); !ok || e.Code != "57014" {
			t.Errorf("%s: got %v, want SQLSTATE 57014", sql, err)
		}
	}
}
