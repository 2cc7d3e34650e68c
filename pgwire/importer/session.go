package importer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

const batchBytes = 1 << 20

// session is the transaction of an import. It holds rows back until it has a batch
// of them, or something else is to be run.
type session struct {
	conn *pgconn.PgConn

	destination string // of the waiting rows, as COPY names it
	rows        []byte
	lines       []int
}

// inTransaction commits what load does, or none of it.
func inTransaction(ctx context.Context, conn *pgconn.PgConn, load func(*session) error) error {
	s := &session{conn: conn}
	err := s.Exec(ctx, "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL client_encoding = 'UTF8'; SET LOCAL statement_timeout = 0")
	if err == nil {
		err = load(s)
	}
	if err == nil {
		err = s.flush(ctx)
	}
	if err != nil {
		_ = conn.Exec(ctx, "ROLLBACK").Close() // a lost connection rolls back too
		return fmt.Errorf("%w\nnothing was imported", err)
	}
	return s.Exec(ctx, "COMMIT")
}

// Exec runs statements.
func (s *session) Exec(ctx context.Context, sql string) error {
	if err := s.flush(ctx); err != nil {
		return err
	}
	return explain(s.conn.Exec(ctx, sql).Close())
}

// Try runs a statement that the import can do without, and returns the server's
// reason if it refuses the statement or the data that it meets.
func (s *session) Try(ctx context.Context, sql string) (refusal string, err error) {
	if err := s.Exec(ctx, "SAVEPOINT optional"); err != nil {
		return "", err
	}
	err = s.conn.Exec(ctx, sql).Close()
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && refusals.MatchString(e.Code) {
		refusal, err = explain(e).Error(), s.Exec(ctx, "ROLLBACK TO optional")
	}
	if err != nil {
		return "", explain(err)
	}
	return refusal, s.Exec(ctx, "RELEASE optional")
}

// refusals are the classes of SQLSTATE that blame a statement or its data.
var refusals = regexp.MustCompile(`^(0A|22|23|42|54|55000)`)

// Insert adds a row from a line of the file. A nil value is NULL.
func (s *session) Insert(ctx context.Context, destination string, line int, values [][]byte) error {
	if destination != s.destination || len(s.rows) >= batchBytes {
		if err := s.flush(ctx); err != nil {
			return err
		}
	}
	for i, v := range values {
		if i > 0 {
			s.rows = append(s.rows, '\t')
		}
		s.rows = appendCopyValue(s.rows, v)
	}
	s.destination, s.rows, s.lines = destination, append(s.rows, '\n'), append(s.lines, line)
	return nil
}

func appendCopyValue(dst, v []byte) []byte {
	if v == nil {
		return append(dst, `\N`...)
	}
	const special, letters = "\\\n\r\t", `\nrt`
	for {
		i := bytes.IndexAny(v, special)
		if i < 0 {
			return append(dst, v...)
		}
		dst, v = append(append(dst, v[:i]...), '\\', letters[strings.IndexByte(special, v[i])]), v[i+1:]
	}
}

var copyContext = regexp.MustCompile(`(?m)^COPY .*?, line (\d+)(, column [^:]+)?`)

func (s *session) flush(ctx context.Context) error {
	if len(s.lines) == 0 {
		return nil
	}
	rows, lines := s.rows, s.lines
	s.rows, s.lines = rows[:0], lines[:0]
	_, err := s.conn.CopyFrom(ctx, bytes.NewReader(rows), "COPY "+s.destination+" FROM STDIN")
	e, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err
	}
	if found := copyContext.FindStringSubmatch(e.Where); found != nil {
		if row, _ := strconv.Atoi(found[1]); row >= 1 && row <= len(lines) {
			return fmt.Errorf("line %d%s: %w", lines[row-1], found[2], explain(e))
		}
	}
	return fmt.Errorf("lines %d to %d: %w", lines[0], lines[len(lines)-1], explain(e))
}

// explain words a server's error with its detail.
func explain(err error) error {
	e, ok := errors.AsType[*pgconn.PgError](err)
	switch {
	case !ok:
		return err
	case e.Detail != "":
		return fmt.Errorf("%s: %.300s", e.Message, e.Detail)
	}
	return errors.New(e.Message)
}
