package pgdoc_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

// TestReadme runs the README's example through pgx, with its strings as parameters.
func TestReadme(t *testing.T) {
	readme, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	conn, err := pgx.Connect(t.Context(), pgdoctest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())

	script := regexp.MustCompile("(?s)```sql\n(.*?);\n```").FindSubmatch(readme)[1]
	statements := strings.Split(string(script), ";\n")
	query := statements[len(statements)-1]
	twoPhaseCommits := func() (n int) {
		if err := conn.QueryRow(t.Context(), "SELECT value FROM pgdoc.stats WHERE name = 'two_phase_commits'").Scan(&n); err != nil {
			t.Fatal(err)
		}
		return n
	}
	var before int
	for _, statement := range statements[:len(statements)-1] {
		if strings.TrimSpace(statement) == "BEGIN" {
			before = twoPhaseCommits()
		}
		sql, args := withParameters(statement)
		if _, err := conn.Exec(t.Context(), sql, args...); err != nil {
			t.Fatalf("%s: %v", sql, err)
		}
	}
	if n := twoPhaseCommits() - before; n != 1 {
		t.Errorf("the transaction made %d two-phase commits", n)
	}
	var city, item string
	var credit int
	if err := conn.QueryRow(t.Context(), query).Scan(&city, &credit, &item); err != nil || city != `"London"` || credit != 70 || item != `"notebook"` {
		t.Errorf("got %s, %d, %s, %v", city, credit, item, err)
	}
}

func withParameters(statement string) (sql string, args []any) {
	sql = regexp.MustCompile(`'[^']*'`).ReplaceAllStringFunc(statement, func(literal string) string {
		args = append(args, strings.Trim(literal, "'"))
		return "$" + string(rune('0'+len(args)))
	})
	return sql, args
}
