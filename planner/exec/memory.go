package exec

import (
	"cmp"
	"errors"
	"os"
	"syscall"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/storage/headroom"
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

	// granted is the most in use that the server has been asked for. If it had no
	// room, shortage says so until some is freed, and squeezed is the budget from then on.
	granted, squeezed int
	shortage          error
}

func (m *memory) limit() int { return cmp.Or(m.session.MemoryLimit, DefaultMemoryLimit) }

func (m *memory) budget() int {
	return cmp.Or(m.squeezed, min(cmp.Or(m.session.WorkMem, DefaultWorkMem), m.limit()/2))
}

// ask asks the server for room to grow. Without any, what can spill does, and what cannot fails.
func (m *memory) ask() {
	m.granted = m.used
	if m.shortage = headroom.Reserve(headroom.Large); m.shortage != nil {
		m.squeezed = min(m.budget(), max(m.used/2, headroom.Large))
	}
}

// resetMemory ends an execution.
func (m *memory) resetMemory() {
	m.file.close()
	m.granted, m.squeezed, m.shortage = 0, 0, nil
}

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
	if a.memory.used += bytes; a.memory.used > a.memory.granted+headroom.Large {
		a.memory.ask()
	}
}

func (a *account) refund() {
	a.memory.used -= a.used
	a.used, a.arena, a.memory.shortage = 0, nil, nil
}

// full reports whether the holder should spill.
func (a *account) full() bool {
	budget := a.memory.budget()
	return a.memory.used > budget && a.used > budget/smallShare
}

// checkLimit is for a holder that cannot spill.
func (a *account) checkLimit() error {
	if limit := a.memory.limit(); a.memory.used > limit {
		return sqlerr.New(sqlerr.OutOfMemory, "statement needs more than its limit of %d MB of memory", limit>>20).
			WithHint("Have the statement work on fewer rows, or raise --statement-memory-mb.")
	}
	return a.memory.shortage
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

// spaceCheck is how much a spill file grows between looks at the free space of its disk.
const spaceCheck = 4 << 20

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
	if f.size/spaceCheck != (f.size+int64(len(f.buf)))/spaceCheck {
		if err := storage.CheckSpace(cmp.Or(dir, os.TempDir())); err != nil {
			return 0, 0, spillError("write to", err)
		}
	}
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
