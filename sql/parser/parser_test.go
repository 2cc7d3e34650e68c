package parser

import (
	"errors"
	"slices"
	"strings"
	"testing"

	pg_query "github.com/pganalyze/pg_query_go/v6"
	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

func TestParseSplitsStatements(t *testing.T) {
	got, err := Parse("select 1;; \n select ';' ")
	if err != nil || len(got) != 2 || got[0].Text != "select 1" || got[1].Text != "select ';' " || got[1].Offset != 13 {
		t.Fatalf("got %+v, %v", got, err)
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		sql      string
		code     sqlerr.Code
		position int
	}{
		{"select 'é' frm t", sqlerr.SyntaxError, 17},
		{"select 0x10", sqlerr.SyntaxError, 8},
		{"select 1_000", sqlerr.SyntaxError, 8},
		{"select 1::float(0)", sqlerr.InvalidParameterValue, 17},
		{`select E'\u12'`, sqlerr.InvalidEscapeSequence, 10},
	} {
		_, err := Parse(c.sql)
		if e, ok := errors.AsType[*sqlerr.Error](err); !ok || e.Code != c.code || e.Position != c.position {
			t.Errorf("%s: got %#v", c.sql, err)
		}
	}
}

func TestDepthIsBounded(t *testing.T) {
	for _, c := range []struct{ head, open, middle, close string }{
		{"select 1", "+1", "", ""},
		{"select ", "+-", "a", ""},
		{"select a", "+t.and", "", ""},
		{"select a", "::int", "", ""},
		{"select a", " is null", "", ""},
		{"select a", " between 1 and 2 isnull", "", ""},
		{"select a", "+case when a then b end", "", ""},
		{"select ", "not ", "a", ""},
		{"select 1, 2", " union select 1, 2", "", ""},
		{"select from t", " join t on a and b", "", ""},
		{"select ", "(select ", "1", ")"},
		{"select ", "f(", "1", ")+1+1"},
		{"select array", "[", "1", "]"},
		{"select ", "case when a then ", "1", " end"},
	} {
		parse := func(n int) error {
			_, err := Parse(c.head + strings.Repeat(c.open, n) + c.middle + strings.Repeat(c.close, n))
			return err
		}
		for _, n := range []int{MaxDepth/bracketDepth - 1, MaxDepth - 10} {
			if err := parse(n); err != nil && sqlerr.CodeOf(err) != sqlerr.StatementTooComplex {
				t.Errorf("%q %d times: %v", c.open, n, err)
			}
		}
		if err := parse(300); err != nil {
			t.Errorf("%q 300 times: %v", c.open, err)
		}
		if err := parse(200_000); sqlerr.CodeOf(err) != sqlerr.StatementTooComplex {
			t.Errorf("%q 200,000 times: %v", c.open, err)
		}
	}
}

func TestFlatListsAreNotDeep(t *testing.T) {
	for _, item := range []string{", (1+1)", " and a = 1", " or a between 1 and 2", "; select 1+1"} {
		if _, err := screen("select a" + strings.Repeat(item, 50_000)); err != nil {
			t.Errorf("%q: %v", item, err)
		}
	}
}

// The lexer must find the same plain strings and numbers as PostgreSQL's.
func TestLiteralsAgreeWithPostgreSQL(t *testing.T) {
	pieces := []string{"'", "'", "e", "u&", `"`, `\`, "$", "a", "1", ".", "-", "--", "/*", "*/", "\n", " ", "+"}
	rapid.Check(t, func(t *rapid.T) {
		sql := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 12).Draw(t, "sql"), "")
		scan, err := pg_query.Scan(sql)
		if err != nil {
			return
		}
		var f Fingerprint
		f.Scan(sql)
		for _, l := range f.Literals {
			if !slices.ContainsFunc(scan.Tokens, func(token *pg_query.ScanToken) bool {
				return token.Start == l.Offset && sql[token.Start:token.End] == l.Text
			}) {
				t.Fatalf("%q is no token of %q", l.Text, sql)
			}
		}
	})
}

func TestFingerprint(t *testing.T) {
	var a, b Fingerprint
	a.Scan("select t1.c, -5, 'it''s', E'x' /* 7 */")
	b.Scan("select t1.c, -123, '', E'x' /* 7 */")
	if string(a.Key) != string(b.Key) || len(a.Literals) != 2 || a.Literals[0].Minus != 13 || a.Literals[1].Value() != "it's" {
		t.Errorf("got %q %+v and %q", a.Key, a.Literals, b.Key)
	}
	b.Scan("select t1.c, -3000000000, '', E'x' /* 7 */")
	if string(a.Key) == string(b.Key) {
		t.Error("an integer and a bigint share a key")
	}
}

func TestFragments(t *testing.T) {
	if name, err := ParseTypeName("character varying(3)[]"); err != nil || len(name.ArrayBounds) != 1 {
		t.Errorf("got %v, %v", name, err)
	}
	for _, sql := range []string{"int x", "int + 1", "int::text", "int from t", "int; select 1", ""} {
		if _, err := ParseTypeName(sql); sqlerr.CodeOf(err) != sqlerr.SyntaxError {
			t.Errorf("%q: got %v", sql, err)
		}
	}
}

func TestQuoting(t *testing.T) {
	for got, want := range map[string]string{
		QuoteIdent("a_1"): `a_1`, QuoteIdent("user"): `"user"`, QuoteIdent(`A"`): `"A"""`, QuoteIdent("1a"): `"1a"`,
		QuoteLiteral("it's"): `'it''s'`, QuoteLiteral(`a\`): `E'a\\'`,
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
