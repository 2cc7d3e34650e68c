package optimize_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

var (
	seedFlag   = flag.Uint64("seed", 0, "seed of the random tests; 0 picks one")
	shapesFlag = flag.Int("shapes", 400, "random statements that each test tries")
)

// session is a connection that fails the test on an unexpected error.
type session struct {
	*testing.T
	conn *pgconn.PgConn
}

func connect(t *testing.T, url string, setup ...string) session {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Conn().Close() })
	s := session{t, conn}
	for _, sql := range setup {
		s.must(sql)
	}
	return s
}

// query returns the rows of all the statements in sql, each as one line.
func (s session) query(sql string) (rows []string, err error) {
	results, err := s.conn.Exec(s.Context(), sql).ReadAll()
	for _, result := range results {
		for _, row := range result.Rows {
			cells := make([]string, len(row))
			for i, cell := range row {
				if cells[i] = string(cell); cell == nil {
					cells[i] = "NULL"
				}
			}
			rows = append(rows, strings.Join(cells, "|"))
		}
	}
	return rows, err
}

func (s session) must(sql string) []string {
	s.Helper()
	rows, err := s.query(sql)
	if err != nil {
		s.Fatalf("%s: %v", sql, err)
	}
	return rows
}

// dice draws the shape of a statement from one generator and its literals from
// another, so that a shape can be run again with other literals and meet its cached plan.
type dice struct {
	shape, literal *rand.Rand
}

func (d dice) pick(options ...string) string { return options[d.shape.IntN(len(options))] }

func (d dice) value(options ...string) string { return options[d.literal.IntN(len(options))] }

func (d dice) oneIn(n int) bool { return d.shape.IntN(n) == 0 }

func (d dice) comparison() string { return d.pick("=", "=", "=", "<", "<=", ">", ">=", "<>") }

// logic combines atoms with AND, OR and NOT.
func (d dice) logic(depth int, atom func() string) string {
	switch roll := d.shape.IntN(12); {
	case depth == 0 || roll < 4:
		return atom()
	case roll < 8:
		return "(" + d.logic(depth-1, atom) + " AND " + d.logic(depth-1, atom) + ")"
	case roll < 11:
		return "(" + d.logic(depth-1, atom) + " OR " + d.logic(depth-1, atom) + ")"
	}
	return fmt.Sprintf(d.pick("(NOT %s)", "(NOT %s)", "((%s) IS NOT TRUE)", "((%s) IS FALSE)"), d.logic(depth-1, atom))
}

func newSeed(t *testing.T) uint64 {
	seed := *seedFlag
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Logf("repeat with -seed %d", seed)
	return seed
}

// agree runs random statements in a reference session and in others, and wants
// the same rows from all. Their order counts if ordered is set.
func agree(seed uint64, reference session, others []session, generate func(dice) (sql string, ordered bool)) {
	const variants = 4
	t, literals := reference.T, rand.New(rand.NewPCG(seed, 0))
	failures, withRows := 0, 0
	for shape := range *shapesFlag {
		for range variants {
			sql, ordered := generate(dice{rand.New(rand.NewPCG(seed, uint64(shape+1))), literals})
			run := func(s session) []string {
				rows, err := s.query(sql)
				if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
					t.Fatalf("%s: %v %s", sql, err, failure.Detail)
				} else if err != nil {
					t.Fatalf("%s: %v", sql, err)
				}
				if !ordered {
					slices.Sort(rows)
				}
				return rows
			}
			want := run(reference)
			withRows += min(len(want), 1)
			for _, s := range others {
				if got := run(s); !slices.Equal(got, want) {
					described, _ := s.query("EXPLAIN (COSTS OFF) " + sql)
					t.Errorf("%s\n got %d rows: %.200s\nwant %d rows: %.200s\n%s", sql,
						len(got), strings.Join(got, " "), len(want), strings.Join(want, " "), strings.Join(described, "\n"))
					if failures++; failures == 3 {
						t.FailNow()
					}
					break
				}
			}
		}
	}
	if withRows < *shapesFlag {
		t.Errorf("only %d statements gave any rows", withRows)
	}
}
