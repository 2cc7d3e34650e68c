package catalog

import (
	"math"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/txn"
)

func TestAdvanceIsRepeatedSteps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		q := &Sequence{Min: rapid.Int64Max(math.MaxInt64-1).Draw(t, "min"), Cycle: rapid.Bool().Draw(t, "cycle")}
		q.Max = rapid.Int64Min(q.Min+1).Draw(t, "max")
		q.Increment = rapid.Int64().Filter(func(n int64) bool { return n != 0 }).Draw(t, "increment")
		state := SequenceState{rapid.Int64Range(q.Min, q.Max).Draw(t, "last"), rapid.Bool().Draw(t, "called")}

		end, count := q.advance(state, rapid.Uint64Range(1, 50).Draw(t, "n"))
		if count == 0 && q.Cycle {
			t.Fatal("a cycle ran out")
		}
		for i := range count {
			next, n := q.advance(state, 1)
			if n != 1 || next.Last < q.Min || next.Last > q.Max || i > 0 && next.Last != state.Last+q.Increment {
				t.Fatalf("%+v is followed by %+v", state, next)
			}
			state = next
		}
		if state != end {
			t.Fatalf("steps end at %+v, the range at %+v", state, end)
		}
	})
}

func openDB(t *testing.T) *txn.DB {
	db, err := txn.Open(txn.Options{InMemory: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func TestServersDrawDisjointValues(t *testing.T) {
	db := openDB(t)
	rel := &Relation{Storage: firstStorage, Sequence: &Sequence{Increment: 1, Max: math.MaxInt64}}
	servers := []*Sequences{{db: db}, {db: db}}
	var drawn sync.Map
	var running sync.WaitGroup
	for i := range 4 {
		running.Go(func() {
			for range 2000 {
				n, err := servers[i%2].Next(t.Context(), rel)
				if _, repeated := drawn.LoadOrStore(n, true); repeated || err != nil {
					t.Errorf("drew %d again, or failed: %v", n, err)
					return
				}
			}
		})
	}
	running.Wait()
	for _, s := range servers {
		if err := s.release(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	for range 4000 {
		n, err := servers[0].Next(t.Context(), rel)
		if _, repeated := drawn.Load(n); repeated || err != nil {
			t.Fatalf("drew %d again after the ranges were given back, or failed: %v", n, err)
		}
	}
}
