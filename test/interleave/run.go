package interleave

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// patience bounds a whole run, so that a step which blocks by mistake fails.
const patience = time.Minute

type conn struct {
	*pgconn.PgConn
	// pending delivers the outcome of the statement that waits, if one does.
	pending chan string
}

type run struct {
	url, level string
	conns      map[string]*conn
}

// Run runs the script at one of its levels, and describes the first step that goes wrong.
func (s *Script) Run(ctx context.Context, url, level string) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	r := &run{url: url, level: level, conns: map[string]*conn{}}
	defer func() {
		for _, c := range r.conns {
			_ = c.Conn().Close()
		}
	}()
	for _, st := range s.steps {
		want := cmp.Or(st.outcomes[level], st.outcomes[""])
		got, err := r.step(ctx, st, want == "waits")
		if err != nil {
			return fmt.Errorf("line %d: %w", st.line, err)
		}
		if !matches(got, want) {
			return fmt.Errorf("line %d: %s: %s\n got: %s\nwant: %s", st.line, st.conn, st.sql, got, cmp.Or(want, "success"))
		}
	}
	return nil
}

func matches(got, want string) bool {
	const codeEnd = len("error 40001")
	switch {
	case want == "":
		return !strings.HasPrefix(got, "error ")
	case strings.HasPrefix(want, "error ") && len(want) >= codeEnd:
		return strings.HasPrefix(got, want[:codeEnd]) && strings.Contains(got, strings.TrimSpace(want[codeEnd:]))
	}
	return got == want
}

func (r *run) connect(ctx context.Context, name string) (*conn, error) {
	if c := r.conns[name]; c != nil {
		return c, nil
	}
	config, err := pgconn.ParseConfig(r.url)
	if err != nil {
		return nil, err
	}
	config.RuntimeParams["default_transaction_isolation"] = levelNames[r.level]
	c, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	r.conns[name] = &conn{PgConn: c}
	return r.conns[name], nil
}

func (r *run) step(ctx context.Context, st step, mayWait bool) (string, error) {
	c, err := r.connect(ctx, st.conn)
	switch {
	case err != nil:
		return "", err
	case st.sql == "disconnect":
		delete(r.conns, st.conn)
		return "", c.Conn().Close()
	case (st.sql == "...") != (c.pending != nil):
		return "", errors.New(`"..." must follow, and alone may follow, a statement that waits`)
	case c.pending == nil:
		sql, pending := st.sql, make(chan string, 1)
		for name, other := range r.conns {
			sql = strings.ReplaceAll(sql, "{"+name+"}", strconv.Itoa(int(other.PID())))
		}
		c.pending = pending
		go func() { pending <- outcome(ctx, c.PgConn, sql) }()
	}
	if mayWait {
		if blocked, err := r.awaitBlock(ctx, c); blocked || err != nil {
			return "waits", err
		}
	}
	got := <-c.pending
	c.pending = nil
	return got, nil
}

// awaitBlock returns when a connection's statement waits for a lock, or has finished.
func (r *run) awaitBlock(ctx context.Context, c *conn) (blocked bool, err error) {
	observer, err := r.connect(ctx, "")
	for err == nil && len(c.pending) == 0 {
		switch got := outcome(ctx, observer.PgConn, fmt.Sprintf("SELECT cardinality(pg_blocking_pids(%d)) > 0", c.PID())); got {
		case "t":
			return true, nil
		case "f":
			time.Sleep(time.Millisecond)
		default:
			err = errors.New(got)
		}
	}
	return false, err
}

// outcome runs SQL, and describes the result of its last statement as a script does.
func outcome(ctx context.Context, c *pgconn.PgConn, sql string) string {
	var got string
	results := c.Exec(ctx, sql)
	for results.NextResult() {
		reader := results.ResultReader()
		var rows []string
		for reader.NextRow() {
			rows = append(rows, string(bytes.Join(reader.Values(), []byte("|"))))
		}
		hasColumns := len(reader.FieldDescriptions()) > 0
		tag, _ := reader.Close() // results.Close repeats the error
		switch got = strings.Join(rows, "; "); {
		case !hasColumns:
			got = tag.String()
		case rows == nil:
			got = "no rows"
		}
	}
	err := results.Close()
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return fmt.Sprintf("error %s %s %s", e.Code, e.Message, e.Detail)
	} else if err != nil {
		return "error 08006 " + err.Error()
	}
	return got
}
