package pgdoc

import (
	"runtime/debug"

	"github.com/pgdoc/pgdoc/storage/headroom"
)

// LimitMemory keeps the heap of the whole process within some bytes: it sets Go's own limit, and has
// every server in the process refuse large work, with SQLSTATE 53200, once half of that is in use.
// The block cache of each server is outside the heap. Without a call there is no limit.
func LimitMemory(bytes int64) {
	debug.SetMemoryLimit(bytes)
	headroom.SetLimit(bytes)
}
