package cluster

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/rs/zerolog"

	"github.com/pgdoc/pgdoc/txn"
)

const simPartitions = 3

// machine is a disk and a clock, on which a node lives and dies.
type machine struct {
	name string
	join bool
	disk *vfs.MemFS
	skew atomic.Int64

	port   *port
	stop   context.CancelFunc
	living sync.WaitGroup
	node   atomic.Pointer[Node]
}

func (m *machine) Now() time.Time                         { return time.Now().Add(time.Duration(m.skew.Load())) }
func (m *machine) After(d time.Duration) <-chan time.Time { return time.After(d) }

// simCluster runs real nodes in a world. It must be used inside a synctest bubble.
type simCluster struct {
	*world
	t        *testing.T
	config   Config
	machines []*machine
	// work runs on each node for as long as that lives.
	work  func(context.Context, *Node)
	lives sync.WaitGroup
}

func newSimCluster(t *testing.T, seed uint64) *simCluster {
	c := &simCluster{world: newWorld(seed), t: t, work: func(context.Context, *Node) {}}
	c.config = Config{Peers: map[string]string{}, Txn: txn.Options{Dir: "/data", Partitions: simPartitions, CacheSize: 1 << 20}}
	for i := range 3 {
		m := c.addMachine(fmt.Sprint("n", i+1))
		c.config.Peers[m.name] = m.name
	}
	t.Cleanup(func() {
		for _, m := range c.machines {
			c.crash(m, 0)
		}
		c.lives.Wait()
	})
	return c
}

func (c *simCluster) addMachine(name string) *machine {
	m := &machine{name: name, disk: vfs.NewCrashableMem()}
	m.skew.Store(int64(30 * 365 * 24 * time.Hour)) // a bubble starts in 2000
	c.machines = append(c.machines, m)
	return m
}

func (c *simCluster) boot(m *machine) {
	if m.port != nil {
		return
	}
	config := c.config
	config.Name, config.Join, config.Txn.FS, config.Txn.Clock = m.name, m.join, m.disk, m
	if m.join {
		config.Peers = map[string]string{m.name: m.name}
	}
	if *simLog {
		config.Txn.Logger = zerolog.New(c.t.Output()).Level(zerolog.InfoLevel).With().Timestamp().Str("node", m.name).Logger()
	}
	config = config.withDefaults()
	engine, self, err := openFolder(m.name, config.Txn)
	if err != nil {
		c.t.Fatal(err)
	}
	port := c.attach(m.name)
	ctx, stop := context.WithCancel(context.Background())
	m.port, m.stop = port, stop
	m.living.Add(1)
	c.lives.Go(func() {
		n, err := start(ctx, config, engine, self, port, port)
		if err != nil {
			if m.living.Done(); ctx.Err() == nil {
				c.t.Errorf("starting %s: %v", m.name, err)
			}
			return
		}
		m.node.Store(n)
		var working sync.WaitGroup
		working.Go(func() { c.work(ctx, n) })
		<-ctx.Done()
		n.stop()
		m.node.Store(nil)
		m.living.Done()
		working.Wait()
		if err := n.Close(); err != nil && n.layout.Load().Member(n.id) != nil && !n.layout.Load().Member(n.id).Leaving {
			c.t.Errorf("closing %s: %v", m.name, err)
		}
	})
}

// crash kills a node, keeping a percentage of what it had not synced. With none kept it is a power cut.
func (c *simCluster) crash(m *machine, kept int) {
	if m.port == nil {
		return
	}
	m.port.unplug(kept == 0)
	m.disk = m.disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: kept, RNG: rand.New(rand.NewPCG(0, 0))})
	m.port = nil
	m.stop()
	m.living.Wait()
}

// up boots every machine and waits until they all serve.
func (c *simCluster) up() {
	for _, m := range c.machines {
		c.boot(m)
	}
	for _, m := range c.machines {
		c.await(m.name+" to serve", 30*time.Second, func() bool { return m.node.Load() != nil })
	}
}

func (c *simCluster) await(what string, limit time.Duration, done func() bool) {
	c.t.Helper()
	for deadline := time.Now().Add(limit); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatalf("waited %v for %s", limit, what)
		}
	}
}

func (c *simCluster) isolate(m *machine, inbound, outbound bool) {
	c.change(func() {
		for _, other := range c.machines {
			if other != m {
				c.cut[[2]string{other.name, m.name}], c.cut[[2]string{m.name, other.name}] = inbound, outbound
			}
		}
	})
}

func (c *simCluster) heal() { c.change(func() { clear(c.cut) }) }

func (c *simCluster) db(i int) *txn.DB { return c.machines[i].node.Load().DB }

// quiet reports whether no transaction is in doubt and no lock is held.
func (c *simCluster) quiet() bool {
	for _, m := range c.machines {
		n := m.node.Load()
		if n == nil {
			continue
		}
		for _, r := range n.OwnStatus().Replicas {
			if r.InDoubt > 0 {
				return false
			}
		}
		if len(n.localLocks()) > 0 {
			return false
		}
	}
	return true
}
