package main

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

// The test binary doubles as the command.
func TestMain(m *testing.M) {
	if os.Getenv("BE_PGDOCD") != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func pgdocd(t *testing.T, env []string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(env, "BE_PGDOCD=1")
	return cmd
}

// start runs a server, and connects as its first line says.
func start(t *testing.T, dir string) (*exec.Cmd, *pgconn.PgConn) {
	cmd := pgdocd(t, []string{"PGDOC_DATA=" + dir, "PGDOC_LISTEN=overridden"}, "serve", "--listen", "127.0.0.1:0")
	log, err := cmd.StderrPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(log).ReadString('\n')
	var first struct{ Message string }
	_ = json.Unmarshal([]byte(line), &first) // checked below
	port, ok := strings.CutPrefix(first.Message, "ready: psql -h 127.0.0.1 -p ")
	if !ok {
		t.Fatalf("first line: %s", line)
	}
	conn, err := pgconn.Connect(t.Context(), "host=127.0.0.1 user=postgres port="+strings.TrimSuffix(port, " -U postgres"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Conn().Close() })
	return cmd, conn
}

func TestServeKeepsCommitsAcrossSignals(t *testing.T) {
	dir := t.TempDir()
	for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT, syscall.SIGTERM} {
		cmd, conn := start(t, dir)
		results, err := conn.Exec(t.Context(), "CREATE TABLE IF NOT EXISTS t (n int); INSERT INTO t VALUES (1); TABLE t").ReadAll()
		if err != nil || len(results[2].Rows) != i+1 {
			t.Fatalf("start %d: %v, %v", i, results, err)
		}
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if err := cmd.Wait(); err != nil && signal != syscall.SIGKILL {
			t.Errorf("after %v: %v", signal, err)
		}
	}
}

func TestServeRefusesBadFlags(t *testing.T) {
	for setting, want := range map[string]string{
		"PGDOC_PARTITIONS=0":     "at least 1",
		"PGDOC_PARTITIONS=many":  "PGDOC_PARTITIONS",
		"PGDOC_LOG_LEVEL=loud":   "--log-level",
		"PGDOC_PPROF=true":       "needs --http",
		"PGDOC_TLS_CERT=missing": "go together",
	} {
		out, err := pgdocd(t, []string{setting}, "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0").CombinedOutput()
		if err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%s: got %q, %v", setting, out, err)
		}
	}
}
