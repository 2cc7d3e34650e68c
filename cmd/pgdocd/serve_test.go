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

// server is a running pgdocd serve. log has what it says once it is ready.
type server struct {
	*exec.Cmd
	t   *testing.T
	url string
	log *bufio.Reader
}

func start(t *testing.T, dir string, flags ...string) server {
	return launch(t, pgdocd(t, []string{"PGDOC_DATA=" + dir, "PGDOC_LISTEN=overridden"}, append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)...))
}

// launch runs a server, and finds its address in its log.
func launch(t *testing.T, cmd *exec.Cmd) server {
	log, err := cmd.StderrPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test has killed it
	for lines := bufio.NewReader(log); ; {
		line, err := lines.ReadBytes('\n')
		var entry struct{ Message string }
		if err != nil || json.Unmarshal(line, &entry) != nil {
			t.Fatalf("the server said %s", line)
		}
		if port, ok := strings.CutPrefix(entry.Message, "ready: psql -h 127.0.0.1 -p "); ok {
			return server{cmd, t, "postgres://postgres@127.0.0.1:" + strings.TrimSuffix(port, " -U postgres") + "/postgres", lines}
		}
	}
}

func (s server) connect() *pgconn.PgConn {
	conn, err := pgconn.Connect(s.t.Context(), s.url)
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = conn.Conn().Close() })
	return conn
}

func TestServeKeepsCommitsAcrossSignals(t *testing.T) {
	dir := t.TempDir()
	for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT, syscall.SIGTERM} {
		cmd := start(t, dir)
		results, err := cmd.connect().Exec(t.Context(), "CREATE TABLE IF NOT EXISTS t (n int); INSERT INTO t VALUES (1); TABLE t").ReadAll()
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
		"PGDOC_MEMORY_MB=10":     "at least 256",
		"PGDOC_TLS_CERT=missing": "go together",
	} {
		out, err := pgdocd(t, []string{setting}, "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0").CombinedOutput()
		if err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%s: got %q, %v", setting, out, err)
		}
	}
}
