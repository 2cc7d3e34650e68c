package pgwire_test

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// tryConnect connects after edit has changed the configuration.
func tryConnect(t testing.TB, url string, edit func(*pgx.ConnConfig)) (*pgx.Conn, error) {
	t.Helper()
	config, err := pgx.ParseConfig(url)
	must(t, err)
	if edit != nil {
		edit(config)
	}
	conn, err := pgx.ConnectConfig(t.Context(), config)
	if err == nil {
		t.Cleanup(func() { _ = conn.PgConn().Conn().Close() })
	}
	return conn, err
}

func connect(t testing.TB, url string) *pgx.Conn {
	t.Helper()
	conn, err := tryConnect(t, url, nil)
	must(t, err)
	return conn
}

func as(user, password string) func(*pgx.ConnConfig) {
	return func(c *pgx.ConnConfig) { c.User, c.Password = user, password }
}

func run(t testing.TB, conn *pgx.Conn, sql string, args ...any) {
	t.Helper()
	if _, err := conn.Exec(t.Context(), sql, args...); err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
}

func expectValue(t *testing.T, conn *pgx.Conn, want, sql string, args ...any) {
	t.Helper()
	var got any
	if err := conn.QueryRow(t.Context(), sql, args...).Scan(&got); err != nil || fmt.Sprint(got) != want {
		t.Errorf("%s: got %v, %v; want %s", sql, got, err, want)
	}
}

func expectCode(t *testing.T, err error, code string) pgconn.PgError {
	t.Helper()
	e, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || e.Code != code {
		t.Fatalf("got %v, want SQLSTATE %s", err, code)
	}
	return *e
}

func expectFailure(t *testing.T, conn *pgx.Conn, code, sql string) pgconn.PgError {
	t.Helper()
	_, err := conn.Exec(t.Context(), sql)
	return expectCode(t, err, code)
}

// raw speaks the protocol message by message.
type raw struct {
	*pgproto3.Frontend
	t      *testing.T
	socket net.Conn
}

func dial(t *testing.T, addr string) *raw {
	t.Helper()
	socket, err := net.Dial("tcp", addr)
	must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	must(t, socket.SetDeadline(time.Now().Add(time.Minute)))
	return &raw{pgproto3.NewFrontend(socket, socket), t, socket}
}

// login dials and starts a session.
func login(t *testing.T, addr string) *raw {
	t.Helper()
	r := dial(t, addr)
	r.exchange(&pgproto3.StartupMessage{ProtocolVersion: pgproto3.ProtocolVersion30, Parameters: map[string]string{"user": "postgres"}})
	return r
}

// exchange sends messages, and describes the answers up to ReadyForQuery or the end of the connection.
func (r *raw) exchange(messages ...pgproto3.FrontendMessage) string {
	r.t.Helper()
	for _, m := range messages {
		r.Send(m)
	}
	must(r.t, r.Flush())
	var answers []string
	for {
		m, err := r.Receive()
		if err != nil {
			return strings.Join(append(answers, "closed"), ", ")
		}
		answer := strings.TrimPrefix(fmt.Sprintf("%T", m), "*pgproto3.")
		switch m := m.(type) {
		case *pgproto3.ReadyForQuery:
			return strings.Join(append(answers, "ready "+string(m.TxStatus)), ", ")
		case *pgproto3.ErrorResponse:
			answer = m.Severity + " " + m.Code
		case *pgproto3.NoticeResponse:
			answer = m.Severity + " " + m.Code
		case *pgproto3.CommandComplete:
			answer = string(m.CommandTag)
		case *pgproto3.DataRow:
			answer = fmt.Sprintf("%q", m.Values)
		case *pgproto3.ParameterDescription:
			answer = fmt.Sprint("params ", m.ParameterOIDs)
		case *pgproto3.ParameterStatus:
			answer = m.Name + "=" + m.Value
		}
		answers = append(answers, answer)
	}
}

func (r *raw) expect(want string, messages ...pgproto3.FrontendMessage) {
	r.t.Helper()
	if got := r.exchange(messages...); got != want {
		r.t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func query(sql string) *pgproto3.Query { return &pgproto3.Query{String: sql} }
