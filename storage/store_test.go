package storage

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"pgregory.net/rapid"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newStore(t *testing.T) *Store {
	e, err := Open(Options{Dir: "/data", FS: vfs.NewMem(), Partitions: 1, CacheSize: 1 << 20})
	check(t, err)
	t.Cleanup(func() { check(t, e.Close()) })
	return e.Partitions[0]
}

func scanAll(t *testing.T, s *Store, req Request) (rows []string) {
	for page := (Page{Arena: new(Arena), More: true}); page.More; {
		check(t, s.Scan(t.Context(), req, &page))
		for _, v := range page.Versions {
			rows = append(rows, fmt.Sprintf("%s=%s", v.Key, v.Value))
			_, req.Span = req.Span.Cut(v.Key, req.Reverse)
		}
	}
	return rows
}

// TestReadsAgainstMaps writes runs of keys, so that gaps form and fill, and reads at old timestamps
// through flushes, ingestions and collections.
func TestReadsAgainstMaps(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s, rng := newStore(t), rand.New(rand.NewPCG(seed, 0))
			key := func(n int) []byte { return fmt.Appendf(nil, "%03d%s", n/3, "\x00\x00"[:n%3]) }
			states, horizon, sawGaps := []map[string]string{{}}, 0, false
			for ts := 1; ts <= 150; ts++ {
				state := maps.Clone(states[ts-1])
				var batch Batch
				kind, first, count := Put, rng.IntN(600), 1+rng.IntN(1<<rng.IntN(8))
				if rng.IntN(2) == 0 {
					kind, count = Delete, 3*count
				}
				for n := first; n < min(first+count, 600); n++ {
					v := Version{Key: key(n), Kind: kind}
					if delete(state, string(v.Key)); kind == Put {
						v.Value = fmt.Append(nil, ts)
						state[string(v.Key)] = string(v.Value)
					}
					batch.Writes = append(batch.Writes, v)
				}
				switch states = append(states, state); rng.IntN(20) {
				case 0:
					check(t, s.db.Flush())
				case 1:
					horizon += rng.IntN(ts - horizon)
					_, err := s.Collect(t.Context(), Timestamp(horizon))
					check(t, err)
				case 2:
					files, err := s.Stage(Timestamp(ts), func(add func(Version) error) (err error) {
						for _, v := range batch.Writes {
							err = errors.Join(err, add(v))
						}
						return err
					})
					check(t, err)
					batch = Batch{Files: files}
				}
				check(t, s.Apply(Timestamp(ts), &batch, false))

				for _, at := range []int{ts, horizon + rng.IntN(ts-horizon+1)} {
					req := Request{Span: Span{Start: key(rng.IntN(300)), End: key(300 + rng.IntN(300))}, At: Timestamp(at), Reverse: rng.IntN(2) == 0, Limit: 1 + rng.IntN(20)}
					var want []string
					for _, k := range slices.Sorted(maps.Keys(states[at])) {
						if req.Span.Contains([]byte(k)) {
							want = append(want, k+"="+states[at][k])
						}
					}
					if req.Reverse {
						slices.Reverse(want)
					}
					if got := scanAll(t, s, req); !slices.Equal(got, want) {
						t.Fatalf("at %d of %d:\n got %q\nwant %q", at, ts, got, want)
					}
					v := []Version{{Key: key(rng.IntN(600))}}
					if check(t, s.Get(t.Context(), req.At, v, new(Arena))); string(v[0].Value) != states[at][string(v[0].Key)] {
						t.Fatalf("at %d of %d: got %+v", at, ts, v[0])
					}
				}
				sawGaps = sawGaps || len(s.gaps.load()) > 0
			}
			_, err := s.Collect(t.Context(), 150)
			page := Page{Arena: new(Arena)}
			check(t, errors.Join(err, s.Changes(t.Context(), 0, Request{At: MaxTimestamp, Limit: 1 << 20}, &page)))
			if len(page.Versions) != len(states[150]) || !sawGaps {
				t.Fatalf("%d versions are left of %d keys; gaps formed: %t", len(page.Versions), len(states[150]), sawGaps)
			}
		})
	}
}

func TestQueueHeadStaysCheap(t *testing.T) {
	s := newStore(t)
	const jobs = 5000
	key := func(n int) []byte { return fmt.Appendf(nil, "%05d", n) }
	page := Page{Arena: new(Arena)}
	var effort int
	for n := range jobs {
		ts := Timestamp(n + 1)
		check(t, s.Apply(ts, &Batch{Writes: []Version{{Key: key(n), Kind: Delete}, {Key: key(n + 1), Kind: Insert}}}, false))
		req := Request{At: ts, Limit: 8}
		page.Reset()
		steps, err := s.scanSegments(t.Context(), subtractGaps(nil, req.Span, s.gaps.load(), ts), req, &page)
		check(t, errors.Join(err, s.Scan(t.Context(), req, &page)))
		if effort += steps; len(page.Versions) != 1 || !bytes.Equal(page.Versions[0].Key, key(n+1)) {
			t.Fatalf("the head after job %d is %+v", n, page.Versions)
		}
	}
	if effort/jobs > 200 {
		t.Fatalf("finding the head took %d steps on average", effort/jobs)
	}
}

func TestComparer(t *testing.T) {
	prefixes := [][]byte{appendPrefix(nil, versionSpace, nil), appendPrefix(nil, versionSpace, []byte{0}), appendPrefix(nil, versionSpace, []byte("a\xff"))}
	suffix := func(ts Timestamp) []byte { return appendVersionKey(nil, nil, ts, Put)[2:] }
	check(t, pebble.CheckComparer(comparer.EnsureDefaults(), prefixes, [][]byte{suffix(1), suffix(300), suffix(MaxTimestamp)}))

	key := rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 9, 'a', 0xff}), 0, 12)
	rapid.Check(t, func(t *rapid.T) {
		a, b := key.Draw(t, "a"), key.Draw(t, "b")
		if bytes.Compare(a, b) > 0 {
			a, b = b, a
		}
		x, y := appendVersionKey(nil, a, 7, Put), appendVersionKey(nil, b, 3, Delete)
		if between := comparer.Separator(nil, x, y); comparer.Compare(x, between) > 0 || comparer.Compare(between, y) >= 0 {
			t.Fatalf("%x is not between %x and %x", between, x, y)
		}
	})
}

func encodedBatch() (Batch, Encoder) {
	key := RecordKey{Type: CopyRecord, ID: 1 << 40, Part: 2}
	batch := Batch{
		Writes: []Version{{Key: []byte("k"), Value: []byte("v"), Kind: Insert, Timestamp: MaxTimestamp}}, Files: []string{"7"},
		Drops: []Span{{Start: []byte("a")}}, Erase: []Span{PrefixSpan([]byte("b"))},
		Records: []Record{{Key: key, Value: []byte("r")}}, Forget: []RecordKey{key},
	}
	var e Encoder
	e.Batch(&batch)
	return batch, e
}

func TestBatchEncoding(t *testing.T) {
	batch, e := encodedBatch()
	if d := NewDecoder(e); !reflect.DeepEqual(d.Batch(), batch) || d.Err() != nil || d.More() {
		t.Fatalf("%+v did not survive", batch)
	}
	for n := range len(e) {
		d := NewDecoder(e[:n])
		if d.Batch(); d.Err() == nil {
			t.Fatalf("the first %d of %d bytes decoded", n, len(e))
		}
	}
}

func FuzzBatch(f *testing.F) {
	_, e := encodedBatch()
	f.Add([]byte(e))
	f.Fuzz(func(t *testing.T, data []byte) {
		d := NewDecoder(data)
		batch := d.Batch()
		var e Encoder
		if e.Batch(&batch); d.Err() == nil && !reflect.DeepEqual(NewDecoder(e).Batch(), batch) {
			t.Fatalf("%+v did not survive", batch)
		}
	})
}

func TestFolderRefusals(t *testing.T) {
	opts := Options{Dir: "/data", FS: vfs.NewMem(), Partitions: 2, CacheSize: 1 << 20}
	e, err := Open(opts)
	check(t, err)
	if _, err := Open(opts); !reflect.DeepEqual(err, &InUseError{Dir: "/data"}) {
		t.Errorf("a folder in use: %v", err)
	}
	check(t, e.Close())

	opts.Partitions = 3
	if _, err := Open(opts); !reflect.DeepEqual(err, &PartitionCountError{Dir: "/data", Stored: 2, Requested: 3}) {
		t.Errorf("another number of partitions: %v", err)
	}
	file, err := opts.FS.Create("/data/FORMAT", vfs.WriteCategoryUnspecified)
	check(t, err)
	_, err = file.Write([]byte("pgdoc format 99\nsomething new\n"))
	check(t, errors.Join(err, file.Close()))
	if _, err := Open(opts); !reflect.DeepEqual(err, &FormatError{Dir: "/data", Stored: 99, Supported: Format}) {
		t.Errorf("a newer format: %v", err)
	}
}
