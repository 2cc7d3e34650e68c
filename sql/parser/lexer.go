package parser

import "strings"

type tokenKind uint8

const (
	tokenEnd      tokenKind = iota
	tokenWord               // a keyword or an unquoted name
	tokenInteger            // digits alone
	tokenDecimal            // a number with a point or an exponent
	tokenString             // '...' in one piece, without a prefix
	tokenOperator           // also ::
	tokenPunctuation
	tokenJunk  // a number that runs into a name, which PostgreSQL 15 refuses
	tokenOther // quoted names, parameters and the other forms of string
)

// token is the text from start up to end.
type token struct {
	kind       tokenKind
	start, end int
}

// lexer splits SQL into tokens. It never fails: what is unterminated runs to
// the end of the text, and the grammar reports it.
type lexer struct {
	text string
	pos  int
	// backslashes escape in plain strings too.
	backslashes bool
}

const (
	classSpace = 1 << iota
	classDigit
	classLetter
	classOperator
)

var classes = func() (table [256]uint8) {
	for i := range table {
		switch c := byte(i); {
		case strings.IndexByte(" \t\n\r\f\v", c) >= 0:
			table[i] = classSpace
		case '0' <= c && c <= '9':
			table[i] = classDigit
		case 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80:
			table[i] = classLetter
		case strings.IndexByte("~!@#^&|`?+-*/%<>=", c) >= 0:
			table[i] = classOperator
		}
	}
	return table
}()

// at returns the byte at i, or zero past the end.
func (l *lexer) at(i int) byte {
	if i < len(l.text) {
		return l.text[i]
	}
	return 0
}

func (l *lexer) is(i int, class uint8) bool { return classes[l.at(i)]&class != 0 }

func (l *lexer) skip(class uint8) {
	for l.is(l.pos, class) {
		l.pos++
	}
}

func (l *lexer) next() token {
	l.skipBlank()
	start := l.pos
	kind := l.scan()
	return token{kind: kind, start: start, end: l.pos}
}

func (l *lexer) scan() tokenKind {
	if l.pos >= len(l.text) {
		return tokenEnd
	}
	switch c := l.text[l.pos]; {
	case classes[c] == classLetter:
		return l.word()
	case classes[c] == classDigit || c == '.' && l.is(l.pos+1, classDigit):
		return l.number()
	case classes[c] == classOperator:
		for l.pos++; l.is(l.pos, classOperator) && !l.atComment(); {
			l.pos++
		}
		return tokenOperator
	case c == '\'':
		return l.string(l.backslashes)
	case c == '"':
		l.quoted('"')
		return tokenOther
	case c == '$':
		l.dollar()
		return tokenOther
	case c == ':' && l.at(l.pos+1) == ':':
		l.pos += 2
		return tokenOperator
	}
	l.pos++
	return tokenPunctuation
}

func (l *lexer) atComment() bool {
	c, d := l.at(l.pos), l.at(l.pos+1)
	return c == '-' && d == '-' || c == '/' && d == '*'
}

// skipBlank passes white space and comments.
func (l *lexer) skipBlank() {
	for l.skip(classSpace); l.atComment(); l.skip(classSpace) {
		if l.text[l.pos] == '-' {
			l.skipLine()
		} else {
			l.skipBlockComment()
		}
	}
}

func (l *lexer) skipLine() {
	for l.pos < len(l.text) && l.text[l.pos] != '\n' && l.text[l.pos] != '\r' {
		l.pos++
	}
}

func (l *lexer) skipBlockComment() {
	for depth := 0; l.pos < len(l.text); {
		switch c, d := l.text[l.pos], l.at(l.pos+1); {
		case c == '/' && d == '*':
			depth++
			l.pos += 2
		case c == '*' && d == '/':
			l.pos += 2
			if depth--; depth == 0 {
				return
			}
		default:
			l.pos++
		}
	}
}

func (l *lexer) word() tokenKind {
	start := l.pos
	for l.skip(classLetter | classDigit); l.at(l.pos) == '$'; l.skip(classLetter | classDigit) {
		l.pos++
	}
	if l.pos != start+1 {
		return tokenWord
	}
	prefix := l.text[start] | 0x20
	if prefix == 'u' && l.at(l.pos) == '&' && l.at(l.pos+1) == '\'' {
		l.pos++
	} else if l.at(l.pos) != '\'' || strings.IndexByte("ebxn", prefix) < 0 {
		return tokenWord
	}
	l.string(prefix == 'e' || prefix == 'n' && l.backslashes)
	return tokenOther
}

func (l *lexer) number() tokenKind {
	kind := tokenInteger
	l.skip(classDigit)
	if l.at(l.pos) == '.' && l.at(l.pos+1) != '.' {
		kind = tokenDecimal
		l.pos++
		l.skip(classDigit)
	}
	if l.at(l.pos)|0x20 == 'e' {
		digits := l.pos + 1
		if c := l.at(digits); c == '+' || c == '-' {
			digits++
		}
		if l.is(digits, classDigit) {
			kind, l.pos = tokenDecimal, digits
			l.skip(classDigit)
		}
	}
	if l.is(l.pos, classLetter) {
		l.skip(classLetter | classDigit)
		return tokenJunk
	}
	return kind
}

// string passes a string constant and those that continue it on later lines.
func (l *lexer) string(backslashes bool) tokenKind {
	for kind := tokenString; ; kind = tokenOther {
		var closed bool
		if backslashes {
			closed = l.escaped()
		} else {
			closed = l.quoted('\'')
		}
		if !closed {
			return tokenOther
		}
		if !l.skipToContinuation() {
			return kind
		}
	}
}

// quoted passes text between quotes, in which a quote is doubled.
func (l *lexer) quoted(quote byte) (closed bool) {
	for l.at(l.pos) == quote {
		n := strings.IndexByte(l.text[l.pos+1:], quote)
		if n < 0 {
			l.pos = len(l.text)
			return false
		}
		l.pos += n + 2
	}
	return true
}

// escaped passes the quoted part of E'...'.
func (l *lexer) escaped() (closed bool) {
	for l.pos++; l.pos < len(l.text); l.pos++ {
		switch c := l.text[l.pos]; {
		case c == '\\' || c == '\'' && l.at(l.pos+1) == '\'':
			l.pos++
		case c == '\'':
			l.pos++
			return true
		}
	}
	l.pos = len(l.text)
	return false
}

// skipToContinuation moves to the next quote if only white space with a line
// break, and line comments, come before it.
func (l *lexer) skipToContinuation() bool {
	end := l.pos
	for l.skip(classSpace); l.at(l.pos) == '-' && l.at(l.pos+1) == '-'; l.skip(classSpace) {
		l.skipLine()
	}
	if l.at(l.pos) == '\'' && strings.ContainsAny(l.text[end:l.pos], "\n\r") {
		return true
	}
	l.pos = end
	return false
}

// dollar passes a parameter, a dollar-quoted string or a stray dollar sign.
func (l *lexer) dollar() {
	start := l.pos
	if l.pos++; l.is(l.pos, classDigit) {
		l.skip(classDigit)
		return
	}
	if l.skip(classLetter | classDigit); l.at(l.pos) != '$' {
		l.pos = start + 1
		return
	}
	l.pos++
	tag := l.text[start:l.pos]
	if n := strings.Index(l.text[l.pos:], tag); n >= 0 {
		l.pos += n + len(tag)
	} else {
		l.pos = len(l.text)
	}
}
