package storage

import (
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/rs/zerolog"
)

// Options configure Open.
type Options struct {
	Dir        string
	FS         vfs.FS
	Partitions int // 0 is as stored, or DefaultPartitions for a new folder
	CacheSize  int64
	Logger     zerolog.Logger
}

// Engine is an open data folder.
type Engine struct {
	Partitions []*Store
	Decisions  *Store // the coordinator's log; it holds only records
	Scratch    *Scratch
	Failure    *Failure

	stores []*Store
	folder folder
	lock   io.Closer
	opened bool
}

var errClosed = errors.New("it was closed")

// Open opens the folder, creating it if need be.
func Open(opts Options) (*Engine, error) {
	if opts.Partitions < 0 || opts.Partitions > MaxPartitions {
		return nil, fmt.Errorf("the number of partitions must be between 1 and %d", MaxPartitions)
	}
	f := folder{fs: opts.FS, dir: opts.Dir}
	lock, err := f.lock()
	if err != nil {
		return nil, err
	}
	e := &Engine{Scratch: &Scratch{fs: opts.FS, dir: f.path("scratch"), log: opts.Logger}, Failure: NewFailure(), folder: f, lock: lock}
	if err := e.open(f, opts); err != nil {
		_ = e.Close()
		return nil, err
	}
	e.opened = true
	return e, nil
}

func (e *Engine) open(f folder, opts Options) error {
	partitions, exists, err := f.readFormat(opts.Partitions)
	if err != nil {
		return err
	}
	if err := f.unseal(); err != nil {
		return err
	}
	if err := f.fs.MkdirAll(e.Scratch.dir, 0o700); err != nil {
		return err
	}
	cache := pebble.NewCache(opts.CacheSize)
	defer cache.Unref()
	fs := newFailStopFS(opts.FS, e.Failure)

	// Opening a store is mostly waiting for syncs, so they all open at once.
	e.stores = make([]*Store, partitions+1)
	errs := make([]error, len(e.stores))
	var wg sync.WaitGroup
	for i := range e.stores {
		name := partitionFolder(i)
		if i == partitions {
			name = "decisions"
		}
		config := pebbleOptions(fs, cache, opts.Logger.With().Str("store", name).Logger())
		config.ErrorIfNotExists = exists
		wg.Go(func() { e.stores[i], errs[i] = openStore(f.path(name), config, e.Scratch, e.Failure) })
	}
	wg.Wait()
	if err := errors.Join(e.Failure.Err(), errors.Join(errs...)); err != nil {
		return err
	}
	e.Partitions, e.Decisions = e.stores[:partitions], e.stores[partitions]
	if exists {
		return nil
	}
	// A crash may have cut short an earlier setting up, but not after the folder was used.
	if ceiling, err := e.Decisions.Number(CeilingRecord); err != nil || ceiling > 0 {
		return errors.Join(fmt.Errorf("%s is missing", f.path(formatFile)), err)
	}
	// Pebble starts the first log of a store in an old format, in which damage anywhere passes for a torn
	// end. The later ones record how far they were synced, and a flush moves on to such a log.
	if err := errors.Join(e.flush(), e.Failure.Err()); err != nil {
		return err
	}
	return f.writeFormat(partitions)
}

// Close closes the stores and unlocks the folder. Later writes fail with ErrStopped.
func (e *Engine) Close() error {
	var err error
	if e.opened && e.Failure.Err() == nil {
		err = e.flush()
	}
	for _, s := range e.stores {
		if s != nil {
			err = errors.Join(err, s.db.Close())
		}
	}
	if err = errors.Join(e.Failure.Err(), err); e.opened && err == nil {
		_ = e.folder.seal(e.stores) // without a seal the folder is as after a crash
	}
	err = errors.Join(err, e.lock.Close())
	_ = e.Failure.Stop(errClosed)
	return err
}
