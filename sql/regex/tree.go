package regex

import (
	"fmt"
	"slices"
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
	text        string    // how opGroup or opLook opens, or all of opReference
	least, most int       // of opRepeat
	group       int       // the number of an opGroup that captures
}

type op uint8

const (
	opChars op = iota
	opAssert
	opReference
	opGroup
	opLook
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

// contains reports whether n or a node inside it passes a test. What is inside a
// look-around is no part of the match, and does not count.
func (n *node) contains(test func(*node) bool) bool {
	return test(n) || n.op != opLook && slices.ContainsFunc(n.subs, func(sub *node) bool { return sub.contains(test) })
}

func isCapture(n *node) bool { return n.group > 0 }

// maxSize is the largest size of a pattern that is dissected.
const maxSize = 1 << 14

// size is the number of nodes with every bound written out, or more than maxSize.
func (n *node) size() int {
	size := 1
	for _, sub := range n.subs {
		size += sub.size() * max(n.least+1, n.most)
	}
	return min(size, maxSize+1)
}

// assertion is a constraint, and how each library spells it, if it can.
type assertion struct {
	linear, backtracking string
	holds                func(s string, at int) bool
}

// wordEdge returns a test of whether word characters stand before and after a position.
func wordEdge(test func(before, after bool) bool) func(string, int) bool {
	word := classes["word"]
	return func(s string, at int) bool {
		return test(at > 0 && word.has(rune(s[at-1])), at < len(s) && word.has(rune(s[at])))
	}
}

const (
	wordChar   = `[0-9A-Z_a-z]`
	wordBefore = `(?<=` + wordChar + `)`
	wordAfter  = `(?=` + wordChar + `)`
	gapBefore  = `(?<!` + wordChar + `)`
	gapAfter   = `(?!` + wordChar + `)`
)

var (
	textStart = assertion{`\A`, `\A`, func(_ string, at int) bool { return at == 0 }}
	textEnd   = assertion{`\z`, `\z`, func(s string, at int) bool { return at == len(s) }}
	lineStart = assertion{`(?m:^)`, `(?m:^)`, func(s string, at int) bool { return at == 0 || s[at-1] == '\n' }}
	lineEnd   = assertion{`(?m:$)`, `(?m:$)`, func(s string, at int) bool { return at == len(s) || s[at] == '\n' }}
	wordStart = assertion{"", gapBefore + wordAfter, wordEdge(func(before, after bool) bool { return !before && after })}
	wordEnd   = assertion{"", wordBefore + gapAfter, wordEdge(func(before, after bool) bool { return before && !after })}
)

var constraintEscapes = []struct {
	text string
	assertion
}{
	{`\A`, textStart}, {`\Z`, textEnd}, {`\m`, wordStart}, {`\M`, wordEnd},
	{`\y`, assertion{`\b`, `(?:` + gapBefore + wordAfter + `|` + wordBefore + gapAfter + `)`, wordEdge(func(before, after bool) bool { return before != after })}},
	{`\Y`, assertion{`\B`, `(?:` + gapBefore + gapAfter + `|` + wordBefore + wordAfter + `)`, wordEdge(func(before, after bool) bool { return before == after })}},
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
	case opGroup, opLook:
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
		p.print(n.subs[0], lazy)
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
