package regex

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// node is a part of a parsed pattern.
type node struct {
	op      op
	prefers preference
	subs    []*node

	set         charset   // of opChars
	assertion   assertion // of opAssert
	text        string    // how opGroup opens, or all of opReference
	least, most int       // of opRepeat
}

type op uint8

const (
	opChars op = iota
	opAssert
	opReference
	opGroup
	opSequence
	opChoice
	opRepeat
)

const unbounded = -1

// preference is which of its possible matches a part wants. A sequence takes
// the first preference among its parts, so the first quantifier of a pattern
// decides for the whole.
type preference uint8

const (
	indifferent preference = iota
	longest
	shortest
)

func group(opening string, inner *node) *node {
	return &node{op: opGroup, text: opening, subs: []*node{inner}, prefers: inner.prefers}
}

// assertion is a constraint as each library spells it, if it can.
type assertion struct{ linear, backtracking string }

const (
	wordChar   = `[0-9A-Z_a-z]`
	wordBefore = `(?<=` + wordChar + `)`
	wordAfter  = `(?=` + wordChar + `)`
	gapBefore  = `(?<!` + wordChar + `)`
	gapAfter   = `(?!` + wordChar + `)`
)

var (
	textStart = assertion{`\A`, `\A`}
	textEnd   = assertion{`\z`, `\z`}
	lineStart = assertion{`(?m:^)`, `(?m:^)`}
	lineEnd   = assertion{`(?m:$)`, `(?m:$)`}
	wordStart = assertion{backtracking: gapBefore + wordAfter}
	wordEnd   = assertion{backtracking: wordBefore + gapAfter}
)

var constraintEscapes = []struct {
	text string
	assertion
}{
	{`\A`, textStart}, {`\Z`, textEnd}, {`\m`, wordStart}, {`\M`, wordEnd},
	{`\y`, assertion{`\b`, `(?:` + gapBefore + wordAfter + `|` + wordBefore + gapAfter + `)`}},
	{`\Y`, assertion{`\B`, `(?:` + gapBefore + gapAfter + `|` + wordBefore + wordAfter + `)`}},
}

// printer writes a tree in the syntax of a library.
type printer struct {
	strings.Builder
	backtracking bool
}

// print writes n. If lazy is set, every quantifier in it takes as little as it can.
func (p *printer) print(n *node, lazy bool) {
	switch n.op {
	case opChars:
		p.chars(n.set)
	case opAssert:
		if p.backtracking {
			p.WriteString(n.assertion.backtracking)
		} else {
			p.WriteString(n.assertion.linear)
		}
	case opReference:
		p.WriteString(n.text)
	case opGroup:
		p.WriteString(n.text)
		p.print(n.subs[0], lazy)
		p.WriteByte(')')
	case opSequence, opChoice:
		for i, sub := range n.subs {
			if i > 0 && n.op == opChoice {
				p.WriteByte('|')
			}
			p.print(sub, lazy)
		}
	case opRepeat:
		p.print(n.subs[0], lazy || n.prefers == shortest && n.least == n.most && n.subs[0].prefers != shortest)
		if n.most == unbounded {
			fmt.Fprintf(p, "{%d,}", n.least)
		} else {
			fmt.Fprintf(p, "{%d,%d}", n.least, n.most)
		}
		if lazy || n.prefers == shortest {
			p.WriteByte('?')
		}
	}
}

func (p *printer) chars(set charset) {
	p.WriteByte('[')
	if set = set.complement().complement(); len(set) == 0 { // that sorts, merges and drops non-characters
		p.WriteByte('^')
		set = charset{{0, unicode.MaxRune}}
	}
	for _, s := range set {
		if p.char(s.low); s.high > s.low {
			p.WriteByte('-')
			p.char(s.high)
		}
	}
	p.WriteByte(']')
}

func (p *printer) char(r rune) {
	if r < utf8.RuneSelf {
		fmt.Fprintf(p, `\x%02x`, r)
	} else {
		p.WriteRune(r)
	}
}
