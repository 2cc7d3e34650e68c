package storage

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"

	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
)

const (
	// A staged file ends at maxStagedFile bytes of versions. Past minStagedFile it also ends where the
	// keys jump, as from a table to its index, so that it does not span other data and sinks to a low level.
	maxStagedFile = 128 << 20
	minStagedFile = 1 << 20
	jumpPrefix    = 2
)

// Stage writes versions at ts into durable sorted files, for a Batch that is too large for memory. The writes
// function must call add in the order of the store, with keys that stay valid. Files that are never applied
// are the caller's to Unstage.
func (s *Store) Stage(ts Timestamp, writes func(add func(Version) error) error) ([]string, error) {
	st := stager{store: s, ts: ts}
	err := errors.Join(writes(st.add), st.endFile())
	if err == nil {
		err = syncDir(s.scratch.fs, s.scratch.dir)
	}
	if err != nil {
		s.scratch.remove(st.names...)
		return nil, err
	}
	return st.names, nil
}

// Unstage removes staged files.
func (s *Store) Unstage(names []string) { s.scratch.remove(names...) }

type stager struct {
	store     *Store
	ts        Timestamp
	names     []string
	writer    *sstable.Writer
	size      int
	last, buf []byte
}

func (st *stager) add(v Version) error {
	if st.size >= maxStagedFile || st.size >= minStagedFile && !bytes.HasPrefix(v.Key, st.last[:min(jumpPrefix, len(st.last))]) {
		if err := st.endFile(); err != nil {
			return err
		}
	}
	st.buf = appendVersionKey(st.buf[:0], v.Key, cmp.Or(v.Timestamp, st.ts), v.Kind)
	st.last = v.Key
	return st.set(st.buf, v.Value)
}

func (st *stager) set(key, value []byte) error {
	if st.writer == nil {
		name, file, err := st.store.scratch.create()
		if err != nil {
			return err
		}
		options := st.store.options.MakeWriterOptions(len(st.store.options.Levels)-1, st.store.db.TableFormat())
		st.names = append(st.names, name)
		st.writer = sstable.NewWriter(objstorageprovider.NewFileWritable(file), options)
	}
	st.size += len(key) + len(value)
	return st.writer.Set(key, value)
}

func (st *stager) endFile() error {
	writer := st.writer
	if writer == nil {
		return nil
	}
	st.writer, st.size = nil, 0
	return writer.Close()
}

// ingest moves staged files into the store. Pebble removes them once they are durably in,
// so a missing one was ingested before a crash.
func (s *Store) ingest(ts Timestamp, names []string) error {
	if err := s.failure.Err(); err != nil {
		return err
	}
	var paths []string
	for _, name := range names {
		path := s.scratch.path(name)
		if _, err := s.scratch.fs.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			paths = append(paths, path)
		}
	}
	if len(paths) == 0 {
		return nil
	}
	s.noteGarbage(ts)
	s.gaps.writing.RLock()
	defer s.gaps.writing.RUnlock()
	s.gaps.edit(func([]gap) []gap { return nil })
	if err := s.db.Ingest(context.Background(), paths); err != nil {
		return s.failure.Stop(err)
	}
	return s.failure.Err()
}
