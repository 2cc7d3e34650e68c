package pgwire

import (
	"io"
	"net"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// directConn reads and writes a socket without telling the scheduler. The socket
// never blocks, so the bookkeeping of an ordinary system call buys nothing; but a
// write that wakes the client often takes long enough for the runtime to hand the
// processor to another thread, which costs a tenth of a short query. Waits and
// deadlines stay with package net. One goroutine at a time may use it.
type directConn struct {
	net.Conn
	raw syscall.RawConn
	// The call in progress, and attempt as a value made once.
	trap  uintptr
	buf   []byte
	done  int
	errno syscall.Errno
	try   func(fd uintptr) bool
}

func direct(socket net.Conn) net.Conn {
	raw := rawConn(socket)
	if raw == nil {
		return socket
	}
	d := &directConn{Conn: socket, raw: raw}
	d.try = d.attempt
	return d
}

// attempt reports false if the socket is not ready.
func (d *directConn) attempt(fd uintptr) bool {
	for {
		n, _, errno := syscall.RawSyscall6(d.trap, fd, uintptr(unsafe.Pointer(unsafe.SliceData(d.buf))), uintptr(len(d.buf)), unix.MSG_NOSIGNAL, 0, 0)
		if errno != syscall.EINTR {
			d.done, d.errno = int(n), errno
			return errno != syscall.EAGAIN
		}
	}
}

func (d *directConn) result(err error) (int, error) {
	switch d.buf = nil; {
	case err != nil:
		return 0, err
	case d.errno != 0:
		return 0, d.errno
	}
	return d.done, nil
}

func (d *directConn) Read(p []byte) (int, error) {
	d.trap, d.buf = unix.SYS_RECVFROM, p
	n, err := d.result(d.raw.Read(d.try))
	if n == 0 && err == nil && len(p) > 0 {
		err = io.EOF
	}
	return n, err
}

func (d *directConn) Write(p []byte) (written int, err error) {
	for n := 0; written < len(p) && err == nil; written += n {
		d.trap, d.buf = unix.SYS_SENDTO, p[written:]
		n, err = d.result(d.raw.Write(d.try))
	}
	return written, err
}

func peerClosed(fd int) bool {
	ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLRDHUP}}, 0)
	return err == nil && ready > 0
}
