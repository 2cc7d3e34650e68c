package document

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Follow reads an untyped literal as the kind of value that a field has, and
// returns the jsonb to compare the field with. It returns NULL if either is
// NULL or the text has no such reading.
func Follow(field, text types.Value) types.Value {
	if text.IsNull() {
		return types.Null
	}
	return types.NewJSONB(read(text.Text(), field.JSONB().Kind()))
}

// Candidates returns all that Follow can return for a text, at most one value
// of each kind.
func Candidates(text types.Value) []types.Value {
	var readings []types.Value
	for kind := jsonb.KindString; kind <= jsonb.KindObject && !text.IsNull(); kind++ {
		if j := read(text.Text(), kind); j != jsonb.Missing {
			readings = append(readings, types.NewJSONB(j))
		}
	}
	return readings
}

// Literal is Follow for many fields: it reads its text once for each kind. The
// zero Literal is ready to use.
type Literal struct {
	text     string
	readings [jsonb.KindObject + 1]jsonb.Value
	known    [jsonb.KindObject + 1]bool
}

// Follow is the function Follow. It is fast while text stays the same.
func (l *Literal) Follow(field, text types.Value) types.Value {
	if text.IsNull() {
		return types.Null
	}
	if text.Text() != l.text {
		*l = Literal{text: text.Text()}
	}
	kind := field.JSONB().Kind()
	if !l.known[kind] {
		l.readings[kind], l.known[kind] = read(l.text, kind), true
	}
	return types.NewJSONB(l.readings[kind])
}

// read returns text as a value of one kind, or Missing. A look at the first
// character spares most texts the cost of an error.
func read(text string, kind jsonb.Kind) jsonb.Value {
	trimmed := strings.TrimSpace(text)
	startsWith := func(chars string) bool { return trimmed != "" && strings.IndexByte(chars, trimmed[0]) >= 0 }
	switch {
	case kind == jsonb.KindString:
		return jsonb.NewString(text)
	case kind == jsonb.KindNumber && startsWith("0123456789+-."):
		if d, err := decimal.Parse(text); err == nil && d.IsFinite() {
			return jsonb.NewDecimal(d)
		}
	case kind == jsonb.KindBool && len(trimmed) <= len("false") && startsWith("tfynoTFYNO01"):
		if v, err := types.Bool.Parse(nil, text); err == nil {
			return jsonb.NewBool(v.Bool())
		}
	case kind == jsonb.KindArray && startsWith("["), kind == jsonb.KindObject && startsWith("{"):
		if j, err := jsonb.Parse(text); err == nil {
			return j
		}
	}
	return jsonb.Missing
}
