package cluster

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/cluster/certs"
	"github.com/pgdoc/pgdoc/cluster/control"
)

func TestFaults(t *testing.T) {
	t.Parallel()
	c := newCluster(t, true)
	up(c.nodes...)
	l := startLoad(t, c.nodes...)

	for i, step := range []string{"prepared", "timestamped", "decided", "applied"} {
		coordinator := c.nodes[i%3]
		for _, victim := range []*node{coordinator, c.participant(coordinator)} {
			t.Logf("killing %s when a commit of %s is %s", victim.name(), coordinator.name(), step)
			fmt.Fprintln(coordinator.input, step)
			if !coordinator.reports.Scan() {
				t.Fatalf("%s has ended", coordinator.name())
			}
			if victim.kill(); victim != coordinator {
				fmt.Fprintln(coordinator.input)
			}
			l.progress()
			up(victim)
		}
	}
	for i, cut := range []struct{ inbound, outbound bool }{{true, true}, {true, false}, {false, true}} {
		alone := c.nodes[i]
		t.Logf("cutting %s off: %+v", alone.name(), cut)
		conn := alone.session()
		c.proxy.hold(func(from, to *node) bool { return cut.inbound && to == alone || cut.outbound && from == alone })
		c.nodes[(i+1)%3].await("SELECT count(*) FROM pgdoc.partitions WHERE leader <> '"+alone.name()+"'", "4")
		l.progress()
		if _, err := conn.Exec(bg, "SELECT * FROM t0"); sqlstate(err) != "40001" {
			t.Errorf("a read in the minority: %v", err)
		}
		c.proxy.hold(nil)
		up(alone)
	}
	t.Log("freezing n1")
	must(t, c.nodes[0].cmd.Process.Signal(syscall.SIGSTOP))
	c.nodes[1].await("SELECT count(*) FROM pgdoc.partitions WHERE leader <> 'n1'", "4")
	l.progress()
	must(t, c.nodes[0].cmd.Process.Signal(syscall.SIGCONT))
	l.progress()

	t.Log("killing all nodes")
	for _, n := range c.nodes {
		n.kill()
	}
	up(c.nodes...)
	l.progress()
	l.check(c.nodes[0])
}

// participant returns another node, one that leads a partition of the load if there is such a node.
func (c *cluster) participant(coordinator *node) (other *node) {
	leaders, _ := coordinator.value("SELECT string_agg(leader, ' ') FROM pgdoc.partitions WHERE partition > 0")
	for _, n := range c.nodes {
		if n != coordinator && (other == nil || strings.Contains(leaders, n.name())) {
			other = n
		}
	}
	return other
}

func TestASingleNodeGrowsAndItsNodesAreReplaced(t *testing.T) {
	t.Parallel()
	c := newCluster(t, false)
	first := c.nodes[0]
	asMember := first.opts.Cluster
	first.opts.Cluster = pgdoc.ClusterOptions{}
	up(first)
	must(t, first.exec("CREATE TABLE kept AS SELECT generate_series(1, 50000) AS n"))
	first.kill()
	first.opts.Cluster = asMember
	up(c.nodes...)
	l := startLoad(t, c.nodes...)

	join := func() *node {
		n := c.add()
		n.opts.Cluster.Peers, n.opts.Cluster.Join = c.peers(), true
		up(n)
		l.drive(n)
		return n
	}
	remove := func(through *node, name, left string) {
		eventually(t, "the removal", func() error {
			if err := through.exec("SELECT pgdoc_remove_node('" + name + "')"); sqlstate(err) != "42704" {
				return err
			}
			return nil
		})
		through.await("SELECT string_agg(node || ':' || replicas, ' ' ORDER BY node) FROM pgdoc.nodes WHERE state = 'up' HAVING count(*) = (SELECT count(*) FROM pgdoc.nodes)", left)
	}
	fourth := join()
	fourth.await("SELECT string_agg(replicas::text, ' ') FROM pgdoc.nodes", "3 3 3 3")
	remove(fourth, "n1", "n2:4 n3:4 n4:4")
	c.nodes[1].kill()
	remove(fourth, "n2", "n3:4 n4:4")
	fifth := join()
	fifth.await("SELECT string_agg(replicas::text, ' ') FROM pgdoc.nodes", "4 4 4")
	l.progress()
	l.check(fifth)
	fifth.await("SELECT sum(n) FROM kept", "1250025000")
}

func TestExternalEtcd(t *testing.T) {
	t.Parallel()
	c, port := newCluster(t, false), freePorts(t)
	etcd, err := control.Embedded{
		Dir: t.TempDir(), Name: "etcd", Peers: map[string]string{"etcd": loopback(port)}, Certs: certs.Folder(c.nodes[0].opts.Cluster.Certs),
	}.Start(t.Context())
	must(t, err)
	defer etcd.Close()
	for _, n := range c.nodes {
		n.opts.Cluster.Etcd = []string{"https://" + loopback(port+2)}
	}
	up(c.nodes...)
	l := startLoad(t, c.nodes...)
	l.progress()
	c.nodes[0].kill()
	l.progress()
	up(c.nodes[0])
	l.check(c.nodes[0])
	if _, err := os.Stat(filepath.Join(c.nodes[0].opts.Dir, "etcd")); err == nil {
		t.Error("the node ran an etcd member of its own")
	}
}

func TestSQLHoldsAcrossNodes(t *testing.T) {
	t.Parallel()
	c := newCluster(t, false)
	for _, n := range c.nodes {
		n.opts.Cluster.PrepareTimeout = patience // a busy machine is no fault here
	}
	up(c.nodes...)
	a, b, listener := c.nodes[0].session(), c.nodes[1].session(), c.nodes[2].session()
	for i, step := range []struct {
		on        int
		sql, want string
	}{
		{0, "CREATE TABLE people (id serial PRIMARY KEY) USING document WITH (partition = 1)", ""},
		{1, "INSERT INTO people (name) VALUES ('Ada') RETURNING name", `"Ada"`},
		{0, "INSERT INTO people (name) VALUES ('Bo'); SELECT count(DISTINCT id) FROM people", "2"},
		{1, "CREATE UNIQUE INDEX ON people (name); ALTER TABLE people SET (partition = 3)", ""},
		{0, "INSERT INTO people (name) VALUES ('Ada')", "23505"},
		{0, "INSERT INTO people (doc) SELECT jsonb_build_object('name', n, 'text', repeat('x', 1000)) FROM generate_series(1, 12000) n", ""},
		{1, "SELECT count(*) FROM people", "12002"},
		{0, "CREATE ROLE reader", ""},
		{1, "BEGIN; SET LOCAL ROLE reader; SELECT * FROM people", "42501"},
		{1, "ROLLBACK", ""},
		{0, "SELECT pg_try_advisory_lock(1)", "t"},
		{1, "SELECT pg_try_advisory_lock(1)", "f"},
		{0, "SELECT pg_advisory_unlock(1)", "t"},
		{1, "SELECT pg_try_advisory_lock(1)", "t"},
		{0, "BEGIN; UPDATE people SET age = 36 WHERE name = 'Ada'; PREPARE TRANSACTION 'p'", ""},
		{1, "SELECT gid FROM pg_prepared_xacts", "p"},
		{1, "COMMIT PREPARED 'p'", ""},
		{0, "SELECT age FROM people WHERE name = 'Ada'", "36"},
		{0, "CREATE TEMP TABLE mine AS SELECT 1", ""},
		{1, "CREATE TEMP TABLE mine AS SELECT 2; TABLE mine", "2"},
		{0, "DROP TABLE people", ""},
		{1, "SELECT * FROM people", "42P01"},
	} {
		conn := a
		if step.on == 1 {
			conn = b
		}
		results, err := conn.PgConn().Exec(bg, step.sql).ReadAll()
		got := sqlstate(err)
		if err == nil && len(results[len(results)-1].Rows) > 0 {
			got = string(results[len(results)-1].Rows[0][0])
		}
		if got != step.want {
			t.Fatalf("step %d, %s: got %q, %v; want %q", i, step.sql, got, err, step.want)
		}
	}

	_, err := listener.Exec(bg, "LISTEN news")
	must(t, err)
	must(t, c.nodes[0].exec("NOTIFY news, 'hello'"))
	ctx, cancel := context.WithTimeout(bg, patience)
	defer cancel()
	if n, err := listener.WaitForNotification(ctx); err != nil || n.Payload != "hello" {
		t.Errorf("the notification: %v, %v", n, err)
	}
	t.Run("strangers are refused", func(t *testing.T) { refusesStrangers(t, c.nodes[0]) })
}

func refusesStrangers(t *testing.T, n *node) {
	other := certs.Folder(t.TempDir())
	must(t, other.Issue([]string{"127.0.0.1"}))
	stranger, err := other.TLS()
	must(t, err)
	_, first, _ := net.SplitHostPort(n.address)
	port, _ := strconv.Atoi(first)
	for name, spoil := range map[string]func(*tls.Config){
		"no certificate":    func(c *tls.Config) { c.Certificates = nil },
		"another authority": func(c *tls.Config) { c.Certificates = stranger.Certificates },
		"TLS 1.2":           func(c *tls.Config) { c.MinVersion, c.MaxVersion = tls.VersionTLS12, tls.VersionTLS12 },
	} {
		config, err := certs.Folder(n.opts.Cluster.Certs).TLS()
		must(t, err)
		config.NextProtos = []string{"h2", "http/1.1"}
		spoil(config)
		for i := range 3 {
			conn, err := tls.Dial("tcp", loopback(port+i), config)
			if err == nil {
				_, err = io.ReadAll(conn) // in TLS 1.3 the refusal comes after the handshake
				_ = conn.Close()
			}
			if err == nil || !strings.Contains(err.Error(), "tls:") {
				t.Errorf("%s, on port +%d: %v", name, i, err)
			}
		}
	}
}
