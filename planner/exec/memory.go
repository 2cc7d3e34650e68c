package exec

import (
	"cmp"
	"errors"
	"os"
	"syscall"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The defaults of a Session.
const (
	DefaultWorkMem     = 64 << 20
	DefaultMemoryLimit = 1 << 30
)

// memory is the budget of one execution, and the file that takes the excess.
type memory struct {
	session *Session
	used    int
	file    spillFile
}

func (m *memory) budget() int { return cmp.Or(m.session.WorkMem, DefaultWorkMem) }

// account is one holder's share of the memory.
type account struct {
	memory *memory
	used   int
	arena  []byte
}

const (
	arenaSize = 32 << 10
	// smallShare is the fraction of the budget that a holder may use whatever the others do.
	smallShare = 16
)

func (a *account) charge(bytes int) {
	a.used += bytes
	a.memory.used += bytes
}

func (a *account) refund() {
	a.memory.used -= a.used
	a.used, a.arena = 0, nil
}

// full reports whether the holder should spill.
func (a *account) full() bool {
	budget := a.memory.budget()
	return a.memory.used > budget && a.used > budget/smallShare
}

// checkLimit is for a holder that cannot spill.
func (a *account) checkLimit() error {
	if limit := cmp.Or(a.memory.session.MemoryLimit, DefaultMemoryLimit); a.memory.used > max(limit, 2*a.memory.budget()) {
		return sqlerr.New(sqlerr.OutOfMemory, "statement needs more than its limit of %d MB of memory", limit>>20).
			WithHint("Raise work_mem, or have the statement work on fewer rows.")
	}
	return nil
}

// keep appends row to dst and charges for it. A string in a row is usually a
// piece of a larger buffer, so a holder of many moves them to its own arena
// rather than keep alive what it has not been charged for.
func (a *account) keep(dst, row []types.Value) []types.Value {
	at := len(dst)
	dst = append(dst, row...)
	if a.charge(types.SizeAll(row)); a.used < arenaSize {
		return dst
	}
	for i, v := range row {
		kind := v.Kind()
		if kind != types.KindBytes && kind != types.KindPadded && kind != types.KindJSONB || len(v.Bytes()) > arenaSize/8 {
			continue
		}
		if len(v.Bytes()) > cap(a.arena)-len(a.arena) {
			a.arena = make([]byte, 0, arenaSize)
		}
		start := len(a.arena)
		a.arena = append(a.arena, v.Bytes()...)
		dst[at+i] = types.FromBytes(kind, a.arena[start:])
	}
	return dst
}

// idleValues bounds the buffers that a program keeps between executions.
const idleValues = 256

// recycle empties a buffer, keeping its memory if that is little.
func recycle[T any](buffer []T) []T {
	if cap(buffer) > idleValues {
		return nil
	}
	clear(buffer)
	return buffer[:0]
}

// spillFile is a temporary file of pages. It has no name, so nothing is left of it after a crash.
type spillFile struct {
	file  *os.File
	codec codec.Spill
	buf   []byte
	size  int64
	// pages counts those in use; when none is, the space is used again.
	pages int
}

func (f *spillFile) write(dir string, values []types.Value) (offset int64, size int, err error) {
	if f.file == nil {
		if f.file, err = os.CreateTemp(dir, "pgdoc-spill-"); err == nil {
			err = os.Remove(f.file.Name())
		}
		if err != nil {
			return 0, 0, spillError("create", err)
		}
	}
	if f.pages == 0 {
		f.size = 0
	}
	f.buf = f.codec.Append(f.buf[:0], values)
	if _, err := f.file.WriteAt(f.buf, f.size); err != nil {
		return 0, 0, spillError("write to", err)
	}
	offset = f.size
	f.size += int64(len(f.buf))
	f.pages++
	return offset, len(f.buf), nil
}

func (f *spillFile) read(offset int64, size, count int) ([]types.Value, error) {
	buf := make([]byte, size)
	if _, err := f.file.ReadAt(buf, offset); err != nil {
		return nil, spillError("read from", err)
	}
	values, _ := f.codec.Decode(make([]types.Value, 0, count), buf)
	return values, nil
}

func (f *spillFile) close() {
	if f.file != nil {
		_ = f.file.Close() // its contents are no longer wanted
		*f = spillFile{}
	}
}

func spillError(verb string, err error) error {
	code := sqlerr.IOError
	if errors.Is(err, syscall.ENOSPC) {
		code = sqlerr.DiskFull
	}
	return sqlerr.New(code, "could not %s a temporary file: %v", verb, err)
}
