package pgdoc_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

func (c client) backup() []byte {
	c.t.Helper()
	var out bytes.Buffer
	_, err := c.CopyTo(c.t.Context(), &out, pgdoc.BackupStatement)
	must(c.t, err)
	return out.Bytes()
}

// restore serves a backup.
func restore(t *testing.T, backup []byte) client {
	t.Helper()
	dir := t.TempDir()
	_, err := pgdoc.Restore(t.Context(), dir, bytes.NewReader(backup))
	must(t, err)
	return connect(t, pgdoctest.Open(t, pgdoc.Options{Dir: dir}).URL())
}

func TestBackupUnderTransfers(t *testing.T) {
	server := pgdoctest.Open(t, pgdoc.Options{})
	c := connect(t, server.URL())
	c.run(`CREATE TABLE accounts (id int PRIMARY KEY, balance int, padding text) WITH (partition = 'hash');
		CREATE INDEX ON accounts (balance);
		INSERT INTO accounts SELECT generate_series(1, 2000), 100, repeat('x', 500);
		CREATE TABLE transfers (source int, target int, amount int) WITH (partition = 3)`)

	var acknowledged atomic.Int64
	var stop atomic.Bool
	var clients sync.WaitGroup
	defer func() { stop.Store(true); clients.Wait() }()
	progress := make(chan bool)
	for seed := range uint64(4) {
		c, rng := connect(t, server.URL()), rand.New(rand.NewPCG(seed, 0))
		clients.Go(func() {
			for !stop.Load() {
				_, err := c.try(fmt.Sprintf(`UPDATE accounts SET balance = balance - %[3]d WHERE id = %[1]d;
					UPDATE accounts SET balance = balance + %[3]d WHERE id = %[2]d;
					INSERT INTO transfers VALUES (%[1]d, %[2]d, %[3]d)`, 1+rng.IntN(1000), 1001+rng.IntN(1000), 1+rng.IntN(9)))
				if err == nil {
					acknowledged.Add(1)
				} else if !strings.Contains(err.Error(), "SQLSTATE 40") {
					t.Error(err)
					stop.Store(true)
				}
				select {
				case progress <- true:
				default:
				}
			}
		})
	}
	type taken struct {
		backup []byte
		before int64
	}
	var all []taken
	for overlapped := 0; overlapped < 3 && !stop.Load(); {
		<-progress
		before := acknowledged.Load()
		if backup := c.backup(); acknowledged.Load() > before+4 {
			all, overlapped = append(all, taken{backup, before}), overlapped+1
		}
	}
	stop.Store(true)
	for _, b := range all {
		r := restore(t, b.backup)
		r.expect(fmt.Sprintf("SELECT sum(balance), (SELECT count(*) >= %d FROM transfers) FROM accounts", b.before), "200000|t")
		r.expect(`SELECT id FROM (SELECT id, 100 - balance FROM accounts UNION ALL SELECT source, -amount FROM transfers
			UNION ALL SELECT target, amount FROM transfers) AS moves (id, amount) GROUP BY id HAVING sum(amount) <> 0`, "")
		r.expect("SET enable_seqscan = off; SELECT sum(balance) FROM accounts WHERE balance > -1000000", "200000")
	}
}

func TestBackupHoldsOnlyWhatIsCommitted(t *testing.T) {
	server := pgdoctest.Open(t, pgdoc.Options{Partitions: 2})
	c, mover := connect(t, server.URL()), connect(t, server.URL())
	c.run("CREATE DATABASE other")
	connect(t, strings.Replace(server.URL(), "/postgres?", "/other?", 1)).run("CREATE TABLE far AS SELECT 'in another database'")
	c.run(`CREATE TABLE t (id serial, s text) WITH (partition = 0); INSERT INTO t (s) VALUES ('moving');
		CREATE TABLE dropped AS SELECT 'no longer there'; CREATE USER plain`)
	c.run("DROP TABLE dropped; CREATE TEMP TABLE passing ()")
	mover.run("BEGIN; ALTER TABLE t SET (partition = 1); INSERT INTO t (s) VALUES ('not committed')")
	backup := c.backup()
	for text, want := range map[string]int{"in another database": 1, "moving": 1, "no longer there": 0, "not committed": 0} {
		if got := bytes.Count(backup, []byte(text)); got != want {
			t.Errorf("the backup has %q %d times", text, got)
		}
	}
	r := restore(t, backup)
	r.expect("INSERT INTO t (s) VALUES ('new'); SELECT s, id > 2 FROM t ORDER BY id", "moving|f\nnew|t")
	r.expect("SELECT count(*) FROM pgdoc.partitions UNION ALL SELECT count(*) FROM pg_class WHERE relname = 'passing'", "2\n0")
	c.expectError("SET ROLE plain; "+pgdoc.BackupStatement, "42501")
}

func TestRestoreRefusals(t *testing.T) {
	c := connect(t, pgdoctest.URL(t))
	c.run("CREATE TABLE t AS SELECT generate_series(1, 1000)")
	whole, parent := c.backup(), t.TempDir()
	flipped := bytes.Clone(whole)
	flipped[len(whole)/2] ^= 1
	for words, backup := range map[string][]byte{"checksum": flipped, "ends too soon": whole[:len(whole)-1], "not a pgdoc backup": nil} {
		_, err := pgdoc.Restore(t.Context(), filepath.Join(parent, "new"), bytes.NewReader(backup))
		if left, _ := os.ReadDir(parent); err == nil || !strings.Contains(err.Error(), words) || len(left) > 0 {
			t.Errorf("got %v, want %q; it left %v", err, words, left)
		}
	}
	must(t, os.Mkdir(filepath.Join(parent, "restoring"), 0o700))
	if _, err := pgdoc.Restore(t.Context(), parent, bytes.NewReader(whole)); err == nil || !strings.Contains(err.Error(), "not empty") {
		t.Errorf("into an occupied folder: %v", err)
	}
	expectRefusal(t, pgdoc.Options{Dir: parent}, "restore that has not finished")
}
