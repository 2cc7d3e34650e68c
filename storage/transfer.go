package storage

import (
	"context"
	"errors"
	"io"

	"github.com/cockroachdb/pebble/v2"
)

// Export reads everything that a store held at one instant, records too.
type Export struct {
	it    *pebble.Iterator
	valid bool
}

// Export begins an export.
func (s *Store) Export() (*Export, error) {
	it, err := s.db.NewIter(nil)
	if err != nil {
		return nil, err
	}
	return &Export{it: it, valid: it.First()}, nil
}

// Next returns a chunk of about size bytes for Import.Add, or io.EOF.
func (e *Export) Next(size int) ([]byte, error) {
	var chunk Encoder
	for ; e.valid && len(chunk) < size; e.valid = e.it.Next() {
		value, err := e.it.ValueAndErr()
		if err != nil {
			return nil, err
		}
		chunk.Bytes(e.it.Key())
		chunk.Bytes(value)
	}
	if err := e.it.Error(); err != nil || len(chunk) > 0 {
		return chunk, err
	}
	return nil, io.EOF
}

// Close ends the export.
func (e *Export) Close() error { return e.it.Close() }

// Import gathers the chunks of an export in files, to replace all that a store holds.
type Import struct{ files stager }

// NewImport begins an import.
func (s *Store) NewImport() *Import { return &Import{stager{store: s}} }

// Add takes the next chunk.
func (im *Import) Add(chunk []byte) error {
	d := NewDecoder(chunk)
	for d.More() {
		if key, value := d.Bytes(), d.Bytes(); d.Err() == nil {
			if err := im.files.set(key, value); err != nil {
				return err
			}
		}
	}
	if im.files.size >= maxStagedFile && d.Err() == nil {
		return im.files.endFile()
	}
	return d.Err()
}

// Finish comes after the last chunk.
func (im *Import) Finish() error { return im.files.endFile() }

// Install replaces the store's content, durably and in one step. It must not overlap with Apply or Collect.
func (im *Import) Install() (err error) {
	s := im.files.store
	all := pebble.KeyRange{Start: appendPrefix(nil, versionSpace, nil), End: appendPrefix(nil, recordSpace+1, nil)}
	var paths []string
	for _, name := range im.files.names {
		paths = append(paths, s.scratch.path(name))
	}
	s.gaps.writing.RLock()
	defer s.gaps.writing.RUnlock()
	s.gaps.edit(func([]gap) []gap { return nil })
	if len(paths) == 0 {
		err = s.db.DeleteRange(all.Start, all.End, pebble.Sync)
	} else {
		_, err = s.db.IngestAndExcise(context.Background(), paths, nil, nil, all)
	}
	if err = errors.Join(err, s.loadCollectionState()); err != nil {
		return s.failure.Stop(err)
	}
	return s.failure.Err()
}

// Discard removes the files that have not been installed.
func (im *Import) Discard() {
	_ = im.files.endFile()
	im.files.store.scratch.remove(im.files.names...)
}
