package txn

import (
	"context"
	"errors"
)

// Export visits keys as of one snapshot while transactions go on: on each partition in turn, those in the spans that
// inUse finds in that snapshot. Other spans may hold what a DropSpan has left, or what a Move has yet to commit.
// The bytes last only for the call. Prepared transactions are no part of it. It returns the floor that Import needs.
func (db *DB) Export(ctx context.Context, inUse func(*Statement) ([]Span, error), visit func(partition int, key, value []byte) error) (floor ID, _ error) {
	err := db.Run(ctx, func(s *Statement) error {
		spans, err := inUse(s)
		if err != nil {
			return err
		}
		for p := range db.backend.Partitions {
			for _, span := range spans {
				it := s.Scan(ctx, p, span, Borrow)
				for it.Next() {
					if err := visit(p, it.Key(), it.Value()); err != nil {
						return err
					}
				}
				if err := it.Err(); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return db.backend.IDs.Next(), err
}

// Import fills an empty store with what Export gave, as one transaction of any size. Keys may hold the
// IDs of the transactions that wrote them, so from then on the store issues only IDs above floor.
func (db *DB) Import(ctx context.Context, load func(add func(partition int, key, value []byte) error) (floor ID, _ error)) error {
	return db.Run(ctx, func(s *Statement) error {
		for p := range db.backend.Partitions {
			it := s.Scan(ctx, p, Span{}, 0)
			if it.Next() {
				return errors.New("the store is not empty")
			}
			if err := it.Err(); err != nil {
				return err
			}
		}
		s.txn.MarkCatalogChange()
		floor, err := load(s.Insert)
		if err != nil {
			return err
		}
		return db.backend.IDs.Skip(floor)
	})
}
