package txn

import (
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// TestHotRowIsHandedOn holds up the sync of a commit to a hot row, and looks at who gets how far meanwhile.
func TestHotRowIsHandedOn(t *testing.T) {
	for name, test := range map[string]struct {
		speculates, overtakes bool
		also                  []string
	}{
		"an ordinary writer waits":         {},
		"a speculating one goes on":        {speculates: true, overtakes: true},
		"unless it needs more of the data": {speculates: true, also: []string{"1/other=x"}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var holding atomic.Bool
				release := make(chan struct{})
				disk := &faultFS{MemFS: vfs.NewCrashableMem(), sync: func(name string, sync func() error) error {
					if holding.Load() && strings.HasSuffix(name, ".log") {
						<-release
					}
					return sync()
				}}
				db, err := Open(Options{Dir: "/data", FS: disk, Partitions: 2, CollectInterval: -1})
				f := &fixture{DB: db, t: t}
				f.check(err)
				defer db.Close()

				first := f.begin(ReadCommitted)
				stale := first.Statement()
				stale.Snapshot()
				f.commit("0/hot=a")
				f.check(appendToHot(t, stale, "b"))
				holding.Store(true)
				var written, acknowledged atomic.Int32
				commit := func(tx *Txn) {
					if written.Add(1); tx.Commit(t.Context()) == nil {
						acknowledged.Add(1)
					}
				}
				go commit(first)
				synctest.Wait()
				go func() {
					second := f.begin(Serializable)
					if test.speculates {
						second.Speculate()
					}
					if appendToHot(t, second.Statement(), "c") == nil && lockAndWrite(t, second, test.also...) == nil {
						commit(second)
					}
				}()
				synctest.Wait()
				f.equal(written.Load() == 2, test.overtakes)
				f.equal(acknowledged.Load(), int32(0))
				f.equal(f.committed(), "0/hot=a")

				close(release)
				synctest.Wait()
				f.equal(acknowledged.Load(), int32(2))
				f.equal(f.get(f.begin(Serializable), "0/hot"), "abc")
			})
		})
	}
}

func appendToHot(t *testing.T, s *Statement, suffix string) error {
	defer s.Close()
	l, err := s.Lock(t.Context(), 0, []byte("hot"), ForNoKeyUpdate, Wait, 0)
	if err == nil {
		err = s.Refresh(t.Context(), l)
	}
	if err != nil {
		return err
	}
	return s.Put(0, l.Key, []byte(string(l.Value)+suffix))
}
