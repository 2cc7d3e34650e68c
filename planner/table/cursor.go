package table

import (
	"bytes"
	"slices"

	"github.com/pgdoc/pgdoc/txn"
)

// cursor streams the keys of some spans in order, merging the partitions of a hashed table.
type cursor struct {
	space *keyspace
	st    *Statement
	flags txn.ReadFlags
	spans []keySpan // those not yet begun

	// iters are open on the current span; the one at least gave the current key.
	iters []*txn.Iterator
	least int

	key, value []byte
	// borrowed means that key is a span's, and will be overwritten.
	borrowed bool
}

func (c *cursor) open(st *Statement, spans []keySpan, flags txn.ReadFlags) {
	c.close()
	c.st, c.spans, c.flags = st, spans, flags
}

func (c *cursor) close() {
	for _, it := range c.iters {
		it.Close()
	}
	clear(c.iters)
	c.iters, c.spans, c.key, c.value = c.iters[:0], nil, nil, nil
}

func (c *cursor) next() (bool, error) {
	if len(c.iters) > 0 {
		if it := c.iters[c.least]; !it.Next() {
			c.iters = slices.Delete(c.iters, c.least, c.least+1)
			if err := finish(it); err != nil {
				return false, err
			}
		}
	}
	for len(c.iters) == 0 {
		if len(c.spans) == 0 {
			return false, nil
		}
		span := c.takeSpan()
		if !span.point {
			if err := c.scan(span.Span); err != nil {
				return false, err
			}
			continue
		}
		entry, err := c.st.kv.Get(c.st.ctx(), c.space.route(span.Start), span.Start, c.flags&^txn.Reverse)
		if err != nil || entry.Found {
			c.key, c.value, c.borrowed = span.Start, entry.Value, true
			return err == nil, err
		}
	}
	c.least, c.key = 0, c.iters[0].Key()
	for i := 1; i < len(c.iters); i++ {
		if key := c.iters[i].Key(); (bytes.Compare(key, c.key) < 0) == (c.flags&txn.Reverse == 0) {
			c.least, c.key = i, key
		}
	}
	c.value, c.borrowed = c.iters[c.least].Value(), false
	return true, nil
}

func (c *cursor) takeSpan() (span *keySpan) {
	if last := len(c.spans) - 1; c.flags&txn.Reverse != 0 {
		span, c.spans = &c.spans[last], c.spans[:last]
	} else {
		span, c.spans = &c.spans[0], c.spans[1:]
	}
	return span
}

func (c *cursor) scan(span txn.Span) error {
	for p, end := c.space.spread(); p < end; p++ {
		if it := c.st.kv.Scan(c.st.ctx(), p, span, c.flags); it.Next() {
			c.iters = append(c.iters, it)
		} else if err := finish(it); err != nil {
			return err
		}
	}
	return nil
}

func finish(it *txn.Iterator) error {
	err := it.Err()
	it.Close()
	return err
}
