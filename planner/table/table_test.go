package table_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

// TestIndexesFollowWrites makes the same random changes to a bare table and to
// indexed ones, and asks all of them questions that the indexes can answer.
func TestIndexesFollowWrites(t *testing.T) {
	seed := rand.Uint64()
	t.Logf("seed %d", seed)
	random := rand.New(rand.NewPCG(seed, 0))
	conn, err := pgconn.Connect(t.Context(), pgdoctest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	run := func(sql, table string) (rows []string) {
		t.Helper()
		sql = strings.ReplaceAll(sql, "TABLENAME", table)
		results, err := conn.Exec(t.Context(), sql).ReadAll()
		if err != nil {
			t.Fatalf("%s: %v", sql, err)
		}
		for _, row := range results[0].Rows {
			rows = append(rows, fmt.Sprintf("%q", row))
		}
		slices.Sort(rows)
		return rows
	}
	indexed := map[string]string{"single": "1", "spread": "'hash'"}
	everywhere := func(sql string) {
		t.Helper()
		want := run(sql, "bare")
		for table := range indexed {
			if got := run(sql, table); !slices.Equal(got, want) {
				t.Fatalf("%s on %s:\n got %v\nwant %v", sql, table, got, want)
			}
		}
	}

	const create = "CREATE TABLE TABLENAME (id int, u text, a int, b int, j jsonb)"
	run(create, "bare")
	for table, partition := range indexed {
		run(create+" WITH (partition = "+partition+")", table)
	}
	everywhere(`INSERT INTO TABLENAME SELECT g, 'u' || g, nullif(g % 40, 0), g % 37, jsonb_build_object('x', g % 41, 'y', g % 5)
		FROM generate_series(1, 1500) g`)
	for table := range indexed {
		run(`ALTER TABLE TABLENAME ADD PRIMARY KEY (id); CREATE UNIQUE INDEX ON TABLENAME (u) INCLUDE (b);
			CREATE INDEX ON TABLENAME (a DESC, b); CREATE INDEX ON TABLENAME ((a + b)) WHERE b < 10;
			CREATE INDEX ON TABLENAME USING gin (j); ANALYZE TABLENAME`, table)
	}

	conditions := []string{
		"id = %d", "id IN (%d, %d, 7)", "u = 'u%d'", "a = %d", "a = %d AND b > %d", "a IS NULL AND b <= %d", "a > %d AND a < 3 + %[1]d",
		"a + b = %d AND b < 10", `j @> '{"x": %d}'`, `j @> '{"x": %d, "y": 1}'`, `j @? '$ ? (@.x == %d || @.x == %d)'`,
	}
	statements := []string{
		"SELECT * FROM TABLENAME", "SELECT id, a, b FROM TABLENAME", "SELECT id, u, b FROM TABLENAME", "DELETE FROM TABLENAME",
		"UPDATE TABLENAME SET a = b, b = coalesce(a, 0)", "UPDATE TABLENAME SET id = -id", "UPDATE TABLENAME SET u = NULL",
		"UPDATE TABLENAME SET b = (b + 1) % 37, j = jsonb_set(j, '{x}', to_jsonb(b))",
	}
	for range 400 {
		condition := conditions[random.IntN(len(conditions))]
		numbers := []any{random.IntN(40), random.IntN(40)}
		condition = fmt.Sprintf(condition, numbers[:strings.Count(condition, "%d")]...)
		sql := statements[random.IntN(len(statements))] + " WHERE " + condition
		if strings.HasPrefix(sql, "DELETE") {
			sql += " AND id % 4 = 0"
		}
		if !strings.HasPrefix(sql, "SELECT") {
			sql += " RETURNING *"
		}
		everywhere(sql)
	}
}
