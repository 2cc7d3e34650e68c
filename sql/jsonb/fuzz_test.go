package jsonb_test

import (
	"encoding/json"
	"testing"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// FuzzParse judges text as the standard library does, and reads back what it prints.
func FuzzParse(f *testing.F) {
	f.Add(`{"b": [1, -0.50, 1e30, 12345678901234567890.1], "a": {"": null}, "b": true}`)
	f.Add(`["\ud83d\ude00\u00e9\n", "\u0000", "\ud83d", [[[]]], false]`)
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || jsonb.CheckDepth(text) != nil {
			return
		}
		valid := json.Valid([]byte(text))
		if err := jsonb.Validate(text); (err == nil) != valid && sqlerr.CodeOf(err) != sqlerr.StatementTooComplex {
			t.Fatalf("valid is %v, but got %v", valid, err)
		}
		v, err := jsonb.Parse(text)
		if err != nil {
			if sqlerr.CodeOf(err) == "" {
				t.Fatalf("an error without a SQLSTATE: %v", err)
			}
			return
		}
		if again, err := jsonb.Parse(v.String()); !valid || again != v {
			t.Fatalf("%s read back as %s, %v", v, again, err)
		}
		if key := jsonb.AppendKey(nil, v); jsonb.KeyLen(key, 0) != len(key) || jsonb.Compare(v, v) != 0 || !v.Contains(v) {
			t.Fatalf("%s has a bad key, or differs from itself", v)
		}
	})
}
