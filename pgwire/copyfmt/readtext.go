package copyfmt

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// endMarker on a line of its own ends the data.
const endMarker = `\.`

// field is one value of a line, with its quotes and escapes resolved.
type field struct {
	text string
	null bool
}

func (r *Reader) readTextRow() error {
	if !r.started {
		r.started = true
		if err := r.readHeader(); err != nil {
			return err
		}
	}
	if err := r.readLine(); err != nil {
		return err
	}
	if err := r.split(); err != nil {
		return err
	}
	if len(r.fields) > len(r.columns) && (r.line != "" || len(r.columns) > 0) {
		return badFormat("extra data after last expected column")
	}
	for i := range r.columns {
		c := &r.columns[i]
		if i >= len(r.fields) {
			return badFormat(`missing data for column "%s"`, c.Name)
		}
		f := r.fields[i]
		if f.null && !c.forceNotNull || !f.null && c.forceNull && f.text == r.null {
			r.row[i] = types.Null
			continue
		}
		v, err := c.Type.Input(r.env, c.Type, f.text)
		if err == nil {
			r.row[i], err = c.Type.Fit(v, c.Typmod, false)
		}
		if err != nil {
			return r.where(err, ", column "+c.Name+`: "`+excerpt(f.text)+`"`)
		}
	}
	return nil
}

func (r *Reader) readHeader() error {
	if !r.header {
		return nil
	}
	if err := r.readLine(); err != nil || !r.matchHeader {
		return err
	}
	if err := r.split(); err != nil {
		return err
	}
	if len(r.fields) != len(r.columns) {
		return badFormat("wrong number of fields in header line: got %d, expected %d", len(r.fields), len(r.columns))
	}
	for i, f := range r.fields {
		if want := r.columns[i].Name; f.text != want {
			return badFormat(`column name mismatch in header line field %d: got "%s", expected "%s"`, i+1, f.text, want)
		}
	}
	return nil
}

// readLine sets r.line to the next row, which goes on past a newline that is
// quoted or escaped. It returns io.EOF at the end of the data.
func (r *Reader) readLine() error {
	r.number++
	r.line, r.buf = "", r.buf[:0]
	for scanned, open := 0, false; ; {
		chunk, err := r.in.ReadSlice('\n')
		if err := headroom.Grow(len(r.buf), len(r.buf)+len(chunk)); err != nil {
			return err
		}
		if r.buf = append(r.buf, chunk...); len(r.buf) > maxRowSize {
			return rowTooLong()
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if errors.Is(err, io.EOF) && len(r.buf) > 0 {
			break
		}
		if err != nil {
			return err
		}
		if open = r.continues(r.buf[scanned:], open); !open {
			r.buf = bytes.TrimSuffix(r.buf[:len(r.buf)-1], []byte{'\r'})
			break
		}
		scanned = len(r.buf)
	}
	if string(r.buf) == endMarker {
		return io.EOF
	}
	line, err := r.charset.Decode(string(r.buf))
	if err == nil {
		r.line = line
	}
	return err
}

// continues reports whether the newline that ends text is data. Text starts
// inside quotes if quoted is set.
func (r *Reader) continues(text []byte, quoted bool) bool {
	if !r.csv {
		text = text[:len(text)-1]
		return (len(text)-len(bytes.TrimRight(text, `\`)))%2 == 1
	}
	for i := 0; i < len(text); i++ {
		if text[i] == r.quote {
			quoted = !quoted
		} else if quoted && text[i] == r.escape {
			i++
		}
	}
	return quoted
}

// split cuts r.line into r.fields. It stops at the first field too many.
func (r *Reader) split() error {
	r.fields = r.fields[:0]
	special, cut := byte('\\'), r.cutEscaped
	if r.csv {
		special, cut = r.quote, r.cutQuoted
	} else if strings.IndexByte(r.line, '\r') >= 0 && !strings.Contains(r.line, "\\\r") {
		return badFormat("literal carriage return found in data")
	}
	for rest := r.line; len(r.fields) <= len(r.columns); {
		end := strings.IndexByte(rest, r.delimiter)
		if end < 0 {
			end = len(rest)
		}
		text := rest[:end]
		null := text == r.null
		if !null && (strings.IndexByte(text, special) >= 0 || strings.IndexByte(text, '\r') >= 0) {
			var err error
			if text, end, err = cut(rest); err != nil {
				return err
			}
		}
		r.fields = append(r.fields, field{text, null})
		if end == len(rest) {
			break
		}
		rest = rest[end+1:]
	}
	return nil
}

// cutEscaped decodes the first field of s in the text format, and says where it ends.
func (r *Reader) cutEscaped(s string) (text string, end int, err error) {
	out := r.buf[:0]
	for ; end < len(s) && s[end] != r.delimiter; end++ {
		c := s[end]
		if c == '\\' {
			if end++; end == len(s) {
				break
			}
			if s[end] == '.' {
				return "", 0, badFormat("end-of-copy marker corrupt")
			}
			var length int
			c, length = unescape(s[end:])
			end += length - 1
		}
		out = append(out, c)
	}
	text = string(out)
	return text, end, charset.Validate(text)
}

// unescape decodes what follows a backslash.
func unescape(s string) (c byte, length int) {
	if i := strings.IndexByte(controlLetters, s[0]); i >= 0 {
		return controls[i], 1
	}
	start, base := 0, 8
	if s[0] == 'x' {
		start, base = 1, 16
	} else if s[0] < '0' || s[0] > '7' {
		return s[0], 1
	}
	for length = min(3, len(s)); length > start; length-- {
		if n, err := strconv.ParseUint(s[start:length], base, 16); err == nil {
			return byte(n), length
		}
	}
	return s[0], 1
}

// cutQuoted is cutEscaped for CSV.
func (r *Reader) cutQuoted(s string) (text string, end int, err error) {
	out, quoted := r.buf[:0], false
	for ; end < len(s) && (quoted || s[end] != r.delimiter); end++ {
		switch c := s[end]; {
		case quoted && c == r.escape && end+1 < len(s) && (s[end+1] == r.quote || s[end+1] == r.escape):
			end++
			out = append(out, s[end])
		case c == r.quote:
			quoted = !quoted
		case c == '\r' && !quoted:
			return "", 0, badFormat("unquoted carriage return found in data")
		default:
			out = append(out, c)
		}
	}
	if quoted {
		return "", 0, badFormat("unterminated CSV quoted field")
	}
	return string(out), end, nil
}
