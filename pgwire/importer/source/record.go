package source

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

// records splits CSV. Unlike encoding/csv it bounds a record, and takes a quote
// inside an unquoted cell (5" disk) as text while still refusing an unclosed one.
type records struct {
	in        *bufio.Reader
	delimiter string
	line      int // the last one read
	start     int // the line on which the last record began
	cells     []string
}

func (r *records) readLine() (string, error) {
	var long []byte
	for {
		part, err := r.in.ReadSlice('\n')
		switch {
		case len(long) > MaxDocument:
			return "", faultAt(r.line+1, "the line is longer than %d MB", MaxDocument>>20)
		case errors.Is(err, bufio.ErrBufferFull):
			long = append(long, part...)
		case err == nil || errors.Is(err, io.EOF) && len(long)+len(part) > 0:
			r.line++
			return strings.TrimSuffix(string(long)+string(part), "\n"), nil
		default:
			return "", err
		}
	}
}

// next returns the cells of the next record that has any content, or io.EOF. The
// cells lose the spaces around them, unless those are quoted.
func (r *records) next() ([]string, error) {
	for {
		rest, err := r.readLine()
		if err != nil {
			return nil, err
		}
		r.start, r.cells = r.line, r.cells[:0]
		for more := true; more; {
			var cell string
			if quoted, ok := strings.CutPrefix(strings.TrimLeft(rest, " "), `"`); !ok {
				cell, rest, more = strings.Cut(rest, r.delimiter)
				cell = strings.Trim(cell, " \u00a0")
			} else if cell, rest, err = r.quoted(quoted); err != nil {
				return nil, err
			} else if rest, more = strings.CutPrefix(strings.TrimLeft(rest, " "), r.delimiter); !more && rest != "" {
				return nil, faultAt(r.line, `text follows the closing quote of cell %d; inside quotes, write a quote as ""`, len(r.cells)+1)
			}
			r.cells = append(r.cells, cell)
		}
		if filled(r.cells) > 0 {
			return r.cells, nil
		}
	}
}

// quoted reads from just after an opening quote to just after the closing one.
func (r *records) quoted(s string) (cell, rest string, err error) {
	var b strings.Builder
	for opened := r.line; ; {
		text, after, found := strings.Cut(s, `"`)
		b.WriteString(text)
		switch {
		case !found:
			b.WriteByte('\n')
			if s, err = r.readLine(); errors.Is(err, io.EOF) || b.Len() > MaxDocument {
				return "", "", faultAt(opened, "a quote opens here and is never closed")
			} else if err != nil {
				return "", "", err
			}
		case strings.HasPrefix(after, `"`):
			b.WriteByte('"')
			s = after[1:]
		default:
			return b.String(), after, nil
		}
	}
}

// filled counts the cells that are not empty.
func filled(cells []string) (n int) {
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}
