package types

import (
	"bytes"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Record is the type of a row whose fields are not known until it exists.
var Record = withArray(2287, &Type{
	OID: 2249, Name: "record", Kind: KindRecord, Len: -1, Category: CategoryPseudo,
	IO: IO{Input: inputRow, Output: outputRow, Receive: receiveRow, Send: sendRow},
})

// RecordOf returns the type of an anonymous row with the given fields.
func RecordOf(fields []Field) *Type {
	t := *Record
	t.Fields = fields
	return &t
}

// NewRowType returns the row type of a table or view.
func NewRowType(oid, arrayOID, schema OID, name string, fields []Field) *Type {
	t := RecordOf(fields)
	t.OID, t.Schema, t.Name, t.Category = oid, schema, name, CategoryComposite
	return withArray(arrayOID, t)
}

func errAnonymousInput() error {
	return sqlerr.New(sqlerr.FeatureNotSupported, "input of anonymous composite types is not implemented")
}

func inputRow(env *Env, t *Type, s string) (Value, error) {
	if t.Fields == nil && t.Category == CategoryPseudo {
		return Null, errAnonymousInput()
	}
	malformed := func(detail string) (Value, error) {
		return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, `malformed record literal: "%s"`, s).WithDetail("%s", detail)
	}
	rest, ok := strings.CutPrefix(strings.TrimLeft(s, literalBlanks), "(")
	if !ok {
		return malformed("Missing left parenthesis.")
	}
	values := make([]Value, len(t.Fields))
	for i, f := range t.Fields {
		if i > 0 {
			if rest, ok = strings.CutPrefix(rest, ","); !ok {
				return malformed("Too few columns.")
			}
		}
		text, length := scanRowField(rest)
		if rest = rest[length:]; rest == "" {
			return malformed("Unexpected end of input.")
		}
		if length > 0 {
			var err error
			if values[i], err = f.Parse(env, text); err != nil {
				return Null, err
			}
		}
	}
	if rest, ok = strings.CutPrefix(rest, ")"); !ok {
		return malformed("Too many columns.")
	}
	if strings.TrimLeft(rest, literalBlanks) != "" {
		return malformed("Junk after right parenthesis.")
	}
	return NewRow(t, values), nil
}

// Parse reads the text form of the field's value and applies its modifier.
func (f Field) Parse(env *Env, s string) (Value, error) {
	v, err := f.Type.Parse(env, s)
	if err != nil {
		return Null, err
	}
	return f.Type.Fit(v, f.Typmod, false)
}

// scanRowField returns the field that s begins with, and how long it is in s.
func scanRowField(s string) (text string, length int) {
	var buf []byte
	quoted := false
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case !quoted && (c == ',' || c == ')'):
			return string(buf), i
		case i+1 < len(s) && (c == '\\' || quoted && c == '"' && s[i+1] == '"'):
			i++
			buf = append(buf, s[i])
		case c == '"':
			quoted = !quoted
		default:
			buf = append(buf, c)
		}
	}
	return "", len(s)
}

func outputRow(env *Env, _ *Type, dst []byte, v Value) []byte {
	row := v.Row()
	dst = append(dst, '(')
	for i, field := range row.Values {
		if i > 0 {
			dst = append(dst, ',')
		}
		if field.IsNull() {
			continue
		}
		start, t := len(dst), row.Type.Fields[i].Type
		dst = t.Output(env, t, dst, field)
		if len(dst) == start || bytes.ContainsAny(dst[start:], `(),"\`+literalBlanks) {
			dst = quoteTail(dst, start, '"')
		}
		sqlerr.CheckOutputSize(start, len(dst))
	}
	return append(dst, ')')
}

func receiveRow(env *Env, t *Type, b []byte) (Value, error) {
	if t.Fields == nil && t.Category == CategoryPseudo {
		return Null, errAnonymousInput()
	}
	r := itemReader{rest: b}
	if n := int(r.word()); r.err == nil && n != len(t.Fields) {
		return Null, sqlerr.New(sqlerr.DatatypeMismatch, "wrong number of columns: %d, expected %d", n, len(t.Fields))
	}
	values := make([]Value, len(t.Fields))
	for i, f := range t.Fields {
		if oid := OID(r.word()); r.err == nil && isOtherBuiltin(oid, f.Type) {
			return Null, sqlerr.New(sqlerr.DatatypeMismatch, "binary data has type %d instead of expected %d (%s) in record column %d", oid, f.Type.OID, f.Type, i+1)
		}
		if v := r.item(env, f.Type); r.err == nil {
			values[i], r.err = f.Type.Fit(v, f.Typmod, false)
		}
	}
	return NewRow(t, values), r.finish()
}

func sendRow(env *Env, _ *Type, dst []byte, v Value) []byte {
	row := v.Row()
	dst = appendWords(dst, uint32(len(row.Values)))
	for i, field := range row.Values {
		t := row.Type.Fields[i].Type
		dst = appendItem(env, t, appendWords(dst, t.OID), field)
	}
	return dst
}
