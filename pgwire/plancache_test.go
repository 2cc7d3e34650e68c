package pgwire_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

// TestCachedShapesAnswerAsFreshPlans runs texts that differ only in their literals
// on one connection that caches plans and on another that is kept from it.
func TestCachedShapesAnswerAsFreshPlans(t *testing.T) {
	seed := rand.Uint64()
	random := rand.New(rand.NewPCG(seed, 0))
	url := pgdoctest.URL(t)
	cached, fresh := connect(t, url), connect(t, url)
	for i, conn := range []*pgx.Conn{cached, fresh} {
		run(t, conn, fmt.Sprintf(`CREATE SCHEMA s%[1]d; SET search_path = s%[1]d;
			CREATE TABLE t (id int PRIMARY KEY, n smallint, s varchar(3), d date) USING document;
			CREATE INDEX ON t (n) WHERE n > 1; CREATE INDEX ON t (s); CREATE INDEX ON t (f)`, i))
	}
	literals := map[string][]string{
		"#": {"0", "1", "2", "3", "-1", "- 2", "40000", "2147483648", "-2147483648", "1.5", "'2'", "'x'"},
		"@": {"'a'", "'b'", "'a%'", "'it''s'", "''", "'1'", "'2020-01-02'", "'true'"},
	}
	shapes := []string{
		"INSERT INTO t (id, n, s, f) VALUES (#, #, @, #) ON CONFLICT (id) DO UPDATE SET n = # RETURNING *",
		"UPDATE t SET n = n - #, f = @ WHERE id = # RETURNING *",
		"UPDATE t SET d = @ WHERE s >= @",
		"DELETE FROM t WHERE id IN (#, #) AND n < # RETURNING id",
		"SELECT id, #, @ FROM t WHERE n > # ORDER BY #, id LIMIT #",
		"SELECT id FROM t WHERE s LIKE @ OR f = @ OR f > # ORDER BY 1",
		"SELECT n + #, count(*) FROM t WHERE id BETWEEN # AND # GROUP BY n + # ORDER BY 1",
		"SELECT s::char(#) FROM t WHERE id = (SELECT max(id) FROM t WHERE n <> #)",
	}
	answer := func(conn *pgx.Conn, sql string) string {
		results, err := conn.PgConn().Exec(t.Context(), sql).ReadAll()
		if err != nil {
			return "error"
		}
		text := fmt.Sprintf("%s %q", results[0].CommandTag, results[0].Rows)
		for _, field := range results[0].FieldDescriptions {
			text += fmt.Sprint(" ", field.Name, field.DataTypeOID, field.TypeModifier)
		}
		return text
	}
	hole := regexp.MustCompile("[#@]")
	for i := range 3000 {
		sql := hole.ReplaceAllStringFunc(shapes[random.IntN(len(shapes))], func(kind string) string {
			if random.IntN(5) > 0 {
				return literals[kind][random.IntN(4)]
			}
			return literals[kind][random.IntN(len(literals[kind]))]
		})
		if got, want := answer(cached, sql), answer(fresh, fmt.Sprintf("%s -- %d", sql, i)); got != want {
			t.Fatalf("seed %d: %s\n got %s\nwant %s", seed, sql, got, want)
		}
	}
}
