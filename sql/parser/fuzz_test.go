package parser

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// FuzzLexer checks that any text parses or gets a SQLSTATE, and that the lexer
// finds the same literals as PostgreSQL's, since the plan cache trusts it to.
func FuzzLexer(f *testing.F) {
	for _, sql := range []string{
		"select t1.c, -5, 1.5e3, .5, 'it''s', E'x\\'y' /* 7 /* 8 */ */ -- 9",
		"select $1, $a$ 'b' $a$, U&'\\0041', \"q\"\"'\", b'01', 'a'\n'b', a::int[1:2]",
		"insert into t values (1, case when a between 2 and 3 then 4 end); select 1..2",
	} {
		f.Add(sql)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		if !utf8.ValidString(sql) || strings.Contains(sql, "\x00") {
			return // a connection lets neither through
		}
		Redact(sql)
		if _, err := Parse(sql); err != nil {
			if sqlerr.CodeOf(err) == "" {
				t.Fatalf("an error without a SQLSTATE: %v", err)
			}
			return
		}
		scan, err := pg_query.Scan(sql)
		if err != nil {
			t.Fatal(err)
		}
		var shape Fingerprint
		shape.Scan(sql)
		for _, l := range shape.Literals {
			if !slices.ContainsFunc(scan.Tokens, func(token *pg_query.ScanToken) bool {
				return token.Start == l.Offset && sql[token.Start:token.End] == l.Text
			}) {
				t.Fatalf("%q is no token of PostgreSQL's", l.Text)
			}
		}
	})
}
