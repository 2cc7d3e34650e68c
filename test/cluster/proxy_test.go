package cluster

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// proxy stands in front of every port that nodes use among themselves, and can hold up what flows in any direction.
type proxy struct {
	t       testing.TB
	cluster *cluster
	mu      sync.Mutex
	changed *sync.Cond
	held    func(from, to *node) bool
}

func newProxy(t testing.TB, c *cluster) *proxy {
	if _, err := os.Stat("/proc/net/tcp"); err != nil {
		t.Skip("the proxy needs /proc to tell which node a connection is from")
	}
	p := &proxy{t: t, cluster: c}
	p.changed = sync.NewCond(&p.mu)
	t.Cleanup(func() { p.hold(nil) })
	return p
}

// hold stops the traffic that a test picks, until the next call.
func (p *proxy) hold(held func(from, to *node) bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.held = held
	p.changed.Broadcast()
}

// front returns an address whose three ports lead to those of a node.
func (p *proxy) front(to *node, port int) string {
	first := freePorts(p.t)
	for i := range 3 {
		l, err := net.Listen("tcp", loopback(first+i))
		must(p.t, err)
		p.t.Cleanup(func() { _ = l.Close() })
		go func() {
			for in, err := l.Accept(); err == nil; in, err = l.Accept() {
				go p.relay(in, to, loopback(port+i))
			}
		}()
	}
	return loopback(first)
}

func (p *proxy) relay(in net.Conn, to *node, address string) {
	defer in.Close()
	from := p.caller(in)
	out, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go p.pump(out, in, to, from)
	p.pump(in, out, from, to)
}

func (p *proxy) pump(in, out net.Conn, from, to *node) {
	defer out.Close()
	buffer := make([]byte, 32<<10)
	for {
		n, err := in.Read(buffer)
		p.mu.Lock()
		for p.held != nil && from != to && p.held(from, to) {
			p.changed.Wait()
		}
		p.mu.Unlock()
		if _, failed := out.Write(buffer[:n]); err != nil || failed != nil {
			return
		}
	}
}

// caller finds the node that has the other end of a connection, or nil.
func (p *proxy) caller(conn net.Conn) *node {
	table, _ := os.ReadFile("/proc/net/tcp")
	suffix := func(a net.Addr) string { return fmt.Sprintf(":%04X", a.(*net.TCPAddr).Port) }
	socket := ""
	for line := range strings.Lines(string(table)) {
		if f := strings.Fields(line); len(f) > 9 && strings.HasSuffix(f[1], suffix(conn.RemoteAddr())) && strings.HasSuffix(f[2], suffix(conn.LocalAddr())) {
			socket = "socket:[" + f[9] + "]"
		}
	}
	for _, n := range p.cluster.nodes {
		files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", n.pid.Load()))
		for _, file := range files {
			if target, err := os.Readlink(file); err == nil && target == socket {
				return n
			}
		}
	}
	return nil
}
