package storage

const (
	minChunk = 512
	maxChunk = 16 << 10
)

// Arena hands out byte slices from garbage-collected chunks that start small and grow. Short of Recycle
// it never reuses memory, so a slice may be kept for ever, and keeps little else alive.
// The zero value is ready for use.
type Arena struct {
	chunk []byte
	used  int // since the last Recycle
}

// Alloc returns n bytes, never nil, with no spare capacity.
func (a *Arena) Alloc(n int) []byte {
	a.used += n
	if a.chunk == nil || n > cap(a.chunk)-len(a.chunk) {
		if n > maxChunk/4 {
			return make([]byte, n)
		}
		a.chunk = make([]byte, 0, min(max(2*cap(a.chunk), 2*n, minChunk), maxChunk))
	}
	start := len(a.chunk)
	a.chunk = a.chunk[:start+n]
	return a.chunk[start : start+n : start+n]
}

// Copy returns a copy of b.
func (a *Arena) Copy(b []byte) []byte {
	c := a.Alloc(len(b))
	copy(c, b)
	return c
}

// CopySpan returns a copy of s.
func (a *Arena) CopySpan(s Span) Span {
	s.Start = a.Copy(s.Start)
	if s.End != nil {
		s.End = a.Copy(s.End)
	}
	return s
}

// KeySpan returns the span of key alone.
func (a *Arena) KeySpan(key []byte) Span {
	end := a.Alloc(len(key) + 1)
	end[copy(end, key)] = 0
	return Span{Start: end[:len(key):len(key)], End: end}
}

// Recycle takes back every slice handed out, and makes room for as much again in one chunk.
func (a *Arena) Recycle() {
	if want := min(a.used, 2*maxPageBytes); want > cap(a.chunk) {
		a.chunk = make([]byte, 0, want+want/4)
	}
	a.chunk, a.used = a.chunk[:0], 0
}

// Cap returns the bytes that the arena itself keeps alive.
func (a *Arena) Cap() int { return cap(a.chunk) }
