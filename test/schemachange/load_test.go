package schemachange

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	writers     = 4
	rowsEach    = 500
	valueRange  = 50
	writesApart = 40 // between one schema change and the next
)

// load is writers that each change rows of their own, and remember what was acknowledged.
type load struct {
	rows     [writers]map[int]int
	progress chan struct{}
	done     chan struct{}
	running  sync.WaitGroup
}

func startLoad(s *server, seed uint64) *load {
	s.connect().run(fmt.Sprintf(`CREATE TABLE t (id int PRIMARY KEY, n int) WITH (partition = 0);
		INSERT INTO t SELECT i, 0 FROM generate_series(0, %d) i`, writers*rowsEach-1))
	l := &load{progress: make(chan struct{}), done: make(chan struct{})}
	for w := range writers {
		l.rows[w] = map[int]int{}
		for i := range rowsEach {
			l.rows[w][w*rowsEach+i] = 0
		}
		c := s.connect()
		l.running.Go(func() { l.write(c, w, rand.New(rand.NewPCG(seed, uint64(w)))) })
	}
	return l
}

func (l *load) write(c client, w int, random *rand.Rand) {
	rows := l.rows[w]
	for {
		id, n := w*rowsEach+random.IntN(rowsEach), random.IntN(valueRange)
		old, exists := rows[id]
		sql, want := fmt.Sprintf("UPDATE t SET n = %d WHERE id = %d AND n = %d RETURNING id", n, id, old), fmt.Sprint(id)
		rows[id] = n
		switch {
		case !exists:
			sql = fmt.Sprintf("INSERT INTO t (id, n) VALUES (%d, %d) RETURNING id", id, n)
		case n%4 == 0:
			sql = fmt.Sprintf("DELETE FROM t WHERE id = %d RETURNING id", id)
			delete(rows, id)
		case n%4 == 1:
			sql, want, rows[id] = fmt.Sprintf("SELECT n FROM t WHERE id = %d", id), fmt.Sprint(old), old
		}
		if got, err := c.try(sql); err != nil || got != want {
			c.t.Errorf("%s: got %q, %v; want %q", sql, got, err, want)
		}
		select {
		case <-l.done:
			return
		case l.progress <- struct{}{}:
		default:
		}
	}
}

func (l *load) await() {
	for range writesApart {
		<-l.progress
	}
}

// finish stops the writers and returns the rows that must exist.
func (l *load) finish() map[int]int {
	close(l.done)
	l.running.Wait()
	all := map[int]int{}
	for _, rows := range l.rows {
		maps.Copy(all, rows)
	}
	return all
}

// Each case ends with an index on n, which must agree with the table and with the writers.
func TestChangesUnderLoad(t *testing.T) {
	for name, changes := range map[string][]string{
		"index":              {"CREATE INDEX ON t (n)"},
		"index concurrently": {"CREATE INDEX CONCURRENTLY ON t (n)", "CREATE UNIQUE INDEX CONCURRENTLY u ON t (n, id)", "DROP INDEX u"},
		"reindex":            {"CREATE INDEX ON t (n)", "REINDEX TABLE t"},
		"rewrite": {
			"CREATE INDEX ON t (n)", "ALTER TABLE t ADD COLUMN r float8 DEFAULT random()", "ALTER TABLE t DROP CONSTRAINT t_pkey",
			"ALTER TABLE t ADD PRIMARY KEY (id)", "ALTER TABLE t ALTER COLUMN n TYPE bigint USING n + 0",
		},
		"move": {
			"CREATE INDEX ON t (n)", "ALTER TABLE t SET (partition = 2)", "ALTER TABLE t SET (partition = 'hash')", "ALTER TABLE t SET (partition = 1)",
		},
	} {
		t.Run(name, func(t *testing.T) {
			seed := rand.Uint64()
			t.Logf("seed %d", seed)
			s := start(t, vfs.NewMem())
			l, c := startLoad(s, seed), s.connect()
			for _, sql := range changes {
				l.await()
				if _, err := c.try(sql); err != nil {
					t.Errorf("%s: %v", sql, err)
				}
			}
			l.await()
			rows := l.finish()

			byValue := map[int][]string{}
			var all []string
			for _, id := range slices.Sorted(maps.Keys(rows)) {
				byValue[rows[id]] = append(byValue[rows[id]], fmt.Sprint(id))
				all = append(all, fmt.Sprint(id, rows[id]))
			}
			c.expect("SELECT id, n FROM t ORDER BY id", strings.Join(all, " "))
			for n := range valueRange {
				query := fmt.Sprintf("SELECT id FROM t WHERE n = %d ORDER BY id + 0", n)
				if plan := c.run("EXPLAIN " + query); n > 0 && !strings.Contains(plan, "t_n_idx") {
					t.Fatalf("the index is not used: %s", plan)
				}
				c.expect(query, strings.Join(byValue[n], " "))
			}
		})
	}
}
