package regex

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The limits of a pattern.
const (
	maxLength  = 100_000
	maxNesting = 200
	maxBound   = 255
)

// parser reads a pattern by recursive descent. After an error it acts as if the
// pattern had ended, so only the outermost caller need look.
type parser struct {
	Flags
	rest      string
	err       error
	closed    []bool // of each group opened so far
	depth     int
	looking   bool // inside a look-around, where parentheses do not capture
	backtrack bool // the pattern is beyond Go's regexp
}

func (p *parser) fail(reason string) {
	if p.rest = ""; p.err == nil {
		p.err = errInvalid(reason)
	}
}

func errInvalid(reason string) error {
	return sqlerr.New(sqlerr.InvalidRegularExpression, "invalid regular expression: %s", reason)
}

const (
	tooComplex    = "regular expression is too complex"
	badOperand    = "quantifier operand invalid"
	badParens     = "parentheses () not balanced"
	badRepetition = "invalid repetition count(s)"
)

func (p *parser) eat(prefix string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, prefix)
	return found
}

func (p *parser) next() rune {
	r, size := utf8.DecodeRuneInString(p.rest)
	p.rest = p.rest[size:]
	return r
}

func (p *parser) at(chars string) bool {
	return p.rest != "" && strings.IndexByte(chars, p.rest[0]) >= 0
}

// skip passes over comments, and over white space in the expanded syntax.
func (p *parser) skip() {
	for {
		switch {
		case p.syntax == advanced && p.eat("(?#"):
			_, p.rest, _ = strings.Cut(p.rest, ")")
		case p.Expanded && p.eat("#"):
			_, p.rest, _ = strings.Cut(p.rest, "\n")
		case p.Expanded && p.at(" \t\n\r\v\f"):
			p.next()
		default:
			return
		}
	}
}

// token returns an operator as the syntax spells it.
func (p *parser) token(operator string) string {
	if p.syntax == basic {
		return `\` + operator
	}
	return operator
}

func (p *parser) pattern() *node {
	if len(p.rest) > maxLength {
		p.fail(tooComplex)
	}
	if !p.Literal {
		p.options()
	}
	if p.Literal {
		all := &node{op: opSequence}
		for _, r := range p.rest {
			all.subs = append(all.subs, p.chars(only(r)))
		}
		return all
	}
	tree := p.choice()
	if p.rest != "" {
		p.fail(badParens)
	}
	return tree
}

// options reads the director and the options that may start a pattern.
func (p *parser) options() {
	if p.Literal = p.eat("***="); p.Literal {
		return
	}
	if p.eat("***:") {
		p.syntax = advanced
	}
	if p.syntax != advanced || len(p.rest) < 3 || !classes["alpha"].has(rune(p.rest[2])) || !p.eat("(?") {
		return
	}
	for p.err == nil && !p.eat(")") {
		letter := p.next()
		if !p.Set(letter) {
			p.fail("invalid embedded option")
		}
		if letter == 'e' {
			p.syntax = extended
		}
	}
}

func (p *parser) choice() *node {
	first := p.sequence()
	if !p.at("|") {
		return first
	}
	all := &node{op: opChoice, subs: []*node{first}, prefers: longest}
	for p.eat("|") {
		all.subs = append(all.subs, p.sequence())
	}
	return all
}

func (p *parser) sequence() *node {
	all := &node{op: opSequence}
	for p.skip(); !p.atSequenceEnd(); p.skip() {
		piece := p.constraint(len(all.subs) == 0)
		if piece == nil {
			piece = p.quantified(p.atom())
		}
		if all.subs = append(all.subs, piece); all.prefers == indifferent {
			all.prefers = piece.prefers
		}
	}
	return all
}

func (p *parser) atSequenceEnd() bool {
	closing := strings.HasPrefix(p.rest, p.token(")")) && (p.depth > 0 || p.syntax != extended)
	return p.rest == "" || closing || p.syntax != basic && p.at("|")
}

// constraint reads what matches an empty string at certain places, if that is next.
func (p *parser) constraint(first bool) *node {
	last := p.rest == "$" || strings.HasPrefix(p.rest, `$\)`)
	switch {
	case (p.syntax != basic || first) && p.eat("^"):
		return p.anchor(textStart, lineStart)
	case (p.syntax != basic || last) && p.eat("$"):
		return p.anchor(textEnd, lineEnd)
	case p.eat("[[:<:]]") || p.syntax == basic && p.eat(`\<`):
		return p.assert(wordStart)
	case p.eat("[[:>:]]") || p.syntax == basic && p.eat(`\>`):
		return p.assert(wordEnd)
	case p.syntax != advanced:
		return nil
	}
	for _, escape := range constraintEscapes {
		if p.eat(escape.text) {
			return p.assert(escape.assertion)
		}
	}
	for _, opening := range []string{"(?=", "(?!", "(?<=", "(?<!"} {
		if p.eat(opening) {
			outer := p.looking
			p.looking, p.backtrack = true, true
			look := &node{op: opLook, text: opening, subs: []*node{p.parenthesized()}}
			p.looking = outer
			return look
		}
	}
	return nil
}

func (p *parser) anchor(ofText, ofLine assertion) *node {
	if p.LineAnchors {
		return p.assert(ofLine)
	}
	return p.assert(ofText)
}

func (p *parser) assert(a assertion) *node {
	p.backtrack = p.backtrack || a.linear == ""
	return &node{op: opAssert, assertion: a}
}

func (p *parser) atom() *node {
	switch {
	case p.syntax == advanced && p.eat("(?:"), p.looking && p.eat("("):
		return group("(?:", p.parenthesized())
	case p.eat(p.token("(")):
		index := len(p.closed)
		p.closed = append(p.closed, false)
		inner := p.parenthesized()
		p.closed[index] = true
		capture := group("(", inner)
		capture.group = index + 1
		return capture
	case p.eat("["):
		return p.bracket()
	case p.eat("."):
		return p.allBut(nil)
	case p.atBound() || p.syntax != basic && p.at("*+?"):
		p.fail(badOperand)
	case p.eat(`\`):
		set, reference := p.escape()
		if reference > 0 {
			return p.backReference(reference)
		}
		return p.chars(set)
	}
	return p.chars(only(p.next()))
}

func (p *parser) parenthesized() *node {
	if p.depth++; p.depth > maxNesting {
		p.fail(tooComplex)
	}
	inner := p.choice()
	if p.depth--; !p.eat(p.token(")")) {
		p.fail(badParens)
	}
	return inner
}

func (p *parser) backReference(number int) *node {
	if p.looking || number > len(p.closed) || !p.closed[number-1] {
		p.fail("invalid backreference number")
	}
	p.backtrack = true
	text := `\k<` + strconv.Itoa(number) + ">"
	if p.IgnoreCase {
		text = "(?i:" + text + ")"
	}
	return &node{op: opReference, text: text}
}

func (p *parser) chars(set charset) *node {
	if p.IgnoreCase {
		set = set.bothCases()
	}
	return &node{op: opChars, set: set}
}

func (p *parser) allBut(set charset) *node {
	if p.DotExcludesNewline {
		set = append(set, only('\n')...)
	}
	return &node{op: opChars, set: p.chars(set).set.complement()}
}

func (p *parser) atBound() bool {
	ahead := *p
	found := ahead.eat(p.token("{"))
	ahead.skip()
	return found && (p.syntax == basic || ahead.at(decimalDigits))
}

// quantified wraps atom in the quantifier that follows it, if one does.
func (p *parser) quantified(atom *node) *node {
	repeat := &node{op: opRepeat, subs: []*node{atom}, most: unbounded, prefers: longest}
	fixed := false
	switch p.skip(); {
	case p.eat("*"):
	case p.syntax != basic && p.eat("+"):
		repeat.least = 1
	case p.syntax != basic && p.eat("?"):
		repeat.most = 1
	case p.atBound():
		repeat.least, repeat.most, fixed = p.bound()
	default:
		return atom
	}
	if p.syntax == advanced && p.eat("?") {
		repeat.prefers = shortest
	}
	if fixed {
		repeat.prefers = atom.prefers
	}
	return repeat
}

// bound reads {m}, which is fixed, or {m,} or {m,n}.
func (p *parser) bound() (least, most int, fixed bool) {
	number := func(absent int) int {
		p.skip()
		n, length := p.digits(10, len(p.rest))
		if p.skip(); length == 0 {
			return absent
		}
		return n
	}
	p.eat(p.token("{"))
	least = number(0)
	if most, fixed = least, !p.eat(","); !fixed {
		most = number(unbounded)
	}
	switch {
	case p.rest == "":
		p.fail("braces {} not balanced")
	case max(least, most) > maxBound || most != unbounded && most < least || !p.eat(p.token("}")):
		p.fail(badRepetition)
	}
	return least, most, fixed
}
