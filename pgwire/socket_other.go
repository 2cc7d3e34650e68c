//go:build unix && !linux

package pgwire

import (
	"errors"
	"net"

	"golang.org/x/sys/unix"
)

func direct(socket net.Conn) net.Conn { return socket }

// peerClosed sees a close only if no unread data comes before it.
func peerClosed(fd int) bool {
	n, _, err := unix.Recvfrom(fd, make([]byte, 1), unix.MSG_PEEK|unix.MSG_DONTWAIT)
	return n == 0 && err == nil || errors.Is(err, unix.ECONNRESET)
}
