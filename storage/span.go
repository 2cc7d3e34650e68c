package storage

import "bytes"

// Span is the keys from Start up to but excluding End. A nil End has no bound.
type Span struct{ Start, End []byte }

// PrefixSpan returns the span of all keys that begin with prefix. Its Start is prefix itself.
func PrefixSpan(prefix []byte) Span {
	for n := len(prefix); n > 0; n-- {
		if prefix[n-1] != 0xff {
			end := bytes.Clone(prefix[:n])
			end[n-1]++
			return Span{Start: prefix, End: end}
		}
	}
	return Span{Start: prefix}
}

// Successor returns the first key after key.
func Successor(key []byte) []byte {
	return append(key[:len(key):len(key)], 0)
}

// EndsAfter reports whether key is below the span's end.
func (s Span) EndsAfter(key []byte) bool {
	return s.End == nil || bytes.Compare(key, s.End) < 0
}

// Contains reports whether key is in the span.
func (s Span) Contains(key []byte) bool {
	return bytes.Compare(s.Start, key) <= 0 && s.EndsAfter(key)
}

// Empty reports whether no key can be in the span.
func (s Span) Empty() bool { return !s.EndsAfter(s.Start) }

// Overlaps reports whether two spans, neither of them empty, share a key.
func (s Span) Overlaps(o Span) bool { return s.EndsAfter(o.Start) && o.EndsAfter(s.Start) }

// Covers reports whether every key of o is in the span.
func (s Span) Covers(o Span) bool {
	return bytes.Compare(s.Start, o.Start) <= 0 &&
		(s.End == nil || o.End != nil && bytes.Compare(o.End, s.End) <= 0)
}

// Intersect returns the keys in both spans.
func (s Span) Intersect(o Span) Span {
	if bytes.Compare(s.Start, o.Start) < 0 {
		s.Start = o.Start
	}
	if o.End != nil && s.EndsAfter(o.End) {
		s.End = o.End
	}
	return s
}

// Cut divides the span into the part that a scan has passed when it stands on key, and the rest.
// Both may share memory with key.
func (s Span) Cut(key []byte, reverse bool) (passed, rest Span) {
	if reverse {
		if key == nil {
			key = []byte{}
		}
		return Span{Start: key, End: s.End}, Span{Start: s.Start, End: key}
	}
	next := Successor(key)
	return Span{Start: s.Start, End: next}, Span{Start: next, End: s.End}
}

// Clone returns a span that shares no memory with s.
func (s Span) Clone() Span { return Span{Start: bytes.Clone(s.Start), End: bytes.Clone(s.End)} }
