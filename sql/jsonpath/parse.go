package jsonpath

import (
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/regex"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

const (
	maxNesting = 1000
	maxNodes   = 100_000
)

var binaryOps = map[string]Op{
	"||": Or, "&&": And,
	"==": Equal, "!=": NotEqual, "<>": NotEqual, "<": Less, "<=": LessEqual, ">": Greater, ">=": GreaterEqual,
	"+": Add, "-": Subtract, "*": Multiply, "/": Divide, "%": Modulo,
}

var literals = map[string]jsonb.Value{"null": jsonb.Null, "true": jsonb.True, "false": jsonb.False}

// Parse reads a path expression.
func Parse(text string) (*Path, error) {
	p := parser{lexer: lexer{input: text}}
	if p.next(); p.kind == tokenEnd && p.err == nil {
		return nil, sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input syntax for type jsonpath: "%s"`, text)
	}
	path := &Path{Strict: !p.keyword("lax") && p.keyword("strict")}
	path.Root = p.binary(priorityOr)
	if p.kind != tokenEnd {
		p.unexpected()
	}
	if p.err != nil {
		return nil, p.err
	}
	return path, nil
}

// parser climbs the priorities of the operators. Predicates and expressions
// share one grammar, and each operator checks which of them it was given.
type parser struct {
	lexer
	nesting, nodes      int
	filters, subscripts int // how many enclose the token
}

func (p *parser) unexpected() { p.syntaxError("syntax error") }

func (p *parser) tooComplex() {
	p.fail(sqlerr.New(sqlerr.StatementTooComplex, "jsonpath expression is too complex"))
}

func (p *parser) node(n Node) *Node {
	if p.nodes++; p.nodes > maxNodes {
		p.tooComplex()
	}
	return &n
}

func (p *parser) accept(found bool) bool {
	if found {
		p.next()
	}
	return found
}

func (p *parser) require(found bool) {
	if !found {
		p.unexpected()
	}
}

func (p *parser) atSymbol(s string) bool  { return p.token == token{tokenSymbol, s} }
func (p *parser) atKeyword(s string) bool { return p.kind == tokenWord && strings.EqualFold(p.text, s) }
func (p *parser) symbol(s string) bool    { return p.accept(p.atSymbol(s)) }
func (p *parser) keyword(s string) bool   { return p.accept(p.atKeyword(s)) }

// take consumes a token that must be of the given kind, and returns its text.
func (p *parser) take(kind tokenKind) string {
	text := p.text
	p.require(p.accept(p.kind == kind))
	return text
}

// operand parses a predicate or an expression, as asked.
func (p *parser) operand(priority int, predicate bool) *Node {
	n := p.binary(priority)
	p.require(n.IsPredicate() == predicate)
	return n
}

func (p *parser) parenthesized(predicate bool) *Node {
	p.require(p.symbol("("))
	n := p.operand(priorityOr, predicate)
	p.require(p.symbol(")"))
	return n
}

// infix returns the operator at the token and its priority, or -1 if it is none.
func (p *parser) infix() (Op, int) {
	switch op, ok := binaryOps[p.text]; {
	case ok && p.kind == tokenSymbol:
		return op, op.priority()
	case p.atKeyword("starts"):
		return StartsWith, priorityCompare
	case p.atKeyword("like_regex"):
		return LikeRegex, priorityCompare
	}
	return 0, -1
}

// binary parses operators of at least the given priority.
func (p *parser) binary(least int) *Node {
	if p.nesting++; p.nesting > maxNesting {
		p.tooComplex()
	}
	defer func() { p.nesting-- }()
	left := p.prefixed()
	for op, priority := p.infix(); priority >= least; op, priority = p.infix() {
		logical := priority < priorityCompare
		p.require(left.IsPredicate() == logical)
		p.next()
		left = p.node(Node{Op: op, Left: left})
		switch op {
		case StartsWith:
			p.require(p.keyword("with") && (p.kind == tokenString || p.kind == tokenVariable))
			left.Right = p.primary()
		case LikeRegex:
			p.pattern(left)
		default:
			left.Right = p.operand(priority+1, logical)
		}
	}
	return left
}

func (p *parser) prefixed() *Node {
	switch {
	case p.symbol("+"):
		return p.signed(Plus)
	case p.symbol("-"):
		return p.signed(Minus)
	case p.symbol("!"):
		if p.keyword("exists") {
			return p.node(Node{Op: Not, Left: p.exists()})
		}
		return p.node(Node{Op: Not, Left: p.parenthesized(true)})
	case p.keyword("exists"):
		return p.exists()
	case p.symbol("("):
		n := p.binary(priorityOr)
		p.require(p.symbol(")"))
		if n.IsPredicate() && p.keyword("is") {
			p.require(p.keyword("unknown"))
			return p.node(Node{Op: IsUnknown, Left: n})
		}
		return p.accessors(n)
	}
	return p.accessors(p.primary())
}

func (p *parser) exists() *Node { return p.node(Node{Op: Exists, Left: p.parenthesized(false)}) }

// signed parses what follows a sign, and folds the sign into a plain number.
func (p *parser) signed(op Op) *Node {
	n := p.operand(prioritySign, false)
	if n.Op != Literal || n.Value.Kind() != jsonb.KindNumber || n.Next != nil {
		return p.node(Node{Op: op, Left: n})
	}
	if op == Minus {
		n.Value = n.Value.Negate()
	}
	return n
}

func (p *parser) primary() *Node {
	var n Node
	switch {
	case p.kind == tokenString:
		n.Value = jsonb.NewString(p.text)
	case p.kind == tokenNumber:
		var err error
		if n.Value, err = jsonb.NewNumber(p.text); err != nil {
			p.fail(err)
		}
	case p.kind == tokenWord && literals[p.text] != jsonb.Missing:
		n.Value = literals[p.text]
	case p.kind == tokenVariable:
		n.Op, n.Name = Variable, p.text
	case p.atSymbol("$"):
		n.Op = Root
	case p.atSymbol("@"):
		if n.Op = Current; p.filters == 0 {
			p.fail(sqlerr.New(sqlerr.SyntaxError, "@ is not allowed in root expressions"))
		}
	case p.atKeyword("last"):
		if n.Op = Last; p.subscripts == 0 {
			p.fail(sqlerr.New(sqlerr.SyntaxError, "LAST is allowed only in array subscripts"))
		}
	default:
		p.unexpected()
	}
	p.next()
	return p.node(n)
}

// accessors appends the accessors that follow to the chain that head begins.
func (p *parser) accessors(head *Node) *Node {
	tail := head
	for tail.Next != nil {
		tail = tail.Next
	}
	for ; ; tail = tail.Next {
		switch {
		case p.symbol("."):
			tail.Next = p.node(p.member())
		case p.symbol("["):
			tail.Next = p.node(p.elements())
			p.require(p.symbol("]"))
		case p.symbol("?"):
			p.filters++
			tail.Next = p.node(Node{Op: Filter, Left: p.parenthesized(true)})
			p.filters--
		default:
			return head
		}
	}
}

// member parses what follows a dot.
func (p *parser) member() Node {
	switch {
	case p.symbol("*"):
		return Node{Op: AnyKey}
	case p.symbol("**"):
		return p.descendants()
	case p.kind == tokenString:
		return Node{Op: Key, Name: p.take(tokenString)}
	}
	name := p.take(tokenWord)
	for op := Type; op <= Datetime; op++ {
		if strings.EqualFold(name, op.String()) && p.symbol("(") {
			n := Node{Op: op}
			if op == Datetime && p.kind == tokenString {
				n.Value = jsonb.NewString(p.take(tokenString))
			}
			p.require(p.symbol(")"))
			return n
		}
	}
	return Node{Op: Key, Name: name}
}

func (p *parser) descendants() Node {
	n := Node{Op: Descendants, MaxLevel: LastLevel}
	if p.symbol("{") {
		n.MinLevel = p.level()
		if n.MaxLevel = n.MinLevel; p.keyword("to") {
			n.MaxLevel = p.level()
		}
		p.require(p.symbol("}"))
	}
	return n
}

func (p *parser) level() int {
	if p.keyword("last") {
		return LastLevel
	}
	p.require(!strings.ContainsAny(p.text, ".eE"))
	text := p.take(tokenNumber)
	level, err := strconv.ParseInt(text, 10, 32)
	if err != nil {
		p.fail(sqlerr.New(sqlerr.NumericValueOutOfRange, `value "%s" is out of range for type integer`, text))
	}
	return int(level)
}

func (p *parser) elements() Node {
	if p.symbol("*") {
		return Node{Op: AnyElement}
	}
	n := Node{Op: Elements}
	p.subscripts++
	for more := true; more; more = p.symbol(",") {
		s := Subscript{From: p.operand(priorityOr, false)}
		if p.keyword("to") {
			s.To = p.operand(priorityOr, false)
		}
		n.Subscripts = append(n.Subscripts, s)
	}
	p.subscripts--
	return n
}

// pattern parses what follows like_regex into n.
func (p *parser) pattern(n *Node) {
	const known = "ismxq"
	n.Name = p.take(tokenString)
	flags := ""
	if p.keyword("flag") {
		flags = p.take(tokenString)
	}
	if unknown := strings.TrimLeft(flags, known); unknown != "" {
		p.fail(sqlerr.New(sqlerr.SyntaxError, "invalid input syntax for type jsonpath").
			WithDetail(`Unrecognized flag character "%c" in LIKE_REGEX predicate.`, []rune(unknown)[0]))
	}
	for _, flag := range known {
		if strings.ContainsRune(flags, flag) {
			n.Flags += string(flag)
		}
	}
	if p.err != nil {
		return
	}
	has := func(flag string) bool { return strings.Contains(flags, flag) }
	if has("x") && !has("q") {
		p.fail(sqlerr.Unsupported(`the XQuery flag "x" (expanded regular expressions)`))
		return
	}
	var err error
	options := regex.Flags{IgnoreCase: has("i"), Literal: has("q"), DotExcludesNewline: !has("s"), LineAnchors: has("m")}
	if n.Regexp, err = regex.Compile(n.Name, options); err != nil {
		p.fail(err)
	}
}
