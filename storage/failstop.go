package storage

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// ErrStopped wraps the failure that stopped a store.
var ErrStopped = errors.New("the store has stopped")

// Failure remembers the first error that stopped an Engine.
type Failure struct {
	once       sync.Once
	done       chan struct{}
	err, cause error
}

// NewFailure returns a Failure that has not happened yet.
func NewFailure() *Failure { return &Failure{done: make(chan struct{})} }

// Stop records cause unless an earlier one was recorded, and returns Err.
func (f *Failure) Stop(cause error) error {
	f.once.Do(func() {
		f.err, f.cause = fmt.Errorf("%w: %w", ErrStopped, cause), cause
		close(f.done)
	})
	return f.err
}

// Done is closed by Stop.
func (f *Failure) Done() <-chan struct{} { return f.done }

// Err returns nil until Stop, and then an error that wraps ErrStopped and the cause.
func (f *Failure) Err() error {
	select {
	case <-f.done:
		return f.err
	default:
		return nil
	}
}

// failStopFS freezes the disk at the first failed write or sync.
//
// After such a failure nobody knows what the disk holds, and a later sync that
// succeeds proves nothing, so only recovery may decide. Pebble's answer is to
// panic, with its locks held, on whichever goroutine met the error. To stop in
// good order instead, failStopFS records the failure and hides it from Pebble:
// from then on writes to logs are discarded, new files live in memory, and
// nothing is renamed or removed. The disk stays as a power cut at that moment
// would have left it. Every write of a Store checks the Failure after Pebble
// returns, so none that was discarded is reported as done.
type failStopFS struct {
	vfs.FS
	failure *Failure
	memory  *vfs.MemFS
}

func newFailStopFS(fs vfs.FS, failure *Failure) *failStopFS {
	return &failStopFS{FS: fs, failure: failure, memory: vfs.NewMem()}
}

func (fs *failStopFS) stopped() bool { return fs.failure.Err() != nil }

// attempt runs a change unless the disk is frozen, and reports whether it was made.
func (fs *failStopFS) attempt(change func() error) bool {
	if fs.stopped() {
		return false
	}
	err := change()
	if err != nil {
		_ = fs.failure.Stop(err)
	}
	return err == nil
}

func (fs *failStopFS) create(name string, category vfs.DiskWriteCategory, onDisk func() (vfs.File, error)) (vfs.File, error) {
	var file vfs.File
	if !fs.attempt(func() (err error) { file, err = onDisk(); return err }) {
		return fs.memory.Create(url.PathEscape(name), category)
	}
	if strings.HasSuffix(name, ".log") {
		file = newLogFile(file)
	}
	return &failStopFile{File: file, fs: fs, table: strings.HasSuffix(name, ".sst")}, nil
}

func (fs *failStopFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	// Pebble syncs a new manifest's name together with the marker that points to it. On a file system
	// that reorders the two, a power cut in between would leave a store that cannot be opened.
	if strings.HasPrefix(fs.PathBase(name), "marker.manifest.") {
		fs.attempt(func() error { return syncDir(fs.FS, fs.PathDir(name)) })
	}
	return fs.create(name, category, func() (vfs.File, error) { return fs.FS.Create(name, category) })
}

func (fs *failStopFS) ReuseForWrite(old, name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	return fs.create(name, category, func() (vfs.File, error) { return fs.FS.ReuseForWrite(old, name, category) })
}

func (fs *failStopFS) Open(name string, opts ...vfs.OpenOption) (vfs.File, error) {
	if fs.stopped() {
		if file, err := fs.memory.Open(url.PathEscape(name)); err == nil {
			return file, nil
		}
	}
	return fs.FS.Open(name, opts...)
}

func (fs *failStopFS) Stat(name string) (vfs.FileInfo, error) {
	if fs.stopped() {
		if info, err := fs.memory.Stat(url.PathEscape(name)); err == nil {
			return info, nil
		}
	}
	return fs.FS.Stat(name)
}

func (fs *failStopFS) OpenDir(name string) (vfs.File, error) {
	dir, err := fs.FS.OpenDir(name)
	if err != nil {
		return nil, err
	}
	return &failStopFile{File: dir, fs: fs}, nil
}

// Link may fail: Pebble then copies the file.
func (fs *failStopFS) Link(old, name string) error {
	if err := fs.failure.Err(); err != nil {
		return err
	}
	return fs.FS.Link(old, name)
}

func (fs *failStopFS) Rename(old, name string) error {
	fs.attempt(func() error { return fs.FS.Rename(old, name) })
	return nil
}

func (fs *failStopFS) Remove(name string) error {
	if fs.stopped() {
		return nil
	}
	return fs.FS.Remove(name)
}

func (fs *failStopFS) Unwrap() vfs.FS { return fs.FS }

type failStopFile struct {
	vfs.File
	fs *failStopFS
	// table says that Pebble will read the file back. It must hear of a lost write, and survives that.
	table bool
}

func (f *failStopFile) Write(p []byte) (int, error) {
	if !f.fs.attempt(func() error { _, err := f.File.Write(p); return err }) && f.table {
		return 0, f.fs.failure.Err()
	}
	return len(p), nil
}

func (f *failStopFile) Sync() error {
	f.fs.attempt(f.File.Sync)
	return nil
}

func (f *failStopFile) SyncData() error {
	f.fs.attempt(f.File.SyncData)
	return nil
}

func (f *failStopFile) SyncTo(length int64) (full bool, _ error) {
	f.fs.attempt(func() (err error) { full, err = f.File.SyncTo(length); return err })
	return full, nil
}

func (f *failStopFile) Close() error {
	if err := f.File.Close(); err != nil {
		_ = f.fs.failure.Stop(err)
	}
	return nil
}
