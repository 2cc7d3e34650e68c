package source

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// readCSV reads its input twice, the second time from a temporary copy, because a
// column's kind depends on all its cells: one postcode 02134 makes them all strings.
func readCSV(in *bufio.Reader, options Options, emit func(Document) bool) (err error) {
	l, err := detectLayout(in, options)
	if err != nil {
		return err
	}
	spool, err := os.CreateTemp("", "pgdoc-import-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, spool.Close()) }()
	if err := os.Remove(spool.Name()); err != nil { // it lasts while it is open
		return err
	}

	columns, err := surveyColumns(bufio.NewReaderSize(io.TeeReader(in, spool), bufferSize), l, options)
	if err != nil || columns == nil {
		return err
	}
	if _, err := spool.Seek(0, io.SeekStart); err != nil {
		return err
	}
	r, _, err := openRecords(bufio.NewReaderSize(spool, bufferSize), l, func(string) {})
	for object := []byte{'{'}; err == nil; {
		var cells []string
		if cells, err = r.next(); err != nil {
			break
		}
		object = object[:1]
		for i, cell := range cells {
			if cell != "" {
				object = columns[i].appendMember(object, cell)
			}
		}
		if object = append(object, '}'); !emit(Document{r.start, object}) {
			return nil
		}
	}
	return ignoreEOF(err)
}

func ignoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// openRecords reads as far as the header.
func openRecords(in *bufio.Reader, l layout, note func(string)) (r *records, header []string, err error) {
	r = &records{in: in, delimiter: string([]byte{l.delimiter})}
	for r.line < l.headerLine-1 {
		title, err := r.readLine()
		if err != nil {
			return nil, nil, err
		}
		if title != "" {
			note(fmt.Sprintf("line %d (%.40q) is above the header and is skipped; --header-line moves the header", r.line, title))
		}
	}
	header, err = r.next()
	return r, header, err
}

// surveyColumns checks every record and finds the kind of each column.
func surveyColumns(in *bufio.Reader, l layout, options Options) ([]*column, error) {
	r, header, err := openRecords(in, l, options.Note)
	if err != nil {
		return nil, ignoreEOF(err)
	}
	columns, err := newColumns(header, r.start, options)
	if err != nil {
		return nil, err
	}
	needed := len(columns)
	for columns[needed-1].name == "" {
		needed--
	}
	for headerLine := r.start; ; {
		cells, err := r.next()
		switch {
		case errors.Is(err, io.EOF):
			return columns, settleKinds(columns, l.delimiter, options.Note)
		case err != nil:
			return nil, err
		case len(cells) < needed || filled(cells[min(len(cells), len(columns)):]) > 0:
			return nil, faultAt(r.start, "%d cells, where the header on line %d has %d (the delimiter is %q; see --delimiter and --header-line)",
				len(cells), headerLine, needed, l.delimiter)
		}
		for i, cell := range cells {
			switch {
			case cell == "":
			case columns[i].name == "":
				return nil, faultAt(r.start, "column %d holds %.40q, but the header on line %d gives it no name", i+1, cell, headerLine)
			default:
				columns[i].observe(cell, r.start)
			}
		}
	}
}

func newColumns(header []string, line int, options Options) ([]*column, error) {
	for _, name := range options.Text {
		if !slices.Contains(header, name) {
			return nil, faultAt(line, "the header has no column %q for --text", name)
		}
	}
	columns, seen := make([]*column, len(header)), map[string]bool{}
	for i, name := range header {
		if seen[name] && name != "" {
			return nil, faultAt(line, "the header names two columns %q", name)
		}
		seen[name], columns[i] = true, newColumn(name, options)
	}
	return columns, nil
}
