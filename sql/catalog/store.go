package catalog

import (
	"bytes"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pgdoc/pgdoc/txn"
)

// Store is the catalog of one server. It is safe for concurrent use.
type Store struct {
	// Sequences holds the state of the sequences.
	Sequences *Sequences

	db      *txn.DB
	latest  atomic.Pointer[Catalog]
	loading sync.Mutex
}

// Open reads the catalog of db, first creating it if db is new. Every snapshot
// will also hold the system relations, which Open takes over.
func Open(ctx context.Context, db *txn.DB, system []*Relation) (*Store, error) {
	objects := make([]Object, len(system))
	for i, r := range system {
		r.System, r.Owner, objects[i] = true, PostgresRole, r
	}
	builtin, err := newBuiltin(objects)
	if err != nil {
		return nil, err
	}
	if err := db.Run(ctx, func(stmt *txn.Statement) error { return initialize(ctx, stmt) }); err != nil {
		return nil, err
	}
	s := &Store{db: db, Sequences: &Sequences{db: db}}
	s.latest.Store(builtin)
	_, err = s.reload(ctx)
	return s, err
}

// initialize stores the initial objects, unless the one that cannot be dropped is there.
func initialize(ctx context.Context, stmt *txn.Statement) error {
	key := objectKey(PostgresRole)
	if e, err := stmt.Get(ctx, Partition, key, txn.Untracked); err != nil || e.Found {
		return err
	}
	if l, err := stmt.Lock(ctx, Partition, key, txn.ForUpdate, txn.Wait, txn.Untracked); err != nil || l.Found {
		return err
	}
	stmt.Txn().MarkCatalogChange()
	for _, o := range initialObjects() {
		if err := stmt.Put(Partition, objectKey(o.ID()), encode(o)); err != nil {
			return err
		}
	}
	return nil
}

// Close gives back the numbers that sequences had reserved. Call it before closing the DB.
func (s *Store) Close(ctx context.Context) error { return s.Sequences.release(ctx) }

// Latest returns the newest committed catalog. Between DDL commits it costs two atomic loads.
func (s *Store) Latest(ctx context.Context) (*Catalog, error) {
	epoch := s.db.CatalogEpoch()
	if c := s.latest.Load(); c.epoch >= epoch {
		return c, nil
	}
	s.loading.Lock()
	defer s.loading.Unlock()
	if c := s.latest.Load(); c.epoch >= epoch {
		return c, nil
	}
	return s.reload(ctx)
}

func (s *Store) reload(ctx context.Context) (next *Catalog, err error) {
	old := s.latest.Load()
	err = s.db.Run(ctx, func(stmt *txn.Statement) error {
		next, err = old.read(ctx, stmt)
		return err
	})
	if err != nil {
		return nil, err
	}
	s.latest.Store(next)
	s.Sequences.forgetDropped(old, next)
	return next, nil
}

// read returns the catalog that stmt sees. It decodes only the rows that differ from c's.
func (c *Catalog) read(ctx context.Context, stmt *txn.Statement) (*Catalog, error) {
	var put []entry
	var drop []OID
	present := make(map[OID]struct{}, len(c.objects))
	rows := stmt.Scan(ctx, Partition, StorageSpan(objectStorage), txn.Untracked)
	defer rows.Close()
	for rows.Next() {
		oid, row := keyOID(rows.Key()), rows.Value()
		present[oid] = struct{}{}
		if bytes.Equal(row, c.objects[oid].row) {
			continue
		}
		o, err := decode(row)
		if err != nil {
			return nil, err
		}
		put = append(put, entry{o, bytes.Clone(row)})
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	for oid, e := range c.objects {
		if _, found := present[oid]; !found && e.row != nil {
			drop = append(drop, oid)
		}
	}
	return c.derive(stmt.CatalogEpoch(), put, drop)
}

// SpansInUse returns, in ascending order, the keys of the catalog and of all relations that stmt sees.
func (s *Store) SpansInUse(ctx context.Context, stmt *txn.Statement) ([]txn.Span, error) {
	c, err := s.latest.Load().read(ctx, stmt)
	if err != nil {
		return nil, err
	}
	var ids []uint64
	for r := range Each[*Relation](c) {
		ids = append(ids, r.Storages()...)
	}
	slices.Sort(ids)
	spans := []txn.Span{{End: StorageSpan(firstStorage).Start}}
	for _, id := range ids {
		spans = append(spans, StorageSpan(id))
	}
	return spans, nil
}

// NewOID returns an OID that no object in c has. OIDs wrap around, as PostgreSQL's do.
func (s *Store) NewOID(ctx context.Context, c *Catalog) (OID, error) {
	counter := Sequence{Increment: 1, Min: int64(FirstUserOID), Max: math.MaxUint32, Cycle: true, Initial: SequenceState{Last: int64(FirstUserOID)}}
	for {
		n, _, err := s.Sequences.next(ctx, oidCounter, &counter)
		if err != nil || c.Object(c.Holder(OID(n))) == nil {
			return OID(n), err
		}
	}
}

// NewStorage returns a storage id that has never been used.
func (s *Store) NewStorage(ctx context.Context) (uint64, error) {
	counter := Sequence{Increment: 1, Max: math.MaxInt64, Initial: SequenceState{Last: firstStorage}}
	n, _, err := s.Sequences.next(ctx, storageCounter, &counter)
	return uint64(n), err
}
