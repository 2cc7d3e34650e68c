package pgwire

import (
	"io"
	"slices"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// CopyOut implements session.Client.
func (c *conn) CopyOut(isBinary bool, columns int) {
	code := formatCode(isBinary)
	c.send(&pgproto3.CopyOutResponse{OverallFormat: byte(code), ColumnFormatCodes: slices.Repeat([]uint16{code}, columns)})
}

// CopyData implements session.Client.
func (c *conn) CopyData(data []byte) error {
	c.finish(append(c.begin('d'), data...))
	return c.flushIfFull()
}

// CopyDone implements session.Client.
func (c *conn) CopyDone() { c.send(&pgproto3.CopyDone{}) }

// CopyIn implements session.Client.
func (c *conn) CopyIn(isBinary bool, columns int) io.Reader {
	code := formatCode(isBinary)
	c.send(&pgproto3.CopyInResponse{OverallFormat: byte(code), ColumnFormatCodes: slices.Repeat([]uint16{code}, columns)})
	c.in.replay = -1
	c.in.buf = slices.Grow(c.in.buf, 2*flushSize) // fewer, larger reads
	return &copyReader{conn: c, err: c.flush()}
}

// copyReader joins CopyData messages into a stream. If it is abandoned, the
// main loop discards the rest of them.
type copyReader struct {
	conn *conn
	data []byte
	err  error
}

func (r *copyReader) Read(p []byte) (int, error) {
	for len(r.data) == 0 && r.err == nil {
		r.data, r.err = r.next()
	}
	n := copy(p, r.data)
	r.data = r.data[n:]
	return n, r.err
}

func (r *copyReader) next() ([]byte, error) {
	kind, body, err := r.conn.receive()
	if err != nil {
		return nil, err
	}
	switch kind {
	case 'd':
		return body, nil
	case 'c':
		return nil, io.EOF
	case 'H', 'S': // sent by clients that did not know the statement was a COPY
		return nil, nil
	case 'f':
		var fail pgproto3.CopyFail
		if err := decode(&fail, body); err != nil {
			return nil, err
		}
		return nil, sqlerr.New(sqlerr.QueryCanceled, "COPY from stdin failed: %s", fail.Message)
	}
	return nil, fatal(sqlerr.ProtocolViolation, "unexpected message type 0x%02X during COPY from stdin", kind)
}
