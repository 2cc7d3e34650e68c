package txn

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"
)

var (
	tableA   = Object{Class: ClassTable, ID: 1}
	tableB   = Object{Class: ClassTable, ID: 2}
	advisory = Object{Class: ClassAdvisory, ID: 1}
)

func (f *fixture) lock(tx *Txn, obj Object, mode Mode) func() error {
	return func() error {
		_, err := tx.Lock(f.t.Context(), obj, mode, Wait)
		return err
	}
}

func (f *fixture) available(obj Object, mode Mode) bool {
	tx := f.begin(ReadCommitted)
	defer tx.session.Close()
	ok, err := tx.Lock(f.t.Context(), obj, mode, SkipLocked)
	f.check(err)
	return ok
}

func TestLockConflicts(t *testing.T) {
	conflicts := []string{
		".......X", "......XX", "....XXXX", "...XXXXX", "..XX.XXX", "..XXXXXX", ".XXXXXXX", "XXXXXXXX",
		"...X", "..XX", ".XXX", "XXXX",
	}
	f := newFixture(t, Options{})
	take := func(tx *Txn, mode Mode) (err error) {
		if mode <= AccessExclusive {
			_, err = tx.Lock(t.Context(), tableA, mode, NoWait)
		} else {
			_, err = tx.Statement().Lock(t.Context(), 0, []byte("a"), mode, NoWait, 0)
		}
		return err
	}
	for held, row := range conflicts {
		for i, mark := range row {
			wanted := Mode(held/8*8 + i)
			first, second := f.begin(ReadCommitted), f.begin(ReadCommitted)
			f.check(take(first, Mode(held)))
			if err := take(second, wanted); (err != nil) != (mark == 'X') {
				t.Errorf("%v after %v: %v", wanted, Mode(held), err)
			}
			second.Rollback()
			f.check(take(first, wanted))
			first.Rollback()
			f.equal(len(f.Locks()), 0)
		}
	}
}

func TestDeadlockAbortsTheYoungest(t *testing.T) {
	f := newFixture(t, Options{})
	oldest, middle, youngest := f.NewSession(1).Begin(ReadCommitted), f.NewSession(2).Begin(ReadCommitted), f.NewSession(3).Begin(ReadCommitted)
	f.write(oldest, "2/row=1")
	f.check(f.lock(middle, tableA, RowExclusive)())
	f.check(f.lock(youngest, advisory, Exclusive)())

	victim := f.blocked(func() error { return lockAndWrite(t, youngest, "2/row=2") })
	second := f.blocked(f.lock(middle, advisory, Share))
	f.equal(fmt.Sprint(f.Blockers(2), f.Transactions()[2].WaitsFor), fmt.Sprint([]int{3}, []ID{oldest.ID()}))
	third := f.blocked(f.lock(oldest, tableA, AccessExclusive))

	cycle := as[*DeadlockError](t, <-victim).Cycle
	f.equal(len(cycle), 3)
	f.equal(cycle[0], WaitEdge{
		Resource: Resource{Partition: 2, Key: "row"}, Mode: ForUpdate,
		Waiter: youngest.ID(), Holder: oldest.ID(), WaiterSession: 3, HolderSession: 1,
	})
	youngest.Rollback()
	f.check(<-second)
	middle.Rollback()
	f.check(<-third)
}

func TestQueueIsReorderedRatherThanDeadlocked(t *testing.T) {
	f := newFixture(t, Options{})
	reader, altering, other := f.begin(ReadCommitted), f.begin(ReadCommitted), f.begin(ReadCommitted)
	f.check(f.lock(reader, tableA, AccessShare)())
	f.check(f.lock(other, tableB, AccessExclusive)())
	altered := f.blocked(f.lock(altering, tableA, AccessExclusive))
	f.equal(f.available(tableA, AccessShare), false)
	f.check(f.lock(reader, tableA, RowExclusive)()) // a holder does not queue

	jumped := f.blocked(f.lock(other, tableA, AccessShare))
	read := f.blocked(f.lock(reader, tableB, AccessShare))
	f.check(<-jumped)
	other.Rollback()
	f.check(<-read)
	reader.Rollback()
	f.check(<-altered)
}

func TestWaitsEnd(t *testing.T) {
	f := newFixture(t, Options{})
	holder, waiter := f.begin(ReadCommitted), f.begin(ReadCommitted)
	f.check(f.lock(holder, tableA, AccessShare)())

	ctx, cancel := context.WithCancelCause(t.Context())
	cancelled := f.blocked(func() error { _, err := waiter.Lock(ctx, tableA, AccessExclusive, Wait); return err })
	behind := f.blocked(f.lock(f.begin(ReadCommitted), tableA, AccessShare))
	gone := errors.New("the client has gone")
	cancel(gone)
	f.equal(<-cancelled, gone)
	f.check(<-behind)

	waiter.session.SetLockTimeout(time.Millisecond)
	timeout := as[*LockError](t, f.lock(waiter, tableA, AccessExclusive)())
	f.equal(timeout.TimedOut, true)
	f.equal(timeout.Holder, holder.ID())
	f.equal(f.Stats().LockTimeouts, uint64(1))
}

func TestSavepointFreesLaterLocks(t *testing.T) {
	f := newFixture(t, Options{})
	tx := f.write(f.begin(Serializable), "0/before=1")
	f.check(f.lock(tx, tableA, RowExclusive)())
	sp := tx.Savepoint()
	f.write(tx, "0/before=2", "1/after=2")
	f.check(f.lock(tx, tableA, AccessExclusive)())
	tx.MarkCatalogChange()
	other := f.begin(Serializable)
	waiting := f.blocked(func() error { return lockAndWrite(t, other, "1/after=3") })

	tx.RollbackTo(sp)
	f.check(<-waiting)
	f.equal(tx.ChangedCatalog(), false)
	f.equal(f.available(tableA, AccessShare), true)
	f.equal(f.available(tableA, Share), false)
	f.equal(f.get(tx, "0/before"), "1")
	// What it read under the freed lock has now changed.
	f.check(other.Commit(t.Context()))
	_ = as[*ConflictError](t, tx.Commit(t.Context()))
}

func TestSessionLocksStackAndOutliveTransactions(t *testing.T) {
	f := newFixture(t, Options{})
	tx := f.begin(ReadCommitted)
	s := tx.session
	f.check(f.lock(tx, advisory, Exclusive)())
	for range 2 {
		_, err := s.Lock(t.Context(), advisory, Exclusive, Wait)
		f.check(err)
	}
	tx.Rollback()
	f.equal(s.Unlock(advisory, Share), false)
	f.equal(s.Unlock(advisory, Exclusive), true)
	f.equal(f.available(advisory, Share), false)
	s.Close()
	f.equal(f.available(advisory, Share), true)
}
