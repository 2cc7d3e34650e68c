package stats

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/txn"
)

const (
	// quickRows is how many rows a statement may read for the sake of its plan.
	quickRows = 20_000
	// Statistics are stale after changes to staleShare of the rows, plus staleRows.
	staleShare, staleRows = 0.2, 20
	// They also last only ageFactor times as long as they took to gather, but at least minAge.
	ageFactor, minAge = 2000, 5 * time.Second
	// maxTables bounds the tables with a sample in memory.
	maxTables = 512
)

// Store holds the statistics of all tables.
//
// A statement that finds none, or stale ones, reads up to quickRows rows itself,
// and so sees what its own transaction has loaded. If the table is longer, the
// statement goes on with a guess while a full pass runs in the background. As a
// pass comes only after changes in proportion to the table, its cost for each
// change is constant.
//
// Changes are counted when they are made, not when they commit, and only on this
// node. Statistics therefore expire with age as well, which corrects them after
// a long transaction or another node's writes.
type Store struct {
	db      *txn.DB
	entries sync.Map // catalog.OID to *entry
	count   atomic.Int64

	ctx  context.Context
	stop context.CancelFunc
	// turn lets one background pass run at a time.
	turn   sync.Mutex
	passes sync.WaitGroup
}

type entry struct {
	changes atomic.Int64
	current atomic.Pointer[Table]
	// pending is set while a background pass is waiting or running.
	pending atomic.Bool
}

// NewStore returns an empty store.
func NewStore(db *txn.DB) *Store {
	s := &Store{db: db}
	s.ctx, s.stop = context.WithCancel(context.Background())
	return s
}

// Close stops the background work. No statement may be running.
func (s *Store) Close() {
	s.stop()
	s.passes.Wait()
}

func (s *Store) lookup(oid catalog.OID) *entry {
	e, _ := s.entries.Load(oid)
	found, _ := e.(*entry)
	return found
}

func (s *Store) entry(oid catalog.OID) *entry {
	if e := s.lookup(oid); e != nil {
		return e
	}
	e, loaded := s.entries.LoadOrStore(oid, &entry{})
	if !loaded && s.count.Add(1) > maxTables {
		s.evict(oid)
	}
	return e.(*entry)
}

// evict forgets the table whose statistics expire first, which in time takes
// care of dropped tables.
func (s *Store) evict(except catalog.OID) {
	var victim any
	var oldest *Table
	s.entries.Range(func(oid, e any) bool {
		if t := e.(*entry).current.Load(); t != nil && oid != except && (oldest == nil || t.expiry.Before(oldest.expiry)) {
			victim, oldest = oid, t
		}
		return true
	})
	if _, removed := s.entries.LoadAndDelete(victim); removed {
		oldest.superseded.Store(true)
		s.count.Add(-1)
	}
}

// Changed notes that rows of a table were inserted, updated or deleted.
func (s *Store) Changed(oid catalog.OID, rows int64) {
	if e := s.lookup(oid); e != nil {
		e.changes.Add(rows)
	}
}

// Rows returns the size of a table when it was last counted, or -1.
func (s *Store) Rows(oid catalog.OID) float64 {
	if e := s.lookup(oid); e != nil {
		if t := e.current.Load(); t != nil {
			return t.Rows
		}
	}
	return -1
}

// Source returns a function that gives fresh statistics to a statement of tx.
// It gives nil for a table that cannot be read now.
func (s *Store) Source(ctx context.Context, tx *txn.Txn) func(*plan.Table) *Table {
	return func(t *plan.Table) *Table { return s.fresh(ctx, tx, t.Relation) }
}

func (s *Store) fresh(ctx context.Context, tx *txn.Txn, rel *catalog.Relation) *Table {
	e := s.entry(rel.OID)
	old := e.current.Load()
	if old != nil && old.shape != shapeOf(rel) {
		old = nil
	}
	if old != nil && old.Fresh() {
		return old
	}
	started := time.Now()
	t, err := s.scan(ctx, tx, rel, quickRows)
	if err != nil {
		return nil
	}
	if t.Rows < quickRows {
		e.install(t, started)
		return t
	}
	if t.Rows *= 5; old != nil && old.Rows >= quickRows {
		t.Rows, t.sample = old.Rows, old.sample
	}
	e.install(t, started)
	if e.pending.CompareAndSwap(false, true) {
		s.passes.Go(func() { s.pass(e, rel) })
	}
	return t
}

// pass reads a whole table. If it fails, the guess stands until it is stale.
func (s *Store) pass(e *entry, rel *catalog.Relation) {
	defer e.pending.Store(false)
	s.turn.Lock()
	defer s.turn.Unlock()
	session := s.db.NewSession(0)
	defer session.Close()
	started := time.Now()
	t, err := s.scan(s.ctx, session.Begin(txn.ReadCommitted), rel, math.MaxInt)
	// With fewer rows than the statement saw, they have yet to be committed.
	if err == nil && t.Rows >= quickRows {
		e.install(t, started)
	}
}

// Analyze reads a whole table now.
func (s *Store) Analyze(ctx context.Context, tx *txn.Txn, def *plan.Table) error {
	started := time.Now()
	t, err := s.scan(ctx, tx, def.Relation, math.MaxInt)
	if err == nil {
		s.entry(def.OID).install(t, started)
	}
	return err
}

func (e *entry) install(t *Table, started time.Time) {
	t.changes, t.limit = &e.changes, e.changes.Load()+int64(t.Rows*staleShare)+staleRows
	t.expiry = time.Now().Add(max(minAge, ageFactor*time.Since(started)))
	if old := e.current.Swap(t); old != nil {
		old.superseded.Store(true)
	}
}
