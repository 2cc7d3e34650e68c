package cluster

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc"
)

const (
	optionsVariable = "PGDOC_TEST_NODE"
	patience        = 90 * time.Second
)

var bg = context.Background()

// TestMain makes the test binary a node when it is started as one.
func TestMain(m *testing.M) {
	if encoded := os.Getenv(optionsVariable); encoded != "" {
		if err := runNode(encoded); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		return
	}
	m.Run()
}

// runNode serves until its standard input ends. A line there names a step of the commit protocol: the next
// commit to log that step reports it on standard output, and stands still until another line comes.
func runNode(encoded string) error {
	var given options
	if err := json.Unmarshal([]byte(encoded), &given); err != nil {
		return err
	}
	opts := pgdoc.Options{Dir: given.Dir, Listen: given.Listen, HTTP: given.HTTP, Cluster: given.Cluster}
	var trap atomic.Pointer[string]
	resume := make(chan bool)
	go func() {
		for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
			if step := lines.Text(); step == "" {
				resume <- true
			} else {
				trap.Store(&step)
			}
		}
		os.Exit(0)
	}()
	opts.Logger = zerolog.New(os.Stderr).Level(zerolog.InfoLevel).With().Timestamp().Logger().Hook(
		zerolog.HookFunc(func(e *zerolog.Event, level zerolog.Level, message string) {
			if step := trap.Load(); step != nil && *step == message && trap.CompareAndSwap(step, nil) {
				fmt.Println(message)
				<-resume
			}
			if level == zerolog.NoLevel {
				e.Discard()
			}
		}))
	server, err := pgdoc.Open(opts)
	if err != nil {
		return err
	}
	<-server.Failed()
	return server.Close()
}

// options is the part of pgdoc.Options that a node's process is given.
type options struct {
	Dir, Listen, HTTP string
	Cluster           pgdoc.ClusterOptions
}

// node is a data folder, and the process that serves it at the moment.
type node struct {
	t    testing.TB
	opts options
	// address is the one that other nodes use.
	address string

	cmd     *exec.Cmd
	pid     atomic.Int64
	input   io.Writer
	reports *bufio.Scanner
}

type cluster struct {
	t     testing.TB
	dir   string
	nodes []*node
	proxy *proxy // nil if nodes talk directly
}

// Ports are taken in turn from a random start, so that no test gets those of a node that is down for a moment.
var (
	firstBlock  = rand.IntN(5000)
	blocksTaken atomic.Int32
)

// freePorts returns the first of three free ports, below the range that the system hands out.
func freePorts(t testing.TB) int {
	for range 1000 {
		first, free := 12000+4*((firstBlock+int(blocksTaken.Add(1)))%5000), 0
		for port := first; port < first+3; port++ {
			if l, err := net.Listen("tcp", loopback(port)); err == nil && l.Close() == nil {
				free++
			}
		}
		if free == 3 {
			return first
		}
	}
	t.Fatal("no free ports")
	return 0
}

func loopback(port int) string { return fmt.Sprint("127.0.0.1:", port) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newCluster prepares three nodes without starting them.
func newCluster(t testing.TB, proxied bool) *cluster {
	c := &cluster{t: t, dir: t.TempDir()}
	must(t, pgdoc.IssueCertificates(filepath.Join(c.dir, "certs"), []string{"127.0.0.1"}))
	if proxied {
		c.proxy = newProxy(t, c)
	}
	for range 3 {
		c.add()
	}
	for _, n := range c.nodes {
		n.opts.Cluster.Peers = c.peers()
	}
	return c
}

func (c *cluster) add() *node {
	name, port := fmt.Sprint("n", len(c.nodes)+1), freePorts(c.t)
	n := &node{t: c.t, address: loopback(port), opts: options{
		Dir: filepath.Join(c.dir, name), Listen: loopback(freePorts(c.t)),
		Cluster: pgdoc.ClusterOptions{Node: name, Certs: filepath.Join(c.dir, "certs")},
	}}
	if c.proxy != nil {
		n.opts.Cluster.PeerListen, n.opts.Cluster.Audit = n.address, true
		n.address = c.proxy.front(n, port)
	}
	c.nodes = append(c.nodes, n)
	c.t.Cleanup(func() {
		n.kill()
		if log, _ := os.ReadFile(n.opts.Dir + ".log"); c.t.Failed() {
			c.t.Logf("the end of %s's log:\n%s", name, log[max(0, len(log)-4000):])
		}
	})
	return n
}

func (c *cluster) peers() string {
	var list []string
	for _, n := range c.nodes {
		list = append(list, n.name()+"="+n.address)
	}
	return strings.Join(list, ",")
}

// up starts the nodes that are not running, and waits until all serve.
func up(nodes ...*node) {
	for _, n := range nodes {
		n.start()
	}
	for _, n := range nodes {
		eventually(n.t, n.name()+" to serve", func() error { return n.exec("SELECT count(*) FROM pg_class") })
	}
}

func eventually(t testing.TB, what string, try func() error) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		if err := try(); err == nil {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s: %v", patience, what, err)
		}
	}
}

func (n *node) name() string { return filepath.Base(n.opts.Dir) }

func (n *node) start() {
	if n.cmd != nil {
		return
	}
	encoded, err := json.Marshal(n.opts)
	must(n.t, err)
	log, err := os.OpenFile(n.opts.Dir+".log", os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	must(n.t, err)
	defer log.Close()
	n.cmd = exec.Command(os.Args[0])
	n.cmd.Env, n.cmd.Stderr = append(os.Environ(), optionsVariable+"="+string(encoded)), log
	n.input, err = n.cmd.StdinPipe()
	must(n.t, err)
	reports, err := n.cmd.StdoutPipe()
	must(n.t, err)
	must(n.t, n.cmd.Start())
	n.reports = bufio.NewScanner(reports)
	n.pid.Store(int64(n.cmd.Process.Pid))
}

func (n *node) kill() {
	if n.cmd != nil {
		_, _ = n.cmd.Process.Kill(), n.cmd.Wait() // both say that it was killed, or had ended
		n.cmd = nil
	}
}

func (n *node) connect(ctx context.Context) (*pgx.Conn, error) {
	return pgx.Connect(ctx, "postgres://postgres@"+n.opts.Listen+"/postgres?sslmode=disable")
}

// session returns a connection that lasts as long as the test.
func (n *node) session() *pgx.Conn {
	conn, err := n.connect(bg)
	must(n.t, err)
	n.t.Cleanup(func() { _ = conn.Close(bg) })
	return conn
}

func (n *node) exec(sql string) error {
	_, err := n.value(sql)
	return err
}

// value runs statements, and returns the first value of the last one's result.
func (n *node) value(sql string) (string, error) {
	ctx, cancel := context.WithTimeout(bg, patience)
	defer cancel()
	conn, err := n.connect(ctx)
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	results, err := conn.PgConn().Exec(ctx, sql).ReadAll()
	if err != nil || len(results[len(results)-1].Rows) == 0 {
		return "", err
	}
	return string(results[len(results)-1].Rows[0][0]), nil
}

// await waits until a query gives a value.
func (n *node) await(sql, want string) {
	n.t.Helper()
	eventually(n.t, sql, func() error {
		got, err := n.value(sql)
		if err == nil && got != want {
			return fmt.Errorf("%s says %q, not %q", n.name(), got, want)
		}
		return err
	})
}
