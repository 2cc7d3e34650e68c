package pgwire

import (
	"errors"
	"fmt"
	"io"
	"net"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/pgdoc/pgdoc/pgwire/session"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// conn is one client's connection.
//
// It retries serialization failures by replaying input. Whenever the session is
// at rest, with no transaction and no portal, the connection notes where it is
// in its input and its output. If the implicit transaction that follows fails,
// be it one statement or a batch, simple or extended, and none of its output has
// left, then the client cannot have acted on anything it did. The connection
// takes the output back and reads the same messages again.
type conn struct {
	server *Server
	socket net.Conn
	stream net.Conn // the socket, or TLS over it

	in      input
	out     []byte
	flushed int64 // bytes of output before out
	// replayMark is the place in the output that goes with in.replay.
	replayMark int64
	// lost is set once the socket has failed.
	lost error

	session *session.Session
	// binding is the last Bind, whose memory the next reuses.
	binding session.Binding
	// published is session, for other goroutines.
	published atomic.Pointer[session.Session]
	// skipping is set from an error in an extended query until the next Sync.
	skipping bool
	// idle is set from ReadyForQuery until the next message; idleUntil, unless
	// it is zero, is when the session has been idle too long.
	idle      bool
	idleUntil time.Time

	// reads is odd during a read of the socket. readsSeen belongs to watchHangups.
	reads     atomic.Uint32
	readsSeen uint32
}

func newConn(server *Server, socket net.Conn) *conn {
	return &conn{server: server, socket: socket, stream: direct(socket), in: input{replay: -1}}
}

func fatal(code sqlerr.Code, format string, args ...any) error {
	return &session.FatalError{Cause: sqlerr.New(code, format, args...)}
}

// errGoodbye ends a connection that has nothing more to say.
var errGoodbye = errors.New("the client has finished")

// lose records that the socket has failed.
func (c *conn) lose(err error) error {
	if c.lost == nil {
		c.lost = fatal(sqlerr.ConnectionFailure, "connection to client lost: %v", err)
	}
	return c.lost
}

// end makes the connection finish soon. Any goroutine may call it.
func (c *conn) end(code sqlerr.Code, message string) {
	if s := c.published.Load(); s != nil {
		s.Terminate(sqlerr.New(code, "%s", message))
	} else {
		_ = c.socket.Close()
	}
}

// Wake implements session.Client, by making a read time out.
func (c *conn) Wake(final bool) {
	_ = c.socket.SetReadDeadline(time.Unix(1, 0))
	if final { // a client that does not read must not keep the session alive
		_ = c.socket.SetWriteDeadline(time.Now().Add(time.Second))
	}
}

// woken finds out why a read timed out; the read goes on if it returns nil. The
// deadline is reset before the session is asked, so that no Wake is lost.
func (c *conn) woken() error {
	_ = c.socket.SetReadDeadline(c.idleUntil)
	if err := c.session.Interrupted(); err != nil || !c.idle {
		return err
	}
	if !c.idleUntil.IsZero() && !time.Now().Before(c.idleUntil) {
		return c.session.IdleError()
	}
	c.session.DeliverNotifications()
	return c.flush()
}

func (c *conn) run() {
	defer func() {
		if r := recover(); r != nil {
			_ = c.panicked(r)
		}
		_ = c.stream.Close()
	}()
	err := c.serve()
	e, ok := errors.AsType[*sqlerr.Error](err)
	if !ok || c.lost != nil {
		return
	}
	if e.Code != sqlerr.AdminShutdown && e.Code != sqlerr.ConnectionFailure {
		c.server.opts.Logger.Warn().Stringer("client", c.socket.RemoteAddr()).
			Str("sqlstate", string(e.Code)).Str("reason", e.Message).Msg("connection ended")
	}
	_ = c.socket.SetWriteDeadline(time.Now().Add(time.Second))
	c.report('E', "FATAL", e)
	if c.flush() == nil && (e.Code == sqlerr.ProgramLimitExceeded || e.Code == sqlerr.OutOfMemory) {
		c.linger()
	}
}

// linger discards the rest of a message that was refused. Many clients read nothing until they
// have sent it all, and would hear only of a broken connection.
func (c *conn) linger() {
	c.in = input{}
	for end := time.Now().Add(10 * time.Second); time.Now().Before(end); {
		_ = c.socket.SetReadDeadline(time.Now().Add(time.Second))
		if _, err := io.CopyN(io.Discard, c.socket, flushSize); err != nil {
			return
		}
	}
}

func (c *conn) panicked(r any) error {
	if e, ok := r.(*sqlerr.Error); ok { // from code that returns no errors
		return e
	}
	c.server.opts.Logger.Error().Str("panic", fmt.Sprint(r)).Bytes("stack", debug.Stack()).Msg("internal error")
	return sqlerr.New(sqlerr.InternalError, "internal error: %v", r)
}

// serve returns why the connection must end.
func (c *conn) serve() error {
	if err := c.start(); err != nil {
		return err
	}
	defer c.session.Close()
	err := c.ready()
	for err == nil {
		err = c.step()
	}
	return err
}

// step handles one message.
func (c *conn) step() error {
	if c.session.Checkpoint() {
		c.in.replay, c.replayMark = c.in.pos, c.Mark()
	}
	kind, body, err := c.receive()
	if err == nil {
		err = c.leaveIdle()
	}
	if err != nil {
		return err
	}
	if c.skipping && kind != 'S' && kind != 'X' {
		return nil
	}
	c.skipping = false
	endsBatch := kind == 'Q' || kind == 'S' || kind == 'F'
	if err := c.handle(kind, body); err != nil {
		if _, isFatal := errors.AsType[*session.FatalError](err); isFatal || errors.Is(err, errGoodbye) {
			return err
		}
		if c.replay(err) {
			return nil
		}
		c.report('E', "ERROR", c.session.Fail(err))
		if !endsBatch {
			c.skipping = true
			return c.flush()
		}
	}
	if endsBatch {
		return c.ready()
	}
	return c.flushIfFull()
}

// replay goes back to the last checkpoint if that can cure err.
func (c *conn) replay(err error) bool {
	if c.in.replay < 0 || c.replayMark < c.flushed || !c.session.Retry(err) {
		return false
	}
	c.in.pos = c.in.replay
	return c.Rewind(c.replayMark)
}

// ready ends a batch.
func (c *conn) ready() error {
	status, patience := c.session.Ready()
	c.finish(append(c.begin('Z'), status))
	if err := c.flush(); err != nil {
		return err
	}
	c.idle, c.in.replay = true, -1
	if cap(c.out) > largeBuffer {
		c.out = nil
	}
	if cap(c.in.buf) > largeBuffer && len(c.in.unread()) == 0 {
		c.in = input{replay: -1}
	}
	if patience > 0 {
		c.idleUntil = time.Now().Add(patience)
		return c.woken()
	}
	return nil
}

func (c *conn) leaveIdle() error {
	c.idle = false
	if c.idleUntil.IsZero() {
		return nil
	}
	c.idleUntil = time.Time{}
	return c.woken()
}

func decode(msg pgproto3.Message, body []byte) error { return malformed(msg.Decode(body)) }

func malformed(err error) error {
	if err == nil {
		return nil
	}
	return sqlerr.New(sqlerr.ProtocolViolation, "invalid message format").WithDetail("%v.", err)
}
