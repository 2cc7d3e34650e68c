package source

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
)

// jsonReader finds the objects in a sequence of objects and arrays of objects.
type jsonReader struct {
	in     *bufio.Reader
	line   int
	object []byte
}

// place is where the reader stands between objects.
type place uint8

const (
	outside place = iota
	arrayStart
	afterElement
	afterComma
)

func readJSON(in *bufio.Reader, emit func(Document) bool) error {
	r := jsonReader{in: in, line: 1}
	for at := outside; ; {
		c, _, err := in.ReadRune()
		switch {
		case errors.Is(err, io.EOF) && at == outside:
			return nil
		case errors.Is(err, io.EOF):
			return faultAt(r.line, "the file ends inside an array")
		case err != nil:
			return err
		case c == '\n':
			r.line++
		case c == ' ' || c == '\t' || string(c) == byteOrderMark: // joined files have marks inside
		case c == '[' && at == outside:
			at = arrayStart
		case c == ']' && (at == arrayStart || at == afterElement):
			at = outside
		case c == ',' && at == afterElement:
			at = afterComma
		case at == afterElement:
			return faultAt(r.line, "expected a comma or the end of the array, found %q", c)
		case c != '{':
			return faultAt(r.line, "expected a document, which starts with '{', found %q", c)
		default:
			document, err := r.readObject()
			if err != nil || !emit(document) {
				return err
			}
			if at != outside {
				at = afterElement
			}
		}
	}
}

// readObject reads up to the brace that closes the one just read.
func (r *jsonReader) readObject() (Document, error) {
	r.object = append(r.object[:0], '{')
	scan := extent{depth: 1}
	for scan.depth > 0 && len(r.object) <= MaxDocument {
		if _, err := r.in.Peek(1); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return Document{}, err
		}
		chunk, _ := r.in.Peek(r.in.Buffered())
		chunk = chunk[:scan.advance(chunk)]
		r.object = append(r.object, chunk...)
		_, _ = r.in.Discard(len(chunk)) // they are buffered
	}
	if !json.Valid(r.object) {
		return Document{}, r.diagnose()
	}
	document := Document{r.line, r.object}
	r.line += bytes.Count(r.object, []byte("\n"))
	return document, nil
}

func (r *jsonReader) diagnose() error {
	err := json.NewDecoder(bytes.NewReader(r.object)).Decode(new(json.RawMessage))
	fault, ok := errors.AsType[*json.SyntaxError](err)
	switch {
	case !ok && len(r.object) > MaxDocument:
		return faultAt(r.line, "the document is larger than %d MB; to load its parts, put them in an array or on lines of their own", MaxDocument>>20)
	case !ok:
		return faultAt(r.line, "the file ends inside the document that starts here")
	}
	if below := bytes.Count(r.object[:max(fault.Offset-1, 0)], []byte("\n")); below > 0 {
		return faultAt(r.line+below, "%v, in the document that starts on line %d", fault, r.line)
	}
	return faultAt(r.line, "%v", fault)
}

// extent follows the nesting of JSON text without checking it.
type extent struct {
	depth           int
	quoted, escaped bool
}

// advance returns how much of chunk belongs to the open value.
func (e *extent) advance(chunk []byte) int {
	for i, c := range chunk {
		switch {
		case e.escaped:
			e.escaped = false
		case c == '"':
			e.quoted = !e.quoted
		case e.quoted && c == '\n': // no string may hold one
			e.depth = 0
		case e.quoted:
			e.escaped = c == '\\'
		case c == '{':
			e.depth++
		case c == '}':
			e.depth--
		}
		if e.depth == 0 {
			return i + 1
		}
	}
	return len(chunk)
}
