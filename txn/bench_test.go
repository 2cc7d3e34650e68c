package txn

import (
	"context"
	"encoding/binary"
	"math/rand/v2"
	"testing"
	"time"
)

// addTo runs a statement that adds to the first byte of a value.
func addTo(ctx context.Context, tx *Txn, partition int, key []byte, n byte) error {
	s := tx.Statement()
	defer s.Close()
	l, err := s.Lock(ctx, partition, key, ForNoKeyUpdate, Wait, 0)
	if err == nil && l.Newer {
		err = s.Refresh(ctx, l)
	}
	if err != nil {
		return err
	}
	if l.Found {
		n += l.Value[0]
	}
	return s.Put(partition, key, []byte{n})
}

func benchKey(buf []byte, n int) []byte {
	return binary.BigEndian.AppendUint32(append(buf[:0], 'k'), uint32(n))
}

// onDisk returns a store on the real disk with rows in each of its first two partitions.
func onDisk(b *testing.B, rows int) *fixture {
	db, err := Open(Options{Dir: b.TempDir(), CollectInterval: time.Second})
	f := &fixture{DB: db, t: b}
	f.check(err)
	b.Cleanup(func() { f.check(db.Close()) })
	f.load(rows, 0, 1)
	b.ReportAllocs()
	b.ResetTimer()
	return f
}

func (f *fixture) load(rows int, partitions ...int) {
	f.check(f.Run(f.t.Context(), func(s *Statement) (err error) {
		key, value := make([]byte, 8), make([]byte, 100)
		for _, p := range partitions {
			for i := 0; i < rows && err == nil; i++ {
				err = s.Insert(p, benchKey(key, i), value)
			}
		}
		return err
	}))
}

func pointRead(ctx context.Context, session *Session, key []byte) error {
	tx := session.Begin(Serializable)
	_ = tx.SetReadOnly(true)
	_, _ = tx.Lock(ctx, tableA, AccessShare, Wait)
	if _, err := tx.Statement().Get(ctx, 0, key, 0); err != nil {
		return err
	}
	return tx.Commit(ctx)
}

func BenchmarkPointRead(b *testing.B) {
	const rows = 1_000_000
	f := onDisk(b, rows)
	session, key := f.NewSession(0), make([]byte, 8)
	for b.Loop() {
		if err := pointRead(b.Context(), session, benchKey(key, rand.IntN(rows))); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkScan(b *testing.B) {
	const rows = 500_000
	f := onDisk(b, rows)
	for b.Loop() {
		f.check(f.Run(b.Context(), func(s *Statement) error {
			it := s.Scan(b.Context(), 0, Span{}, Borrow)
			for it.Next() {
				_ = it.Value()
			}
			return it.Err()
		}))
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*rows), "ns/row")
}

func BenchmarkLoad(b *testing.B) { onDisk(b, 0).load(b.N, 2) }

func BenchmarkTransfer(b *testing.B) {
	for _, bench := range []struct {
		name     string
		to, rows int
	}{{"local", 0, 100_000}, {"cross", 1, 100_000}, {"hot", 1, 1}} {
		b.Run(bench.name, func(b *testing.B) {
			f := onDisk(b, bench.rows)
			b.SetParallelism(4)
			b.RunParallel(func(pb *testing.PB) {
				ctx, session, key := b.Context(), f.NewSession(0), make([]byte, 8)
				for pb.Next() {
					tx := session.Begin(Serializable)
					if addTo(ctx, tx, 0, benchKey(key, rand.IntN(bench.rows)), 1) == nil &&
						addTo(ctx, tx, bench.to, benchKey(key, rand.IntN(bench.rows)), 255) == nil {
						f.check(tx.Commit(ctx))
					}
				}
			})
		})
	}
}

// BenchmarkQueue takes the first key of a span and deletes it, which must not slow down as b.N grows.
func BenchmarkQueue(b *testing.B) {
	f := onDisk(b, b.N)
	session := f.NewSession(0)
	for range b.N {
		tx := session.Begin(Serializable)
		s := tx.Statement()
		it := s.Scan(b.Context(), 0, Span{}, Untracked)
		f.equal(it.Next(), true)
		f.check(s.Delete(0, it.Key()))
		f.check(tx.Commit(b.Context()))
	}
}
