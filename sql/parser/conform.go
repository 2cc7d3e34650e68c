package parser

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Conform rewrites SQL that was written for standard_conforming_strings = off,
// where a backslash escapes in every string, so that it means the same with the setting on.
func Conform(sql string) (string, error) {
	var out strings.Builder
	copied := 0
	l := lexer{text: sql, backslashes: true}
	for t := l.next(); t.kind != tokenEnd; t = l.next() {
		text := sql[t.start:t.end]
		prefix, _, quoted := strings.Cut(text, "'")
		switch prefix = strings.ToLower(prefix); {
		case quoted && prefix == "u&":
			return "", sqlerr.New(sqlerr.FeatureNotSupported, "unsafe use of string constant with Unicode escapes").
				WithDetail("They need standard_conforming_strings to be on.").At(int32(t.start))
		case quoted && (prefix == "" || prefix == "n") && strings.Contains(text, `\`):
			out.WriteString(sql[copied:t.start])
			if prefix == "n" {
				out.WriteString(" nchar")
			}
			out.WriteString(" E")
			copied = t.start + len(prefix)
		}
	}
	if copied == 0 {
		return sql, nil
	}
	return out.String() + sql[copied:], nil
}
