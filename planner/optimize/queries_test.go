package optimize_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

// Every table, and every subquery in FROM, has the integer columns k, a and b, and the text s.
var tableDefinitions = []string{
	"CREATE TABLE t0 (k int NOT NULL, a int, b int, s text)",
	"CREATE TABLE t1 (k int PRIMARY KEY, a int, b bigint, s varchar); CREATE INDEX ON t1 (a); CREATE INDEX ON t1 (s DESC)",
	"CREATE TABLE t2 (k int, a int, b smallint, s text, PRIMARY KEY (k)) WITH (partition = 'hash'); CREATE INDEX ON t2 (a DESC, b); CREATE INDEX ON t2 (b NULLS FIRST)",
	"CREATE TABLE t3 (k int UNIQUE NOT NULL, a int, b int, s text); CREATE INDEX ON t3 ((a + 1)); CREATE INDEX ON t3 (b) INCLUDE (s) WHERE a > 2; CREATE INDEX ON t3 (a) WHERE b IN (1, 2)",
}

// queryMaker writes random queries that cannot fail and have one right answer.
type queryMaker struct {
	dice
	aliases int
	// budget is how many more tables the query may read.
	budget int
}

func (m *queryMaker) number() string { return m.value("0", "1", "2", "3", "4", "7") }

func (m *queryMaker) column(scope []string) string {
	return m.pick(scope...) + "." + m.pick("k", "a", "a", "b")
}

func (m *queryMaker) scalar(scope []string) string {
	switch m.shape.IntN(14) {
	case 0:
		return m.column(scope) + " + " + m.value("1", "1", "2")
	case 1:
		return "coalesce(" + m.column(scope) + ", " + m.number() + ")"
	case 2:
		return m.pick(m.number(), m.number(), "NULL::int")
	case 3:
		return "CASE WHEN " + m.column(scope) + " IS NULL THEN 1 ELSE " + m.column(scope) + " END"
	case 4:
		if m.budget > 0 {
			from, inner := m.from(scope)
			return fmt.Sprintf("(SELECT %s(%s) FROM %s%s)", m.pick("min", "max", "count"), m.column(inner), from, m.where(inner, scope))
		}
	}
	return m.column(scope)
}

// atom compares something of own with a constant or with something of own or outer.
func (m *queryMaker) atom(own, outer []string) string {
	if len(outer) == 0 || m.oneIn(3) {
		outer = own
	}
	switch left := m.scalar(own); m.shape.IntN(15) {
	case 0, 1:
		return left + " " + m.comparison() + " " + m.number()
	case 2:
		return left + " " + m.comparison() + " " + m.value("1.5", "2.0", "2.4", "1e30") + m.pick("", "::float8")
	case 3:
		return left + m.pick(" IS NULL", " IS NOT NULL", " IS NOT DISTINCT FROM "+m.column(outer))
	case 4:
		return left + m.pick(" IN (", " IN (", " NOT IN (") + m.number() + ", " + m.pick(m.number(), "NULL", m.column(outer)) + ")"
	case 5:
		return m.pick(left+" BETWEEN "+m.number()+" AND "+m.number(), fmt.Sprintf("(%s, %s) > (%s, %s)", left, m.column(own), m.number(), m.number()))
	case 6:
		return m.pick(own...) + ".s " + m.pick("LIKE "+m.value("'a%'", "'%b'", "'ab'"), "= "+m.pick(outer...)+".s", "> 'a'")
	case 7, 8, 9:
		if m.budget > 0 {
			return m.sublink(left, slices.Concat(own, outer))
		}
		fallthrough
	default:
		return left + " " + m.pick("=", m.comparison()) + " " + m.scalar(outer)
	}
}

func (m *queryMaker) sublink(left string, scope []string) string {
	visible := scope
	if m.oneIn(3) {
		visible = nil
	}
	from, inner := m.from(visible)
	rest := " FROM " + from + m.where(inner, visible)
	switch m.shape.IntN(5) {
	case 0, 1:
		return m.pick("", "NOT ") + "EXISTS (SELECT 1" + rest + m.pick("", "", " LIMIT "+m.value("0", "1", "1")) + ")"
	case 2:
		return fmt.Sprintf("(%s, %s) %s (SELECT %s, %s%s)", left, m.column(scope), m.pick("IN", "NOT IN"), m.column(inner), m.scalar(inner), rest)
	}
	return fmt.Sprintf("%s %s (SELECT %s%s)", left, m.pick("IN", "IN", "NOT IN", "> ANY", "<= ALL"), m.scalar(inner), rest)
}

func (m *queryMaker) condition(own, outer []string) string {
	return m.logic(m.shape.IntN(3), func() string { return m.atom(own, outer) })
}

func (m *queryMaker) where(own, outer []string) string {
	if m.oneIn(4) {
		return ""
	}
	return " WHERE " + m.condition(own, outer)
}

// from returns a FROM item, which may read outer, and the aliases that it has.
func (m *queryMaker) from(outer []string) (string, []string) {
	if m.budget > 1 && m.shape.IntN(5) < 2 {
		kind := m.pick("JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN")
		m.budget--
		left, leftNames := m.from(outer)
		if m.budget++; m.oneIn(3) && (kind == "JOIN" || kind == "LEFT JOIN") {
			outer = slices.Concat(outer, leftNames)
		}
		right, rightNames := m.from(outer)
		return fmt.Sprintf("(%s %s %s ON %s)", left, kind, right, m.condition(rightNames, leftNames)), slices.Concat(leftNames, rightNames)
	}
	m.aliases++
	alias := fmt.Sprint("r", m.aliases)
	if m.budget > 0 && m.oneIn(3) {
		return "LATERAL (" + m.query(outer) + ") " + alias + " (k, a, b, s)", []string{alias}
	}
	m.budget--
	return m.pick("t0", "t1", "t2", "t3") + " " + alias, []string{alias}
}

func (m *queryMaker) query(outer []string) string {
	if m.budget > 1 && m.oneIn(8) {
		return "(" + m.query(outer) + ") " + m.pick("UNION", "UNION ALL", "UNION ALL", "INTERSECT", "EXCEPT", "EXCEPT ALL") + " (" + m.query(outer) + ")"
	}
	if m.budget > 0 && m.oneIn(12) {
		return "WITH c (k, a, b, s) AS (" + m.query(outer) + ") SELECT * FROM c" + m.where([]string{"c"}, outer)
	}
	from, own := m.from(outer)
	rest := " FROM " + from + m.where(own, outer)
	k, text := m.column(own), m.pick(own...)+".s"
	list := strings.Join([]string{k, m.scalar(own), m.scalar(slices.Concat(own, own, outer)), text}, ", ")
	switch m.shape.IntN(12) {
	case 0:
		return fmt.Sprintf("SELECT %s, count(*), max(%s), min(%s)%s GROUP BY %s", k, m.column(own), text, rest, m.pick(k, k, "ROLLUP ("+k+")"))
	case 1:
		return fmt.Sprintf("SELECT min(%s), max(%s), min(%s), max(%s)%s", k, m.column(own), m.column(own), text, rest)
	case 2:
		return "SELECT DISTINCT " + list + rest
	case 3:
		return "SELECT DISTINCT ON (1) " + list + rest + " ORDER BY 1, 2, 3, 4"
	case 4:
		return fmt.Sprintf("SELECT %s, %s, rank() OVER (PARTITION BY %[1]s ORDER BY %[3]s), %s%s", k, m.column(own), m.column(own), text, rest)
	case 5, 6:
		order := m.pick("1", "1 DESC", "1 NULLS FIRST", "4 DESC, 1") + ", 2, 3, 4"
		return "SELECT " + list + rest + " ORDER BY " + order + " LIMIT " + m.number() + m.pick("", " OFFSET "+m.number())
	}
	return "SELECT " + list + rest
}

// sortedQuery shows only its sort keys, so that ties cannot matter and an index may give the order.
func (m *queryMaker) sortedQuery() string {
	from, own := m.from(nil)
	keys, order := []string{m.column(own)}, "1"+m.pick("", "", " DESC", " NULLS FIRST")
	if m.oneIn(2) {
		keys, order = append(keys, m.column(own)), order+", 2"+m.pick("", " DESC")
	}
	return "SELECT " + strings.Join(keys, ", ") + " FROM " + from + m.where(own, nil) + " ORDER BY " + order + m.pick("", " LIMIT "+m.number())
}

func (m *queryMaker) write() string {
	table, own := m.pick("t0", "t1", "t2", "t3"), []string{"w"}
	statement := m.pick("DELETE FROM "+table+" w", "UPDATE "+table+" w SET a = w.a + 1")
	return "BEGIN; " + statement + m.where(own, nil) + " RETURNING k, a; SELECT * FROM " + table + "; ROLLBACK"
}

// TestOptimizerChangesNoAnswer compares optimized queries with the same ones run as written.
func TestOptimizerChangesNoAnswer(t *testing.T) {
	t.Parallel()
	seed, url := newSeed(t), pgdoctest.URL(t)
	reference := connect(t, url, append(tableDefinitions, "SET enable_optimizer = off")...)
	data := dice{literal: rand.New(rand.NewPCG(seed, 1<<32))}
	for table := range tableDefinitions {
		for k := range 5 + 2*table {
			small := func() string { return data.value("NULL", "0", "1", "1", "2", "3", "4") }
			reference.must(fmt.Sprintf("INSERT INTO t%d VALUES (%d, %s, %s, %s)", table, k, small(), small(), data.value("NULL", "'a'", "'ab'", "'b'")))
		}
	}
	agree(seed, reference, []session{connect(t, url), connect(t, url, "SET enable_seqscan = off")}, func(d dice) (string, bool) {
		switch m := (&queryMaker{dice: d, budget: 1 + d.shape.IntN(4)}); d.shape.IntN(10) {
		case 0, 1:
			return m.sortedQuery(), true
		case 2:
			return m.write(), false
		default:
			return m.query(nil), false
		}
	})
}
