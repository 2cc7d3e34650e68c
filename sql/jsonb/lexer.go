package jsonb

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The tokens other than punctuation, which stands for itself.
const (
	tokenEnd byte = iota
	tokenString
	tokenNumber
	tokenLiteral
)

// lexer splits JSON text into tokens.
type lexer struct {
	text   string
	decode bool // resolve escapes, refusing those that text cannot hold

	token      byte
	start, pos int    // the extent of the token
	str        string // content of a tokenString, valid until the next token
	literal    Value  // of a tokenLiteral
	unescaped  []byte
}

// needsEscape marks the bytes that cannot stand in a string as they are.
var needsEscape = func() (table [256]bool) {
	for c := range table {
		table[c] = c < ' ' || c == '"' || c == '\\'
	}
	return table
}()

// The characters that have a short escape, and the letters of those escapes.
const (
	escapedChars  = "\"\\/\b\f\n\r\t"
	escapeLetters = `"\/bfnrt`
)

func isDigit(c byte) bool { return c-'0' < 10 }

func isWordByte(c byte) bool {
	return (c|0x20)-'a' < 26 || isDigit(c) || c == '_' || c >= utf8.RuneSelf
}

func (l *lexer) source() string { return l.text[l.start:l.pos] }

// peek returns the next byte, or zero at the end.
func (l *lexer) peek() byte {
	if l.pos < len(l.text) {
		return l.text[l.pos]
	}
	return 0
}

func (l *lexer) next() error {
	for ; l.pos < len(l.text); l.pos++ {
		l.start = l.pos
		switch c := l.text[l.pos]; c {
		case ' ', '\t', '\n', '\r':
		case '{', '}', '[', ']', ',', ':':
			l.token = c
			l.pos++
			return nil
		case '"':
			return l.scanString()
		case '-', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
			return l.scanNumber()
		default:
			return l.scanLiteral()
		}
	}
	l.token, l.start = tokenEnd, l.pos
	return nil
}

func (l *lexer) skipWord() bool {
	from := l.pos
	for isWordByte(l.peek()) {
		l.pos++
	}
	return l.pos > from
}

func (l *lexer) skipDigits() bool {
	from := l.pos
	for isDigit(l.peek()) {
		l.pos++
	}
	return l.pos > from
}

func (l *lexer) skip(c byte) bool {
	if l.peek() != c {
		return false
	}
	l.pos++
	return true
}

func (l *lexer) scanLiteral() error {
	if !l.skipWord() {
		l.pos++
	}
	l.token = tokenLiteral
	switch l.source() {
	case "null":
		l.literal = Null
	case "true":
		l.literal = True
	case "false":
		l.literal = False
	default:
		return l.invalidToken()
	}
	return nil
}

func (l *lexer) scanNumber() error {
	l.token = tokenNumber
	l.skip('-')
	ok := l.skip('0') || l.skipDigits()
	if l.skip('.') {
		ok = l.skipDigits() && ok
	}
	if l.skip('e') || l.skip('E') {
		_ = l.skip('+') || l.skip('-')
		ok = l.skipDigits() && ok
	}
	if l.skipWord() || !ok {
		return l.invalidToken()
	}
	return nil
}

// plainRun skips and returns the bytes of a string up to an escape or its end.
func (l *lexer) plainRun() string {
	rest := l.text[l.pos:]
	n := 0
	for n < len(rest) && !needsEscape[rest[n]] {
		n++
	}
	l.pos += n
	return rest[:n]
}

func (l *lexer) scanString() error {
	l.token = tokenString
	l.pos++
	if l.str = l.plainRun(); l.skip('"') {
		return nil
	}
	l.unescaped = append(l.unescaped[:0], l.str...)
	for !l.skip('"') {
		if l.pos == len(l.text) {
			return l.invalidToken()
		}
		if !l.skip('\\') {
			return l.fail("Character with value 0x%02x must be escaped.", l.peek())
		}
		r, err := l.scanEscape()
		if err != nil {
			return err
		}
		l.unescaped = append(utf8.AppendRune(l.unescaped, r), l.plainRun()...)
	}
	l.str = unsafe.String(unsafe.SliceData(l.unescaped), len(l.unescaped))
	return nil
}

// scanEscape reads what follows a backslash.
func (l *lexer) scanEscape() (rune, error) {
	if l.pos == len(l.text) {
		return 0, l.invalidToken()
	}
	letter, size := utf8.DecodeRuneInString(l.text[l.pos:])
	l.pos += size
	if i := strings.IndexRune(escapeLetters, letter); i >= 0 {
		return rune(escapedChars[i]), nil
	}
	if letter != 'u' {
		return 0, l.fail(`Escape sequence "\%c" is invalid.`, letter)
	}
	r, err := l.scanHex()
	switch {
	case err != nil || !l.decode:
		return r, err
	case r == 0:
		return 0, l.locate(sqlerr.New(sqlerr.UntranslatableCharacter, "unsupported Unicode escape sequence").
			WithDetail(`\u0000 cannot be converted to text.`))
	case utf16.IsSurrogate(r):
		return l.scanLowSurrogate(r)
	}
	return r, nil
}

func (l *lexer) scanHex() (rune, error) {
	digits := l.text[l.pos:min(l.pos+4, len(l.text))]
	n, err := strconv.ParseUint(digits, 16, 16)
	if err != nil || len(digits) < 4 {
		return 0, l.fail(`"\u" must be followed by four hexadecimal digits.`)
	}
	l.pos += 4
	return rune(n), nil
}

func (l *lexer) scanLowSurrogate(high rune) (rune, error) {
	const firstLow = 0xDC00
	if high < firstLow && l.skip('\\') && l.skip('u') {
		low, err := l.scanHex()
		if r := utf16.DecodeRune(high, low); err != nil || r != utf8.RuneError {
			return r, err
		}
		if utf16.IsSurrogate(low) {
			return 0, l.fail("Unicode high surrogate must not follow a high surrogate.")
		}
	}
	return 0, l.fail("Unicode low surrogate must follow a high surrogate.")
}

func (l *lexer) invalidToken() error { return l.fail(`Token "%s" is invalid.`, l.source()) }

func (l *lexer) fail(format string, args ...any) *sqlerr.Error {
	return l.locate(sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type json").WithDetail(format, args...))
}

// locate gives err the line that the lexer has reached and its last characters.
func (l *lexer) locate(err *sqlerr.Error) *sqlerr.Error {
	const shown = 50
	before := l.text[:l.pos]
	line := before[strings.LastIndexByte(before, '\n')+1:]
	if len(line) > shown+len("...") {
		line = "..." + strings.ToValidUTF8(line[len(line)-shown+1:], "")
	}
	if c := l.peek(); c != 0 && c != '\n' && c != '\r' {
		line += "..."
	}
	err.Where = fmt.Sprintf("JSON data, line %d: %s", 1+strings.Count(before, "\n"), line)
	return err
}
