package pgwire

import (
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/pgdoc/pgdoc/pgwire/copyfmt"
	"github.com/pgdoc/pgdoc/pgwire/session"
	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// flushSize is how much output may wait for the end of its batch.
const flushSize = 64 << 10

// send buffers a message. One too large to encode ends the connection.
func (c *conn) send(msg pgproto3.BackendMessage) {
	out, err := msg.Encode(c.out)
	if err != nil {
		_ = c.lose(err)
		return
	}
	c.out = out
}

// begin starts a message that finish completes. The buffer is untouched until
// then, so that a failure in between leaves no half message. Messages that are
// sent for every query are built this way, without allocating.
func (c *conn) begin(kind byte) []byte { return append(c.out, kind, 0, 0, 0, 0) }

func (c *conn) finish(out []byte) {
	binary.BigEndian.PutUint32(out[len(c.out)+1:], uint32(len(out)-len(c.out)-1))
	c.out = out
}

func (c *conn) flush() error {
	if len(c.out) > 0 && c.lost == nil {
		if _, err := c.stream.Write(c.out); err != nil {
			_ = c.lose(err)
		}
	}
	c.flushed += int64(len(c.out))
	c.out = c.out[:0]
	return c.lost
}

func (c *conn) flushIfFull() error {
	if len(c.out) < flushSize {
		return nil
	}
	return c.flush()
}

// Mark implements session.Client.
func (c *conn) Mark() int64 { return c.flushed + int64(len(c.out)) }

// Rewind implements session.Client.
func (c *conn) Rewind(mark int64) bool {
	if mark < c.flushed {
		return false
	}
	c.out = c.out[:mark-c.flushed]
	return true
}

func (c *conn) charset() *charset.Charset {
	if c.session == nil {
		return charset.UTF8
	}
	return c.session.Charset()
}

// appendString appends a terminated string in the client's encoding.
func (c *conn) appendString(out []byte, s string) []byte {
	out, _ = c.charset().Encode(append(out, s...), len(out)) // a name or a message is still of use with "?" in it
	return append(out, 0)
}

// Describe implements session.Client.
func (c *conn) Describe(r *session.Result) {
	be := binary.BigEndian
	out := be.AppendUint16(c.begin('T'), uint16(len(r.Columns)))
	for i := range r.Columns {
		column := &r.Columns[i]
		out = c.appendString(out, column.Name)
		out = be.AppendUint32(out, column.Table)
		out = be.AppendUint16(out, uint16(column.Number))
		out = be.AppendUint32(out, column.Type.OID)
		out = be.AppendUint16(out, uint16(column.Type.Len))
		out = be.AppendUint32(out, uint32(column.Typmod))
		out = be.AppendUint16(out, formatCode(r.Formats.Binary(i)))
	}
	c.finish(out)
}

func formatCode(isBinary bool) uint16 {
	if isBinary {
		return pgproto3.BinaryFormat
	}
	return pgproto3.TextFormat
}

// Row implements session.Client.
func (c *conn) Row(r *session.Result, row []types.Value) (err error) {
	env, cs := c.session.Env(), c.session.Charset()
	out := binary.BigEndian.AppendUint16(c.begin('D'), uint16(len(row)))
	for i, v := range row {
		before := len(out)
		if out, err = copyfmt.AppendField(out, env, r.Columns[i].Type, v, r.Formats.Binary(i), cs); err != nil {
			return err
		}
		if len(out) > maxRowSize {
			return sqlerr.New(sqlerr.ProgramLimitExceeded, "row is larger than the limit of %d MB", maxRowSize>>20)
		}
		if err := headroom.Grow(before, len(out)); err != nil {
			return err
		}
	}
	c.finish(out)
	return c.flushIfFull()
}

// maxRowSize is the longest message that clients accept.
const maxRowSize = 1 << 30

// Complete implements session.Client.
func (c *conn) Complete(tag session.Tag) {
	if tag.Verb == "" {
		c.send(&pgproto3.EmptyQueryResponse{})
		return
	}
	out := append(c.begin('C'), tag.Verb...)
	if tag.Verb == "INSERT" {
		out = append(out, " 0"...) // once the OID of the new row
	}
	if tag.Counted {
		out = strconv.AppendInt(append(out, ' '), tag.Rows, 10)
	}
	c.finish(append(out, 0))
}

// Notice implements session.Client.
func (c *conn) Notice(severity string, e *sqlerr.Error) { c.report('N', severity, e) }

// report sends an error or a notice, whose Position counts characters.
func (c *conn) report(kind byte, severity string, e *sqlerr.Error) {
	position := ""
	if e.Position > 0 {
		position = strconv.Itoa(e.Position)
	}
	const tags = "SVCMDHPWstcnR"
	out := c.begin(kind)
	for i, value := range [len(tags)]string{
		severity, severity, string(e.Code), e.Message, e.Detail, e.Hint, position, e.Where,
		e.Schema, e.Table, e.Column, e.Constraint, e.Routine,
	} {
		if value != "" {
			out = c.appendString(append(out, tags[i]), strings.ToValidUTF8(strings.ReplaceAll(value, "\x00", "?"), "?"))
		}
	}
	c.finish(append(out, 0))
}

// Setting implements session.Client.
func (c *conn) Setting(name, value string) {
	c.finish(c.appendString(c.appendString(c.begin('S'), name), value))
}

// Notification implements session.Client.
func (c *conn) Notification(n session.Notification) {
	out := binary.BigEndian.AppendUint32(c.begin('A'), uint32(n.Sender))
	c.finish(c.appendString(c.appendString(out, n.Channel), n.Payload))
}
