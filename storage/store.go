package storage

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
)

// Store is one Pebble database. It is safe for concurrent use.
type Store struct {
	dir     string
	db      *pebble.DB
	options *pebble.Options
	scratch *Scratch
	failure *Failure
	gaps    gapCache

	dropsMu sync.Mutex
	drops   []Drop // not yet reclaimed, oldest first

	// garbage is at or above the newest version that may hide another.
	garbage atomic.Uint64
	// horizon is the highest that Collect has been given.
	horizon atomic.Uint64
	// collected is the last horizon swept. Only Collect uses it.
	collected Timestamp
	// swept says that garbage accounts for what an earlier run wrote, too.
	swept bool
}

func openStore(dir string, options *pebble.Options, scratch *Scratch, failure *Failure) (*Store, error) {
	db, err := pebble.Open(dir, options)
	if IsCorrupt(err) {
		return nil, fmt.Errorf("a file in %s is corrupt: %w", dir, err)
	} else if err != nil {
		return nil, fmt.Errorf("opening %s: %w", dir, err)
	}
	s := &Store{dir: dir, db: db, options: options, scratch: scratch, failure: failure}
	if err := s.loadCollectionState(); err != nil {
		return nil, errors.Join(fmt.Errorf("opening %s: %w", dir, err), db.Close())
	}
	return s, nil
}

// write builds a Pebble batch and commits it, waiting for the disk if durable is set.
// Pebble syncs the batches of concurrent callers together.
func (s *Store) write(durable bool, build func(*pebble.Batch) error) error {
	batch, err := s.start(durable, build)
	if err != nil {
		return err
	}
	return s.finish(batch, durable)
}

// start is the first half of write. The batch is visible when it returns.
func (s *Store) start(durable bool, build func(*pebble.Batch) error) (*pebble.Batch, error) {
	if err := s.failure.Err(); err != nil {
		return nil, err
	}
	batch := s.db.NewBatch()
	err := build(batch)
	switch {
	case err != nil:
	case durable:
		err = s.db.ApplyNoSyncWait(batch, pebble.Sync)
	default:
		err = s.db.Apply(batch, pebble.NoSync)
	}
	if err != nil {
		return nil, s.failure.Stop(err)
	}
	return batch, nil
}

func (s *Store) finish(batch *pebble.Batch, durable bool) error {
	var err error
	if durable {
		err = batch.SyncWait()
	}
	if err = errors.Join(err, batch.Close()); err != nil {
		return s.failure.Stop(err)
	}
	return s.failure.Err()
}

// Sync makes every earlier write durable.
func (s *Store) Sync() error {
	return s.write(true, func(b *pebble.Batch) error { return b.LogData(nil, nil) })
}
