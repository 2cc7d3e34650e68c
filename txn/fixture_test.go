package txn

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/pgdoc/pgdoc/storage"
)

// fixture is a store on a disk that can lose power.
type fixture struct {
	*DB
	t    testing.TB
	disk *vfs.MemFS
	opts Options
}

func newFixture(t testing.TB, opts Options) *fixture {
	opts.Dir, opts.Partitions, opts.CacheSize, opts.CollectInterval = "/data", 3, 16<<20, -1
	f := &fixture{t: t, opts: opts}
	f.open(vfs.NewCrashableMem())
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func (f *fixture) open(disk *vfs.MemFS) {
	f.t.Helper()
	f.disk, f.opts.FS = disk, disk
	db, err := Open(f.opts)
	f.check(err)
	f.DB = db
}

func (f *fixture) crash() {
	f.t.Helper()
	disk := f.disk.CrashClone(vfs.CrashCloneCfg{})
	f.check(f.Close())
	f.open(disk)
}

func (f *fixture) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) equal(got, want any) {
	f.t.Helper()
	if got != want {
		f.t.Fatalf("got %v, want %v", got, want)
	}
}

func (f *fixture) begin(level Level) *Txn { return f.NewSession(0).Begin(level) }

// lockAndWrite runs one statement that locks and writes pairs such as "1/a=x"; no value deletes.
func lockAndWrite(t testing.TB, tx *Txn, pairs ...string) error {
	s := tx.Statement()
	defer s.Close()
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair[2:], "=")
		p := int(pair[0] - '0')
		l, err := s.Lock(t.Context(), p, []byte(key), ForUpdate, Wait, 0)
		if err == nil && l.Newer {
			err = s.Refresh(t.Context(), l)
		}
		if err == nil && value == "" {
			err = s.Delete(p, l.Key)
		} else if err == nil {
			err = s.Put(p, l.Key, []byte(value))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *fixture) write(tx *Txn, pairs ...string) *Txn {
	f.t.Helper()
	f.check(lockAndWrite(f.t, tx, pairs...))
	return tx
}

func (f *fixture) commit(pairs ...string) {
	f.t.Helper()
	tx := f.begin(Serializable)
	defer tx.session.Close()
	f.check(f.write(tx, pairs...).Commit(f.t.Context()))
}

// get runs one statement that reads a key such as "1/a".
func (f *fixture) get(tx *Txn, key string) string {
	f.t.Helper()
	s := tx.Statement()
	defer s.Close()
	e, err := s.Get(f.t.Context(), int(key[0]-'0'), []byte(key[2:]), 0)
	f.check(err)
	return string(e.Value)
}

// contents returns what a transaction sees, in the form that lockAndWrite takes.
func (f *fixture) contents(tx *Txn) string {
	f.t.Helper()
	s := tx.Statement()
	defer s.Close()
	var pairs []string
	for p := range f.Partitions() {
		it := s.Scan(f.t.Context(), p, Span{}, 0)
		for it.Next() {
			pairs = append(pairs, fmt.Sprintf("%d/%s=%s", p, it.Key(), it.Value()))
		}
		f.check(it.Err())
	}
	return strings.Join(pairs, " ")
}

func (f *fixture) committed() string {
	f.t.Helper()
	tx := f.begin(Serializable)
	defer tx.session.Close()
	return f.contents(tx)
}

// versions counts what a partition stores.
func (f *fixture) versions(partition int) int {
	f.t.Helper()
	page := storage.Page{Arena: new(storage.Arena)}
	f.check(f.backend.Partitions[partition].Changes(f.t.Context(), 0, storage.Request{At: storage.MaxTimestamp, Limit: 1 << 30}, &page))
	return len(page.Versions)
}

// blocked starts a call, and returns once it waits for a lock. The result comes on the channel.
func (f *fixture) blocked(call func() error) <-chan error {
	f.t.Helper()
	before, result := f.Stats().LockWaits, make(chan error, 1)
	go func() { result <- call() }()
	for deadline := time.Now().Add(time.Minute); f.Stats().LockWaits == before; runtime.Gosched() {
		if len(result) > 0 || time.Now().After(deadline) {
			f.t.Fatal("the call did not wait")
		}
	}
	return result
}

// as returns err as an E, or fails the test.
func as[E error](t testing.TB, err error) E {
	t.Helper()
	e, ok := err.(E)
	if !ok {
		t.Fatalf("got %v, want a %T", err, e)
	}
	return e
}
