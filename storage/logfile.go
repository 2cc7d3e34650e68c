package storage

import "github.com/cockroachdb/pebble/v2/vfs"

const (
	// A sync of at most smallSync bytes is mostly overhead. A log is padded once it has had warmSyncs of them.
	smallSync = 32 << 10
	warmSyncs = 4
	// The padding is as long as the log so far, within these bounds.
	minPadding = 32 << 10
	maxPadding = 1 << 20
)

var zeros [minPadding]byte

// logFile keeps zeros written ahead of the end of a busy log. A sync that makes a file longer, or fills
// blocks that were only reserved, must also commit the file system's own records, and takes twice as long
// as one that overwrites. Pebble reads zeros as the end of a log, as it does the rest of a recycled one.
type logFile struct {
	vfs.File
	written, synced int64
	size            int64 // with the padding
	smallSyncs      int
}

func newLogFile(file vfs.File) vfs.File {
	info, err := file.Stat()
	if err != nil {
		return file
	}
	return &logFile{File: file, size: info.Size()}
}

func (f *logFile) Write(p []byte) (int, error) {
	n, err := f.File.Write(p)
	f.written += int64(n)
	f.size = max(f.size, f.written)
	return n, err
}

func (f *logFile) SyncData() error {
	if added := f.written - f.synced; added <= smallSync {
		if f.smallSyncs++; f.smallSyncs > warmSyncs && f.size <= f.written+added {
			f.pad()
		}
	}
	f.synced = f.written
	return f.File.SyncData()
}

// pad gives up silently: on a full disk, the log may still have room for itself.
func (f *logFile) pad() {
	for end := f.size + min(max(f.written, minPadding), maxPadding); f.size < end; {
		n, err := f.WriteAt(zeros[:], f.size)
		if f.size += int64(n); err != nil {
			return
		}
	}
}

// Preallocate does nothing. Padding serves better, and Pebble would reserve 35 MB for each log of an empty store.
func (*logFile) Preallocate(_, _ int64) error { return nil }
