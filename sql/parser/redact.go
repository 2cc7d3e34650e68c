package parser

import "strings"

// Redact returns the start of a text for a log: without comments, and with "?"
// for each number and string, any of which could be a secret.
func Redact(text string) string {
	const limit = 2000
	var out strings.Builder
	l, end := lexer{text: text}, 0
	for t := l.next(); t.kind != tokenEnd && out.Len() < limit; t = l.next() {
		if t.start > end && end > 0 {
			out.WriteByte(' ')
		}
		s := text[t.start:t.end]
		isName := s[0] == '"' || s[0] == '$' && l.is(t.start+1, classDigit)
		if t.kind == tokenWord || t.kind == tokenOperator || t.kind == tokenPunctuation || isName {
			out.WriteString(s[:min(len(s), limit)])
		} else {
			out.WriteByte('?')
		}
		end = t.end
	}
	return out.String()
}
