package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pgdoc/pgdoc/cluster/control"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/test/history"
	"github.com/pgdoc/pgdoc/txn"
)

var bg = context.Background()

func scenario(t *testing.T, run func(*testing.T, *simCluster)) {
	synctest.Test(t, func(t *testing.T) { run(t, newSimCluster(t, 1)) })
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func lockAndPut(ctx context.Context, tx *txn.Txn, part int, key, value string) error {
	stmt := tx.Statement()
	defer stmt.Close()
	if _, err := stmt.Lock(ctx, part, []byte(key), txn.ForUpdate, txn.Wait, 0); err != nil {
		return err
	}
	return stmt.Put(part, []byte(key), []byte(value))
}

// putEverywhere writes a key on every partition in one transaction.
func putEverywhere(ctx context.Context, db *txn.DB, key, value string) error {
	return db.Run(ctx, func(stmt *txn.Statement) (err error) {
		for part := 0; part < simPartitions && err == nil; part++ {
			err = lockAndPut(ctx, stmt.Txn(), part, key, value)
		}
		return err
	})
}

func get(db *txn.DB, part int, key string) (value string, err error) {
	err = db.Run(bg, func(stmt *txn.Statement) error {
		entry, err := stmt.Get(bg, part, []byte(key), 0)
		value = string(entry.Value)
		return err
	})
	return value, err
}

func expectEverywhere(t *testing.T, db *txn.DB, key, want string) {
	t.Helper()
	for part := range simPartitions {
		if got, err := get(db, part, key); err != nil || got != want {
			t.Fatalf("partition %d has %s = %q, %v; want %q", part, key, got, err, want)
		}
	}
}

func causeOf(err error) txn.Cause {
	if conflict, ok := errors.AsType[*txn.ConflictError](err); ok {
		return conflict.Cause
	}
	return 0
}

func TestCommitsResumeWithinFiveSeconds(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		for round := range 6 {
			c.up()
			time.Sleep(2 * handOverDelay)
			c.crash(c.machines[round%3], round/3*100)
			lost, value := time.Now(), fmt.Sprint(round)
			c.await("a commit", time.Minute, func() bool { return putEverywhere(bg, c.db((round+1)%3), "k", value) == nil })
			if took := time.Since(lost); took > 5*time.Second {
				t.Errorf("round %d: commits resumed after %v", round, took)
			}
			expectEverywhere(t, c.db((round+2)%3), "k", value)
		}
	})
}

func TestMinorityRefusesAndServesNothingStale(t *testing.T) {
	for cutOff := range 3 {
		scenario(t, func(t *testing.T, c *simCluster) {
			c.up()
			must(t, putEverywhere(bg, c.db(cutOff), "k", "old"))
			c.isolate(c.machines[cutOff], true, true)
			c.await("a commit", time.Minute, func() bool { return putEverywhere(bg, c.db((cutOff+1)%3), "k", "new") == nil })
			for part := range simPartitions {
				asked := time.Now()
				if value, err := get(c.db(cutOff), part, "k"); causeOf(err) != txn.Unreachable || time.Since(asked) > DefaultCommitTimeout {
					t.Errorf("the minority read %q, %v after %v", value, err, time.Since(asked))
				}
			}
			if err := putEverywhere(bg, c.db(cutOff), "k", "lost"); causeOf(err) != txn.Unreachable {
				t.Errorf("the minority's write: %v", err)
			}
			c.heal()
			time.Sleep(time.Second)
			expectEverywhere(t, c.db(cutOff), "k", "new")
		})
	}
}

func TestCrashAtEachStepOfACommit(t *testing.T) {
	steps := []coordinator.Step{coordinator.StepPrepared, coordinator.StepTimestamped, coordinator.StepDecided, coordinator.StepApplied}
	for i, step := range steps {
		for victim := range 3 {
			t.Run(fmt.Sprintf("%s, node %d", step, victim+1), func(t *testing.T) {
				scenario(t, func(t *testing.T, c *simCluster) {
					const coordinating = 1
					c.up()
					reached, crashed := make(chan bool, 8), make(chan bool)
					outcome, db := make(chan error), c.db(coordinating)
					go func() {
						outcome <- putEverywhere(coordinator.WithTrace(bg, func(s coordinator.Step) {
							if s == step {
								reached <- true
								<-crashed
							}
						}), db, "k", "v")
					}()
					<-reached
					c.crash(c.machines[victim], 0)
					close(crashed)
					err := <-outcome
					c.await("the transaction to be settled", 30*time.Second, func() bool { time.Sleep(5 * time.Second); return c.quiet() })

					survivor := c.db((victim + 1) % 3)
					got, readErr := get(survivor, 0, "k")
					must(t, readErr)
					expectEverywhere(t, survivor, "k", got)
					_, unknown := errors.AsType[*txn.OutcomeUnknownError](err)
					if decided := i >= 2; decided && got != "v" || !unknown && (err == nil) != (got == "v") || unknown && victim != coordinating {
						t.Errorf("the client was told %v, and the key is %q", err, got)
					}
				})
			})
		}
	}
}

func TestLocksThatDiedWithALeaderFailTheCommit(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		c.up()
		leader := slices.IndexFunc(c.machines, func(m *machine) bool { return m.node.Load().leads[1].Load() != nil })
		db := c.db((leader + 1) % 3)
		tx := db.NewSession(1).Begin(txn.ReadCommitted)
		_, err := tx.Statement().Lock(bg, 1, []byte("parent"), txn.ForKeyShare, txn.Wait, txn.Untracked)
		must(t, err)
		c.crash(c.machines[leader], 100)
		time.Sleep(5 * time.Second)
		must(t, lockAndPut(bg, tx, 0, "child", "v"))
		if err := tx.Commit(bg); causeOf(err) != txn.ParticipantLost {
			t.Errorf("commit: %v", err)
		}
	})
}

func TestDeadlockAcrossNodesAbortsTheYoungest(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		c.up()
		table := txn.Object{Class: txn.ClassTable, ID: 7}
		old := c.db(0).NewSession(1).Begin(txn.Serializable)
		_, err := old.Lock(bg, table, txn.AccessExclusive, txn.Wait)
		must(t, err)
		young := c.db(1).NewSession(2).Begin(txn.Serializable)
		must(t, lockAndPut(bg, young, 2, "k", "young"))
		survived := make(chan error)
		go func() { survived <- errors.Join(lockAndPut(bg, old, 2, "k", "old"), old.Commit(bg)) }()
		_, err = young.Lock(bg, table, txn.AccessShare, txn.Wait)
		if deadlock, ok := errors.AsType[*txn.DeadlockError](err); !ok || len(deadlock.Cycle) != 2 {
			t.Errorf("the younger got %v", err)
		}
		young.Rollback()
		must(t, <-survived)
	})
}

func TestAdvisoryLocksHoldAcrossNodesAndGoWithTheirNode(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		c.up()
		oracle := slices.IndexFunc(c.machines, func(m *machine) bool { return m.node.Load().reign.Load() != nil })
		key := txn.Object{Class: txn.ClassAdvisory, ID: 1}
		holder, rival := c.db((oracle+1)%3).NewSession(1), c.db((oracle+2)%3).NewSession(2)
		try := func(s *txn.Session) bool {
			got, err := s.Lock(bg, key, txn.Exclusive, txn.SkipLocked)
			must(t, err)
			return got
		}
		if !try(holder) || try(rival) {
			t.Fatal("the lock does not exclude")
		}
		c.isolate(c.machines[(oracle+1)%3], true, true)
		c.await("the lock to be freed", 5*time.Second, func() bool { return try(rival) })
		c.heal()
		time.Sleep(time.Second)
		if _, err := holder.Begin(txn.Serializable).Lock(bg, txn.Object{Class: txn.ClassTable}, txn.RowExclusive, txn.Wait); causeOf(err) != txn.ParticipantLost {
			t.Errorf("a session that has lost its lock went on: %v", err)
		}
	})
}

func TestPreparedTransactionSurvivesARestartOfAllNodes(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		c.up()
		table := txn.Object{Class: txn.ClassTable, ID: 7}
		tx := c.db(0).NewSession(1).Begin(txn.Serializable)
		_, err := tx.Lock(bg, table, txn.RowExclusive, txn.Wait)
		for part := range simPartitions {
			err = errors.Join(err, lockAndPut(bg, tx, part, "k", "v"))
		}
		must(t, errors.Join(err, tx.Prepare(bg, "gid", nil)))
		for _, m := range c.machines {
			c.crash(m, 0)
		}
		c.up()
		time.Sleep(3 * minRetention)
		expectEverywhere(t, c.db(1), "k", "")
		rival := c.db(2).NewSession(2).Begin(txn.Serializable)
		if got, err := rival.Lock(bg, table, txn.AccessExclusive, txn.SkipLocked); got || err != nil {
			t.Errorf("locking its table: %v, %v", got, err)
		}
		if locked, err := rival.Statement().Lock(bg, 1, []byte("k"), txn.ForUpdate, txn.SkipLocked, 0); !locked.Skipped {
			t.Errorf("locking its row: %+v, %v", locked, err)
		}
		rival.Rollback()
		must(t, c.db(2).CommitPrepared(bg, "gid"))
		expectEverywhere(t, c.db(0), "k", "v")
		c.await("its locks to go", time.Second, c.quiet)
		if c.machines[2].node.Load().stakes.find(tx.ID()) != nil {
			t.Error("the node that committed it still has its stake")
		}
	})
}

func TestTableLocksThatDiedWithTheOracleFailAPrepare(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		c.up()
		oracle := slices.IndexFunc(c.machines, func(m *machine) bool { return m.node.Load().reign.Load() != nil })
		db := c.db((oracle + 1) % len(c.machines))
		tx := db.NewSession(1).Begin(txn.Serializable)
		_, err := tx.Lock(bg, txn.Object{Class: txn.ClassTable, ID: 7}, txn.RowExclusive, txn.Wait)
		must(t, err)
		c.crash(c.machines[oracle], 0)
		c.up()
		if err := tx.Prepare(bg, "gid", nil); causeOf(err) != txn.ParticipantLost || len(db.Prepared()) > 0 {
			t.Errorf("preparing: %v; prepared are %v", err, db.Prepared())
		}
	})
}

func TestDecisionsAndAbandonedBulkAreSwept(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		c.up()
		must(t, putEverywhere(bg, c.db(0), "a/k", "v"))
		mover := c.db(1).NewSession(1).Begin(txn.Serializable)
		must(t, mover.Move(bg, []txn.Transfer{{From: 0, To: 1, Prefix: []byte("a/"), NewPrefix: []byte("b/")}}, func(context.Context) error { return nil }))
		_, err := c.machines[1].node.Load().partitions[2].Stage(0, func(add func(storage.Version) error) error {
			return add(storage.Version{Key: []byte("staged"), Kind: storage.Put})
		})
		must(t, err)
		c.crash(c.machines[1], 0)
		time.Sleep(3 * minRetention)
		for part, store := range c.machines[0].node.Load().engine.Partitions {
			for _, kind := range []storage.RecordType{storage.OutcomeRecord, storage.PrepareRecord, storage.CopyRecord, storage.StageRecord, storage.ChunkRecord} {
				must(t, store.Records(kind, func(key storage.RecordKey, _ []byte) error {
					return fmt.Errorf("partition %d still has %c %d", part, kind, key.ID)
				}))
			}
		}
		if value, err := get(c.db(0), 1, "b/k"); value != "" || err != nil {
			t.Errorf("the copy is %q, %v", value, err)
		}
	})
}

func TestSingleNodeBecomesACluster(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		opts := c.config.Txn
		opts.FS = c.machines[2].disk
		db, err := txn.Open(opts)
		must(t, err)
		must(t, errors.Join(putEverywhere(bg, db, "k", "alone"), db.Close()))
		c.up()
		expectEverywhere(t, c.db(0), "k", "alone")
		must(t, putEverywhere(bg, c.db(1), "k", "together"))
		time.Sleep(time.Second)
		c.crash(c.machines[2], 100)
		time.Sleep(5 * time.Second)
		expectEverywhere(t, c.db(0), "k", "together")
		opts.FS = c.machines[2].disk
		if _, err := txn.Open(opts); !errors.Is(err, txn.ErrClusterMember) {
			t.Errorf("opening a member's folder alone: %v", err)
		}
	})
}

func TestNodesComeAndGoUnderLoad(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		c.config.LogEntries = 16
		load := &workload{t: t, seed: 1}
		c.work = load.run
		c.up()
		first := c.machines[0].node.Load()
		settle := func(members int) {
			t.Helper()
			c.await(fmt.Sprint(members, " settled members"), time.Minute, func() bool {
				l := first.layout.Load()
				return len(l.Members) == members && !slices.ContainsFunc(l.Partitions, func(p control.Placement) bool { return !p.Settled })
			})
			time.Sleep(2 * time.Second)
			replicas := 0
			for _, s := range first.Status() {
				held := len(slices.DeleteFunc(s.Replicas, func(r ReplicaStatus) bool { return r.Applied == 0 }))
				if replicas += held; held < simPartitions*min(members, control.Replicas)/members {
					t.Errorf("of %d members, %s has %d replicas", members, s.Name, held)
				}
			}
			if replicas != simPartitions*min(members, control.Replicas) {
				t.Errorf("%d members have %d replicas", members, replicas)
			}
		}
		join := func(name string) {
			m := c.addMachine(name)
			m.join = true
			c.boot(m)
		}
		drop := func(m *machine) {
			c.crash(m, 0)
			c.change(func() { delete(c.listeners, m.name) })
		}
		join("n4")
		settle(4)
		must(t, first.Remove(bg, "n2"))
		settle(3)
		if err := c.db(1).Err(); !errors.Is(err, ErrRemoved) {
			t.Errorf("the removed node: %v", err)
		}
		drop(c.machines[1])
		drop(c.machines[2])
		must(t, first.Remove(bg, "n3"))
		settle(2)
		join("n5")
		settle(3)

		load.stopped.Store(true)
		c.await("every transaction to be settled", time.Minute, func() bool { load.resolvePrepared(first.DB); return load.running.Load() == 0 && c.quiet() })
		if load.check(c.db(4)); load.history.Count(history.Committed) < 100 {
			t.Error("the load made little progress")
		}
	})
}
