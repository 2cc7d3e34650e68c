package pgwire_test

import (
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

// lastFault keeps the last line of a log that tells of an internal error.
type lastFault struct{ line atomic.Pointer[string] }

func (l *lastFault) Write(line []byte) (int, error) {
	if strings.Contains(string(line), "internal error") {
		l.line.Store(new(string(line)))
	}
	return len(line), nil
}

// FuzzMessages sends any bytes, before or after a startup message. The server
// must answer without an internal error, and end the connection when they end.
func FuzzMessages(f *testing.F) {
	add := func(started bool, messages ...pgproto3.FrontendMessage) {
		var input []byte
		for _, m := range messages {
			var err error
			input, err = m.Encode(input)
			must(f, err)
		}
		f.Add(started, input)
	}
	add(false, &pgproto3.SSLRequest{}, &pgproto3.StartupMessage{
		ProtocolVersion: pgproto3.ProtocolVersion32, Parameters: map[string]string{"user": "guest", "database": "postgres", "options": "-c work_mem=1MB"},
	})
	add(false, &pgproto3.CancelRequest{ProcessID: 1, SecretKey: []byte("abcd")})
	add(true, query("BEGIN; DECLARE c CURSOR FOR SELECT 1"), &pgproto3.Describe{ObjectType: 'P', Name: "c"}, &pgproto3.Execute{Portal: "c", MaxRows: 1}, syncing)
	add(true, &pgproto3.Parse{Name: "s", Query: "SELECT $1, $2", ParameterOIDs: []uint32{1007, 1700}}, &pgproto3.Describe{ObjectType: 'S', Name: "s"},
		&pgproto3.Bind{DestinationPortal: "p", PreparedStatement: "s", Parameters: [][]byte{make([]byte, 12), make([]byte, 8)}, ParameterFormatCodes: []int16{1}},
		&pgproto3.Execute{Portal: "p"}, &pgproto3.Close{ObjectType: 'P', Name: "p"}, &pgproto3.Flush{}, syncing)
	add(true, query("COPY t FROM STDIN"), &pgproto3.CopyData{Data: []byte("1\t{}\n")}, &pgproto3.CopyDone{}, parse("COMMIT"), bind, execute, execute, syncing)

	var fault lastFault
	server := pgdoctest.Open(f, pgdoc.Options{Logger: zerolog.New(&fault)})
	run(f, connect(f, server.URL()), "CREATE TABLE t (n int, j jsonb); CREATE USER guest; GRANT INSERT ON t TO guest")
	f.Fuzz(func(t *testing.T, started bool, input []byte) {
		r := dial(t, server.Addr())
		if started {
			r.exchange(&pgproto3.StartupMessage{ProtocolVersion: pgproto3.ProtocolVersion30, Parameters: map[string]string{"user": "guest", "database": "postgres"}})
		}
		// The server may close first, which makes these fail.
		_, _ = r.socket.Write(input)
		_ = r.socket.(*net.TCPConn).CloseWrite()
		_, err := io.Copy(io.Discard, r.socket)
		if e, ok := err.(net.Error); ok && e.Timeout() {
			t.Error("the connection stayed open")
		}
		if line := fault.line.Swap(nil); line != nil {
			t.Error(*line)
		}
	})
}
