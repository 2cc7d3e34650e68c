package regex

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	decimalDigits = "0123456789"
	badEscape     = `invalid escape \ sequence`
	badBrackets   = "brackets [] not balanced"
	badRange      = "invalid character range"
	maxCodePoint  = 1<<31 - 2 // that an escape may name, though no text holds it
)

var characterEscapes = map[rune]rune{'a': '\a', 'b': '\b', 'B': '\\', 'e': 0x1b, 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}

// digits reads a number of at most limit digits. A large one saturates.
func (p *parser) digits(base, limit int) (n, length int) {
	for ; length < limit && p.rest != ""; length++ {
		digit, err := strconv.ParseUint(p.rest[:1], base, 8)
		if err != nil {
			break
		}
		n, p.rest = min(n*base+int(digit), maxCodePoint+1), p.rest[1:]
	}
	return n, length
}

// escape reads what follows a backslash: characters, or the number of a group.
func (p *parser) escape() (set charset, reference int) {
	switch {
	case p.rest == "":
		p.fail(badEscape)
	case p.syntax == basic && p.at("123456789"):
		return nil, int(p.next() - '0')
	case p.syntax == advanced && p.at(decimalDigits):
		return p.numberedEscape()
	}
	r := p.next()
	if p.syntax != advanced || !classes["alpha"].has(r) {
		return only(r), 0
	}
	if set, ok := classEscapes[r]; ok {
		return set, 0
	}
	if c, ok := characterEscapes[r]; ok {
		return only(c), 0
	}
	switch {
	case r == 'c' && p.rest != "":
		return only(p.next() & 0x1f), 0
	case r == 'u':
		return p.codePoint(16, 4, 4), 0
	case r == 'U':
		return p.codePoint(16, 8, 8), 0
	case r == 'x':
		return p.codePoint(16, 1, 255), 0
	}
	p.fail(badEscape)
	return nil, 0
}

// numberedEscape reads a back reference or, failing that, an octal character.
func (p *parser) numberedEscape() (set charset, reference int) {
	start := p.rest
	if n, length := p.digits(10, 255); start[0] != '0' && (length == 1 || n <= len(p.closed)) {
		return nil, n
	}
	if p.rest = start; p.at("0123") {
		return p.codePoint(8, 1, 3), 0
	}
	return p.codePoint(8, 1, 2), 0
}

func (p *parser) codePoint(base, least, most int) charset {
	n, length := p.digits(base, most)
	if length < least || n > maxCodePoint {
		p.fail(badEscape)
		return nil
	}
	return only(rune(n))
}

// bracket reads what follows a [.
func (p *parser) bracket() *node {
	negated := p.eat("^")
	var set charset
	for first := true; p.err == nil && (first || !p.eat("]")); first = false {
		if !first && p.atRange() {
			p.fail(badRange)
		}
		members, single := p.bracketItem()
		if p.atRange() {
			p.next()
			last, lastSingle := p.bracketItem()
			if !single || !lastSingle || members[0].low > last[0].low {
				p.fail(badRange)
				break
			}
			members = charset{{members[0].low, last[0].low}}
		}
		set = append(set, members...)
	}
	if negated {
		return p.allBut(set)
	}
	return p.chars(set)
}

func (p *parser) atRange() bool { return p.at("-") && !strings.HasPrefix(p.rest, "-]") }

// bracketItem reads a class, or a single character, which can end a range.
func (p *parser) bracketItem() (set charset, single bool) {
	switch {
	case p.rest == "":
		p.fail(badBrackets)
		return nil, false
	case p.eat("[:"):
		if set = classes[p.until(":]")]; set == nil {
			p.fail("invalid character class")
		}
		return set, false
	case p.eat("[."):
		return p.element(p.until(".]")), true
	case p.eat("[="):
		return p.element(p.until("=]")), false
	case p.syntax == advanced && p.eat(`\`):
		if set, _ = p.escape(); set == nil {
			p.fail(badEscape)
		}
		return set, len(set) == 1 && set[0].low == set[0].high
	}
	return only(p.next()), true
}

func (p *parser) until(closing string) string {
	name, rest, found := strings.Cut(p.rest, closing)
	if p.rest = rest; !found {
		p.fail(badBrackets)
	}
	return name
}

// element returns a collating element, which must be written as itself.
func (p *parser) element(name string) charset {
	r, size := utf8.DecodeRuneInString(name)
	if name == "" || size != len(name) {
		p.fail("invalid collating element")
	}
	return only(r)
}
