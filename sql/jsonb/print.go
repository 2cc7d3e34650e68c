package jsonb

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// String returns the JSON text of v.
func (v Value) String() string { return string(v.AppendJSON(make([]byte, 0, len(v)+len(v)/2))) }

// Text returns the content of a string, and the JSON text of any other value.
func (v Value) Text() string {
	if v.Kind() == KindString {
		return v.Str()
	}
	return v.String()
}

// AppendJSON appends the JSON text of v, on one line.
func (v Value) AppendJSON(dst []byte) []byte {
	var c container
	switch v.Kind() {
	case KindNull:
		return append(dst, "null"...)
	case KindBool:
		if v == True {
			return append(dst, "true"...)
		}
		return append(dst, "false"...)
	case KindString:
		return AppendQuoted(dst, v.Str())
	case KindNumber:
		return appendNumberText(dst, v)
	case KindArray:
		c.open(v)
		dst = append(dst, '[')
		for i := range c.count {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = Value(c.item(i)).AppendJSON(dst)
		}
		return append(dst, ']')
	case KindObject:
		c.open(v)
		dst = append(dst, '{')
		for i := range c.count {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = append(AppendQuoted(dst, c.item(i)), ": "...)
			dst = Value(c.item(c.count + i)).AppendJSON(dst)
		}
		return append(dst, '}')
	}
	return dst
}

// AppendIndented appends the JSON text of v with a line for each item.
func (v Value) AppendIndented(dst []byte) []byte { return v.appendIndented(dst, 0) }

func (v Value) appendIndented(dst []byte, level int) []byte {
	if !v.IsContainer() {
		return v.AppendJSON(dst)
	}
	var c container
	c.open(v)
	brackets, firstValue := "[]", 0
	if v.Kind() == KindObject {
		brackets, firstValue = "{}", c.count
	}
	dst = append(dst, brackets[0])
	for i := range c.count {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendNewline(dst, level+1)
		if firstValue > 0 {
			dst = append(AppendQuoted(dst, c.item(i)), ": "...)
		}
		dst = Value(c.item(firstValue+i)).appendIndented(dst, level+1)
	}
	return append(appendNewline(dst, level), brackets[1])
}

func appendNewline(dst []byte, level int) []byte {
	sqlerr.CheckOutputSize(len(dst), len(dst)+1+4*level)
	dst = append(dst, '\n')
	for range level {
		dst = append(dst, "    "...)
	}
	return dst
}

// AppendQuoted appends s as a JSON string.
func AppendQuoted(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	from := 0
	for i := range len(s) {
		c := s[i]
		if !needsEscape[c] {
			continue
		}
		dst, from = append(dst, s[from:i]...), i+1
		if short := strings.IndexByte(escapedChars, c); short >= 0 {
			dst = append(dst, '\\', escapeLetters[short])
		} else {
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		}
	}
	return append(append(dst, s[from:]...), '"')
}
