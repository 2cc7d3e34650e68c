package headroom

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"sync"
	"sync/atomic"
)

// Large is the least that is worth asking for.
const Large = 1 << 20

// Error is a refusal.
type Error struct{ Size int64 }

func (e *Error) Error() string {
	return fmt.Sprintf("out of memory: the server has no room for %d MB more", e.Size>>20)
}

var process struct {
	limit atomic.Int64
	// outside is what Hold has granted.
	outside atomic.Int64

	sync.Mutex
	// promised is what has been granted but perhaps not yet allocated, and
	// allocated what the process had ever allocated when that was reckoned.
	promised, allocated int64
}

// SetLimit sets the bytes that the heap must stay within. Zero, as at first, is no limit.
func SetLimit(bytes int64) { process.limit.Store(bytes) }

// Reserve asks for size bytes of the heap, which the caller is about to allocate.
func Reserve(size int) error {
	if size < Large {
		return nil
	}
	return reserve(int64(size), false)
}

// Grow is Reserve for what grows in steps, from one size to another. It asks once for each Large.
func Grow(from, to int) error {
	if to/Large <= from/Large {
		return nil
	}
	return reserve(int64(max(to-from, Large)), false)
}

// Hold is Reserve for memory outside the heap, which cannot be measured. It counts until Release.
func Hold(size int) error {
	if size < Large {
		return nil
	}
	return reserve(int64(size), true)
}

// Release ends a Hold that was granted.
func Release(size int) {
	if size >= Large {
		process.outside.Add(-int64(size))
	}
}

func reserve(size int64, outside bool) error {
	p := &process
	p.Lock()
	defer p.Unlock()
	// The gap between the two marks keeps a heap that is nearly full from being collected for every request.
	if limit := p.limit.Load(); limit > 0 && inUse()+size > limit/5*3 {
		if size <= limit/2 {
			runtime.GC()
			p.promised = 0 // its holders have had the time to allocate
		}
		if inUse()+size > limit/2 {
			return &Error{Size: size}
		}
	}
	if outside {
		p.outside.Add(size)
	} else if p.limit.Load() > 0 {
		p.promised += size
	}
	return nil
}

// inUse includes the garbage that has not been collected. The caller holds the lock.
func inUse() int64 {
	p := &process
	samples := [...]metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(samples[:])
	allocated := int64(samples[1].Value.Uint64())
	p.promised, p.allocated = max(p.promised-(allocated-p.allocated), 0), allocated
	return int64(samples[0].Value.Uint64()) + p.promised + p.outside.Load()
}
