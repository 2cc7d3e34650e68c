package txn

import (
	"bytes"
	"context"
	"errors"
	"slices"
)

// Export visits every key of every partition as of one snapshot, in ascending order of partitions and keys,
// while transactions go on. The bytes last only for the call. Prepared transactions are no part of it.
// It returns the floor that Import needs.
func (db *DB) Export(ctx context.Context, visit func(partition int, key, value []byte) error) (floor ID, _ error) {
	err := db.Run(ctx, func(s *Statement) error {
		if err := s.beginRead(); err != nil {
			return err
		}
		for p, partition := range db.backend.Partitions {
			retired, err := partition.Retired(ctx, s.snapshot)
			if err != nil {
				return err
			}
			for _, span := range complement(retired) {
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

// complement returns the ascending spans of the keys that are in none of spans.
func complement(spans []Span) (rest []Span) {
	slices.SortFunc(spans, func(a, b Span) int { return bytes.Compare(a.Start, b.Start) })
	var start []byte
	for _, span := range spans {
		if bytes.Compare(start, span.Start) < 0 {
			rest = append(rest, Span{Start: start, End: span.Start})
		}
		if span.End == nil {
			return rest
		}
		if bytes.Compare(start, span.End) < 0 {
			start = span.End
		}
	}
	return append(rest, Span{Start: start})
}

// Import fills an empty store with what Export gave, as one transaction of any size. Keys may hold the
// IDs of the transactions that wrote them, so from then on the store issues only IDs above floor.
func (db *DB) Import(ctx context.Context, floor ID, load func(add func(partition int, key, value []byte) error) error) error {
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
		if err := db.backend.IDs.Skip(floor); err != nil {
			return err
		}
		s.txn.MarkCatalogChange()
		return load(s.Insert)
	})
}
