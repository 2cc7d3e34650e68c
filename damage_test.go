package pgdoc_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

// TestDamagedFiles harms each file of a stopped server in turn. The server may refuse to
// start or to answer, if it says where the fault is, but an answer must be the right one.
func TestDamagedFiles(t *testing.T) {
	const query = "SELECT count(*), md5(string_agg(s, '' ORDER BY n)) FROM t"
	good := t.TempDir()
	server := pgdoctest.Open(t, pgdoc.Options{Dir: good, Partitions: 1})
	c := connect(t, server.URL())
	c.run("CREATE TABLE t AS SELECT n, md5(n::text) AS s FROM generate_series(1, 3000) n")
	c.run("UPDATE t SET s = 'last' WHERE n = 5")
	want := c.run(query)
	must(t, server.Close())

	harms := map[string]func([]byte) []byte{
		"middle flipped": func(b []byte) []byte { b[len(b)/2] ^= 2; return b },
		"end flipped":    func(b []byte) []byte { b[max(len(b)-2, 0)] ^= 2; return b },
		"cut short":      func(b []byte) []byte { return b[:len(b)*9/10] },
		"deleted":        nil,
	}
	must(t, fs.WalkDir(os.DirFS(good), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() == "LOCK" {
			return err
		}
		content, err := os.ReadFile(filepath.Join(good, name))
		for how, harm := range harms {
			if harm != nil && len(content) == 0 {
				continue
			}
			t.Run(name+" "+how, func(t *testing.T) {
				t.Parallel()
				dir := t.TempDir()
				must(t, os.CopyFS(dir, os.DirFS(good)))
				must(t, os.Remove(filepath.Join(dir, name)))
				if harm != nil {
					must(t, os.WriteFile(filepath.Join(dir, name), harm(bytes.Clone(content)), 0o600))
				}
				got, err := answer(t, dir, query)
				if err == nil && got != want || err != nil && !strings.Contains(err.Error(), filepath.Join(dir, filepath.Dir(name))) {
					t.Errorf("got %q, %v", got, err)
				}
			})
		}
		return err
	}))
}

// answer returns the result of a query on a folder, or else the error that the operator is shown.
func answer(t *testing.T, dir, query string) (string, error) {
	server, err := pgdoc.Open(pgdoc.Options{Dir: dir})
	if err != nil {
		return "", err
	}
	defer server.Close()
	conn, err := pgconn.Connect(t.Context(), server.URL())
	if err == nil {
		defer conn.Close(t.Context())
		var rows string
		if rows, err = (client{t, conn}).try(query); err == nil {
			return rows, nil
		}
	}
	if err := server.Close(); err != nil {
		return "", err
	}
	return "", err
}

// A log that is damaged before its end is not one that a crash has cut short.
func TestDamagedLogAfterCrash(t *testing.T) {
	live, crashed := t.TempDir(), t.TempDir()
	c := connect(t, pgdoctest.Open(t, pgdoc.Options{Dir: live, Partitions: 1}).URL())
	c.run("CREATE TABLE t (s text)")
	for range 50 {
		c.run("INSERT INTO t VALUES (repeat('x', 2000))")
	}
	must(t, os.CopyFS(crashed, os.DirFS(live)))
	logs, err := filepath.Glob(filepath.Join(crashed, "partition-0", "*.log"))
	must(t, err)
	newest := logs[len(logs)-1]
	content, err := os.ReadFile(newest)
	must(t, err)
	must(t, os.WriteFile(newest, bytes.Replace(content, []byte("xxxx"), []byte("xyxx"), 1), 0o600))
	expectRefusal(t, pgdoc.Options{Dir: crashed}, "partition-0 is corrupt")
}
