package copyfmt

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// maxRowSize bounds one row of input.
const maxRowSize = 256 << 20

// Reader decodes rows.
type Reader struct {
	*Format
	env   *types.Env
	table string
	in    *bufio.Reader

	started, ended bool
	number         int    // of the current line, from 1
	line           string // the current line, in the text formats
	buf            []byte
	fields         []field
	row            []types.Value
}

// NewReader returns a reader of the rows for a table, whose name goes into errors.
func NewReader(f *Format, env *types.Env, table string, in io.Reader) *Reader {
	return &Reader{Format: f, env: env, table: table, in: bufio.NewReaderSize(in, 64<<10), row: make([]types.Value, len(f.columns))}
}

// Next returns the next row, or nil after the last. The slice is reused.
func (r *Reader) Next() ([]types.Value, error) {
	if r.ended {
		return nil, nil
	}
	read := r.readTextRow
	if r.Binary {
		read = r.readBinaryRow
	}
	err := read()
	if err == nil {
		return r.row, nil
	}
	if !errors.Is(err, io.EOF) {
		return nil, r.Locate(err)
	}
	// What follows an end marker is ignored, but the client may still fail the copy.
	r.ended = true
	_, err = io.Copy(io.Discard, r.in)
	return nil, err
}

// Locate adds the current line to an error that has no context yet.
func (r *Reader) Locate(err error) error {
	if r.line == "" {
		return r.where(err, "")
	}
	return r.where(err, `: "`+excerpt(r.line)+`"`)
}

func (r *Reader) where(err error, detail string) error {
	if e, ok := errors.AsType[*sqlerr.Error](err); ok && !r.ended && !strings.Contains(e.Where, "COPY ") {
		e.Where = strings.TrimPrefix(fmt.Sprintf("%s\nCOPY %s, line %d%s", e.Where, r.table, r.number, detail), "\n")
	}
	return err
}

func excerpt(s string) string {
	const limit = 100
	if len(s) <= limit {
		return s
	}
	return strings.ToValidUTF8(s[:limit], "") + "..."
}

func badFormat(format string, args ...any) error {
	return sqlerr.New(sqlerr.BadCopyFileFormat, format, args...)
}

func rowTooLong() error {
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "COPY row is longer than the limit of %d MB", maxRowSize>>20)
}
