package catalog

import (
	"context"

	"github.com/pgdoc/pgdoc/txn"
)

// Session is one connection's access to a Store.
type Session struct {
	Store *Store
	// own holds the running transaction's changes; past is the last answer of At.
	own, past *Catalog
}

// NewSession returns a Session, which needs no closing.
func (s *Store) NewSession() *Session { return &Session{Store: s} }

// Latest returns the newest committed catalog with the changes of tx, which may
// be nil, on top. It returns the same pointer for as long as nothing changes.
func (s *Session) Latest(ctx context.Context, tx *txn.Txn) (*Catalog, error) {
	if tx == nil || !tx.ChangedCatalog() {
		s.own = nil
		return s.Store.Latest(ctx)
	}
	if s.own != nil && s.own.epoch >= s.Store.db.CatalogEpoch() {
		return s.own, nil
	}
	base := s.own
	if base == nil {
		base = s.Store.latest.Load()
	}
	stmt := tx.LatestStatement()
	defer stmt.Close()
	var err error
	s.own, err = base.read(ctx, stmt)
	return s.own, err
}

// RolledBack must be called after the transaction returns to a savepoint.
func (s *Session) RolledBack() { s.own = nil }

// At returns the catalog as of a statement's snapshot, with its transaction's changes.
func (s *Session) At(ctx context.Context, stmt *txn.Statement) (*Catalog, error) {
	latest := s.Store.latest.Load()
	if stmt.Txn().ChangedCatalog() {
		return latest.read(ctx, stmt)
	}
	switch epoch := stmt.CatalogEpoch(); {
	case latest.epoch == epoch:
		return latest, nil
	case s.past != nil && s.past.epoch == epoch:
		return s.past, nil
	}
	var err error
	s.past, err = latest.read(ctx, stmt)
	return s.past, err
}

// Write stores copies of some objects and drops others, as part of tx, and
// returns the catalog that results. The caller holds locks that keep other
// transactions from writing the same objects or taking the same names.
func (s *Session) Write(ctx context.Context, tx *txn.Txn, put []Object, drop []OID) (*Catalog, error) {
	base, err := s.Latest(ctx, tx)
	if err != nil {
		return nil, err
	}
	s.own = nil
	tx.MarkCatalogChange()
	stmt := tx.LatestStatement()
	defer stmt.Close()
	entries := make([]entry, len(put))
	for i, o := range put {
		e := &entries[i]
		e.row = encode(o)
		if e.Object, err = decode(e.row); err != nil {
			return nil, err
		}
		if err := stmt.Put(Partition, objectKey(o.ID()), e.row); err != nil {
			return nil, err
		}
	}
	for _, oid := range drop {
		if err := stmt.Delete(Partition, objectKey(oid)); err != nil {
			return nil, err
		}
	}
	s.own, err = base.derive(base.epoch, entries, drop)
	return s.own, err
}
