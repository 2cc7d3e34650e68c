package storage

import (
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"syscall"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/rs/zerolog"
)

const spillCacheSize = 16 << 20

// Scratch is the folder of files that belong to running transactions. A failure to write one
// fails that transaction alone.
type Scratch struct {
	fs   vfs.FS
	dir  string
	log  zerolog.Logger
	last atomic.Uint64
}

func (s *Scratch) path(name string) string { return s.fs.PathJoin(s.dir, name) }

func (s *Scratch) newName() string { return strconv.FormatUint(s.last.Add(1), 10) }

func (s *Scratch) create() (name string, file vfs.File, err error) {
	name = s.newName()
	file, err = s.fs.Create(s.path(name), vfs.WriteCategoryUnspecified)
	return name, file, err
}

// remove deletes files. One that stays behind goes with the next Clear.
func (s *Scratch) remove(names ...string) {
	for _, name := range names {
		_ = s.fs.RemoveAll(s.path(name))
	}
}

// Clear deletes what an earlier run left. It must come before any other use of the folder, and after
// the batches that name staged files have been applied.
func (s *Scratch) Clear() error {
	names, err := s.fs.List(s.dir)
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := s.fs.RemoveAll(s.path(name)); err != nil {
			return err
		}
	}
	return nil
}

// CheckSpace refuses, with an error that wraps ENOSPC, more temporary files in a folder whose disk is nearly
// full. They can be refused at the cost of one statement; a store that cannot write must stop.
func CheckSpace(dir string) error { return checkSpace(vfs.Default, dir) }

func checkSpace(fs vfs.FS, dir string) error {
	usage, err := fs.GetDiskUsage(dir)
	if reserve := min(512<<20, usage.TotalBytes/4); err == nil && usage.AvailBytes < reserve {
		return fmt.Errorf("the last %d MB of the disk are kept for commits: %w", reserve>>20, syscall.ENOSPC)
	}
	return nil
}

// Spill is a throwaway store for the writes of a transaction that has outgrown memory.
type Spill struct {
	*Store
	name string
}

// NewSpill creates an empty Spill.
func (s *Scratch) NewSpill() (*Spill, error) {
	cache := pebble.NewCache(spillCacheSize)
	defer cache.Unref()
	name, failure := s.newName(), NewFailure()
	options := pebbleOptions(newFailStopFS(s.fs, failure), cache, s.log)
	options.DisableWAL, options.MemTableSize, options.BlockPropertyCollectors = true, 1<<20, nil
	// Most runs are read once, at commit; merging them sooner pays only when there are very many.
	options.L0CompactionThreshold, options.L0StopWritesThreshold = 64, 1<<20
	store, err := openStore(s.path(name), options, s, failure)
	if err != nil {
		s.remove(name)
		return nil, err
	}
	return &Spill{Store: store, name: name}, nil
}

// Add adds a run of versions, which come as they do for Stage.
func (sp *Spill) Add(writes func(add func(Version) error) error) error {
	if err := checkSpace(sp.scratch.fs, sp.scratch.dir); err != nil {
		return fmt.Errorf("spilling a transaction to disk: %w", err)
	}
	names, err := sp.Stage(0, writes)
	if err == nil {
		err = sp.ingest(0, names)
		sp.Unstage(names)
	}
	if errors.Is(err, ErrStopped) {
		err = sp.failure.cause // only this store has stopped
	}
	if err != nil {
		return fmt.Errorf("spilling a transaction to disk: %w", err)
	}
	return nil
}

// Discard closes the store and deletes it.
func (sp *Spill) Discard() {
	_ = sp.db.Close()
	sp.scratch.remove(sp.name)
}
