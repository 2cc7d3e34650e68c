package pgwire_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/pgwire"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

var (
	bind    = &pgproto3.Bind{}
	execute = &pgproto3.Execute{}
	syncing = &pgproto3.Sync{}
)

func parse(sql string) *pgproto3.Parse { return &pgproto3.Parse{Query: sql} }

func newSession(t *testing.T) *raw { return login(t, pgdoctest.Open(t, pgdoc.Options{}).Addr()) }

func TestSimpleQuery(t *testing.T) {
	r := newSession(t)
	r.expect("EmptyQueryResponse, ready I", query(" -- nothing"))
	r.expect(`CREATE TABLE, RowDescription, ["1" ""], SELECT 1, ready I`, query("CREATE TABLE t (n int); SELECT 1, NULL"))
	r.expect("INSERT 0 1, ERROR 42P01, ready I", query("INSERT INTO t VALUES (1); TABLE missing; SELECT 2"))
	r.expect("BEGIN, RowDescription, SELECT 0, ready T", query("BEGIN; TABLE t"))
	r.expect("SET, application_name=x, ready T", query("SET application_name = x"))
	r.expect("ERROR 42601, application_name=, ready E", query("nonsense"))
	r.expect("ERROR 25P02, ready E", query("SELECT 1"))
	r.expect("ROLLBACK, ready I", query("COMMIT"))
	r.expect("WARNING 25P01, COMMIT, ready I", query("COMMIT"))
	r.expect("ERROR 22021, ready I", query("SELECT '\xff'"))
	r.expect("ERROR 54001, ready I", query("SELECT 1"+strings.Repeat("+1", 200_000)))
}

func TestExtendedQuery(t *testing.T) {
	r := newSession(t)
	r.expect("ParseComplete, params [23 25], RowDescription, ready I",
		&pgproto3.Parse{Name: "s", Query: "SELECT $1 + 1, $2"}, &pgproto3.Describe{ObjectType: 'S', Name: "s"}, syncing)
	r.expect(`BindComplete, ["\x00\x00\x00\x02" "x"], SELECT 1, ready I`, &pgproto3.Bind{
		PreparedStatement: "s", Parameters: [][]byte{{0, 0, 0, 1}, []byte("x")}, ParameterFormatCodes: []int16{1, 0}, ResultFormatCodes: []int16{1},
	}, execute, syncing)
	r.expect("ERROR 08P01, ready I", &pgproto3.Bind{PreparedStatement: "s"}, execute, syncing)
	r.expect("ERROR 22P02, ready I", &pgproto3.Bind{PreparedStatement: "s", Parameters: [][]byte{[]byte("x"), nil}}, execute, syncing)
	r.expect("ERROR 42P05, ready I", &pgproto3.Parse{Name: "s"}, syncing)
	r.expect("CloseComplete, ERROR 26000, ready I", &pgproto3.Close{ObjectType: 'S', Name: "s"}, &pgproto3.Bind{PreparedStatement: "s"}, syncing)
	r.expect("ERROR 42601, ready I", parse("SELECT 1; SELECT 2"), syncing)
	r.expect("ERROR 42P18, ready I", parse("SELECT $2::int"), syncing)
	r.expect("ParseComplete, BindComplete, NoData, EmptyQueryResponse, ready I", parse(""), bind, &pgproto3.Describe{ObjectType: 'P'}, execute, syncing)
}

func TestPipelineIsOneTransaction(t *testing.T) {
	r := newSession(t)
	r.exchange(query("CREATE TABLE t (n int PRIMARY KEY)"))
	r.expect("ParseComplete, BindComplete, INSERT 0 1, BindComplete, ERROR 23505, ready I",
		parse("INSERT INTO t VALUES (1)"), bind, execute, bind, execute, parse("SELECT 1"), bind, execute, syncing)
	r.expect("RowDescription, SELECT 0, ready I", query("TABLE t"))
}

func TestSuspendedPortals(t *testing.T) {
	r := newSession(t)
	a, b := &pgproto3.Execute{Portal: "a", MaxRows: 2}, &pgproto3.Execute{Portal: "b", MaxRows: 1}
	r.exchange(query("BEGIN"))
	r.expect(`ParseComplete, BindComplete, BindComplete, ["1"], ["2"], PortalSuspended, ["1"], PortalSuspended, ready T`,
		parse("SELECT generate_series(1, 3)"), &pgproto3.Bind{DestinationPortal: "a"}, &pgproto3.Bind{DestinationPortal: "b"}, a, b, syncing)
	r.expect(`["3"], SELECT 1, ["2"], PortalSuspended, ready T`, a, b, syncing)
	r.exchange(query("COMMIT"))
	r.expect("ERROR 34000, ready I", b, syncing)
}

func TestNegotiation(t *testing.T) {
	r := dial(t, pgdoctest.Open(t, pgdoc.Options{}).Addr())
	for _, request := range []pgproto3.FrontendMessage{&pgproto3.GSSEncRequest{}, &pgproto3.SSLRequest{}} {
		r.Send(request)
		must(t, r.Flush())
		answer := make([]byte, 1)
		if _, err := r.socket.Read(answer); err != nil || answer[0] != 'N' {
			t.Fatalf("%T: got %q, %v", request, answer, err)
		}
	}
	got := r.exchange(&pgproto3.StartupMessage{ProtocolVersion: pgproto3.ProtocolVersion32, Parameters: map[string]string{
		"user": "postgres", "_pq_.future": "on", "options": `-c application_name=a\ b --default-transaction-read-only=on`,
	}})
	for _, want := range []string{"NegotiateProtocolVersion, AuthenticationOk", "application_name=a b", "default_transaction_read_only=on", "server_version=15.", "ready I"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in %s", want, got)
		}
	}
}

func TestMalformedMessages(t *testing.T) {
	addr := pgdoctest.Open(t, pgdoc.Options{}).Addr()
	frame := func(kind byte, length int, body string) []byte {
		return append(binary.BigEndian.AppendUint32([]byte{kind}, uint32(length)), body...)
	}
	sync := frame('S', 4, "")
	for _, c := range []struct {
		input []byte
		want  string
	}{
		{frame('Q', pgwire.MaxMessageSize+1, ""), "FATAL 54000, closed"},
		{frame('Q', -1, ""), "FATAL 08P01, closed"},
		{frame('?', 4, ""), "FATAL 08P01, closed"},
		{frame('Q', 5, "x"), "ERROR 08P01, ready I"},
		{append(frame('B', 14, "\x00\x00\x00\x00\x00\x01\xff\xff\xff\xfe"), sync...), "ERROR 08P01, ready I"},
		{append(frame('E', 5, "x"), sync...), "ERROR 08P01, ready I"},
	} {
		r := login(t, addr)
		_, err := r.socket.Write(c.input)
		must(t, err)
		r.expect(c.want)
	}
}

func TestErrorPositionCountsCharacters(t *testing.T) {
	conn := connect(t, pgdoctest.URL(t))
	if e := expectFailure(t, conn, "42703", "SELECT 'éé', missing"); e.Position != 14 {
		t.Errorf("position %d", e.Position)
	}
}

func TestClientEncoding(t *testing.T) {
	r := newSession(t)
	r.expect("SET, client_encoding=LATIN1, ready I", query("SET client_encoding = latin1"))
	r.expect(`RowDescription, ["\xe9" "2"], SELECT 1, ready I`, query("SELECT '\xe9', octet_length('\xe9')"))
	r.expect("RowDescription, ERROR 22P05, ready I", query(`SELECT U&'\20AC'`))
}

func TestCancelRequest(t *testing.T) {
	server := pgdoctest.Open(t, pgdoc.Options{})
	conn, observer := connect(t, server.URL()), connect(t, server.URL())
	done := make(chan error, 1)
	go func() { done <- conn.PgConn().Exec(t.Context(), "SELECT pg_sleep(600)").Close() }()
	for active := false; !active; {
		must(t, observer.QueryRow(t.Context(), "SELECT state = 'active' FROM pg_stat_activity WHERE pid = $1", conn.PgConn().PID()).Scan(&active))
	}
	wrong := bytes.Clone(conn.PgConn().SecretKey())
	wrong[0]++
	dial(t, server.Addr()).expect("closed", &pgproto3.CancelRequest{ProcessID: conn.PgConn().PID(), SecretKey: wrong})
	expectValue(t, observer, "active", "SELECT state FROM pg_stat_activity WHERE pid = $1", conn.PgConn().PID())
	must(t, conn.PgConn().CancelRequest(t.Context()))
	expectCode(t, <-done, "57014")
	expectValue(t, conn, "1", "SELECT 1")
}

func TestCopy(t *testing.T) {
	conn := connect(t, pgdoctest.URL(t))
	pg, ctx := conn.PgConn(), t.Context()
	run(t, conn, `CREATE TABLE t (n int PRIMARY KEY, s text, j jsonb); CREATE TABLE u (LIKE t);
		INSERT INTO t VALUES (1, E'a\t"b",\n\\', '{"k": [1]}'), (2, '', 'null'), (3, NULL, NULL)`)
	for _, options := range []string{"FORMAT text", "FORMAT csv, HEADER, DELIMITER ';'", "FORMAT binary"} {
		var data bytes.Buffer
		_, err := pg.CopyTo(ctx, &data, "COPY t TO STDOUT ("+options+")")
		must(t, err)
		run(t, conn, "TRUNCATE u")
		tag, err := pg.CopyFrom(ctx, &data, "COPY u FROM STDIN ("+options+")")
		if err != nil || tag.String() != "COPY 3" {
			t.Fatalf("%s: %s, %v", options, tag, err)
		}
		expectValue(t, conn, "3", "SELECT count(*) FROM (TABLE t INTERSECT TABLE u) same")
	}
	for data, want := range map[string][2]string{
		"4\tx\t1\nfive\tx\t1\n": {"22P02", `COPY t, line 2, column n: "five"`},
		"4\tx\n":                {"22P04", "COPY t, line 1"},
		"4\tx\t1\n1\tx\t1\n":    {"23505", "COPY t, line 2"},
	} {
		_, err := pg.CopyFrom(ctx, strings.NewReader(data), "COPY t FROM STDIN")
		if e := expectCode(t, err, want[0]); !strings.HasPrefix(e.Where, want[1]) {
			t.Errorf("%q: context %q", data, e.Where)
		}
	}
	reader, writer := io.Pipe()
	_ = writer.CloseWithError(io.ErrClosedPipe)
	_, err := pg.CopyFrom(ctx, io.MultiReader(strings.NewReader("4\tx\t1\n"), reader), "COPY t FROM STDIN")
	expectCode(t, err, "57014")
	expectValue(t, conn, "3", "SELECT count(*) FROM t")
}

func TestNotifications(t *testing.T) {
	url := pgdoctest.URL(t)
	listener, sender := connect(t, url), connect(t, url)
	run(t, listener, "LISTEN news; LISTEN old; UNLISTEN old")
	run(t, sender, "BEGIN; NOTIFY news, 'rolled back'; ROLLBACK")
	run(t, sender, `BEGIN; NOTIFY old; NOTIFY news, 'one'; NOTIFY news, 'one';
		SAVEPOINT p; NOTIFY news, 'undone'; ROLLBACK TO p; SELECT pg_notify('news', 'two'); COMMIT`)
	for _, want := range []string{"one", "two"} {
		n, err := listener.WaitForNotification(t.Context())
		if err != nil || n.Payload != want || n.Channel != "news" || n.PID != sender.PgConn().PID() {
			t.Fatalf("got %+v, %v; want %s", n, err, want)
		}
	}
}

func TestSlowReaderHoldsBackOnlyItself(t *testing.T) {
	server := pgdoctest.Open(t, pgdoc.Options{})
	conn, slow := connect(t, server.URL()), login(t, server.Addr())
	run(t, conn, "CREATE TABLE t (n int); INSERT INTO t VALUES (1)")
	slow.Send(query("LISTEN c; COMMIT; SELECT repeat('x', 1000) FROM t, generate_series(1, 1000000000)"))
	must(t, slow.Flush())
	_, err := slow.Receive()
	must(t, err)
	run(t, conn, "UPDATE t SET n = 2; NOTIFY c")
	expectValue(t, conn, "2", "TABLE t")
	must(t, server.Close())
}

func TestCachedPlansNoticeChanges(t *testing.T) {
	url := pgdoctest.URL(t)
	conn, other := connect(t, url), connect(t, url)
	run(t, conn, "CREATE TABLE t (n int); INSERT INTO t VALUES (1); CREATE SCHEMA s; CREATE TABLE s.t (n int); INSERT INTO s.t VALUES (2)")
	check := func(want string) {
		t.Helper()
		for range 3 {
			expectValue(t, conn, want, "SELECT n FROM t WHERE n > $1", 0)
			expectValue(t, conn, want, "SELECT n FROM t WHERE n > 0", pgx.QueryExecModeSimpleProtocol)
		}
	}
	check("1")
	run(t, conn, "SET search_path = s")
	check("2")
	run(t, other, "DROP TABLE s.t; CREATE TABLE s.t (x text, n int); INSERT INTO s.t VALUES ('', 3)")
	check("3")
	run(t, other, "ALTER TABLE s.t ALTER n TYPE bigint")
	expectValue(t, conn, "3", "SELECT n FROM t WHERE n > 0", pgx.QueryExecModeSimpleProtocol)
	expectCode(t, conn.QueryRow(t.Context(), "SELECT n FROM t WHERE n > $1", 0).Scan(nil), "0A000")
}

// Statements and batches outside a transaction block never show a serialization failure.
func TestImplicitTransactionsAreRetried(t *testing.T) {
	url := pgdoctest.URL(t)
	conn := connect(t, url)
	run(t, conn, "CREATE TABLE t (n int)")
	const next = "INSERT INTO t SELECT count(*) FROM t WHERE $1"
	var clients sync.WaitGroup
	for i := range 4 {
		c := connect(t, url)
		clients.Go(func() {
			for range 25 {
				if err := insertTwice(t.Context(), c, next, i%2 == 0); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	clients.Wait()
	expectValue(t, conn, "200 200", "SELECT count(*) || ' ' || count(DISTINCT n) FROM t")
}

func insertTwice(ctx context.Context, conn *pgx.Conn, sql string, simple bool) error {
	if simple {
		_, err := conn.Exec(ctx, sql+";"+sql, pgx.QueryExecModeSimpleProtocol, true)
		return err
	}
	batch := &pgx.Batch{}
	batch.Queue(sql, true)
	batch.Queue(sql, true)
	return conn.SendBatch(ctx, batch).Close()
}

// BenchmarkPointRead includes the client's allocations.
func BenchmarkPointRead(b *testing.B) {
	conn := connect(b, pgdoctest.URL(b))
	run(b, conn, "CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t SELECT i, i FROM generate_series(1, 1000) i")
	_, err := conn.Prepare(b.Context(), "s", "SELECT n FROM t WHERE id = $1")
	must(b, err)
	front := conn.PgConn().Frontend()
	for name, messages := range map[string][]pgproto3.FrontendMessage{
		"simple":   {query("SELECT n FROM t WHERE id = 500")},
		"prepared": {&pgproto3.Bind{PreparedStatement: "s", Parameters: [][]byte{[]byte("500")}}, &pgproto3.Describe{ObjectType: 'P'}, execute, syncing},
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				for _, m := range messages {
					front.Send(m)
				}
				must(b, front.Flush())
				for ready := false; !ready; {
					m, err := front.Receive()
					if _, failed := m.(*pgproto3.ErrorResponse); failed || err != nil {
						b.Fatal(m, err)
					}
					_, ready = m.(*pgproto3.ReadyForQuery)
				}
			}
		})
	}
}
