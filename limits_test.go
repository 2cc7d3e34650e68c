package pgdoc_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

func TestOrdinaryUseIsWithinTheLimits(t *testing.T) {
	c := connect(t, pgdoctest.URL(t))
	c.run("CREATE TABLE t (id int PRIMARY KEY) USING document")
	c.run(`INSERT INTO t (id, doc) VALUES (0, '{"items": [` + strings.Repeat(`{"name": "an item of the list", "price": 12.5}, `, 220_000) + `7]}')`)
	c.expect("UPDATE t SET seen = true; SELECT length(doc::text) > 10 * 2^20, doc->'items'->220000 FROM t", "t|7")

	rows := make([]string, 50_000)
	for i := range rows {
		rows[i] = fmt.Sprintf("(%d, 'n%[1]d')", i+1)
	}
	c.expect("INSERT INTO t (id, name) VALUES "+strings.Join(rows, ", ")+"; SELECT count(name) FROM t", "50000")
}

func TestEachLimitIsNamed(t *testing.T) {
	server := pgdoctest.Open(t, pgdoc.Options{StatementMemory: 8 << 20})
	c := connect(t, server.URL())
	c.run("CREATE TABLE t (k text PRIMARY KEY)")
	for sql, words := range map[string]string{
		"SELECT 1" + strings.Repeat(",1", 2_000_000):                                            "limit of 4000000 tokens",
		"SELECT " + strings.Repeat("(", 2000) + "1" + strings.Repeat(")", 2000):                 "nested too deeply",
		"SELECT (repeat('[', 1001) || repeat(']', 1001))::jsonb":                                "stack depth limit",
		"SELECT repeat('x', 300000000)":                                                         "length too large",
		"SELECT array_fill(1, ARRAY[20000000])":                                                 "array size exceeds",
		"INSERT INTO t VALUES (repeat('x', 70000))":                                             "exceeds maximum 65536",
		"SELECT array_agg(n) FROM generate_series(1, 1e9::int) n":                               "limit of 8 MB of memory",
		"WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT n + 1 FROM r) SELECT count(*) FROM r":   "limit of 8 MB of memory",
		"SET work_mem = '1GB'; SELECT string_agg('text', '') FROM generate_series(1, 1e9::int)": "limit of 8 MB of memory",
	} {
		c.expectError(sql, words)
	}
	c.expect("SELECT n FROM generate_series(1, 500000) n ORDER BY -n OFFSET 499999", "1") // what can spill does
	c.expectError("SELECT '"+strings.Repeat("x", 128<<20)+"'", "limit of 128 MB")
	connect(t, server.URL()).expect("SELECT 1", "1")
}
