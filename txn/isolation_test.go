package txn

import (
	"errors"
	"fmt"
	"sync"
	"testing"
)

// eachHistory runs a test with the history answering, and with the stored versions answering.
func eachHistory(t *testing.T, test func(t *testing.T, f *fixture)) {
	for _, size := range []int{1024, 1} {
		t.Run(fmt.Sprint("history of ", size), func(t *testing.T) { test(t, newFixture(t, Options{HistorySize: size})) })
	}
}

func TestValidation(t *testing.T) {
	for _, tc := range []struct {
		name     string
		flags    ReadFlags
		rows     int // how many of b, d, f are read, or 4 to reach the end
		other    string
		conflict bool
	}{
		{"phantom", 0, 4, "1/g=2", true},
		{"deletion", 0, 4, "1/d=", true},
		{"beyond the span", 0, 4, "1/x=2", false},
		{"other partition", 0, 4, "2/d=2", false},
		{"last row passed", 0, 2, "1/d=2", true},
		{"not reached", 0, 2, "1/da=2", false},
		{"reverse, passed", Reverse, 1, "1/g=2", true},
		{"reverse, not reached", Reverse, 1, "1/e=2", false},
		{"untracked", Untracked, 4, "1/d=2", false},
	} {
		t.Run(tc.name, func(t *testing.T) {
			eachHistory(t, func(t *testing.T, f *fixture) {
				f.commit("1/b=1", "1/d=1", "1/f=1")
				tx := f.begin(Serializable)
				it := tx.Statement().Scan(t.Context(), 1, Span{Start: []byte("a"), End: []byte("m")}, tc.flags)
				for range tc.rows {
					it.Next()
				}
				f.commit(tc.other)
				f.commit("1/y=1")
				f.commit("1/z=1")
				f.check(f.Collect(t.Context()))
				err := f.write(tx, "0/w=1").Commit(t.Context())
				if !tc.conflict {
					f.check(err)
					return
				}
				conflict := as[*ConflictError](t, err)
				f.equal(string(conflict.Key), tc.other[2:3])
				f.equal(conflict.Range.Contains(conflict.Key), true)
				f.equal(f.Stats().ConflictAborts, uint64(1))
			})
		})
	}
}

func TestLockingANewerRow(t *testing.T) {
	eachHistory(t, func(t *testing.T, f *fixture) {
		f.commit("0/a=1", "1/b=1")
		fresh, stale, repeatable, committed := f.begin(Serializable), f.begin(Serializable), f.begin(RepeatableRead), f.begin(ReadCommitted)
		f.get(fresh, "0/absent")
		for _, tx := range []*Txn{stale, repeatable, committed} {
			f.get(tx, "0/a")
		}
		f.commit("0/a=2", "1/b=2")
		f.commit("0/c=1")

		f.equal(f.get(f.write(fresh, "1/b=3"), "0/a"), "2")
		f.check(fresh.Commit(t.Context()))
		f.equal(as[*ConflictError](t, lockAndWrite(t, stale, "1/b=4")).Cause, ReadOverwritten)
		stale.Rollback()
		err := lockAndWrite(t, repeatable, "1/b=4")
		f.equal(as[*ConflictError](t, err).Cause, ConcurrentUpdate)
		f.equal(repeatable.Retry(err), (*Txn)(nil))
		repeatable.Rollback()
		f.check(f.write(committed, "1/b=5").Commit(t.Context()))
		f.equal(f.committed(), "0/a=2 0/c=1 1/b=5")
	})
}

func TestCursorLeftBehindByARefresh(t *testing.T) {
	f := newFixture(t, Options{})
	f.commit("0/a=1", "1/b=1")
	tx := f.begin(Serializable)
	cursor := tx.Statement()
	cursor.Snapshot()
	f.commit("0/a=2", "1/b=2")
	s := tx.Statement()
	l, err := s.Lock(t.Context(), 1, []byte("b"), ForShare, Wait, 0)
	f.check(errors.Join(err, s.Refresh(t.Context(), l)))
	e, err := cursor.Get(t.Context(), 0, []byte("a"), 0)
	f.check(err)
	f.equal(string(e.Value)+string(l.Value), "12")
	f.equal(as[*ConflictError](t, tx.Commit(t.Context())).Cause, ReadOverwritten)
}

func TestCoarseReadSetKeepsTablesApart(t *testing.T) {
	for other, conflict := range map[string]bool{"0/a0500=1": true, "0/c0998=1": true, "0/b0500=1": false} {
		f := newFixture(t, Options{ReadSetLimit: 16})
		tx := f.begin(Serializable)
		for i := range 500 {
			f.get(tx, fmt.Sprintf("0/a%04d", 2*i))
			f.get(tx, fmt.Sprintf("0/c%04d", 2*i))
			f.equal(len(tx.work.reads.reads) < 16, true)
		}
		f.commit(other)
		f.equal(f.write(tx, "1/w=1").Commit(t.Context()) != nil, conflict)
	}
}

func TestDropSpan(t *testing.T) {
	f := newFixture(t, Options{})
	f.commit("1/a1=1", "1/a2=1", "1/b=1")
	reader, writer := f.begin(Serializable), f.begin(RepeatableRead)
	f.get(reader, "1/a1")
	f.write(writer, "1/a3=1")
	drop := f.begin(Serializable)
	drop.DropSpan(1, PrefixSpan([]byte("a")))
	drop.MarkCatalogChange()
	epoch := f.CatalogEpoch()
	f.check(drop.Commit(t.Context()))
	f.check(f.Collect(t.Context()))

	f.equal(f.CatalogEpoch() > epoch, true)
	f.equal(reader.Statement().CatalogEpoch(), epoch)
	f.equal(f.get(reader, "1/a2"), "1")
	f.equal(as[*ConflictError](t, f.write(reader, "0/w=1").Commit(t.Context())).Cause, ReadOverwritten)
	f.equal(as[*ConflictError](t, writer.Commit(t.Context())).Cause, SpanDropped)
	f.crash()
	f.check(f.Collect(t.Context()))
	f.equal(f.versions(1), 1)
}

func TestCollectionStaysBehindSnapshots(t *testing.T) {
	f := newFixture(t, Options{})
	f.commit("0/a=0", "0/b=0")
	f.commit("0/a=1")
	old := f.begin(RepeatableRead)
	f.get(old, "0/a")
	f.commit("0/a=2", "0/b=")
	f.commit("0/a=3")
	f.check(f.Collect(t.Context()))
	f.equal(f.contents(old), "0/a=1 0/b=0")
	f.equal(f.versions(0), 5)
	old.Rollback()
	f.check(f.Collect(t.Context()))
	f.equal(f.versions(0), 1)
	f.equal(f.committed(), "0/a=3")
}

func TestReadOnly(t *testing.T) {
	f := newFixture(t, Options{})
	tx := f.begin(Serializable)
	f.check(tx.SetReadOnly(true))
	f.get(tx, "0/a")
	f.equal(len(tx.work.reads.reads), 0)
	f.equal(lockAndWrite(t, tx, "0/a=1"), ErrReadOnly)
	f.equal(tx.SetReadOnly(false), ErrSnapshotTaken)
	f.equal(tx.SetLevel(ReadCommitted), ErrSnapshotTaken)

	// A promise made under a savepoint can be rolled back, so its reads count.
	tx = f.begin(Serializable)
	sp := tx.Savepoint()
	f.check(tx.SetReadOnly(true))
	f.get(tx, "0/a")
	tx.RollbackTo(sp)
	f.commit("0/a=1")
	_ = as[*ConflictError](t, f.write(tx, "1/b=1").Commit(t.Context()))
}

func TestRetryDoesNotStarve(t *testing.T) {
	f := newFixture(t, Options{})
	table := Object{Class: ClassTable, ID: 1}
	// The rival overwrites the read whenever it can.
	rival := func() {
		tx := f.begin(Serializable)
		if ok, _ := tx.Lock(t.Context(), table, RowExclusive, SkipLocked); ok {
			f.write(tx, "0/a=1")
		}
		f.check(tx.Commit(t.Context()))
	}
	for tx := f.begin(Serializable); ; {
		_, err := tx.Lock(t.Context(), table, AccessShare, Wait)
		f.check(err)
		f.get(tx, "0/a")
		rival()
		if err = f.write(tx, "1/b=1").Commit(t.Context()); err == nil {
			break
		}
		tx = tx.Retry(err)
	}
	f.equal(f.Stats().Retries, uint64(hopefulAttempts))
}

func TestIDsAndTimestampsNeverGoBack(t *testing.T) {
	f := newFixture(t, Options{})
	f.commit("0/a=1")
	tx := f.begin(Serializable)
	id, snapshot := tx.ID(), tx.Statement().Snapshot()
	f.crash()
	tx = f.begin(Serializable)
	f.equal(tx.ID() > id, true)
	f.equal(tx.Statement().Snapshot() >= snapshot, true)
}

// TestConcurrentTransfers lets goroutines race, as the simulation does not.
func TestConcurrentTransfers(t *testing.T) {
	f := newFixture(t, Options{})
	var wg sync.WaitGroup
	for client := range 8 {
		wg.Go(func() {
			session := f.NewSession(int64(client))
			defer session.Close()
			for i := range 300 {
				tx := session.Begin(Serializable)
				for {
					err := errors.Join(addTo(t.Context(), tx, (client+i)%3, []byte{byte(i % 2)}, 1), addTo(t.Context(), tx, i%3, []byte{byte(client % 2)}, 255))
					if err == nil {
						if err = tx.Commit(t.Context()); err == nil {
							break
						}
					}
					if tx = tx.Retry(err); tx == nil {
						t.Error(err)
						return
					}
				}
			}
		})
	}
	for done := false; !done && !t.Failed(); {
		stats := f.Stats()
		done = stats.FastPathCommits+stats.TwoPhaseCommits == 8*300
		var total byte
		_, err := f.Export(t.Context(), func(*Statement) ([]Span, error) { return []Span{{}}, nil }, func(_ int, _, value []byte) error { total += value[0]; return nil })
		if err = errors.Join(err, f.Collect(t.Context())); err != nil || total != 0 {
			t.Errorf("the total is %d: %v", total, err)
		}
	}
	wg.Wait()
	f.equal(f.Stats().ConflictAborts, uint64(0))
}
