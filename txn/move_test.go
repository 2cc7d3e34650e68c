package txn

import (
	"context"
	"testing"
)

func TestMove(t *testing.T) {
	transfers := []Transfer{{From: 0, Prefix: []byte("a"), NewPrefix: []byte("new"), Route: func(key []byte) int { return 1 + int(key[3])%2 }}}
	start := func(t *testing.T) (f *fixture, old, tx *Txn) {
		f = newFixture(t, Options{})
		f.commit("0/a1=1", "0/a2=1", "0/a3=1", "0/b=1")
		old = f.begin(Serializable)
		f.get(old, "0/b")
		f.commit("0/a1=2")
		tx = f.write(f.begin(Serializable), "0/a4=own")
		f.check(tx.Move(t.Context(), transfers, func(ctx context.Context) error {
			f.commit("0/a2=3", "0/a3=")
			return f.Collect(ctx)
		}))
		return f, old, tx
	}
	t.Run("commit", func(t *testing.T) {
		f, old, tx := start(t)
		f.check(tx.Commit(t.Context()))
		// An older snapshot reads the copy as it would have the source, and is held to that.
		f.equal(f.get(old, "2/new1")+f.get(old, "2/new3"), "11")
		_ = as[*ConflictError](t, f.write(old, "0/w=1").Commit(t.Context()))
		f.crash()
		f.check(f.Collect(t.Context()))
		f.equal(f.committed(), "0/b=1 1/new2=3 1/new4=own 2/new1=2")
	})
	const unmoved = "0/a1=2 0/a2=3 0/b=1"
	t.Run("rollback", func(t *testing.T) {
		f, _, tx := start(t)
		tx.Rollback()
		f.equal(f.committed(), unmoved)
	})
	t.Run("crash", func(t *testing.T) {
		f, _, _ := start(t)
		f.crash()
		f.equal(f.committed(), unmoved)
	})
}

func TestExportAndImport(t *testing.T) {
	from, to := newFixture(t, Options{}), newFixture(t, Options{SpillThreshold: 200})
	from.crash() // which takes its IDs past the other's
	from.commit("0/a=1", "1/b=1", "1/dropped=1", "1/e=1", "2/c=1")
	tx := from.begin(Serializable)
	tx.DropSpan(1, PrefixSpan([]byte("d")))
	from.check(tx.Commit(t.Context()))

	type row struct {
		partition  int
		key, value string
	}
	var rows []row
	inUse := func(*Statement) ([]Span, error) { return []Span{{End: []byte("d")}, {Start: []byte("e")}}, nil }
	floor, err := from.Export(t.Context(), inUse, func(partition int, key, value []byte) error {
		rows = append(rows, row{partition, string(key), string(value)})
		from.commit("0/a=2", "2/c=2")
		return from.Collect(t.Context())
	})
	from.check(err)
	load := func(add func(partition int, key, value []byte) error) (ID, error) {
		for _, r := range rows {
			to.check(add(r.partition, []byte(r.key), []byte(r.value)))
		}
		return floor, nil
	}
	to.check(to.Import(t.Context(), load))
	to.equal(to.Import(t.Context(), load) != nil, true)
	to.equal(to.begin(Serializable).ID() > floor, true)
	to.crash()
	to.equal(to.committed(), "0/a=1 1/b=1 1/e=1 2/c=1")
}
