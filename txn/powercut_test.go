package txn

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/pgdoc/pgdoc/coordinator"
)

// cut is the disk as a power cut would leave it.
type cut struct {
	when         string
	disk         *vfs.MemFS
	acknowledged bool
}

// cutter cuts the power before and after every sync, and after every step of the protocol.
type cutter struct {
	disk *vfs.MemFS
	fs   *faultFS
	rng  *rand.Rand

	mu                  sync.Mutex
	armed, acknowledged bool
	cuts                []cut
}

func (c *cutter) cut(when string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.armed {
		return
	}
	for _, kept := range []int{0, pick(c.rng, 50, 100)} {
		disk := c.fs.crash(kept, c.rng)
		c.cuts = append(c.cuts, cut{fmt.Sprintf("%s, keeping %d%% of the rest", when, kept), disk, c.acknowledged})
	}
}

func (c *cutter) set(armed, acknowledged bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.armed, c.acknowledged = armed, acknowledged
}

func (c *cutter) open(t *testing.T, opts Options) (*fixture, context.Context) {
	t.Helper()
	ctx := coordinator.WithTrace(t.Context(), func(step coordinator.Step) { c.cut("when " + string(step)) })
	opts.Dir, opts.Partitions, opts.CacheSize, opts.CollectInterval = "/data", 3, 1<<20, -1
	c.fs = &faultFS{MemFS: c.disk, sync: func(name string, sync func() error) error {
		c.cut("before syncing " + name)
		defer c.cut("after syncing " + name)
		return sync()
	}}
	opts.FS = c.fs
	db, err := open(ctx, opts, func(*Backend) {})
	f := &fixture{DB: db, t: t}
	f.check(err)
	return f, ctx
}

func TestPowerCuts(t *testing.T) {
	if testing.Short() {
		t.Skip("it opens thousands of stores")
	}
	const before = "0/a=1 1/b=1 1/c=1 2/d=1"
	commit := func(pairs ...string) func(context.Context, *fixture) error {
		return func(ctx context.Context, f *fixture) error {
			tx := f.begin(Serializable)
			f.get(tx, "2/d")
			return f.write(tx, pairs...).Commit(ctx)
		}
	}
	for _, tc := range []struct {
		name  string
		opts  Options
		act   func(context.Context, *fixture) error
		after string
	}{
		{name: "fast path", act: commit("1/b=2", "1/c=", "1/e=2"), after: "0/a=1 1/b=2 1/e=2 2/d=1"},
		{name: "two phases", act: commit("0/a=2", "1/b=2", "1/c="), after: "0/a=2 1/b=2 2/d=1"},
		{name: "spilled", opts: Options{SpillThreshold: 120}, act: commit("0/a=2", "1/b=2", "1/c=", "1/e=2"), after: "0/a=2 1/b=2 1/e=2 2/d=1"},
		{name: "prepared", after: "0/a=1 1/b=2 1/c=1 2/d=2", act: func(ctx context.Context, f *fixture) error {
			f.check(f.write(f.begin(Serializable), "1/b=2", "2/d=2").Prepare(ctx, "g", nil))
			return f.CommitPrepared(ctx, "g")
		}},
		{name: "move", after: "0/a=1 1/c=1 2/d=1 2/x=1", act: func(ctx context.Context, f *fixture) error {
			tx := f.begin(Serializable)
			f.check(tx.Move(ctx, []Transfer{{From: 1, To: 2, Prefix: []byte("b"), NewPrefix: []byte("x")}}, func(context.Context) error { return nil }))
			return tx.Commit(ctx)
		}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 0))
			c := &cutter{disk: vfs.NewCrashableMem(), rng: rng}
			f, ctx := c.open(t, tc.opts)
			f.commit("0/a=1", "1/b=1", "1/c=1", "2/d=1")
			c.set(true, false)
			f.check(tc.act(ctx, f))
			c.set(true, true)
			c.cut("when acknowledged")
			f.check(f.Collect(ctx))
			c.cut("when collected")
			c.set(false, true)
			f.check(f.Close())

			// recovered returns what a cut leaves, and the cuts during that recovery if they are asked for.
			recovered := func(first cut, cutAgain bool) (string, []cut) {
				c := &cutter{disk: first.disk, rng: rng, armed: cutAgain}
				f, ctx := c.open(t, tc.opts)
				defer f.Close()
				c.set(false, false)
				for _, p := range f.Prepared() {
					f.check(f.CommitPrepared(ctx, p.GID))
				}
				f.check(f.Collect(ctx))
				f.equal(len(f.Locks()), 0)
				return f.committed(), c.cuts
			}
			var outcomes []string
			for _, first := range c.cuts {
				got, again := recovered(first, true)
				if got != tc.after && (first.acknowledged || got != before) {
					t.Fatalf("a cut %s left %q", first.when, got)
				}
				// Every cut of the recovery that first finds the commit is tried, and a few of each other's.
				if got == before || slices.Contains(outcomes, got) {
					rng.Shuffle(len(again), func(i, j int) { again[i], again[j] = again[j], again[i] })
					again = again[:2]
				}
				for _, second := range again {
					if got2, _ := recovered(second, false); got2 != got {
						t.Fatalf("a cut %s left %q, but with another in recovery %s it left %q", first.when, got, second.when, got2)
					}
				}
				outcomes = append(outcomes, got)
			}
			if !slices.Contains(outcomes, before) {
				t.Fatal("no cut came before the commit point")
			}
		})
	}
}
