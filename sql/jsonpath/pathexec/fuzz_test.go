package pathexec_test

import (
	"context"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/jsonpath/pathexec"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// FuzzPath parses a path, reads back what it prints, and runs it on a document.
func FuzzPath(f *testing.F) {
	for _, path := range []string{
		`strict $.a[0 to last, 1].b ? (@ > $n && !(exists(@."c")) || (@ == null) is unknown)`,
		`lax -$.**{1 to 2}.size() * 1.5e1 % (2 - $.a[*].double().abs().floor().ceiling())`,
		`$.keyvalue().value ? (@ like_regex "^\\d+\u0041" flag "iq" || @ starts with "2").type()`,
		`$.d.datetime() < "12:00 +1".datetime("HH24:MI TZH")`,
	} {
		f.Add(path, `{"a": [{"b": 2}, 1.5, "7", [null]], "d": "2020-02-29 10:00:00"}`)
	}
	vars, _ := jsonb.Parse(`{"n": 1}`)
	f.Fuzz(func(t *testing.T, text, document string) {
		if !utf8.ValidString(text) || !utf8.ValidString(document) || strings.Contains(text, "\x00") {
			return
		}
		path, err := jsonpath.Parse(text)
		if err != nil {
			if sqlerr.CodeOf(err) == "" {
				t.Fatalf("an error without a SQLSTATE: %v", err)
			}
			return
		}
		printed := string(path.Append(nil))
		if _, err := jsonpath.Parse(printed); err != nil && sqlerr.CodeOf(err) != sqlerr.StatementTooComplex {
			t.Fatalf("printed as %s: %v", printed, err)
		}
		doc, err := jsonb.Parse(document)
		if err != nil {
			return
		}
		env := types.NewEnv()
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		env.Ctx = ctx
		machine := pathexec.Machine{Env: env, Path: path, Vars: vars, UseZone: true}
		if _, err := machine.Query(doc); err != nil && ctx.Err() == nil && sqlerr.CodeOf(err) == "" {
			t.Fatalf("an error without a SQLSTATE: %v", err)
		}
	})
}
