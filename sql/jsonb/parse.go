package jsonb

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Parse converts JSON text, which must be valid UTF-8.
func Parse(text string) (Value, error) {
	return Build(func(b *Builder) error { return b.Parse(text) })
}

// Parse adds the value in JSON text.
func (b *Builder) Parse(text string) error {
	p := parser{lexer: lexer{text: text, decode: true}, out: b}
	return p.document()
}

// Validate checks the syntax of JSON text as the type json does, which accepts
// numbers of any size and \u escapes that stand for no character.
func Validate(text string) error {
	p := parser{lexer: lexer{text: text}}
	return p.document()
}

// ValidateEscapes checks that every string in valid JSON text can be decoded.
func ValidateEscapes(text string) error {
	if !strings.Contains(text, `\u`) {
		return nil
	}
	p := parser{lexer: lexer{text: text, decode: true}}
	return p.document()
}

// CheckDepth checks that well-formed JSON text nests no deeper than MaxDepth.
func CheckDepth(text string) error {
	if len(text) <= 2*MaxDepth || strings.Count(text, "[")+strings.Count(text, "{") <= MaxDepth {
		return nil
	}
	return Validate(text)
}

// Unquote returns the content of the string that text begins with.
func Unquote(text string) (string, error) {
	l := lexer{text: text, decode: true}
	err := l.next()
	return strings.Clone(l.str), err
}

// parser is a recursive descent over the tokens of a lexer. Each method starts
// at the first token of its production and ends on the one after it.
type parser struct {
	lexer
	out   *Builder // nil to check the syntax only
	depth int
}

func (p *parser) document() error {
	if err := p.next(); err != nil {
		return err
	}
	if err := p.value(); err != nil {
		return err
	}
	if p.token != tokenEnd {
		return p.unexpected("end of input")
	}
	return nil
}

func (p *parser) value() error {
	switch p.token {
	case '[':
		return p.container(tagArray, ']', `"," or "]"`)
	case '{':
		return p.container(tagObject, '}', `"," or "}"`)
	case tokenString, tokenNumber, tokenLiteral:
		if p.out != nil {
			p.addScalar()
		}
		return p.next()
	}
	return p.unexpected("JSON value")
}

func (p *parser) addScalar() {
	switch p.token {
	case tokenString:
		p.out.Str(p.str)
	case tokenNumber:
		p.out.Number(p.source())
	default:
		p.out.Value(p.literal)
	}
}

func (p *parser) container(tag, closer byte, separators string) error {
	if p.depth++; p.depth > MaxDepth {
		return errTooDeep()
	}
	if p.out != nil {
		p.out.begin(tag)
	}
	err := p.next()
	if err == nil && p.token != closer {
		if tag == tagObject && p.token != tokenString {
			return p.unexpected(`string or "}"`)
		}
		err = p.items(tag)
	}
	if err != nil {
		return err
	}
	if p.token != closer {
		return p.unexpected(separators)
	}
	if p.out != nil {
		p.out.End()
	}
	p.depth--
	return p.next()
}

func (p *parser) items(tag byte) error {
	for {
		if tag == tagObject {
			if err := p.key(); err != nil {
				return err
			}
		}
		if err := p.value(); err != nil || p.token != ',' {
			return err
		}
		if err := p.next(); err != nil {
			return err
		}
	}
}

func (p *parser) key() error {
	if p.token != tokenString {
		return p.unexpected("string")
	}
	if p.out != nil {
		p.out.Key(p.str)
	}
	if err := p.next(); err != nil {
		return err
	}
	if p.token != ':' {
		return p.unexpected(`":"`)
	}
	return p.next()
}

func (p *parser) unexpected(expected string) *sqlerr.Error {
	if p.token == tokenEnd {
		return p.fail("The input string ended unexpectedly.")
	}
	return p.fail(`Expected %s, but found "%s".`, expected, p.source())
}
