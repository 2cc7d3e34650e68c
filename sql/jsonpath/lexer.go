package jsonpath

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenSymbol
	tokenWord
	tokenString
	tokenVariable
	tokenNumber
)

type token struct {
	kind tokenKind
	text string // with quotes and escapes resolved
}

const (
	specials = `?%$.[]{}()|&!=<>@#,*:-+/`
	blanks   = " \t\n\r\f"
)

var longSymbols = []string{"&&", "||", "**", "<=", ">=", "==", "<>", "!="}

// lexer splits a path into tokens. After the first fault it keeps the error and
// yields only the end, so that the parser need not check each step.
type lexer struct {
	input      string
	start, pos int // the extent of the token
	token
	err error
}

func (l *lexer) fail(err error) {
	if l.err == nil {
		l.err = err
	}
	l.token, l.pos = token{}, len(l.input)
}

func (l *lexer) syntaxError(message string) {
	if l.start == len(l.input) {
		l.fail(sqlerr.New(sqlerr.SyntaxError, "%s at end of jsonpath input", message))
		return
	}
	l.fail(sqlerr.New(sqlerr.SyntaxError, `%s at or near "%s" of jsonpath input`, message, strings.ToValidUTF8(l.input[l.start:l.pos], "")))
}

func (l *lexer) rest() string { return l.input[l.pos:] }

func (l *lexer) skip(prefix string) bool {
	found := strings.HasPrefix(l.rest(), prefix)
	if found {
		l.pos += len(prefix)
	}
	return found
}

func (l *lexer) atDigit(ahead int) bool {
	return l.pos+ahead < len(l.input) && l.input[l.pos+ahead]-'0' < 10
}

func (l *lexer) atWordByte() bool {
	return l.pos < len(l.input) && strings.IndexByte(specials+blanks+`\"`, l.input[l.pos]) < 0
}

func (l *lexer) skipBlanks() {
	for {
		l.pos = len(l.input) - len(strings.TrimLeft(l.rest(), blanks))
		if l.start = l.pos; !l.skip("/*") {
			return
		}
		end := strings.Index(l.rest(), "*/")
		if end < 0 {
			l.syntaxError("unexpected end of comment")
			return
		}
		l.pos += end + len("*/")
	}
}

func (l *lexer) next() {
	l.skipBlanks()
	t := l.scan()
	if l.err == nil {
		l.token = t
	}
}

func (l *lexer) scan() token {
	switch {
	case l.pos == len(l.input):
		return token{}
	case l.atDigit(0) || l.input[l.pos] == '.' && l.atDigit(1):
		return token{tokenNumber, l.scanNumber()}
	case l.skip(`"`):
		return token{tokenString, l.scanQuoted()}
	case l.skip(`$"`):
		return token{tokenVariable, l.scanQuoted()}
	case l.skip("$"):
		if !l.atWordByte() {
			return token{tokenSymbol, "$"}
		}
		for l.atWordByte() {
			l.pos++
		}
		return token{tokenVariable, l.input[l.start+1 : l.pos]}
	case l.atWordByte() || l.input[l.pos] == '\\':
		return token{tokenWord, l.scanText(l.atWordByte)}
	}
	for _, symbol := range longSymbols {
		if l.skip(symbol) {
			return token{tokenSymbol, symbol}
		}
	}
	l.pos++
	return token{tokenSymbol, l.input[l.start:l.pos]}
}

func (l *lexer) skipDigits() {
	for l.atDigit(0) {
		l.pos++
	}
}

func (l *lexer) scanNumber() string {
	if !l.skip("0") {
		l.skipDigits()
	}
	if l.skip(".") {
		l.skipDigits()
	}
	complete := true
	if l.skip("e") || l.skip("E") {
		_ = l.skip("+") || l.skip("-")
		complete = l.atDigit(0)
		l.skipDigits()
	}
	if l.atWordByte() {
		l.pos++
		complete = false
	}
	if !complete {
		l.syntaxError("trailing junk after numeric literal")
	}
	return l.input[l.start:l.pos]
}

func (l *lexer) scanQuoted() string {
	s := l.scanText(func() bool { return l.pos < len(l.input) && l.input[l.pos] != '"' })
	if !l.skip(`"`) {
		l.start = l.pos
		l.syntaxError("unexpected end of quoted string")
	}
	return s
}

// scanText reads escapes, and other bytes for as long as more is true.
func (l *lexer) scanText(more func() bool) string {
	var text []byte
	for {
		switch {
		case l.skip(`\`):
			text = utf8.AppendRune(text, l.scanEscape())
		case more():
			text = append(text, l.input[l.pos])
			l.pos++
		default:
			return string(text)
		}
	}
}

func (l *lexer) scanEscape() rune {
	r, size := utf8.DecodeRuneInString(l.rest())
	l.pos += size
	switch i := strings.IndexRune("bfnrtv", r); {
	case size == 0:
		l.syntaxError("unexpected end after backslash")
	case i >= 0:
		r = rune("\b\f\n\r\t\v"[i])
	case r == 'x':
		r = l.scanHex(2, "invalid hexadecimal character sequence")
	case r == 'u':
		r = l.scanUnicode()
	}
	if r == 0 {
		l.fail(sqlerr.New(sqlerr.UntranslatableCharacter, "unsupported Unicode escape sequence").
			WithDetail(`\u0000 cannot be converted to text.`))
	}
	return r
}

func (l *lexer) scanHex(length int, message string) rune {
	digits := l.input[l.pos:min(l.pos+length, len(l.input))]
	l.pos += len(digits)
	n, err := strconv.ParseUint(digits, 16, 24)
	if err != nil || len(digits) < length {
		l.syntaxError(message)
	}
	return rune(n)
}

// scanCodePoint reads XXXX or {X...}.
func (l *lexer) scanCodePoint() rune {
	const message = "invalid unicode sequence"
	if !l.skip("{") {
		return l.scanHex(4, message)
	}
	r := l.scanHex(min(max(strings.IndexByte(l.rest(), '}'), 0), 6), message)
	if !l.skip("}") || r > utf8.MaxRune {
		l.syntaxError(message)
	}
	return r
}

func (l *lexer) scanUnicode() rune {
	r := l.scanCodePoint()
	if !utf16.IsSurrogate(r) {
		return r
	}
	if l.skip(`\u`) {
		if r = utf16.DecodeRune(r, l.scanCodePoint()); r != utf8.RuneError {
			return r
		}
	}
	l.fail(sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type jsonpath").
		WithDetail("Unicode low surrogate must follow a high surrogate."))
	return r
}
