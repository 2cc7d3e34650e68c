package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/test/history"
	"github.com/pgdoc/pgdoc/txn"
)

var (
	simSeeds = flag.Uint64("sim.seeds", 12, "how many seeds the simulation runs")
	simSeed  = flag.Uint64("sim.seed", 1, "the first seed")
	simLog   = flag.Bool("sim.log", false, "print the faults and the nodes' logs")
)

// The simulation runs three real nodes, on simulated time, disks, network and etcd, under random transactions
// and random faults. A seed fixes the faults and the transactions; Go's scheduler still chooses among
// goroutines that are ready at one instant, so a failure may take a few runs of its seed to repeat.
func TestSimulation(t *testing.T) {
	for seed := *simSeed; seed < *simSeed+*simSeeds; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { simulate(t, seed) })
		})
	}
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func simulate(t *testing.T, seed uint64) {
	c, rng := newSimCluster(t, seed), rand.New(rand.NewPCG(seed, 0))
	c.config.LogEntries = pick[uint64](rng, 16, 0)
	c.config.Txn.HistorySize, c.config.Txn.SpillThreshold = pick(rng, 1, 0), pick(rng, 1200, 0, 0)
	load := &workload{t: t, seed: seed, doomed: make(chan *Node)}
	c.work = load.run
	c.up()

	for range 8 {
		c.fault(rng, load)
		time.Sleep(time.Duration(rng.IntN(4000)) * time.Millisecond)
		if rng.IntN(3) > 0 {
			c.heal()
			for _, m := range c.machines {
				c.boot(m)
			}
			time.Sleep(time.Duration(rng.IntN(3000)) * time.Millisecond)
		}
	}
	c.heal()
	c.change(func() { c.mangle, c.delay = 0, 2*time.Millisecond })
	c.up()
	load.resolvePrepared(c.db(0))
	before := load.history.Count(history.Committed)
	c.await("commits to resume", 30*time.Second, func() bool { return load.history.Count(history.Committed) > before+10 })
	load.stopped.Store(true)
	c.await("the clients to stop", time.Minute, func() bool { return load.running.Load() == 0 })
	c.await("every transaction to be settled", 30*time.Second, func() bool { load.resolvePrepared(c.db(0)); return c.quiet() })
	load.check(c.db(0))
}

func (c *simCluster) fault(rng *rand.Rand, load *workload) {
	m, other := pick(rng, c.machines...), pick(rng, c.machines...)
	faults := []struct {
		name  string
		cause func()
	}{
		{"killed", func() { c.crash(m, 100) }},
		{"power cut", func() { c.crash(m, 0) }},
		{"power cut everywhere", func() {
			for _, m := range c.machines {
				c.crash(m, 0)
			}
		}},
		{"isolated", func() { c.isolate(m, true, true) }},
		{"deaf", func() { c.isolate(m, true, false) }},
		{"mute", func() { c.isolate(m, false, true) }},
		{"one link cut", func() { c.change(func() { c.cut[[2]string{m.name, other.name}] = m != other }) }},
		{"bad network", func() {
			c.change(func() { c.mangle, c.delay = 0.3*rng.Float64(), time.Duration(1+rng.IntN(40))*time.Millisecond })
		}},
		{"clock step", func() { m.skew.Add(int64(time.Hour) * (rng.Int64N(48) - 24)) }},
		{"coordinator killed in a commit", func() { c.crashInCommit(load, rng, nil) }},
		{"node killed in a commit", func() { c.crashInCommit(load, rng, m) }},
	}
	f := pick(rng, faults...)
	if *simLog {
		c.t.Logf("%s: %s, %s", time.Now().Format(time.TimeOnly), m.name, f.name)
	}
	f.cause()
}

// crashInCommit kills a machine, or if that is nil the coordinator's, when a commit next reaches a random step.
func (c *simCluster) crashInCommit(load *workload, rng *rand.Rand, victim *machine) {
	load.trap.Store(new(pick(rng, coordinator.StepPrepared, coordinator.StepTimestamped, coordinator.StepDecided, coordinator.StepApplied)))
	defer load.trap.Store(nil)
	select {
	case n := <-load.doomed:
		if victim == nil {
			victim = c.machines[n.id-1]
		}
		c.crash(victim, pick(rng, 0, 100))
	case <-time.After(2 * time.Second):
	}
}

const keysAPartition = 3

// workload appends to lists, and reads them by key and by range.
type workload struct {
	t       *testing.T
	seed    uint64
	history history.History
	clients atomic.Int64
	running atomic.Int64
	stopped atomic.Bool
	// A commit that reaches the step in trap reports its node in doomed.
	trap   atomic.Pointer[coordinator.Step]
	doomed chan *Node
}

func (w *workload) run(ctx context.Context, n *Node) {
	ctx = coordinator.WithTrace(ctx, func(step coordinator.Step) {
		if trap := w.trap.Load(); trap != nil && *trap == step {
			select {
			case w.doomed <- n:
				time.Sleep(time.Microsecond)
			default:
			}
		}
	})
	var clients sync.WaitGroup
	for range 2 {
		id := w.clients.Add(1)
		w.running.Add(1)
		clients.Go(func() {
			defer w.running.Add(-1)
			rng, s := rand.New(rand.NewPCG(w.seed, uint64(id))), n.DB.NewSession(id)
			defer s.Close()
			for !w.stopped.Load() && sleep(ctx, time.Duration(rng.IntN(200))*time.Millisecond) {
				w.transaction(ctx, n.DB, s, rng)
			}
		})
	}
	clients.Wait()
}

func keyName(part, i int) string { return fmt.Sprintf("%d/%d", part, i) }

func decodeList(value []byte) (list []int) {
	_ = json.Unmarshal(value, &list) // an absent key is an empty list
	return list
}

func (w *workload) transaction(ctx context.Context, db *txn.DB, s *txn.Session, rng *rand.Rand) {
	record, tx := w.history.Begin(), s.Begin(txn.Serializable)
	defer tx.Rollback()
	s.SetLockTimeout(5 * time.Second) // a prepared transaction may have lost its client
	_, err := tx.Lock(ctx, txn.Object{Class: txn.ClassTable, ID: 1}, pick(rng, txn.RowExclusive, txn.RowExclusive, txn.RowExclusive, txn.AccessShare), txn.Wait)
	for range 1 + rng.IntN(4) {
		if err != nil {
			break
		}
		part := rng.IntN(simPartitions)
		stmt := tx.Statement()
		err = pick(rng, w.get, w.scan, w.append, w.append)(ctx, stmt, record, part, keyName(part, rng.IntN(keysAPartition)))
		stmt.Close()
	}
	switch gid := fmt.Sprint(record.ID); {
	case err != nil:
	case rng.IntN(10) > 0:
		err = tx.Commit(ctx)
	default:
		if err = tx.Prepare(ctx, gid, nil); err != nil {
			break
		}
		if rng.IntN(4) == 0 && db.RollbackPrepared(ctx, gid) == nil {
			w.history.End(record, history.Aborted)
			return
		}
		if err = db.CommitPrepared(ctx, gid); err != nil {
			err = &txn.OutcomeUnknownError{Err: err}
			w.resolvePrepared(db)
		}
	}
	w.history.End(record, w.outcomeOf(ctx, err))
}

func (w *workload) outcomeOf(ctx context.Context, err error) history.Outcome {
	var (
		conflict *txn.ConflictError
		deadlock *txn.DeadlockError
		timeout  *txn.LockError
		unknown  *txn.OutcomeUnknownError
	)
	switch {
	case err == nil:
		return history.Committed
	case errors.As(err, &unknown):
		return history.Unknown
	case ctx.Err() == nil && !errors.Is(err, txn.ErrTooLarge) && !errors.As(err, &conflict) && !errors.As(err, &deadlock) && !errors.As(err, &timeout):
		w.t.Errorf("unexpected error: %v", err)
	}
	return history.Aborted
}

// resolvePrepared commits the prepared transactions, in a race with their clients if those still live.
func (w *workload) resolvePrepared(db *txn.DB) {
	for _, p := range db.Prepared() {
		_ = db.CommitPrepared(context.Background(), p.GID) // what is left, a later call finds
	}
}

func note(record *history.Txn, key string, value []byte) {
	if !slices.Contains(record.Appends, key) {
		record.Reads[key] = decodeList(value)
	}
}

func (w *workload) get(ctx context.Context, stmt *txn.Statement, record *history.Txn, part int, key string) error {
	entry, err := stmt.Get(ctx, part, []byte(key), 0)
	note(record, key, entry.Value)
	return err
}

func (w *workload) scan(ctx context.Context, stmt *txn.Statement, record *history.Txn, part int, _ string) error {
	for i := range keysAPartition {
		note(record, keyName(part, i), nil)
	}
	it := stmt.Scan(ctx, part, txn.Span{}, 0)
	defer it.Close()
	for it.Next() {
		note(record, string(it.Key()), it.Value())
	}
	return it.Err()
}

func (w *workload) append(ctx context.Context, stmt *txn.Statement, record *history.Txn, part int, key string) error {
	if slices.Contains(record.Appends, key) {
		return nil
	}
	locked, err := stmt.Lock(ctx, part, []byte(key), txn.ForUpdate, txn.Wait, 0)
	if err == nil && locked.Newer {
		err = stmt.Refresh(ctx, locked)
	}
	if err != nil {
		return err
	}
	note(record, key, locked.Value)
	record.Appends = append(record.Appends, key)
	value, _ := json.Marshal(append(decodeList(locked.Value), record.ID))
	return stmt.Put(part, []byte(key), value)
}

func (w *workload) check(db *txn.DB) {
	final := &history.Txn{Reads: map[string][]int{}}
	ctx := context.Background()
	err := db.Run(ctx, func(stmt *txn.Statement) (err error) {
		for part := range simPartitions {
			err = errors.Join(err, w.scan(ctx, stmt, final, part, ""))
		}
		return err
	})
	if err == nil {
		err = w.history.Check(final.Reads)
	}
	if err != nil {
		w.t.Errorf("%.3000v", err)
	}
	h := &w.history
	w.t.Logf("%d committed, %d aborted, %d unknown", h.Count(history.Committed), h.Count(history.Aborted), h.Count(history.Unknown))
}
