package parser

import "strings"

// LiteralKind is the type that the grammar gives a literal.
type LiteralKind byte

// The kinds of literal.
const (
	LiteralInt4 LiteralKind = iota + 1
	LiteralInt8
	LiteralNumeric
	LiteralString
)

// Literal is a number or a plain string that a fingerprint leaves out.
type Literal struct {
	Kind LiteralKind
	// Text is the token as written, with its quotes and without a sign.
	Text string
	// Offset is where the token starts. Minus is where a minus sign directly
	// before it starts, or -1: the grammar folds a prefix minus into a number,
	// and then locates the constant there.
	Offset, Minus int32
}

// Value returns the digits of a number or the content of a string.
func (l Literal) Value() string {
	if l.Kind != LiteralString {
		return l.Text
	}
	return strings.ReplaceAll(l.Text[1:len(l.Text)-1], "''", "'")
}

// Fingerprint is a text split into its shape and its literals. Texts with equal
// keys parse to trees that differ only in those literals and in locations.
type Fingerprint struct {
	// Key is the text with each literal replaced by a zero byte, which SQL
	// cannot contain, and its kind.
	Key      []byte
	Literals []Literal
}

// Scan makes f the fingerprint of text, reusing f's memory.
func (f *Fingerprint) Scan(text string) {
	f.Key, f.Literals = f.Key[:0], f.Literals[:0]
	l := lexer{text: text}
	copied, minus := 0, -1
	for t := l.next(); t.kind != tokenEnd; t = l.next() {
		s := text[t.start:t.end]
		if kind := literalKind(t.kind, s); kind != 0 {
			f.Key = append(append(f.Key, text[copied:t.start]...), 0, byte(kind))
			f.Literals = append(f.Literals, Literal{Kind: kind, Text: s, Offset: int32(t.start), Minus: int32(minus)})
			copied = t.end
		}
		minus = -1
		if t.kind == tokenOperator && s[len(s)-1] == '-' {
			minus = t.end - 1
		}
	}
	f.Key = append(f.Key, text[copied:]...)
}

// literalKind returns zero for a token that stays in the key.
func literalKind(kind tokenKind, s string) LiteralKind {
	switch kind {
	case tokenString:
		return LiteralString
	case tokenDecimal:
		return LiteralNumeric
	case tokenInteger:
		return integerKind(strings.TrimLeft(s, "0"))
	}
	return 0
}

func integerKind(digits string) LiteralKind {
	// The type of these two depends on their sign, so they stay in the key.
	const int4Limit, int8Limit = "2147483648", "9223372036854775808"
	below := func(limit string) bool {
		return len(digits) < len(limit) || len(digits) == len(limit) && digits < limit
	}
	switch {
	case below(int4Limit):
		return LiteralInt4
	case digits == int4Limit || digits == int8Limit:
		return 0
	case below(int8Limit):
		return LiteralInt8
	}
	return LiteralNumeric
}
