package json

import (
	"bytes"
	"iter"
	"strings"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// rawJSON is the text of one JSON value, with no white space around it. It is
// known to be well formed and its strings to be decodable, so the methods only
// look for where each value ends.
type rawJSON string

const blanks = " \t\r\n"

func trimRaw(v types.Value) rawJSON { return rawJSON(strings.Trim(v.Text(), blanks)) }

func loadRaw(v types.Value) (rawJSON, error) { return trimRaw(v), jsonb.ValidateEscapes(v.Text()) }

func (r rawJSON) value() types.Value {
	if r == "" {
		return types.Null
	}
	return types.NewText(string(r))
}

func (r rawJSON) String() string { return string(r) }

func (r rawJSON) Text() string {
	if r.Kind() != jsonb.KindString {
		return string(r)
	}
	s, _ := jsonb.Unquote(string(r)) // checked by loadRaw
	return s
}

func (r rawJSON) Kind() jsonb.Kind {
	if r == "" {
		return jsonb.KindMissing
	}
	switch r[0] {
	case '{':
		return jsonb.KindObject
	case '[':
		return jsonb.KindArray
	case '"':
		return jsonb.KindString
	case 't', 'f':
		return jsonb.KindBool
	case 'n':
		return jsonb.KindNull
	}
	return jsonb.KindNumber
}

// valueLen returns the length of the value that s, inside a container, begins with.
func valueLen(s string) int {
	if s[0] != '"' && s[0] != '[' && s[0] != '{' {
		return strings.IndexAny(s, ",]}"+blanks)
	}
	for i, depth := 0, 0; ; i++ {
		switch s[i] {
		case '"':
			for i++; s[i] != '"'; i++ {
				if s[i] == '\\' {
					i++
				}
			}
		case '[', '{':
			depth++
		case ']', '}':
			depth--
		}
		if depth == 0 {
			return i + 1
		}
	}
}

// Children yields the elements of an array, or an object's keys and values in turn.
func (r rawJSON) Children() iter.Seq[rawJSON] {
	return func(yield func(rawJSON) bool) {
		for rest := string(r[1:]); ; {
			if rest = strings.TrimLeft(rest, ",:"+blanks); len(rest) == 1 {
				return
			}
			n := valueLen(rest)
			if !yield(rawJSON(rest[:n])) {
				return
			}
			rest = rest[n:]
		}
	}
}

func (r rawJSON) Members() iter.Seq2[string, rawJSON] {
	return func(yield func(string, rawJSON) bool) {
		var key rawJSON
		for item := range r.Children() {
			switch {
			case key == "":
				key = item
			case yield(key.Text(), item):
				key = ""
			default:
				return
			}
		}
	}
}

func (r rawJSON) Len() int {
	n := 0
	for range r.Children() {
		n++
	}
	return n
}

// Field returns the last member with a key.
func (r rawJSON) Field(key string) (found rawJSON) {
	if r.Kind() == jsonb.KindObject {
		for k, value := range r.Members() {
			if k == key {
				found = value
			}
		}
	}
	return found
}

func (r rawJSON) Index(i int) rawJSON {
	if r.Kind() != jsonb.KindArray {
		return ""
	}
	if i < 0 {
		i += r.Len()
	}
	for element := range r.Children() {
		if i--; i == -1 {
			return element
		}
	}
	return ""
}

func (r rawJSON) Step(step string) rawJSON {
	if i, ok := jsonb.ParseIndex(step); ok && r.Kind() == jsonb.KindArray {
		return r.Index(i)
	}
	return r.Field(step)
}

// appendStripped appends r without white space and without null members.
func (r rawJSON) appendStripped(dst []byte) []byte {
	switch r.Kind() {
	case jsonb.KindObject:
		dst = append(dst, '{')
		for key, value := range r.Members() {
			if value.Kind() != jsonb.KindNull {
				dst = append(value.appendStripped(append(jsonb.AppendQuoted(dst, key), ':')), ',')
			}
		}
		return closeList(dst, '}')
	case jsonb.KindArray:
		dst = append(dst, '[')
		for element := range r.Children() {
			dst = append(element.appendStripped(dst), ',')
		}
		return closeList(dst, ']')
	case jsonb.KindString:
		return jsonb.AppendQuoted(dst, r.Text())
	}
	return append(dst, r...)
}

// closeList puts a bracket in place of the comma that follows the last item.
func closeList(dst []byte, bracket byte) []byte {
	return append(bytes.TrimSuffix(dst, []byte{','}), bracket)
}
