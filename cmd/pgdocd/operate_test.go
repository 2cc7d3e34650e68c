package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func value(t *testing.T, conn *pgconn.PgConn, sql string) string {
	t.Helper()
	results, err := conn.Exec(t.Context(), sql).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return string(results[len(results)-1].Rows[0][0])
}

func TestBackupAndRestore(t *testing.T) {
	s, dir := start(t, t.TempDir()), t.TempDir()
	value(t, s.connect(), "CREATE USER plain; CREATE TABLE t AS SELECT 42; TABLE t")
	for _, step := range []struct {
		args, words string
		fails       bool
	}{
		{"backup saved --url " + strings.Replace(s.url, "postgres@", "plain@", 1), "must be superuser", true},
		{"backup saved --url " + s.url, "on 4 partitions", false},
		{"backup saved --url " + s.url, "already exists", true},
		{"restore saved --verify", "verified", false},
		{"restore saved --data restored", "restored into restored", false},
		{"restore saved --data restored", "not empty", true},
	} {
		cmd := pgdocd(t, nil, strings.Fields(step.args)...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); (err != nil) != step.fails || !strings.Contains(string(out), step.words) {
			t.Fatalf("%s: %s, %v", step.args, out, err)
		}
	}
	if left, _ := os.ReadDir(dir); len(left) != 2 {
		t.Errorf("it left %v", left)
	}
	if got := value(t, start(t, filepath.Join(dir, "restored")).connect(), "TABLE t"); got != "42" {
		t.Errorf("got %s", got)
	}
}

// A limit on the size of files stands in for a full disk, which only root could make.
func TestFullDisk(t *testing.T) {
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -f 2000 && exec "$0" serve --listen 127.0.0.1:0 --data "$1"`, os.Args[0], dir)
	cmd.Env = []string{"BE_PGDOCD=1"}
	s := launch(t, cmd)
	conn := s.connect()
	value(t, conn, "CREATE TABLE a (s text) WITH (partition = 1); CREATE TABLE b (s text) WITH (partition = 2); SELECT 1")
	acknowledged, idle := 0, s.connect()
	for conn.Exec(t.Context(), "INSERT INTO a VALUES (repeat('a', 20000)); INSERT INTO b VALUES (repeat('b', 20000))").Close() == nil {
		acknowledged++
	}
	if err := idle.WaitForNotification(t.Context()); err == nil || !strings.Contains(err.Error(), "the store has stopped") {
		t.Errorf("an idle client heard %v", err)
	}
	log, _ := io.ReadAll(s.log)
	if err := s.Wait(); err == nil || acknowledged == 0 || !strings.Contains(string(log), "the store has stopped: write "+dir) {
		t.Errorf("after %d commits it ended with %v, and said %s", acknowledged, err, log)
	}
	// The commit that failed may be there too.
	kept, _ := strconv.Atoi(value(t, start(t, dir).connect(), "SELECT count(*) FROM a HAVING count(*) = (SELECT count(*) FROM b)"))
	if kept != acknowledged && kept != acknowledged+1 {
		t.Errorf("%d of %d commits were kept", kept, acknowledged)
	}
}

func TestMemoryLimit(t *testing.T) {
	const limit = 400
	s := start(t, t.TempDir(), "--memory-mb", strconv.Itoa(limit))
	var clients sync.WaitGroup
	for _, sql := range []string{
		"SELECT repeat('x', 250000000)",
		"SELECT cardinality(array_fill(1, ARRAY[16000000]))",
		"SELECT string_agg(repeat('x', 1000), '') FROM generate_series(1, 1e9::int)",
		"SELECT array_fill(repeat('x', 100000), ARRAY[4000])",
		"SELECT " + strings.Repeat("reverse(s), ", 1000) + "1 FROM repeat('x', 500000) s",
		"WITH RECURSIVE r (s) AS (SELECT 'x' UNION ALL SELECT s || s FROM r) SELECT count(s) FROM r",
		"CREATE TEMP TABLE t (a text[] PRIMARY KEY); INSERT INTO t VALUES (array_fill(repeat('x', 100000), ARRAY[4000]))",
		"SELECT concat(VARIADIC array_fill(repeat('x', 100000), ARRAY[2500]))",
		"SELECT regexp_replace(repeat('x', 100), 'x', repeat('y', 2500000), 'g')",
		"SELECT 'a' ~ repeat('(a|b)', 1000000)",
		"SELECT json_array_elements(('[' || repeat('1,', 4000000) || '1]')::json)",
		"SELECT 1 IN (1" + strings.Repeat(",1", 500_000) + ")",
	} {
		for range 2 {
			conn := s.connect()
			clients.Go(func() {
				if err := conn.Exec(t.Context(), sql).Close(); err == nil || !strings.Contains(err.Error(), "SQLSTATE 53200") {
					t.Errorf("%.80s: %v", sql, err)
				}
			})
		}
	}
	conn := s.connect()
	value(t, conn, "CREATE TABLE t (n int); SELECT 1")
	for range 100 {
		value(t, conn, "INSERT INTO t VALUES (1) RETURNING n")
	}
	clients.Wait()
	if got := value(t, conn, "SELECT length(repeat('x', 50000000))"); got != "50000000" {
		t.Errorf("afterwards: %s", got)
	}
	if peak, known := numberAfter(fmt.Sprintf("/proc/%d/status", s.Process.Pid), "VmHWM:"); known && peak>>10 > limit*4/3 {
		t.Errorf("the server took %d MB", peak>>10)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range rootCommand().Commands() {
		if !strings.Contains(cmd.Example, "pgdocd "+cmd.Name()) {
			t.Errorf("%s has none", cmd.Name())
		}
	}
}
