package storage

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	// Format is the version of the stored format that this package writes.
	Format = 1
	// DefaultPartitions is the number of partitions of a new folder.
	DefaultPartitions = 4
	// MaxPartitions is the most that a folder may have.
	MaxPartitions = 256

	formatFile = "FORMAT"
	formatText = "pgdoc format %d\npartitions %d\n"
)

// InUseError says that another process has the folder open.
type InUseError struct{ Dir string }

func (e *InUseError) Error() string {
	return fmt.Sprintf("data folder %q is in use by another server", e.Dir)
}

// FormatError says that a newer version wrote the folder.
type FormatError struct {
	Dir               string
	Stored, Supported int
}

func (e *FormatError) Error() string {
	return fmt.Sprintf("data folder %q has format %d, newer than format %d that this version reads", e.Dir, e.Stored, e.Supported)
}

// PartitionCountError says that the folder has another number of partitions.
type PartitionCountError struct {
	Dir               string
	Stored, Requested int
}

func (e *PartitionCountError) Error() string {
	return fmt.Sprintf("data folder %q has %d partitions, not %d; the number cannot change", e.Dir, e.Stored, e.Requested)
}

// folder is the top of a data folder.
type folder struct {
	fs  vfs.FS
	dir string
}

func (f folder) path(name string) string { return f.fs.PathJoin(f.dir, name) }

func (f folder) lock() (io.Closer, error) {
	if err := f.fs.MkdirAll(f.dir, 0o700); err != nil {
		return nil, err
	}
	lock, err := f.fs.Lock(f.path("LOCK"))
	if _, cannotCreate := errors.AsType[*fs.PathError](err); err != nil && !cannotCreate {
		return nil, &InUseError{Dir: f.dir}
	}
	return lock, err
}

// readFormat returns the number of partitions to open, and whether the folder has been set up.
func (f folder) readFormat(requested int) (partitions int, exists bool, err error) {
	if f.has(stagingFolder) {
		return 0, false, fmt.Errorf("data folder %q holds a restore that has not finished; if none is running, empty it and restore again", f.dir)
	}
	text, err := f.readFile(formatFile)
	if errors.Is(err, fs.ErrNotExist) {
		if partitions = cmp.Or(requested, DefaultPartitions); f.has(partitionFolder(partitions)) {
			return 0, false, fmt.Errorf("%s is missing", f.path(formatFile))
		}
		return partitions, false, nil
	} else if err != nil {
		return 0, false, err
	}
	var format int
	_, err = fmt.Sscanf(text, formatText, &format, &partitions)
	switch {
	case format > Format:
		return 0, false, &FormatError{Dir: f.dir, Stored: format, Supported: Format}
	case err != nil || format < 1 || partitions < 1 || partitions > MaxPartitions || f.has(partitionFolder(partitions)):
		return 0, false, fmt.Errorf("%s is damaged", f.path(formatFile))
	case requested != 0 && requested != partitions:
		return 0, false, &PartitionCountError{Dir: f.dir, Stored: partitions, Requested: requested}
	}
	return partitions, true, nil
}

// writeFormat is the last step in setting up a folder, so that a crash before it only starts that again.
func (f folder) writeFormat(partitions int) error {
	return f.writeFile(formatFile, fmt.Sprintf(formatText, Format, partitions))
}

func partitionFolder(i int) string { return fmt.Sprintf("partition-%d", i) }

func (f folder) has(name string) bool {
	_, err := f.fs.Stat(f.path(name))
	return err == nil
}

func (f folder) readFile(name string) (string, error) {
	file, err := f.fs.Open(f.path(name))
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(file)
	return string(text), errors.Join(err, file.Close())
}

// writeFile writes a file durably, and whole or not at all.
func (f folder) writeFile(name, text string) error {
	temporary := f.path(name + ".new")
	file, err := f.fs.Create(temporary, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = io.WriteString(file, text)
	if err = errors.Join(err, file.Sync(), file.Close(), f.syncPath()); err != nil {
		return err
	}
	if err := f.fs.Rename(temporary, f.path(name)); err != nil {
		return err
	}
	return syncDir(f.fs, f.dir)
}

// syncPath syncs the folder and those above it, any of which may be new.
func (f folder) syncPath() error {
	if err := syncDir(f.fs, f.dir); err != nil {
		return err
	}
	for dir := f.dir; dir != f.fs.PathDir(dir); {
		dir = f.fs.PathDir(dir)
		if syncDir(f.fs, dir) != nil {
			break // a folder that cannot be read or synced is not one that we made
		}
	}
	return nil
}

func syncDir(fs vfs.FS, name string) error {
	dir, err := fs.OpenDir(name)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
