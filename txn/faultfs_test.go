package txn

import (
	"io"
	"math/rand/v2"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// faultFS lets a test stand between a store and its files' writes and syncs.
type faultFS struct {
	*vfs.MemFS
	// write returns how many of n bytes to write, and the error if not all.
	write func(name string, n int) (int, error)
	// sync is given the real sync, to call or not.
	sync func(name string, sync func() error) error
	// nested keeps CrashClone apart from the methods of a MemFS that take its read lock twice.
	nested sync.Mutex
}

func (fs *faultFS) wrap(name string, file vfs.File, err error) (vfs.File, error) {
	if err != nil {
		return nil, err
	}
	return &faultFile{File: file, fs: fs, name: name}, nil
}

func (fs *faultFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := fs.MemFS.Create(name, category)
	return fs.wrap(name, file, err)
}

func (fs *faultFS) ReuseForWrite(old, name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	fs.nested.Lock()
	defer fs.nested.Unlock()
	file, err := fs.MemFS.ReuseForWrite(old, name, category)
	return fs.wrap(name, file, err)
}

func (fs *faultFS) RemoveAll(name string) error {
	fs.nested.Lock()
	defer fs.nested.Unlock()
	return fs.MemFS.RemoveAll(name)
}

func (fs *faultFS) Link(old, name string) error {
	fs.nested.Lock()
	defer fs.nested.Unlock()
	return fs.MemFS.Link(old, name)
}

func (fs *faultFS) Lock(name string) (io.Closer, error) {
	fs.nested.Lock()
	defer fs.nested.Unlock()
	return fs.MemFS.Lock(name)
}

// crash returns the disk as a crash would leave it that keeps some percent of what is not synced.
func (fs *faultFS) crash(kept int, rng *rand.Rand) *vfs.MemFS {
	fs.nested.Lock()
	defer fs.nested.Unlock()
	return fs.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: kept, RNG: rng})
}

func (fs *faultFS) OpenDir(name string) (vfs.File, error) {
	file, err := fs.MemFS.OpenDir(name)
	return fs.wrap(name, file, err)
}

type faultFile struct {
	vfs.File
	fs   *faultFS
	name string
}

func (f *faultFile) Write(p []byte) (int, error) {
	if f.fs.write != nil {
		if n, err := f.fs.write(f.name, len(p)); err != nil {
			n, _ = f.File.Write(p[:n])
			return n, err
		}
	}
	return f.File.Write(p)
}

func (f *faultFile) Sync() error {
	if f.fs.sync == nil {
		return f.File.Sync()
	}
	return f.fs.sync(f.name, f.File.Sync)
}

func (f *faultFile) SyncData() error { return f.Sync() }
