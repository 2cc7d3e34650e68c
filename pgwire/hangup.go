package pgwire

import (
	"net"
	"syscall"
)

// hungUp reports, without reading or waiting, whether the peer has closed a socket.
func hungUp(socket net.Conn) (closed bool) {
	sc, ok := socket.(syscall.Conn)
	if !ok {
		return false
	}
	raw, err := sc.SyscallConn()
	if err != nil {
		return false
	}
	return raw.Control(func(fd uintptr) { closed = peerClosed(int(fd)) }) == nil && closed
}
