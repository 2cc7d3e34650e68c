package pgwire

import (
	"net"
	"syscall"
)

// rawConn returns nil for a connection that has no descriptor.
func rawConn(socket net.Conn) syscall.RawConn {
	if sc, ok := socket.(syscall.Conn); ok {
		if raw, err := sc.SyscallConn(); err == nil {
			return raw
		}
	}
	return nil
}

// hungUp reports, without reading or waiting, whether the peer has closed a socket.
func hungUp(socket net.Conn) (closed bool) {
	raw := rawConn(socket)
	return raw != nil && raw.Control(func(fd uintptr) { closed = peerClosed(int(fd)) }) == nil && closed
}
