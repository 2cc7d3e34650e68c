package storage

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"strings"

	"github.com/cockroachdb/pebble/v2"
)

// Pebble takes damage at the end of a log or a manifest for a write that a crash cut short, and goes on
// without it. After a clean stop no write was cut short. So Close flushes, which leaves nothing in the logs,
// and then lists the checksums of the manifests in the seal; Open checks the seal and removes it.
// Tables need none, since each block has its own checksum.
const sealFile = "CLOSED"

// IsCorrupt reports whether an error says that stored bytes are not those that were written.
func IsCorrupt(err error) bool {
	return pebble.IsCorruptionError(err) || errors.Is(err, ErrCorruptRecord)
}

// flush writes the memtables of all stores to tables, unless the engine stops first.
func (e *Engine) flush() error {
	var flushes []<-chan struct{}
	for _, s := range e.stores {
		done, err := s.db.AsyncFlush()
		if err != nil {
			return err
		}
		flushes = append(flushes, done)
	}
	for _, done := range flushes {
		select {
		case <-done:
		case <-e.Failure.Done():
		}
	}
	return nil
}

// sealLine returns the name and the checksum of a file.
func (f folder) sealLine(name string) (string, error) {
	file, err := f.fs.Open(f.path(name))
	if err != nil {
		return "", err
	}
	sum := crc32.NewIEEE()
	_, err = io.Copy(sum, file)
	return fmt.Sprintf("%s %08x\n", name, sum.Sum32()), errors.Join(err, file.Close())
}

func (f folder) seal(stores []*Store) error {
	var text string
	for _, s := range stores {
		names, err := f.fs.List(s.dir)
		if err != nil {
			return err
		}
		for _, name := range names {
			if strings.HasPrefix(name, "MANIFEST") || strings.HasPrefix(name, "marker.") {
				line, err := f.sealLine(f.fs.PathBase(s.dir) + "/" + name)
				if err != nil {
					return err
				}
				text += line
			}
		}
	}
	return f.writeFile(sealFile, text)
}

func (f folder) unseal() error {
	text, err := f.readFile(sealFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	for want := range strings.Lines(text) {
		name, _, _ := strings.Cut(want, " ")
		got, err := f.sealLine(name)
		if err == nil && got != want {
			err = errors.New("its checksum has changed")
		}
		if err != nil {
			return fmt.Errorf("file %s is corrupt, or else %s, which lists it: %w", f.path(name), f.path(sealFile), err)
		}
	}
	return errors.Join(f.fs.Remove(f.path(sealFile)), syncDir(f.fs, f.dir))
}
