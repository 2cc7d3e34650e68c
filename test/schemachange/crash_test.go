package schemachange

import (
	"strconv"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// cuts records what a power cut would leave before each sync.
type cuts struct {
	disk *vfs.MemFS

	mu        sync.Mutex
	recording bool
	left      []*vfs.MemFS
}

func (c *cuts) observe(op errorfs.Op) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.recording && (op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData) {
		c.left = append(c.left, c.disk.CrashClone(vfs.CrashCloneCfg{}))
	}
	return nil
}

// during returns the cuts while work runs. The last is from after it.
func (c *cuts) during(work func()) []*vfs.MemFS {
	c.mu.Lock()
	c.recording = true
	c.mu.Unlock()
	work()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.recording = false
	return append(c.left, c.disk.CrashClone(vfs.CrashCloneCfg{}))
}

func TestPowerCutDuringChange(t *testing.T) {
	for name, test := range map[string]struct{ change, made string }{
		"move":    {"ALTER TABLE t SET (partition = 3)", "SELECT partition = 3 FROM pgdoc.tables WHERE table_name = 't'"},
		"spread":  {"ALTER TABLE t SET (partition = 'hash')", "SELECT 'partition=hash' = ANY (reloptions) FROM pg_class WHERE relname = 't'"},
		"rewrite": {"ALTER TABLE t ALTER COLUMN id TYPE numeric", "SELECT pg_typeof(min(id))::text = 'numeric' FROM t"},
	} {
		t.Run(name, func(t *testing.T) {
			power := &cuts{disk: vfs.NewCrashableMem()}
			c := start(t, errorfs.Wrap(power.disk, errorfs.InjectorFunc(power.observe))).connect()
			c.run(`CREATE TABLE t (id int PRIMARY KEY, code text UNIQUE) WITH (partition = 1);
				INSERT INTO t SELECT i, 'c' || i FROM generate_series(1, 600) i`)
			c.run("DELETE FROM t WHERE id > 500")
			disks := power.during(func() { c.run(test.change) })
			for i, disk := range disks {
				s := start(t, disk)
				c := s.connect()
				switch made := c.run(test.made); {
				case i == 0 && made == "t":
					t.Error("the change was there before any sync")
				case i == len(disks)-1 && made != "t":
					t.Error("an acknowledged change was lost")
				case made != "t":
					c.expect("SELECT count(*), sum(id) FROM t", "500 125250")
					c.run(test.change)
				}
				must(t, s.db.Collect(t.Context()))
				c.expect("SELECT count(*), sum(id) FROM t", "500 125250")
				c.expect("SELECT id FROM t WHERE code IN ('c77', 'c501')", "77")
				c.expect("INSERT INTO t VALUES (0, 'c1'), (501, 'c501') ON CONFLICT DO NOTHING RETURNING id", "501")
				s.stop()
			}
		})
	}
}

func TestRestart(t *testing.T) {
	disk := vfs.NewCrashableMem()
	s := start(t, disk)
	c := s.connect()
	c.run(`CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE TABLE t (id serial); CREATE TEMP TABLE scratch (a serial);
		INSERT INTO t SELECT FROM generate_series(1, 100); ALTER TABLE t ADD COLUMN m mood[] DEFAULT '{ok}'; CREATE VIEW v AS TABLE t`)
	crashed := disk.CrashClone(vfs.CrashCloneCfg{})
	s.stop()

	start(t, disk).connect().expect("SELECT nextval('t_id_seq')", "101")

	c = start(t, crashed).connect()
	c.expect("SELECT count(*), min(m) FROM v", "100 {ok}")
	c.expect("SELECT count(*) FROM pg_class WHERE relname LIKE 'scratch%'", "0")
	if next, _ := strconv.Atoi(c.run("SELECT nextval('t_id_seq')")); next <= 100 {
		t.Errorf("the sequence went back to %d", next)
	}
}
