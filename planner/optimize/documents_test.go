package optimize_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

var jsonValues = []string{
	`0`, `1`, `1.0`, `2`, `-3`, `2.5`, `10`, `1e30`, `""`, `"1"`, `"10"`, `"a"`, `"ab"`, `"a_"`, `"b"`, `"é"`, `"true"`, `"[1]"`,
	`true`, `false`, `null`, `[]`, `[1]`, `[1, "a"]`, `["a", "b"]`, `[[1]]`, `{}`, `{"x": 1}`, `{"x": "a"}`, `{"x": [1, 2]}`, `{"x": true}`,
}

// indexSets are kept apart so that no index always loses to a better one.
var indexSets = [][]string{
	{"(a)", "(b DESC)", "((c.x) NULLS FIRST)"},
	{"(a, b)", "(b, a DESC)", "((doc->>'c'))", "((a::numeric))"},
	{"USING gin (doc)", "USING gin (c)"},
	{"USING gin (doc jsonb_path_ops)", "(b) WHERE a > 1", "(a) WHERE b = 'a'", "(id) WHERE c IS NOT NULL"},
}

func (d dice) documentAtom() string {
	field := d.pick("a", "a", "b", "b", "c", "c.x")
	number := func() string { return d.value("0", "1", "2", "10") }
	word := func() string {
		return d.value("''", "'1'", "'10'", "'2.5'", "'a'", "'ab'", "'b'", "'true'", "'f'", "'[1]'", "'[]'", `'{"x": 1}'`, "'é'")
	}
	json := func() string { return "'" + d.value(jsonValues...) + "'" }
	switch d.shape.IntN(19) {
	case 0, 1:
		return field + " " + d.comparison() + " " + number()
	case 2, 3:
		return field + " " + d.comparison() + " " + word()
	case 4:
		return d.value("'2.5'", "'NaN'", "'Infinity'", "'-Infinity'", "'-3'") + "::numeric " + d.comparison() + " " + field
	case 5:
		return field + " " + d.comparison() + " " + d.pick(word()+"::text", "true", "false", json()+"::jsonb", number()+"::float8")
	case 6:
		return field + d.pick(" IS NULL", " IS NOT NULL", "", "::int = 3", "::int > 2")
	case 7:
		return field + d.pick(" IN (", " NOT IN (") + d.pick(number()+", "+number(), word()+", "+word()) + ")"
	case 8:
		return field + " BETWEEN " + d.pick(number()+" AND "+number(), word()+" AND "+word(), number()+" AND "+word())
	case 9:
		return field + " LIKE " + d.value("'a%'", "'%'", "'1%'", "'a_'", `'a\_'`, "'%b'", "'é%'", "''")
	case 10:
		return fmt.Sprintf(`doc @> '{"%s": %s}'`, d.value("a", "b", "c"), d.value(jsonValues...))
	case 11:
		return d.pick(field+" @> "+json(), json()+"::jsonb <@ "+field)
	case 12:
		return d.pick("doc ? "+d.value("'a'", "'c'", "'z'"), "c ? "+word(), "doc ?| "+d.value("'{a,z}'", "'{}'"), "doc ?& "+d.value("'{a,b}'", "'{}'"))
	case 13:
		return "doc @@ " + d.value(`'$.a == 1'`, `'$.b == "a" || $.c.x == 1'`, `'$.a > 1'`, `'$.a != 1'`)
	case 14:
		return "doc @? " + d.value(`'$.c.x'`, `'$.a ? (@ == 1)'`, `'$.b[*] ? (@ == "a")'`)
	case 15:
		return "doc->>" + d.value("'c'", "'c'", "'a'") + " " + d.comparison() + " " + word()
	case 16:
		return field + " = ANY (" + d.pick(d.value("'{1,2}'", "'{}'", "'{NULL,10}'")+"::int[]", d.value("'{a,1}'", "'{ab}'")+"::text[]") + ")"
	case 17:
		return "a " + d.comparison() + " b"
	}
	return "id " + d.comparison() + " " + d.value("1", "70", "149")
}

// TestIndexesChangeNoAnswer compares a table of documents without indexes with copies that have some.
func TestIndexesChangeNoAnswer(t *testing.T) {
	t.Parallel()
	seed := newSeed(t)
	random := rand.New(rand.NewPCG(seed, 0))
	var rows []string
	for id := range 150 {
		var members []string
		for _, name := range []string{"a", "b", "c"} {
			if random.IntN(8) > 0 {
				members = append(members, fmt.Sprintf(`"%s": %s`, name, jsonValues[random.IntN(len(jsonValues))]))
			}
		}
		rows = append(rows, fmt.Sprintf("(%d, '{%s}')", id, strings.Join(members, ", ")))
	}
	url := pgdoctest.URL(t)
	inSchema := func(name, partition string, indexes ...string) session {
		s := connect(t, url, "CREATE SCHEMA "+name, "SET search_path = "+name, "SET enable_seqscan = off",
			"CREATE TABLE t (id int PRIMARY KEY) USING document WITH (partition = "+partition+")", "INSERT INTO t (id, doc) VALUES "+strings.Join(rows, ", "))
		for _, index := range indexes {
			s.must("CREATE INDEX ON t " + index)
		}
		return s
	}
	var indexed []session
	for i, indexes := range indexSets {
		indexed = append(indexed, inSchema(fmt.Sprint("indexed", i), []string{"1", "'hash'"}[random.IntN(2)], indexes...))
	}
	agree(seed, inSchema("plain", "0"), indexed, func(d dice) (string, bool) {
		order := d.pick("", "", "a, id", "a DESC, id DESC", "b DESC, id", "a, b, id", "b, a DESC, id", "c.x NULLS FIRST, id", "id DESC")
		sql := "SELECT id FROM t WHERE " + d.logic(2, d.documentAtom)
		if order != "" {
			sql += " ORDER BY " + order + d.pick("", " LIMIT 5")
		}
		return sql, order != ""
	})
}
