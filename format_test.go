package pgdoc_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

var writeFixture = flag.Bool("write-fixture", false, "write testdata/format1 anew from its store.sql; never do that once the format is released")

const fixture = "testdata/format1/"

func transfer(id, amount string) string {
	return "BEGIN; UPDATE checking SET balance = balance - " + amount + " WHERE id = " + id +
		"; UPDATE savings SET balance = balance + " + amount + " WHERE id = " + id + "; "
}

// writeFormat1 makes a store as a crash leaves it that comes after a decision is synced and before any partition has its writes.
func writeFormat1(t *testing.T) {
	live, crashed := t.TempDir(), t.TempDir()
	server := pgdoctest.Open(t, pgdoc.Options{Dir: live, Partitions: 3})
	c := connect(t, server.URL())
	script, err := os.ReadFile(fixture + "store.sql")
	must(t, err)
	for statement := range strings.SplitSeq(string(script), ";\n") {
		c.run(statement)
	}
	c.run(transfer("2", "7") + "PREPARE TRANSACTION 'parked'")
	must(t, server.Close())
	must(t, os.CopyFS(crashed, os.DirFS(live)))

	c = connect(t, pgdoctest.Open(t, pgdoc.Options{Dir: live}).URL())
	c.run(transfer("1", "30") + "COMMIT")
	decisions := filepath.Join(crashed, "decisions")
	must(t, errors.Join(os.RemoveAll(decisions), os.Remove(filepath.Join(crashed, "CLOSED"))))
	must(t, os.CopyFS(decisions, os.DirFS(filepath.Join(live, "decisions"))))

	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	must(t, errors.Join(w.AddFS(os.DirFS(crashed)), w.Close()))
	must(t, os.WriteFile(fixture+"store.zip", archive.Bytes(), 0o644))
	must(t, os.WriteFile(fixture+"backup", c.backup(), 0o644))
}

// TestFormat1 opens a store and a backup that the first version wrote. Every later version must pass it unchanged.
func TestFormat1(t *testing.T) {
	if *writeFixture {
		writeFormat1(t)
	}
	t.Run("store", func(t *testing.T) {
		archive, err := zip.OpenReader(fixture + "store.zip")
		must(t, err)
		defer archive.Close()
		dir := t.TempDir()
		must(t, os.CopyFS(dir, archive))
		var log bytes.Buffer
		server := pgdoctest.Open(t, pgdoc.Options{Dir: dir, Logger: zerolog.New(zerolog.SyncWriter(&log)).Level(zerolog.InfoLevel)})
		if !strings.Contains(log.String(), "replayed the decision log") {
			t.Error("the store has no decision to apply")
		}
		c := connect(t, server.URL())
		expectFormat1(c)
		c.expect("SELECT gid FROM pg_prepared_xacts", "parked")
		c.expectError("SELECT FROM savings WHERE id = 2 FOR UPDATE NOWAIT", "55P03")
		c.run("COMMIT PREPARED 'parked'")
		c.expect("SELECT c.balance, s.balance FROM checking c JOIN savings s USING (id) ORDER BY id", "70|30\n93|7")
	})
	t.Run("backup", func(t *testing.T) {
		backup, err := os.ReadFile(fixture + "backup")
		must(t, err)
		expectFormat1(restore(t, backup))
	})
}

func expectFormat1(c client) {
	c.expect("SELECT c.balance, s.balance FROM checking c JOIN savings s USING (id) ORDER BY id", "70|30\n100|0")
	c.expect("SELECT * FROM kinds ORDER BY id", `1|t|-300|9007199254740993|1.5|0.1|123456789012345678901234567890.120|héllo|ab  |\x0001ff|101|`+
		`00112233-4455-6677-8899-aabbccddeeff|2001:db8::1/64|1969-07-20|20:17:40.5|12:00:00+05:30|1999-12-31 23:59:59|2020-02-29 11:00:00+00|`+
		`1 year 2 days 00:00:03|{"b": 1,  "a": 2}|{"k": [null, true, "s", -7, 0.50, 100000000000000000000, {}]}|$."a"[*]|so so|{{a,NULL},{"",d}}`+"\n"+
		`2|f|7|-1|NaN|-Infinity|-0.001||abcd|\x|||10.0.0.1|infinity|00:00:00||-infinity||-1 mons|null|[]||sad|{}`)
	c.expect("SELECT * FROM lengths ORDER BY title", "Short|2||5\nWide|300||5\nWider|70000|70000|5")
	c.expect("SELECT enum_range(NULL::mood), nextval('kinds_id_seq'), has_table_privilege('reader', 'kinds', 'select')", `{sad,"so so",glad}|3|t`)

	// A search finds its rows only if keys are still encoded, hashed and placed as they were.
	c.run("SET enable_seqscan = off")
	for _, search := range [][3]string{
		{"every_key", `SELECT id FROM kinds WHERE b = true AND i2 = -300 AND i8 = 9007199254740993 AND f4 = '1.5' AND f8 = '0.1'
			AND n = 123456789012345678901234567890.12 AND t = 'héllo' AND c = 'ab' AND y = '\x0001ff' AND v = '101'
			AND u = '00112233-4455-6677-8899-aabbccddeeff' AND a = '2001:db8::1/64' AND d = '1969-07-20' AND tm = '20:17:40.5'
			AND tz = '12:00+05:30' AND ts = '1999-12-31 23:59:59' AND tstz = '2020-02-29 11:00Z' AND iv = '1 year 2 days 00:00:03'
			AND jb = '{"k": [null, true, "s", -7, 0.5, 1e20, {}]}' AND m = 'so so' AND list = '{{a,NULL},{"",d}}'`, "1"},
		{"list_gin", `SELECT id FROM kinds WHERE list @> '{d}'`, "1"},
		{"by_name", `SELECT sum(age::int) FROM people WHERE name IN ('p1', 'p2', 'p3', 'p4', 'p5', 'p99')`, "64"},
		{"by_zip", `SELECT name FROM people WHERE address.zip = 42 AND age > 10`, `"p42"`},
		{"doc_gin", `SELECT count(*) FROM people WHERE doc @> '{"tags": ["t3"]}'`, "14"},
		{"by_title", `SELECT title FROM notes WHERE lower(title) = 'wide'`, "Wide"},
		{"extra_gin", `SELECT title FROM notes WHERE extra @> '{"a": 3}'`, "Wider"},
	} {
		index, query, want := search[0], search[1], search[2]
		if plan := c.run("EXPLAIN " + query); !strings.Contains(plan, index) {
			c.t.Errorf("%s is not used:\n%s", index, plan)
		}
		c.expect(query, want)
	}
	c.expectError("INSERT INTO people (name) VALUES ('p17')", "23505")
	c.expectError("INSERT INTO savings VALUES (3, 0)", "23503")
	c.expectError("UPDATE checking SET balance = -1 WHERE id = 1", "23514")
}
