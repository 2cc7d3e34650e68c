package cluster

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc/test/history"
)

const tables, rowsATable = 3, 4

// load appends to lists in tables on different partitions, through every node, and keeps the history.
type load struct {
	t       *testing.T
	history history.History
	ctx     context.Context
	stop    context.CancelFunc
	clients sync.WaitGroup
}

func startLoad(t *testing.T, nodes ...*node) *load {
	for i := range tables {
		eventually(t, "a table", func() error {
			return nodes[0].exec(fmt.Sprintf(`CREATE TABLE IF NOT EXISTS t%[1]d (id int PRIMARY KEY, list int[]) WITH (partition = %[2]d);
				INSERT INTO t%[1]d SELECT generate_series(0, %[3]d), '{}' ON CONFLICT DO NOTHING`, i, i+1, rowsATable-1))
		})
	}
	l := &load{t: t}
	l.ctx, l.stop = context.WithCancel(bg)
	t.Cleanup(func() { l.stop(); l.clients.Wait() })
	for _, n := range nodes {
		l.drive(n)
	}
	return l
}

// drive keeps one client busy on a node, whenever that is up.
func (l *load) drive(n *node) {
	seed := rand.Uint64()
	l.t.Logf("the client of %s has seed %d", n.name(), seed)
	rng := rand.New(rand.NewPCG(seed, 0))
	l.clients.Go(func() {
		for ; l.ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
			conn, err := n.connect(l.ctx)
			if err != nil {
				continue
			}
			for ; l.ctx.Err() == nil && !conn.IsClosed(); time.Sleep(20 * time.Millisecond) {
				l.transaction(conn, rng)
			}
			_ = conn.Close(bg)
		}
	})
}

func (l *load) transaction(conn *pgx.Conn, rng *rand.Rand) {
	record := l.history.Begin()
	_, err := conn.Exec(bg, "BEGIN")
	for _, table := range rng.Perm(tables)[:1+rng.IntN(tables)] {
		switch {
		case err != nil:
		case rng.IntN(3) == 0:
			err = readTable(conn, table, record.Reads)
		default:
			row := rng.IntN(rowsATable)
			record.Appends = append(record.Appends, fmt.Sprint(table, "/", row))
			_, err = conn.Exec(bg, fmt.Sprintf("UPDATE t%d SET list = list || $1::int WHERE id = $2", table), record.ID, row)
		}
	}
	outcome := history.Aborted
	if err != nil {
		_, _ = conn.Exec(bg, "ROLLBACK") // the connection may be gone
	} else if _, err = conn.Exec(bg, "COMMIT"); err == nil {
		outcome = history.Committed
	} else if code := sqlstate(err); code == "" || code == "40003" {
		outcome = history.Unknown
	}
	if code := sqlstate(err); code != "" && !strings.HasPrefix(code, "40") && code != "57P01" && code != "58030" {
		l.t.Errorf("unexpected error: %v", err)
	}
	l.history.End(record, outcome)
}

func sqlstate(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}

func readTable(conn *pgx.Conn, table int, into map[string][]int) error {
	rows, _ := conn.Query(bg, fmt.Sprintf("SELECT id, list FROM t%d", table)) // its error comes with the rows
	var row int
	var list []int
	_, err := pgx.ForEachRow(rows, []any{&row, &list}, func() error {
		into[fmt.Sprint(table, "/", row)], list = list, nil
		return nil
	})
	return err
}

// progress waits for some more commits.
func (l *load) progress() {
	l.t.Helper()
	before := l.history.Count(history.Committed)
	eventually(l.t, "commits", func() error {
		if l.history.Count(history.Committed) < before+10 {
			return errors.New("there are none")
		}
		return nil
	})
}

// check stops the load, and checks that nothing is left over and that the history is strictly serializable.
func (l *load) check(n *node) {
	l.stop()
	l.clients.Wait()
	n.await("SELECT sum(in_doubt) + (SELECT count(*) FROM pgdoc.locks WHERE table_schema = 'public') FROM pgdoc.partitions", "0")
	final, conn := map[string][]int{}, n.session()
	for table := range tables {
		eventually(l.t, "the last read", func() error { return readTable(conn, table, final) })
	}
	if err := l.history.Check(final); err != nil {
		l.t.Errorf("%.3000v", err)
	}
	h := &l.history
	l.t.Logf("%d committed, %d aborted, %d unknown", h.Count(history.Committed), h.Count(history.Aborted), h.Count(history.Unknown))
}
