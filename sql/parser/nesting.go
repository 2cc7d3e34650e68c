package parser

import "github.com/pgdoc/pgdoc/sql/sqlerr"

const (
	// MaxDepth bounds the depth of a parse tree, counted in operators, joins and
	// set operations.
	MaxDepth = 4000
	// bracketDepth is what a pair of brackets or a CASE counts for, since a
	// subquery is several levels of tree.
	bracketDepth = 4
	// MaxTokens bounds the words, literals and signs of a text.
	MaxTokens = 4_000_000
)

// level estimates, from above, the depth of the tree between a pair of
// brackets. The text there is a list of items separated by commas, AND, OR and
// the words of CASE, all of which build flat lists. An item is as deep as its
// deepest bracket plus its operators; joins and set operations deepen the whole
// list, because their chains run across its separators.
type level struct {
	isCase    bool
	spine     int // joins and set operations
	deepest   int // of the finished items
	operators int // in the current item
	child     int // the deepest bracket in the current item
	betweens  int // those whose AND is yet to come
}

func (v *level) depth() int { return v.spine + max(v.deepest, v.operators+v.child) }

func (v *level) endItem() {
	v.deepest = max(v.deepest, v.operators+v.child)
	v.operators, v.child, v.betweens = 0, 0, 0
}

// nesting is the stack of open brackets.
type nesting []level

func (n *nesting) top() *level { return &(*n)[len(*n)-1] }

func (n *nesting) pop() {
	depth := n.top().depth() + bracketDepth
	*n = (*n)[:len(*n)-1]
	n.top().child = max(n.top().child, depth)
}

func (n *nesting) punctuation(c byte) {
	switch c {
	case '(', '[':
		*n = append(*n, level{})
	case ')', ']':
		for n.top().isCase {
			n.pop()
		}
		if len(*n) > 1 {
			n.pop()
		}
	case ',':
		n.top().endItem()
	case ';':
		*n = append((*n)[:0], level{})
	}
}

// keyword takes a word in lower case.
func (n *nesting) keyword(word []byte) {
	switch top := n.top(); string(word) {
	case "union", "intersect", "except", "join":
		top.spine++
		top.endItem()
	case "is", "isnull", "notnull", "not", "in", "like", "ilike", "similar", "collate", "at", "operator":
		top.operators++
	case "between":
		top.operators++
		top.betweens++
	case "and":
		if top.betweens > 0 {
			top.betweens--
		} else {
			top.endItem()
		}
	case "or", "when", "then", "else":
		top.endItem()
	case "case":
		*n = append(*n, level{isCase: true})
	case "end":
		if top.isCase {
			n.pop()
		}
	}
}

// screen refuses text that must not reach the C parser: trees too deep or too large for it,
// and the numbers that only later versions of PostgreSQL accept.
func screen(text string) (tokens int, _ error) {
	l := lexer{text: text}
	open := make(nesting, 1, 16)
	var lower [len("intersect")]byte
	for qualified := false; tokens <= MaxTokens; tokens++ {
		t := l.next()
		s := text[t.start:t.end]
		switch t.kind {
		case tokenEnd:
			return tokens, nil
		case tokenJunk:
			return 0, sqlerr.New(sqlerr.SyntaxError, `trailing junk after numeric literal at or near "%s"`, s).At(int32(t.start))
		case tokenOperator:
			open.top().operators += len(s) // "+-+" is three operators
		case tokenPunctuation:
			open.punctuation(s[0])
		case tokenWord:
			if !qualified && len(s) <= len(lower) {
				for i := range len(s) {
					lower[i] = s[i] | 0x20
				}
				open.keyword(lower[:len(s)])
			}
		}
		qualified = s == "."
		if (len(open)-1)*bracketDepth+open.top().depth() > MaxDepth {
			return 0, sqlerr.New(sqlerr.StatementTooComplex, "statement is nested too deeply").
				WithDetail("The limit is %d chained operators, joins and set operations, or %d levels of parentheses.",
					MaxDepth, MaxDepth/bracketDepth).At(int32(t.start))
		}
	}
	return 0, sqlerr.New(sqlerr.ProgramLimitExceeded, "statement is longer than the limit of %d tokens", MaxTokens).
		WithHint("Send the rows in several statements, or with COPY.")
}
