package pgwire

import (
	"encoding/binary"
	"errors"
	"os"
	"slices"

	"github.com/pgdoc/pgdoc/pgwire/session"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

const (
	// MaxMessageSize bounds the messages that carry statements and data.
	MaxMessageSize = 128 << 20
	// maxControlSize bounds the other messages, and all before authentication.
	maxControlSize = 10_000
	// maxReplaySize bounds the input kept so that a transaction can run again.
	maxReplaySize = 16 << 20

	// A buffer starts at smallBuffer, and is given up between transactions if it
	// has outgrown largeBuffer, so that idle connections stay small.
	smallBuffer = 2 << 10
	largeBuffer = 16 << 10
)

// input holds bytes read from the client.
type input struct {
	buf []byte
	pos int // of the first byte not yet consumed
	// replay is where the current transaction's first message starts, or -1 if
	// that is no longer held.
	replay int
}

func (in *input) unread() []byte { return in.buf[in.pos:] }

// makeRoom drops what is no longer needed and grows the buffer if it is full.
func (in *input) makeRoom() error {
	if in.pos-in.replay > maxReplaySize {
		in.replay = -1
	}
	from := in.pos
	if in.replay >= 0 {
		from, in.replay = in.replay, 0
	}
	if from > 0 {
		in.buf, in.pos = in.buf[:copy(in.buf, in.buf[from:])], in.pos-from
	}
	if len(in.buf) == cap(in.buf) {
		if err := headroom.Reserve(2 * len(in.buf)); err != nil {
			return &session.FatalError{Cause: sqlerr.OutOfRoom(err)}
		}
		in.buf = slices.Grow(in.buf, max(len(in.buf), smallBuffer))
	}
	return nil
}

// fill waits until n bytes are unread. It invalidates earlier messages.
func (c *conn) fill(n int) error {
	for in := &c.in; len(in.unread()) < n; {
		if err := in.makeRoom(); err != nil {
			return err
		}
		c.reads.Add(1)
		read, err := c.stream.Read(in.buf[len(in.buf):cap(in.buf)])
		c.reads.Add(1)
		in.buf = in.buf[:len(in.buf)+read]
		switch {
		case err == nil || read > 0:
		case errors.Is(err, os.ErrDeadlineExceeded) && c.session != nil:
			if err := c.woken(); err != nil {
				return err
			}
		default:
			return c.lose(err)
		}
	}
	return nil
}

// receive returns the next message, which is valid until the next call.
func (c *conn) receive() (kind byte, body []byte, err error) {
	if err := c.fill(1); err != nil {
		return 0, nil, err
	}
	limit := maxControlSize
	switch kind = c.in.unread()[0]; kind {
	case 'Q', 'P', 'B', 'F', 'd':
		if c.session != nil {
			limit = MaxMessageSize
		}
	}
	body, err = c.receiveBody(1, limit)
	return kind, body, err
}

// receiveBody reads a length, which comes after skip bytes, and what it counts.
func (c *conn) receiveBody(skip, limit int) ([]byte, error) {
	if err := c.fill(skip + 4); err != nil {
		return nil, err
	}
	length := int(int32(binary.BigEndian.Uint32(c.in.unread()[skip:])))
	switch {
	case length > limit && limit == MaxMessageSize:
		return nil, fatal(sqlerr.ProgramLimitExceeded, "message of %d bytes is larger than the limit of %d MB", length, limit>>20)
	case length > limit || length < 4:
		return nil, fatal(sqlerr.ProtocolViolation, "invalid message length")
	}
	if err := c.fill(skip + length); err != nil {
		return nil, err
	}
	body := c.in.unread()[skip+4 : skip+length]
	c.in.pos += skip + length
	return body, nil
}

// syncIsNext reports whether a Sync has already arrived as the next message.
func (c *conn) syncIsNext() bool {
	next := c.in.unread()
	return len(next) > 0 && next[0] == 'S'
}
