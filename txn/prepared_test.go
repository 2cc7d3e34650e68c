package txn

import "testing"

func TestPreparedTransactionSurvivesACrash(t *testing.T) {
	for _, commit := range []bool{true, false} {
		f := newFixture(t, Options{})
		f.commit("1/read=1", "2/written=1")
		tx := f.begin(Serializable)
		f.check(f.lock(tx, tableA, RowExclusive)())
		f.get(tx, "1/read")
		tx.MarkCatalogChange()
		f.check(f.write(tx, "2/written=2").Prepare(t.Context(), "g", []byte("owner")))
		tx.session.Close()
		f.equal(f.begin(Serializable).Prepare(t.Context(), "g", nil), ErrDuplicateGID)

		for range 2 {
			info := f.Prepared()[0]
			f.equal(info.GID+" "+string(info.Metadata), "g owner")
			f.equal(f.available(tableA, Share), false)
			// A reader goes first in the serial order, even one that writes.
			reader := f.begin(Serializable)
			f.equal(f.get(reader, "2/written"), "1")
			f.check(f.write(reader, "0/other=1").Commit(t.Context()))
			// Nobody may overwrite what it read, nor prepare behind a read that it will overwrite.
			conflict := as[*ConflictError](t, f.write(f.begin(ReadCommitted), "1/read=2").Commit(t.Context()))
			f.equal(conflict.Cause, PreparedConflict)
			f.equal(conflict.Other, tx.ID())
			reader = f.begin(Serializable)
			f.get(reader, "2/written")
			f.equal(as[*ConflictError](t, f.write(reader, "0/other=2").Prepare(t.Context(), "h", nil)).Cause, PreparedConflict)
			f.equal(len(f.Prepared()), 1)
			f.crash()
		}

		writer, epoch := f.begin(ReadCommitted), f.CatalogEpoch()
		waiting := f.blocked(func() error { return lockAndWrite(t, writer, "2/written=3") })
		want := "0/other=1 1/read=1 2/written=1"
		if commit {
			f.check(f.CommitPrepared(t.Context(), "g"))
			want = "0/other=1 1/read=1 2/written=2"
		} else {
			f.check(f.RollbackPrepared(t.Context(), "g"))
		}
		f.check(<-waiting)
		writer.Rollback()
		f.equal(f.CatalogEpoch() > epoch, commit)
		for range 2 {
			f.equal(f.CommitPrepared(t.Context(), "g"), ErrUnknownGID)
			f.equal(len(f.Locks()), 0)
			f.equal(f.committed(), want)
			f.crash()
		}
	}
}

func TestLargeTransactionsCannotBePrepared(t *testing.T) {
	for _, opts := range []Options{{SpillThreshold: 80}, {RowLockLimit: 1}} {
		f := newFixture(t, opts)
		f.equal(f.write(f.begin(Serializable), "1/a=1", "1/b=1").Prepare(t.Context(), "g", nil), ErrTooLarge)
		f.equal(len(f.Locks())+len(f.Prepared()), 0)
	}
}
