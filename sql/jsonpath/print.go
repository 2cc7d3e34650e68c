package jsonpath

import (
	"strconv"

	"github.com/pgdoc/pgdoc/sql/jsonb"
)

// Append appends the text of p as PostgreSQL prints it.
func (p *Path) Append(dst []byte) []byte {
	out := printer{dst}
	if p.Strict {
		out.write("strict ")
	}
	out.chain(p.Root, true)
	return out.buf
}

type printer struct{ buf []byte }

func (p *printer) write(parts ...string) {
	for _, s := range parts {
		p.buf = append(p.buf, s...)
	}
}

func (p *printer) quoted(prefix, s string) { p.buf = jsonb.AppendQuoted(append(p.buf, prefix...), s) }

func (p *printer) enclosed(before string, n *Node, after string) {
	p.write(before)
	p.chain(n, false)
	p.write(after)
}

// chain prints n and its accessors; bracket puts an operator in parentheses.
func (p *printer) chain(n *Node, bracket bool) {
	isOperator := n.Op.priority() < priorityPrimary || n.Op == LikeRegex
	isNumber := n.Op == Literal && n.Value.Kind() == jsonb.KindNumber
	bracket = bracket && isOperator || isNumber && n.Next != nil
	if bracket {
		p.write("(")
	}
	if isOperator {
		p.operator(n)
	} else {
		p.step(n)
	}
	if bracket {
		p.write(")")
	}
	for n = n.Next; n != nil; n = n.Next {
		p.step(n)
	}
}

func (p *printer) operator(n *Node) {
	operand := func(arg *Node) { p.chain(arg, arg.Op.priority() <= n.Op.priority()) }
	if n.Op == Plus || n.Op == Minus {
		p.write(n.Op.String())
		operand(n.Left)
		return
	}
	operand(n.Left)
	p.write(" ", n.Op.String(), " ")
	if n.Op != LikeRegex {
		operand(n.Right)
		return
	}
	if p.quoted("", n.Name); n.Flags != "" {
		p.quoted(" flag ", n.Flags)
	}
}

func (p *printer) step(n *Node) {
	switch n.Op {
	case Literal:
		p.buf = n.Value.AppendJSON(p.buf)
	case Variable:
		p.quoted("$", n.Name)
	case Root, Current, Last, AnyKey, AnyElement:
		p.write(n.Op.String())
	case Key:
		p.quoted(".", n.Name)
	case Elements:
		p.subscripts(n.Subscripts)
	case Descendants:
		p.descendants(n.MinLevel, n.MaxLevel)
	case Filter:
		p.enclosed("?(", n.Left, ")")
	case Not:
		p.enclosed("!(", n.Left, ")")
	case IsUnknown:
		p.enclosed("(", n.Left, ") is unknown")
	case Exists:
		p.enclosed("exists (", n.Left, ")")
	default:
		p.write(".", n.Op.String(), "(", n.Value.String(), ")")
	}
}

func (p *printer) subscripts(list []Subscript) {
	separator := "["
	for _, s := range list {
		if p.enclosed(separator, s.From, ""); s.To != nil {
			p.enclosed(" to ", s.To, "")
		}
		separator = ","
	}
	p.write("]")
}

func (p *printer) descendants(from, to int) {
	level := func(n int) string {
		if n == LastLevel {
			return "last"
		}
		return strconv.Itoa(n)
	}
	switch {
	case from == 0 && to == LastLevel:
		p.write(".**")
	case from == to:
		p.write(".**{", level(from), "}")
	default:
		p.write(".**{", level(from), " to ", level(to), "}")
	}
}
