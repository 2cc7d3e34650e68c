package copyfmt

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Writer encodes rows. What its methods return is valid until the next call.
type Writer struct {
	*Format
	env        *types.Env
	line, text []byte
}

// NewWriter returns a writer of a format.
func NewWriter(f *Format, env *types.Env) *Writer { return &Writer{Format: f, env: env} }

// Header returns what goes before the rows, if anything.
func (w *Writer) Header() ([]byte, error) {
	w.line = w.line[:0]
	switch {
	case w.Binary:
		return append([]byte(binarySignature), make([]byte, 8)...), nil // no flags, no extension
	case !w.header:
		return nil, nil
	}
	for i, c := range w.columns {
		w.separate(i)
		w.field([]byte(c.Name), false)
	}
	return w.charset.Encode(append(w.line, '\n'), 0)
}

// Trailer returns what goes after the rows, if anything.
func (w *Writer) Trailer() []byte {
	if w.Binary {
		return []byte{0xff, 0xff}
	}
	return nil
}

// Row encodes one row.
func (w *Writer) Row(row []types.Value) (_ []byte, err error) {
	w.line = w.line[:0]
	if w.Binary {
		w.line = binary.BigEndian.AppendUint16(w.line, uint16(len(row)))
		for i := 0; i < len(row) && err == nil; i++ {
			w.line, err = AppendField(w.line, w.env, w.columns[i].Type, row[i], true, w.charset)
		}
		return w.line, err
	}
	for i, v := range row {
		w.separate(i)
		if c := &w.columns[i]; v.IsNull() {
			w.line = append(w.line, w.null...)
		} else {
			w.text = c.Type.Output(w.env, c.Type, w.text[:0], v)
			w.field(w.text, c.forceQuote)
		}
	}
	w.line = append(w.line, '\n')
	return w.charset.Encode(w.line, 0)
}

func (w *Writer) separate(column int) {
	if column > 0 {
		w.line = append(w.line, w.delimiter)
	}
}

// The control characters that the text format writes as a backslash and a letter.
const controls, controlLetters = "\b\f\n\r\t\v", "bfnrtv"

func (w *Writer) field(text []byte, forceQuote bool) {
	switch {
	case !w.csv:
		w.appendEscaped(text)
	case forceQuote || w.needsQuotes(text):
		w.line = append(w.line, w.quote)
		for _, c := range text {
			if c == w.quote || c == w.escape {
				w.line = append(w.line, w.escape)
			}
			w.line = append(w.line, c)
		}
		w.line = append(w.line, w.quote)
	default:
		w.line = append(w.line, text...)
	}
}

func (w *Writer) appendEscaped(text []byte) {
	line := w.line
	for _, c := range text {
		if c < ' ' && strings.IndexByte(controls, c) >= 0 {
			line, c = append(line, '\\'), controlLetters[strings.IndexByte(controls, c)]
		} else if c == '\\' || c == w.delimiter {
			line = append(line, '\\')
		}
		line = append(line, c)
	}
	w.line = line
}

func (w *Writer) needsQuotes(text []byte) bool {
	for _, c := range text {
		if c == w.delimiter || c == w.quote || c == '\n' || c == '\r' {
			return true
		}
	}
	return string(text) == w.null || len(w.columns) == 1 && string(text) == endMarker
}

// AppendField appends a value after its length, as binary COPY and the
// protocol's data rows both hold it.
func AppendField(dst []byte, env *types.Env, t *types.Type, v types.Value, isBinary bool, cs *charset.Charset) (_ []byte, err error) {
	dst = append(dst, 0xff, 0xff, 0xff, 0xff)
	if v.IsNull() {
		return dst, nil
	}
	start := len(dst)
	if isBinary {
		dst = t.Send(env, t, dst, v)
	} else {
		dst = t.Output(env, t, dst, v)
	}
	if cs.Converts() && (!isBinary || isText(t)) {
		dst, err = cs.Encode(dst, start)
	}
	binary.BigEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
	return dst, err
}

// ParseField is the inverse of AppendField, for the bytes after the length. The
// value does not alias them.
func ParseField(data []byte, env *types.Env, t *types.Type, isBinary bool, cs *charset.Charset) (types.Value, error) {
	if t == types.Int4 || t == types.Int8 || t == types.Int2 || t == types.Float8 || t == types.Bool { // these keep no bytes
		if isBinary {
			return t.Receive(env, t, data)
		}
		if v, err := t.Input(env, t, unsafe.String(unsafe.SliceData(data), len(data))); err == nil {
			return v, nil
		}
	}
	if isBinary && !isText(t) {
		return t.Receive(env, t, bytes.Clone(data))
	}
	text, err := cs.Decode(string(data))
	switch {
	case err != nil:
		return types.Null, err
	case isBinary:
		return t.Receive(env, t, []byte(text))
	}
	return t.Input(env, t, text)
}

// isText reports whether the binary form of a type is text in the client's encoding.
func isText(t *types.Type) bool {
	return t.Category == types.CategoryString || t.Category == types.CategoryEnum || t == types.JSON || t == types.JSONB
}
