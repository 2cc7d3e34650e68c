package txn

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// TestStatementsAgainstMaps runs one transaction at a time, with savepoints, restarts and open cursors,
// and compares every read with a map. Some seeds spill.
func TestStatementsAgainstMaps(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			m := mirror{rng: rand.New(rand.NewPCG(seed, 0)), keys: []int{12, 400}[seed%2], data: map[string]string{}}
			m.fixture = newFixture(t, Options{SpillThreshold: []int{0, 4000, 30000}[seed%3]})
			for range 6 {
				m.transaction()
			}
		})
	}
}

type mirror struct {
	*fixture
	rng  *rand.Rand
	keys int
	data map[string]string
}

func (m *mirror) key() string {
	return fmt.Sprint(m.rng.IntN(m.keys)) + pick(m.rng, "", "", "\x00", "\xff")
}

func (m *mirror) transaction() {
	tx, before := m.begin(Serializable), maps.Clone(m.data)
	defer tx.session.Close()
	var savepoints []Savepoint
	var saved []map[string]string
	cursor, cursorSees := tx.Statement(), maps.Clone(m.data)
	for range 25 {
		switch n := m.rng.IntN(10); {
		case n == 0:
			savepoints, saved = append(savepoints, tx.Savepoint()), append(saved, maps.Clone(m.data))
		case n == 1 && len(saved) > 0:
			i := m.rng.IntN(len(saved))
			tx.RollbackTo(savepoints[i])
			savepoints, saved, m.data = savepoints[:i+1], saved[:i+1], maps.Clone(saved[i])
		case n == 2 && len(saved) == 0:
			cursor, cursorSees = tx.Statement(), maps.Clone(m.data)
		default:
			m.statement(tx.Statement())
		}
		m.compare(cursor, 0, cursorSees)
	}
	if m.rng.IntN(4) == 0 {
		tx.Rollback()
		m.data = before
	} else {
		m.check(tx.Commit(m.t.Context()))
	}
	m.check(m.Collect(m.t.Context()))
	m.equal(m.versions(1), len(m.data))
	leftover, err := m.disk.List("/data/scratch")
	m.check(err)
	m.equal(len(leftover), 0)
}

func (m *mirror) statement(s *Statement) {
	defer s.Close()
	before := maps.Clone(m.data)
	for range m.rng.IntN(m.keys/8 + 4) {
		if key := m.key(); m.rng.IntN(3) == 0 {
			delete(m.data, key)
			m.check(s.Delete(1, []byte(key)))
		} else {
			m.data[key] = pick(m.rng, "", fmt.Sprint(m.rng.Uint32()))
			m.check(s.Put(1, []byte(key), []byte(m.data[key])))
		}
	}
	m.compare(s, 0, before)
	m.compare(s, OwnWrites, m.data)
	if m.rng.IntN(6) == 0 {
		s.Restart()
		m.data = before
		m.compare(s, OwnWrites, before)
	}
}

func (m *mirror) compare(s *Statement, flags ReadFlags, want map[string]string) {
	entries := make([]Entry, 4)
	for i := range entries {
		entries[i].Key = []byte(m.key())
	}
	m.check(s.GetBatch(m.t.Context(), 1, entries, flags))
	for _, e := range entries {
		value, found := want[string(e.Key)]
		m.equal(fmt.Sprint(e.Found, string(e.Value)), fmt.Sprint(found, value))
	}

	span := Span{Start: pick(m.rng, nil, []byte(m.key())), End: pick(m.rng, nil, []byte(m.key()))}
	flags |= pick(m.rng, 0, Reverse) | pick(m.rng, 0, Borrow)
	var got, wanted []string
	for _, key := range slices.Sorted(maps.Keys(want)) {
		if span.Contains([]byte(key)) {
			wanted = append(wanted, key+"="+want[key])
		}
	}
	if flags&Reverse != 0 {
		slices.Reverse(wanted)
	}
	it := s.Scan(m.t.Context(), 1, span, flags)
	for it.Next() {
		got = append(got, string(it.Key())+"="+string(it.Value()))
	}
	if m.check(it.Err()); !slices.Equal(got, wanted) {
		m.t.Fatalf("scan of %q with flags %b:\n got %q\nwant %q", span, flags, got, wanted)
	}
}

// TestLongScanUnderWrites updates each row as it scans, as UPDATE does, through spills and pages fetched ahead.
func TestLongScanUnderWrites(t *testing.T) {
	const rows = 20000
	f := newFixture(t, Options{SpillThreshold: 400 << 10, RowLockLimit: 100})
	tx := f.begin(Serializable)
	for i, s := 0, tx.Statement(); i < rows; i++ {
		f.check(s.Insert(0, fmt.Appendf(nil, "%06d", i), []byte{0}))
	}
	f.check(tx.Commit(t.Context()))

	tx = f.begin(Serializable)
	for round, flags := range []ReadFlags{0, Borrow, Borrow | Reverse} {
		s, seen := tx.Statement(), 0
		it := s.Scan(t.Context(), 0, Span{}, flags)
		for ; it.Next(); seen++ {
			want := seen
			if flags&Reverse != 0 {
				want = rows - 1 - seen
			}
			f.equal(string(it.Key()), fmt.Sprintf("%06d", want))
			f.equal(int(it.Value()[0]), round)
			_, err := s.Lock(t.Context(), 0, it.Key(), ForUpdate, Wait, 0)
			f.check(err)
			f.check(s.Put(0, it.Key(), []byte{byte(round + 1)}))
		}
		f.check(it.Err())
		f.equal(seen, rows)
	}
	f.equal(len(f.Locks()), 100)
	other := f.begin(ReadCommitted)
	_, err := other.Statement().Lock(t.Context(), 0, []byte("019999"), ForShare, NoWait, 0)
	f.equal(as[*LockError](t, err).Holder, tx.ID())
	f.check(tx.Commit(t.Context()))
	f.equal(len(f.Locks()), 0)
	f.crash()
	f.equal(f.get(f.begin(Serializable), "0/012345"), "\x03")
}

// TestLargeUnreadWrites writes several families in random order, twice over and partly undone, and reads
// nothing until the commit, so that they are sorted and staged side by side.
func TestLargeUnreadWrites(t *testing.T) {
	for _, threshold := range []int{0, 14 << 20} {
		f := newFixture(t, Options{SpillThreshold: threshold})
		rng, want := rand.New(rand.NewPCG(uint64(threshold), 0)), map[string]string{}
		tx := f.begin(Serializable)
		for round := range 3 {
			savepoint, stmt, undone := tx.Savepoint(), tx.Statement(), round == 1
			for i := range 9000 {
				key := fmt.Sprint(pick(rng, "a", "b", "c"), pick(rng, "", "a long shared start"), rng.IntN(3000))
				value := fmt.Sprintf("%0900d", round*9000+i)
				if err := stmt.Put(0, []byte(key), []byte(value)); err != nil {
					t.Fatal(err)
				}
				if !undone {
					want[key] = value
				}
			}
			if stmt.Close(); undone {
				tx.RollbackTo(savepoint)
			}
		}
		if parts := len(tx.work.shares[0].buffer.parts()); parts != 3 || tx.work.spilled() != (threshold != 0) {
			t.Fatalf("%d parts; spilled: %v", parts, tx.work.spilled())
		}
		if err := tx.Commit(t.Context()); err != nil {
			t.Fatal(err)
		}
		got := map[string]string{}
		for it := f.begin(Serializable).Statement().Scan(t.Context(), 0, Span{}, 0); it.Next(); {
			got[string(it.Key())] = string(it.Value())
		}
		if !maps.Equal(got, want) {
			t.Errorf("threshold %d: read back %d keys, not the %d written or not their values", threshold, len(got), len(want))
		}
	}
}
