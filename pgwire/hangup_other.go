//go:build unix && !linux

package pgwire

import (
	"errors"

	"golang.org/x/sys/unix"
)

// peerClosed sees a close only if no unread data comes before it.
func peerClosed(fd int) bool {
	n, _, err := unix.Recvfrom(fd, make([]byte, 1), unix.MSG_PEEK|unix.MSG_DONTWAIT)
	return n == 0 && err == nil || errors.Is(err, unix.ECONNRESET)
}
