package txn

import (
	"context"
	"runtime"
	"slices"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// Statement is one view of the data: a snapshot, taken at its first use, under the writes of earlier
// statements. It keeps that view until Close, whatever later statements do, so a cursor just keeps its
// Statement open. Statements may nest.
type Statement struct {
	txn      *Txn
	step     step
	snapshot Timestamp
	err      error // why the statement cannot be used: it is closed, or got no snapshot
	cursors  *cursor
	activity int // the workspace's when the statement began

	latest  bool
	begun   bool // whether it has touched data
	hasRead bool // by Get or Scan
	// overtaken says that other statements ran before it touched data. A restart would undo them too.
	overtaken bool
}

// Statement begins a statement.
func (t *Txn) Statement() *Statement { return t.newStatement(false) }

// LatestStatement begins a statement with a new snapshot of its own at any level, whose reads are untracked.
// It does not count as the transaction's first statement. It suits reading the catalog and building indexes.
func (t *Txn) LatestStatement() *Statement { return t.newStatement(true) }

func (t *Txn) newStatement(latest bool) *Statement {
	w := t.work
	if w == nil {
		return &Statement{txn: t, err: ErrFinished}
	}
	s := &t.first
	if s.txn != nil {
		s = new(Statement)
	}
	w.step++
	*s = Statement{txn: t, step: w.step, latest: latest, activity: w.activity}
	w.open = append(w.open, s)
	return s
}

// Txn returns the statement's transaction.
func (s *Statement) Txn() *Txn { return s.txn }

// ownSnapshot reports whether the statement's snapshot is its own, not the transaction's.
func (s *Statement) ownSnapshot() bool { return s.latest || s.txn.level == ReadCommitted }

// Snapshot returns the statement's snapshot, taking it if need be. If none can be had it returns zero,
// and reads return the error.
func (s *Statement) Snapshot() Timestamp {
	if s.snapshot != 0 || s.err != nil {
		return s.snapshot
	}
	t := s.txn
	if s.ownSnapshot() || t.snapshot == 0 {
		if s.snapshot, s.err = t.session.takeSnapshot(); s.err != nil {
			return 0
		}
	} else {
		s.snapshot = t.snapshot
	}
	if t.oldest == 0 {
		t.oldest = s.snapshot
	}
	if !s.ownSnapshot() {
		t.snapshot = s.snapshot
		t.keep(s.snapshot)
	}
	if !s.latest {
		if t.readOnly {
			t.untracked = t.untracked || !t.hasSnapshot && !t.hasSavepoint && t.work.activity == 0
			t.promised = true
		}
		t.hasSnapshot = true
	}
	t.repin()
	return s.snapshot
}

// CatalogEpoch returns the timestamp of the newest marked commit in the statement's snapshot.
func (s *Statement) CatalogEpoch() Timestamp {
	return s.txn.session.db.backend.Oracle.Epoch(s.Snapshot())
}

// begin comes before each use of data.
func (s *Statement) begin() error {
	if !s.begun && s.err == nil {
		s.begun, s.overtaken = true, s.activity != s.txn.work.activity
	}
	return s.err
}

// beginRead is begin for a use that needs the snapshot.
func (s *Statement) beginRead(ctx context.Context) error {
	if err := s.txn.CatchUp(ctx); err != nil {
		return err
	}
	s.Snapshot()
	return s.begin()
}

// Restart undoes the statement's writes, forgets its reads and closes its iterators, but keeps its locks.
// Under READ COMMITTED it takes a new snapshot.
func (s *Statement) Restart() {
	if s.err != nil {
		return
	}
	t := s.txn
	s.closeCursors()
	t.undo(s.step)
	t.work.reads.forget(s.step)
	*s = Statement{txn: t, step: t.work.step, latest: s.latest, activity: t.work.activity}
}

// Close ends the statement and closes its iterators. Its writes stay.
func (s *Statement) Close() {
	w := s.txn.work
	if w == nil {
		return
	}
	if i := slices.Index(w.open, s); i >= 0 {
		s.closeCursors()
		s.err = ErrFinished
		w.open = slices.Delete(w.open, i, i+1)
		s.txn.repin()
	}
}

func (s *Statement) closeCursors() {
	for s.cursors != nil {
		s.cursors.iterator.Close()
	}
}

// ReadFlags modify a read.
type ReadFlags uint8

const (
	// Untracked keeps the read out of the read set.
	Untracked ReadFlags = 1 << iota
	// OwnWrites also shows what the transaction has written since the statement began.
	OwnWrites
	// Latest reads the newest committed data. It implies Untracked and OwnWrites.
	Latest
	// Reverse scans from the end of the span.
	Reverse
	// Borrow lets a scan reuse its memory: an entry's bytes last only until the next Next or Close.
	Borrow
)

// Origin says who wrote an entry.
type Origin uint8

// The origins of an entry.
const (
	Committed        Origin = iota // or never written
	EarlierStatement               // of this transaction
	ThisStatement                  // or one begun after it
)

// Entry is the state of a key.
type Entry struct {
	Key, Value []byte    // Get and Lock leave Key as the caller passed it
	Timestamp  Timestamp // of the commit; zero for the transaction's own writes
	Found      bool      // false if the key is absent or deleted
	Origin     Origin
}

func committedEntry(key []byte, v *storage.Version) Entry {
	return Entry{Key: key, Value: v.Value, Timestamp: v.Timestamp, Found: v.Kind.Live()}
}

func (s *Statement) ownEntry(key []byte, v *storage.Version) Entry {
	e := Entry{Key: key, Found: v.Kind.Live(), Origin: EarlierStatement}
	if e.Found {
		e.Value = v.Value
	}
	if v.Timestamp >= s.step {
		e.Origin = ThisStatement
	}
	return e
}

// view is what a read sees.
type view struct {
	at      Timestamp // of committed data
	upTo    step      // of the transaction's own writes
	tracked bool
}

func (s *Statement) view(ctx context.Context, flags ReadFlags) (v view, err error) {
	if err := s.beginRead(ctx); err != nil {
		return v, err
	}
	v = view{at: s.snapshot, upTo: s.step - 1, tracked: s.tracks(flags)}
	if flags&(OwnWrites|Latest) != 0 {
		v.upTo = lastStep
	}
	if flags&Latest == 0 {
		s.hasRead = true
		return v, nil
	}
	v.at, err = s.txn.session.takeSnapshot()
	return v, err
}

func (s *Statement) tracks(flags ReadFlags) bool {
	return s.txn.level == Serializable && !s.txn.untracked && !s.latest && flags&(Untracked|Latest) == 0
}

// track adds a span, which must be in the read set's arena, to the read set.
func (s *Statement) track(partition int, span Span, since Timestamp) {
	w := s.txn.work
	w.activity++
	r := read{Read: coordinator.Read{Span: span, Partition: partition, Since: since}, step: s.step}
	w.reads.add(r, s.txn.session.db.opts.ReadSetLimit)
}

func (s *Statement) trackKey(partition int, key []byte, since Timestamp) {
	s.track(partition, s.txn.work.reads.arena.KeySpan(key), since)
}

// getOwn answers a read from the transaction's own writes and new spans, if they can.
func (s *Statement) getOwn(ctx context.Context, partition int, key []byte, upTo step) (_ Entry, ok bool, _ error) {
	w := s.txn.work
	if b := w.written(partition, upTo); b != nil {
		if v, err := b.get(ctx, key, upTo); err != nil || v.Kind != storage.Absent {
			return s.ownEntry(key, &v), true, err
		}
	}
	return Entry{Key: key}, w.hasSpan(created, partition, key), nil
}

// Get reads one key.
func (s *Statement) Get(ctx context.Context, partition int, key []byte, flags ReadFlags) (Entry, error) {
	view, err := s.view(ctx, flags)
	if err != nil {
		return Entry{}, err
	}
	if e, ok, err := s.getOwn(ctx, partition, key, view.upTo); ok {
		return e, err
	}
	session := s.txn.session
	session.version[0].Key = key
	if err := session.db.backend.Partitions[partition].Get(ctx, view.at, session.version[:], &session.arena); err != nil {
		return Entry{}, err
	}
	if view.tracked {
		s.trackKey(partition, key, view.at)
	}
	return committedEntry(key, &session.version[0]), nil
}

// GetBatch reads the Key of each entry and fills in the rest. Ascending keys are fastest.
func (s *Statement) GetBatch(ctx context.Context, partition int, entries []Entry, flags ReadFlags) error {
	view, err := s.view(ctx, flags)
	if err != nil {
		return err
	}
	session := s.txn.session
	c := session.takeCursor()
	defer session.returnCursor(c)
	versions, places := c.stored.page.Versions[:0], c.places[:0]
	for i := range entries {
		e, ok, err := s.getOwn(ctx, partition, entries[i].Key, view.upTo)
		if err != nil {
			return err
		}
		if entries[i] = e; !ok {
			versions, places = append(versions, storage.Version{Key: e.Key}), append(places, i)
		}
	}
	if c.stored.page.Versions, c.places = versions, places; len(versions) == 0 {
		return nil
	}
	if err := session.db.backend.Partitions[partition].Get(ctx, view.at, versions, &session.arena); err != nil {
		return err
	}
	for i, place := range places {
		e := &entries[place]
		if *e = committedEntry(e.Key, &versions[i]); view.tracked {
			s.trackKey(partition, e.Key, view.at)
		}
	}
	return nil
}

// Put writes a key. The caller holds its lock, or another that protects it, or knows that the key is unique.
func (s *Statement) Put(partition int, key, value []byte) error {
	return s.write(partition, storage.Version{Key: key, Value: value, Kind: storage.Put})
}

// Insert is Put for a key that the caller expects to have no value, which spares collection a look
// for older versions. If it is wrong, they stay until the key is next written.
func (s *Statement) Insert(partition int, key, value []byte) error {
	return s.write(partition, storage.Version{Key: key, Value: value, Kind: storage.Insert})
}

// Delete deletes a key, on the same terms as Put.
func (s *Statement) Delete(partition int, key []byte) error {
	return s.write(partition, storage.Version{Key: key, Kind: storage.Delete})
}

func (s *Statement) write(partition int, v storage.Version) error {
	if err := s.begin(); err != nil {
		return err
	}
	if s.txn.readOnly {
		return ErrReadOnly
	}
	return s.txn.write(partition, v)
}

const leastSpill = 8 << 20

func (t *Txn) write(partition int, v storage.Version) error {
	w, db := t.work, t.session.db
	b := &w.touch(partition).buffer
	switch {
	case v.Kind == storage.Delete:
	case w.hasSpan(created, partition, v.Key):
		v.Kind = storage.Insert
	case b.deleted:
		v.Kind = storage.Put
	}
	v.Timestamp = w.step
	w.activity++
	before := w.buffered
	if b.put(v); w.buffered < db.opts.SpillThreshold {
		// When memory is short it spills early, if that frees more than a spill itself takes.
		if err := headroom.Grow(before, w.buffered); err == nil || w.buffered < leastSpill {
			return err
		}
	}
	db.counters.spills.Add(1)
	w.step++ // on disk a later write of the key cannot replace this one, so it must be newer
	for _, sh := range w.touched {
		if err := sh.buffer.flush(db.backend.Scratch); err != nil {
			return err
		}
	}
	w.buffered = 0
	if db.opts.SpillThreshold >= leastSpill {
		runtime.GC() // or the heap would grow by as much again before this memory was reused
	}
	return nil
}
