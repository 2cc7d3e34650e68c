package table

import (
	"bytes"
	"slices"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Ranges is a set of keys of an ordered index. It keeps its memory from one use to the next.
type Ranges struct {
	space *keyspace
	buf   []byte
	spans []keySpan
}

// keySpan holds no key but Start if it is a point.
type keySpan struct {
	txn.Span
	point bool
}

// Bound limits a column of an index by value. A NULL Value is no limit.
type Bound struct {
	Value     types.Value
	Inclusive bool
}

// Reset empties the set.
func (r *Ranges) Reset() { r.buf, r.spans = r.buf[:0], r.spans[:0] }

// Len returns the number of ranges that have been added.
func (r *Ranges) Len() int { return len(r.spans) }

// Add adds the keys that start with equal, where NULL matches NULL.
func (r *Ranges) Add(equal []types.Value) {
	at := len(r.buf)
	r.buf = append(r.space.appendKey(r.buf, equal), pastColumns)
	key := r.buf[at:]
	r.spans = append(r.spans, keySpan{txn.Span{Start: key[:len(key)-1], End: key}, r.space.exclusive(equal)})
}

// pastColumns sorts after the first byte of any column.
const pastColumns = 0xFF

// AddBetween adds the keys that start with equal and go on with a value within
// the bounds.
func (r *Ranges) AddBetween(equal []types.Value, lower, upper Bound) {
	order := r.space.orders[len(equal)]
	if order.Descending {
		lower, upper = upper, lower
	}
	var first, last [1]byte
	low, high := codec.AppendNonNullBounds(first[:0], last[:0])
	span := txn.Span{Start: r.extend(equal, low), End: r.extend(equal, high)}
	if !lower.Value.IsNull() {
		if key := r.edge(equal, lower.Value, !lower.Inclusive); bytes.Compare(key, span.Start) > 0 {
			span.Start = key
		}
	}
	if !upper.Value.IsNull() {
		if key := r.edge(equal, upper.Value, upper.Inclusive); bytes.Compare(key, span.End) < 0 {
			span.End = key
		}
	}
	if bytes.Compare(span.Start, span.End) < 0 {
		r.spans = append(r.spans, keySpan{Span: span})
	}
}

func (r *Ranges) extend(equal []types.Value, tail []byte) []byte {
	at := len(r.buf)
	r.buf = append(r.space.appendKey(r.buf, equal), tail...)
	return r.buf[at:]
}

// edge returns the key before or past those that go on with v.
func (r *Ranges) edge(equal []types.Value, v types.Value, past bool) []byte {
	at := len(r.buf)
	r.buf = codec.AppendKey(r.space.appendKey(r.buf, equal), v, r.space.orders[len(equal)])
	if past {
		r.buf = append(r.buf, pastColumns)
	}
	return r.buf[at:]
}

// normalize sorts the spans and joins those that overlap.
func (r *Ranges) normalize() []keySpan {
	if len(r.spans) < 2 {
		return r.spans
	}
	slices.SortFunc(r.spans, func(a, b keySpan) int { return bytes.Compare(a.Start, b.Start) })
	merged := r.spans[:1]
	for _, s := range r.spans[1:] {
		switch last := &merged[len(merged)-1]; {
		case bytes.Compare(s.Start, last.End) >= 0:
			merged = append(merged, s)
		case bytes.Compare(s.End, last.End) > 0:
			last.End, last.point = s.End, false
		}
	}
	r.spans = merged
	return merged
}
