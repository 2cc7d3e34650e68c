package txn

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/pgdoc/pgdoc/coordinator"
)

var (
	simSeeds = flag.Int("sim.seeds", 150, "how many seeds the simulation runs")
	simSeed  = flag.Uint64("sim.seed", 0, "replay this seed alone, and print its events")
)

// The simulation runs the real store, coordinator and transactions on a file system in memory.
//
// Clients, the collector and the syncs of the logs are tasks. A task stops at every step of the commit
// protocol, after every wait and before every statement, and a scheduler lets one go at a time, chosen by the
// seed; synctest tells it when all have stopped again. So a seed names one interleaving. A run is a few
// lives of the store, each ended by a power cut, a killed process, a failed sync or a full disk.
// At the end the history must be strictly serializable, and hold every acknowledged commit and no aborted one.

// defect is a fault put into the protocol, which the simulation must notice.
type defect string

const (
	skippedRangeValidation defect = "skipped range validation"
	unsyncedDecision       defect = "unsynced decision"
	earlyRetirement        defect = "decision retired too early"
)

func TestSimulation(t *testing.T) {
	if *simSeed != 0 {
		s := simulate(t, *simSeed, "")
		t.Log("\n" + strings.Join(s.events, "\n"))
		if s.problem != nil {
			t.Fatal(s.problem)
		}
		return
	}
	total := map[string]int{}
	if testing.Short() {
		*simSeeds = min(*simSeeds, 40)
	}
	for seed := uint64(1); seed <= uint64(*simSeeds); seed++ {
		s := simulate(t, seed, "")
		if s.problem != nil {
			t.Fatalf("%v\nreplay with: go test ./txn -run 'TestSimulation$' -v -sim.seed %d", s.problem, seed)
		}
		for what, n := range s.seen {
			total[what] += n
		}
	}
	t.Logf("%d seeds: %v", *simSeeds, total)
	for _, what := range []string{
		"fast path", "two-phase", "conflict", "deadlock", "refresh", "spill", "collected", "stopped",
		"unknown and committed", "unknown and aborted", "prepared across a crash", "cut in recovery", "speculation",
	} {
		if total[what] == 0 && *simSeeds >= 100 {
			t.Errorf("no seed reached %q", what)
		}
	}
}

func TestSimulationReplays(t *testing.T) {
	for seed := uint64(1); seed <= 15; seed++ {
		first, second := simulate(t, seed, "").events, simulate(t, seed, "").events
		for i := range max(len(first), len(second)) {
			if i >= len(first) || i >= len(second) || first[i] != second[i] {
				t.Fatalf("seed %d diverges at event %d:\n%q\n%q", seed, i, first[max(i-3, 0):min(i+1, len(first))], second[max(i-3, 0):min(i+1, len(second))])
			}
		}
	}
}

func TestSimulationCatchesDefects(t *testing.T) {
	for _, d := range []defect{skippedRangeValidation, unsyncedDecision, earlyRetirement} {
		t.Run(string(d), func(t *testing.T) {
			for seed := uint64(1); seed <= 150; seed++ {
				if problem := simulate(t, seed, d).problem; problem != nil {
					if clean := simulate(t, seed, "").problem; clean != nil {
						t.Fatalf("seed %d fails without the defect too: %v", seed, clean)
					}
					t.Logf("seed %d: %.100v", seed, problem)
					return
				}
			}
			t.Fatal("no seed noticed")
		})
	}
}

type simulation struct {
	rng    *rand.Rand
	defect defect
	hotRow bool
	opts   Options
	disk   *vfs.MemFS
	tick   int64

	mu      sync.Mutex
	history []*attempt
	events  []string
	seen    map[string]int
	problem error
}

func simulate(t *testing.T, seed uint64, d defect) *simulation {
	s := &simulation{rng: rand.New(rand.NewPCG(seed, 0)), defect: d, disk: vfs.NewCrashableMem(), seen: map[string]int{}}
	s.hotRow = seed%4 == 0
	s.opts = Options{
		Dir: "/data", Partitions: simPartitions, CacheSize: 1 << 20, CollectInterval: -1,
		HistorySize: pick(s.rng, 1, 2, 0), ReadSetLimit: pick(s.rng, 4, 0, 0), RowLockLimit: pick(s.rng, 1, 0, 0),
		SpillThreshold: pick(s.rng, 250, 1600, 0, 0, 0, 0, 0, 0),
	}
	synctest.Test(t, func(*testing.T) {
		for lives := 2 + s.rng.IntN(2); lives > 0 && s.problem == nil; lives-- {
			if l := s.boot(); l != nil {
				l.run()
			}
		}
		if l := s.boot(); l != nil {
			l.settle()
		}
	})
	if s.problem == nil {
		s.problem = checkHistory(s.history)
	}
	return s
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func (s *simulation) fail(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.problem == nil {
		s.problem = fmt.Errorf(format, args...)
	}
}

func (s *simulation) logf(format string, args ...any) {
	s.events = append(s.events, fmt.Sprintf("%d: ", s.tick)+fmt.Sprintf(format, args...))
}

// life is the store from one start to one crash.
type life struct {
	*simulation
	db   *DB
	ctx  context.Context
	stop context.CancelFunc

	tasks   sync.WaitGroup
	stopped []*pause // guarded by mu
	current string   // the task that was last let go

	over                atomic.Bool  // what happens from now on never happened
	unhindered          atomic.Int32 // while positive, syncs do not stop
	stamped, deciding   atomic.Bool
	syncsFail, diskFull atomic.Bool
}

// pause is a task that has stopped.
type pause struct {
	task, at string
	resume   chan struct{}
}

func (l *life) yield(task, at string) {
	p := &pause{task: task, at: at, resume: make(chan struct{})}
	l.mu.Lock()
	if l.over.Load() || at == "sync" && l.unhindered.Load() > 0 {
		l.mu.Unlock()
		return
	}
	l.stopped = append(l.stopped, p)
	l.mu.Unlock()
	<-p.resume
}

func (l *life) resumeAll(match func(*pause) bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.stopped = slices.DeleteFunc(l.stopped, func(p *pause) bool {
		if match(p) {
			close(p.resume)
		}
		return match(p)
	})
}

// unhinder runs something that waits for a sync with a mutex held, which synctest cannot see past.
func (l *life) unhinder(fn func()) {
	l.unhindered.Add(1)
	defer l.unhindered.Add(-1)
	l.resumeAll(func(p *pause) bool { return p.at == "sync" })
	fn()
}

func (l *life) sync(name string, sync func() error) error {
	// A spill syncs its empty log only as it closes, with a mutex held.
	if strings.HasSuffix(name, ".log") && !strings.Contains(name, "scratch") {
		if l.defect == unsyncedDecision && l.deciding.Load() && strings.Contains(name, "decisions") {
			return nil
		}
		l.yield(name[:strings.LastIndexByte(name, '/')], "sync")
		if l.syncsFail.Load() {
			return syscall.EIO
		}
	}
	return sync()
}

func (l *life) write(name string, n int) (int, error) {
	// The files that Pebble writes in the background are spared, for they come in no set order.
	if l.diskFull.Load() && (strings.HasSuffix(name, ".log") || strings.Count(name, "/") == 3 && strings.Contains(name, "scratch")) {
		return n / 2, syscall.ENOSPC
	}
	return n, nil
}

// boot opens the store, perhaps losing power while it recovers, and reads all of it.
func (s *simulation) boot() *life {
	if s.problem != nil {
		return nil
	}
	l := &life{simulation: s}
	l.ctx, l.stop = context.WithCancel(context.Background())
	l.unhindered.Add(1)
	opts := s.opts
	fs := &faultFS{MemFS: s.disk, write: l.write, sync: l.sync}
	opts.FS = fs
	var cut *vfs.MemFS
	steps := s.rng.IntN(24)
	db, err := open(coordinator.WithTrace(l.ctx, func(coordinator.Step) {
		if steps--; steps == 0 {
			cut = fs.crash(0, nil)
		}
	}), opts, l.instrument)
	if l.db = db; err != nil {
		s.fail("recovery: %w", err)
		return nil
	}
	if cut != nil {
		s.seen["cut in recovery"]++
		l.end(cut)
		return s.boot()
	}
	l.audit()
	return l
}

// run runs the tasks until a crash.
func (l *life) run() {
	synctest.Wait()
	l.unhindered.Add(-1)
	inherited := l.db.Prepared()
	l.seen["prepared across a crash"] += len(inherited)
	for i, p := range inherited {
		l.spawn(fmt.Sprint("resolver ", i), func(c *client) { c.resolve(l.attemptOf(p.GID)) })
	}
	for i := range 2 + l.rng.IntN(4) {
		l.spawn(fmt.Sprint("client ", i), func(c *client) {
			for !l.over.Load() {
				c.transaction()
			}
		})
	}
	l.spawn("collector", (*client).collect)

	fault := pick(l.rng, nil, nil, &l.syncsFail, &l.diskFull)
	for left := 20 + l.rng.IntN(300); left > 0 && l.step(); left-- {
		if left == 18 && fault != nil {
			fault.Store(true)
		}
	}
	synctest.Wait()
	stats := l.db.Stats()
	for what, n := range map[string]uint64{
		"fast path": stats.FastPathCommits, "two-phase": stats.TwoPhaseCommits, "conflict": stats.ConflictAborts,
		"deadlock": stats.DeadlockAborts, "refresh": stats.Refreshes, "spill": stats.Spills, "collected": stats.CollectedVersions,
	} {
		l.seen[what] += int(n)
	}
	if l.db.Err() != nil {
		l.seen["stopped"]++
	}
	// A power cut loses all that was not synced, and a killed process none of it.
	kept := pick(l.rng, 0, 0, 0, 100)
	l.logf("crash keeping %d%% of what is not synced, after %+v", kept, stats)
	l.end(l.disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: kept, RNG: rand.New(rand.NewPCG(0, 0))}))
}

func (l *life) spawn(name string, fn func(*client)) {
	c := &client{life: l, name: name, rng: rand.New(rand.NewPCG(l.rng.Uint64(), 0)), session: l.db.NewSession(0)}
	c.ctx = coordinator.WithTrace(l.ctx, func(step coordinator.Step) { l.yield(name, string(step)) })
	l.tasks.Go(func() {
		defer c.session.Close()
		l.yield(name, "start")
		fn(c)
	})
}

// step lets one task go on to its next stop.
func (l *life) step() bool {
	synctest.Wait()
	l.mu.Lock()
	if l.problem != nil {
		l.mu.Unlock()
		return false
	}
	slices.SortFunc(l.stopped, func(a, b *pause) int { return cmp.Compare(a.task, b.task) })
	stuck := len(l.stopped) == 1 && l.stopped[0].at == "idle" && l.db.Err() == nil
	p := pick(l.rng, l.stopped...) // the collector never waits for a client
	l.tick++
	l.current = p.task
	l.logf("%s goes on from %s", p.task, p.at)
	l.mu.Unlock()
	if stuck {
		l.fail("every client waits: %+v", l.db.Locks())
		return false
	}
	l.resumeAll(func(other *pause) bool { return other == p })
	return true
}

// end makes disk what the next life finds, and lets this one run out unobserved.
func (l *life) end(disk *vfs.MemFS) {
	l.mu.Lock()
	l.over.Store(true)
	l.tick++
	for _, a := range l.history {
		if a.active {
			a.active, a.ended = false, l.tick
		}
	}
	l.tick++
	l.mu.Unlock()
	l.stop()
	l.resumeAll(func(*pause) bool { return true })
	l.tasks.Wait()
	_ = l.db.Close()
	l.disk = disk
}

// instrument makes the backend stop where it has no trace, and puts in the defect.
func (l *life) instrument(b *Backend) {
	b.Oracle, b.Decisions = simOracle{b.Oracle, l}, simDecisions{b.Decisions, l}
	for i, p := range b.Partitions {
		b.Partitions[i] = &simPartition{Partition: p, life: l}
	}
}

type simOracle struct {
	coordinator.Oracle
	*life
}

func (o simOracle) Next(stamp coordinator.Stamp) (ts Timestamp, err error) {
	if o.stamped.Swap(true) && stamp.Reserved == 0 {
		return o.Oracle.Next(stamp)
	}
	o.unhinder(func() { ts, err = o.Oracle.Next(stamp) }) // it may raise the ceiling
	return ts, err
}

type simDecisions struct {
	coordinator.Decisions
	*life
}

func (d simDecisions) Record(decision coordinator.Decision) error {
	d.deciding.Store(true)
	defer d.deciding.Store(false)
	return d.Decisions.Record(decision)
}

type simPartition struct {
	Partition
	*life
	ingesting atomic.Uint64 // the transaction that last prepared files
}

func (p *simPartition) Prepare(ctx context.Context, b *coordinator.Branch) error {
	if len(b.Batch.Files) > 0 {
		p.ingesting.Store(uint64(b.Txn))
	}
	if p.defect == skippedRangeValidation {
		b.Reads = slices.DeleteFunc(b.Reads, func(r coordinator.Read) bool { return string(r.End) != string(r.Start)+"\x00" })
	}
	return p.Partition.Prepare(ctx, b)
}

func (p *simPartition) Commit(txn ID, ts Timestamp, durable bool) (err error) {
	if p.ingesting.Load() != uint64(txn) {
		return p.Partition.Commit(txn, ts, durable)
	}
	p.unhinder(func() { err = p.Partition.Commit(txn, ts, durable) })
	return err
}

func (p *simPartition) Sync() error {
	if p.defect == earlyRetirement {
		return nil
	}
	return p.Partition.Sync()
}

func (p *simPartition) Finish(txn ID) error {
	if p.unhindered.Load() == 0 {
		p.mu.Lock()
		defer p.yield(p.current, "finished")
		p.mu.Unlock()
	}
	return p.Partition.Finish(txn)
}
