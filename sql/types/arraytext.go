package types

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// literalBlanks is the white space of array and row literals.
const literalBlanks = " \t\n\r\v\f"

func outputArray(env *Env, t *Type, dst []byte, v Value) []byte {
	a := v.Array()
	if len(a.Elems) == 0 {
		return append(dst, "{}"...)
	}
	if slices.ContainsFunc(a.Dims, func(d Dim) bool { return d.Lower != 1 }) {
		dst = append(a.AppendBounds(dst), '=')
	}
	return appendBraced(env, t.Elem, dst, a.Dims, a.Elems)
}

// AppendBounds appends the bounds of each dimension, as in [1:2][0:3].
func (a *Array) AppendBounds(dst []byte) []byte {
	for _, d := range a.Dims {
		dst = strconv.AppendInt(append(dst, '['), int64(d.Lower), 10)
		dst = append(strconv.AppendInt(append(dst, ':'), int64(d.Upper()), 10), ']')
	}
	return dst
}

func appendBraced(env *Env, t *Type, dst []byte, dims []Dim, elems []Value) []byte {
	separator, stride := byte('{'), len(elems)/int(dims[0].Len)
	for ; len(elems) > 0; elems, separator = elems[stride:], ',' {
		dst = append(dst, separator)
		switch start := len(dst); {
		case len(dims) > 1:
			dst = appendBraced(env, t, dst, dims[1:], elems[:stride])
		case elems[0].IsNull():
			dst = append(dst, "NULL"...)
		default:
			dst = t.Output(env, t, dst, elems[0])
			if text := dst[start:]; len(text) == 0 || bytes.ContainsAny(text, `{},"\`+literalBlanks) || bytes.EqualFold(text, []byte("null")) {
				dst = quoteTail(dst, start, '\\')
			}
			sqlerr.CheckOutputSize(start, len(dst))
		}
	}
	return append(dst, '}')
}

// quoteTail puts dst[start:] in double quotes, in place. A backslash in it is
// doubled, and a quote gets escape before it.
func quoteTail(dst []byte, start int, escape byte) []byte {
	end := len(dst)
	extra := 2 + bytes.Count(dst[start:], []byte{'"'}) + bytes.Count(dst[start:], []byte{'\\'})
	dst = append(dst, make([]byte, extra)...)
	to := len(dst) - 1
	put := func(c byte) { dst[to], to = c, to-1 }
	put('"')
	for from := end - 1; from >= start; from-- {
		c := dst[from]
		switch put(c); c {
		case '"':
			put(escape)
		case '\\':
			put(c)
		}
	}
	put('"')
	return dst
}

func inputArray(env *Env, t *Type, s string) (Value, error) {
	p := arrayParser{input: s, rest: s}
	declared, err := p.bounds()
	if err != nil {
		return Null, err
	}
	if !p.skip('{') {
		return Null, p.malformed(`Array value must start with "{" or dimension information.`)
	}
	if !p.skip('}') {
		if err := p.braced(0); err != nil {
			return Null, err
		}
	}
	if strings.TrimLeft(p.rest, literalBlanks) != "" {
		return Null, p.malformed("Junk after closing right brace.")
	}
	if declared != nil {
		if !slices.EqualFunc(declared, p.dims, func(a, b Dim) bool { return a.Len == b.Len }) {
			return Null, p.malformed("Specified array dimensions do not match array contents.")
		}
		p.dims = declared
	}
	for i, e := range p.elems {
		if !e.IsNull() {
			if p.elems[i], err = t.Elem.Parse(env, e.Text()); err != nil {
				return Null, err
			}
		}
	}
	return NewShaped(p.dims, p.elems), nil
}

// arrayParser reads an array literal into its shape and the text of each element.
type arrayParser struct {
	input, rest string
	dims        []Dim // a length is zero until the first list at that level ends
	elems       []Value
}

func (p *arrayParser) malformed(detail string) error {
	return sqlerr.New(sqlerr.InvalidTextRepresentation, `malformed array literal: "%s"`, p.input).WithDetail("%s", detail)
}

func (p *arrayParser) unexpected() error {
	switch {
	case p.rest == "":
		return p.malformed("Unexpected end of input.")
	case strings.IndexByte(`{},\`, p.rest[0]) >= 0:
		return p.malformed(`Unexpected "` + p.rest[:1] + `" character.`)
	}
	return p.malformed("Unexpected array element.")
}

// skip passes over white space, and then over c if it is next.
func (p *arrayParser) skip(c byte) bool {
	if p.rest != "" && p.rest[0] <= ' ' {
		p.rest = strings.TrimLeft(p.rest, literalBlanks)
	}
	found := p.rest != "" && p.rest[0] == c
	if found {
		p.rest = p.rest[1:]
	}
	return found
}

// bounds reads the optional prefix, as in [1:2][3]=.
func (p *arrayParser) bounds() (dims []Dim, err error) {
	for p.skip('[') {
		bounds, rest, closed := strings.Cut(p.rest, "]")
		from, to, ranged := strings.Cut(bounds, ":")
		if !ranged {
			from, to = "1", from
		}
		lower, lowerErr := strconv.ParseInt(from, 10, 32)
		upper, upperErr := strconv.ParseInt(to, 10, 32)
		switch {
		case !closed || lowerErr != nil || upperErr != nil:
			return nil, p.malformed(`"[" must introduce explicitly-specified array dimensions.`)
		case upper < lower:
			return nil, sqlerr.New(sqlerr.ArraySubscriptError, "upper bound cannot be less than lower bound")
		}
		d, err := NewDim(upper-lower+1, lower)
		if err != nil {
			return nil, err
		}
		if dims, p.rest = append(dims, d), rest; len(dims) > MaxArrayDims {
			return nil, CheckArrayDims(len(dims))
		}
	}
	if dims != nil && !p.skip('=') {
		return nil, p.malformed(`Missing "=" after array dimensions.`)
	}
	return dims, nil
}

// braced reads a list of elements or of lists, after its opening brace.
func (p *arrayParser) braced(level int) error {
	if level == len(p.dims) {
		p.dims = append(p.dims, Dim{Lower: 1})
	}
	err := CheckArrayDims(len(p.dims))
	var count int32
	for more := true; more && err == nil; more = p.skip(',') {
		count++
		nested := p.skip('{')
		switch {
		case len(p.elems) > 0 && nested != (level+1 < len(p.dims)):
			return p.ragged()
		case nested:
			err = p.braced(level + 1)
		default:
			err = p.element()
		}
	}
	switch {
	case err != nil:
		return err
	case !p.skip('}'):
		return p.unexpected()
	case p.dims[level].Len != 0 && p.dims[level].Len != count:
		return p.ragged()
	}
	p.dims[level].Len = count
	return nil
}

func (p *arrayParser) ragged() error {
	return p.malformed("Multidimensional arrays must have sub-arrays with matching dimensions.")
}

func (p *arrayParser) element() error {
	var v Value
	if p.skip('"') {
		text, _ := p.unescape(`"\`)
		if !p.skip('"') {
			return p.unexpected()
		}
		v = NewText(text)
	} else {
		text, literal := p.unescape(`{},"\`)
		text = text[:literal+len(strings.TrimRight(text[literal:], literalBlanks))]
		if text == "" {
			return p.unexpected()
		}
		if literal > 0 || !strings.EqualFold(text, "null") {
			v = NewText(text)
		}
	}
	p.elems = append(p.elems, v)
	return CheckArrayLen(len(p.elems))
}

// unescape reads up to one of stops, among which a backslash does not stop it
// but protects the next byte. literal is the length up to the last such byte.
func (p *arrayParser) unescape(stops string) (text string, literal int) {
	var buf []byte
	for {
		n := strings.IndexAny(p.rest, stops)
		if n < 0 {
			n = len(p.rest)
		}
		text, p.rest = p.rest[:n], p.rest[n:]
		switch {
		case len(p.rest) > 1 && p.rest[0] == '\\':
			buf, p.rest = append(append(buf, text...), p.rest[1]), p.rest[2:]
		case buf == nil:
			return text, 0
		default:
			return string(buf) + text, len(buf)
		}
	}
}
