package pgdoc

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"syscall"

	"github.com/pgdoc/pgdoc/pgwire"
)

func (s *Server) listen() error {
	addr, err := net.ResolveTCPAddr("tcp", cmp.Or(s.opts.Listen, "127.0.0.1:0"))
	if err != nil {
		return fmt.Errorf("cannot listen on %q: %w", s.opts.Listen, err)
	}
	_, protected, err := s.engine.Verifier("")
	if err != nil {
		return err
	}
	if !protected && !pgwire.IsLocal(addr) {
		return fmt.Errorf("refusing to listen on %s while the user postgres has no password: set PGDOC_PASSWORD, or listen on loopback", s.opts.Listen)
	}
	tcp, err := net.ListenTCP("tcp", addr)
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("%s is in use: stop the other server, or listen on another port", addr)
	}
	if err != nil {
		return err
	}
	s.addr = tcp.Addr().(*net.TCPAddr)
	s.wire.Serve(tcp)
	if s.opts.SocketDir == "" {
		return nil
	}
	unix, err := listenUnix(filepath.Join(s.opts.SocketDir, ".s.PGSQL."+strconv.Itoa(s.addr.Port)))
	if err == nil {
		s.wire.Serve(unix)
	}
	return err
}

// listenUnix replaces a socket that a crash left behind, but none that still answers.
func listenUnix(path string) (net.Listener, error) {
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() == fs.ModeSocket {
		conn, err := net.Dial("unix", path)
		if err == nil {
			_ = conn.Close()
		} else if errors.Is(err, syscall.ECONNREFUSED) {
			_ = os.Remove(path) // Listen reports a failure
		}
	}
	l, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	// As with the TCP port, the folder and authentication decide who gets in.
	if err := os.Chmod(path, 0o777); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}
