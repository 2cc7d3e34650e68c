package txn

import (
	"context"

	"github.com/pgdoc/pgdoc/storage"
)

// Pages start small, for a scan that stops early, and grow.
const (
	minPageKeys = 8
	maxPageKeys = 2048

	maxSpareCursors = 4
)

// Iterator streams a span. Only the part it has passed enters the read set.
type Iterator struct {
	entry  Entry
	err    error
	cursor *cursor // nil once closed
}

// cursor is the state of an open Iterator. It merges the stored keys with the transaction's own writes,
// a page of each at a time. Sessions reuse cursors for the sake of their memory.
type cursor struct {
	iterator  *Iterator
	statement *Statement
	next      *cursor // of the statement
	ctx       context.Context
	partition int
	span      Span
	flags     ReadFlags
	view      view
	started   bool // whether it has stood on an entry
	ended     bool

	stored, own source
	// ahead receives the next stored page on another goroutine while a long scan works on this one.
	ahead    storage.Page
	fetching bool
	fetched  chan error
	borrowed [2]storage.Arena
	kept     storage.Arena

	places []int // GetBatch's
}

// source is one side of the merge.
type source struct {
	page storage.Page
	at   int  // index of the next version in page
	rest Span // after the page
	more bool // whether rest may have versions
	size int  // of the last request
}

func (src *source) open(span Span, more bool) {
	src.page.Reset()
	src.at, src.rest, src.more, src.size = 0, span, more, 0
}

// request returns the request for the next page.
func (src *source) request(at Timestamp, reverse bool) storage.Request {
	src.size = min(max(4*src.size, minPageKeys), maxPageKeys)
	return storage.Request{Span: src.rest, At: at, Reverse: reverse, Limit: src.size}
}

// filled moves on to a page that has just arrived.
func (src *source) filled(reverse bool) {
	if src.at, src.more = 0, src.page.More; src.more {
		_, rest := src.rest.Cut(src.page.Versions[len(src.page.Versions)-1].Key, reverse)
		src.rest = rest.Clone()
	}
}

func (src *source) drained() bool { return src.at == len(src.page.Versions) }

func (s *Session) takeCursor() *cursor {
	if n := len(s.cursors) - 1; n >= 0 {
		c := s.cursors[n]
		s.cursors = s.cursors[:n]
		return c
	}
	return new(cursor)
}

func (s *Session) returnCursor(c *cursor) {
	// One that has grown is too much for an idle session to keep.
	if len(s.cursors) < maxSpareCursors && cap(c.stored.page.Versions)+cap(c.own.page.Versions) <= 512 && c.borrowed[0].Cap()+c.borrowed[1].Cap() <= 64<<10 {
		clear(c.stored.page.Versions)
		clear(c.own.page.Versions)
		s.cursors = append(s.cursors, c)
	}
}

// Scan opens an iterator before the first key of span. Errors surface in Err.
func (s *Statement) Scan(ctx context.Context, partition int, span Span, flags ReadFlags) *Iterator {
	view, err := s.view(ctx, flags)
	if err != nil || span.Empty() {
		return &Iterator{err: err}
	}
	w := s.txn.work
	c := s.txn.session.takeCursor()
	isNew := w.createdSpan(partition, span)
	view.tracked = view.tracked && !isNew
	c.iterator, c.statement, c.next, s.cursors = &Iterator{cursor: c}, s, s.cursors, c
	c.ctx, c.partition, c.span, c.flags, c.view = ctx, partition, w.reads.arena.CopySpan(span), flags, view
	c.started, c.ended = false, false
	c.stored.open(c.span, !isNew)
	c.own.open(c.span, w.written(partition, view.upTo) != nil)
	return c.iterator
}

// Next advances, and reports whether there is an entry.
func (it *Iterator) Next() bool {
	c := it.cursor
	if c == nil {
		return false
	}
	for {
		stored, own := &c.stored, &c.own
		if stored.drained() && stored.more || own.drained() && own.more {
			if it.err = c.fill(); it.err != nil {
				it.Close()
				return false
			}
		}
		order := -1 // of the stored key against the own one
		switch {
		case own.drained() && stored.drained():
			c.ended = true
			it.Close()
			return false
		case own.drained():
		case stored.drained():
			order = 1
		default:
			order = compareKeys(stored.page.Versions[stored.at].Key, own.page.Versions[own.at].Key, c.flags&Reverse != 0)
		}
		if order <= 0 {
			stored.at++
		}
		if c.started = true; order < 0 {
			v := &stored.page.Versions[stored.at-1]
			it.entry = committedEntry(v.Key, v)
			return true
		}
		v := &own.page.Versions[own.at]
		own.at++
		if it.entry = c.statement.ownEntry(v.Key, v); it.entry.Found {
			return true
		}
	}
}

// fill fetches the next page of each source that needs one.
func (c *cursor) fill() error {
	if c.started && c.flags&Borrow != 0 {
		// The key marks how far the scan has come, and its page is about to be overwritten.
		c.iterator.entry.Key = c.kept.Copy(c.iterator.entry.Key)
	}
	if err := context.Cause(c.ctx); err != nil {
		return err
	}
	reverse := c.flags&Reverse != 0
	if own := &c.own; own.drained() && own.more {
		own.page.Arena = &c.statement.txn.session.arena
		b := c.statement.txn.work.written(c.partition, c.view.upTo)
		if err := b.scan(c.ctx, own.request(c.view.upTo, reverse), &own.page); err != nil {
			return err
		}
		own.filled(reverse)
	}
	stored := &c.stored
	if !stored.drained() || !stored.more {
		return nil
	}
	partition := c.statement.txn.session.db.backend.Partitions[c.partition]
	var err error
	if c.fetching {
		err, c.fetching = <-c.fetched, false
		stored.page, c.ahead = c.ahead, stored.page
	} else {
		stored.page.Arena = c.arena(nil)
		err = partition.Scan(c.ctx, stored.request(c.view.at, reverse), &stored.page)
	}
	if err != nil {
		return err
	}
	if stored.filled(reverse); stored.more && stored.size == maxPageKeys {
		if c.fetched == nil {
			c.fetched = make(chan error, 1)
		}
		c.fetching, c.ahead.Arena = true, c.arena(stored.page.Arena)
		req := stored.request(c.view.at, reverse)
		go func() { c.fetched <- partition.Scan(c.ctx, req, &c.ahead) }()
	}
	return nil
}

// arena returns memory for a stored page. While another page is being read, inUse is that page's.
func (c *cursor) arena(inUse *storage.Arena) *storage.Arena {
	if c.flags&Borrow == 0 {
		return &c.kept
	}
	a := &c.borrowed[0]
	if a == inUse {
		a = &c.borrowed[1]
	}
	a.Recycle()
	return a
}

// track adds the part of the span that the cursor has passed to the read set.
func (c *cursor) track() {
	if !c.view.tracked || !c.started && !c.ended {
		return
	}
	passed := c.span
	if !c.ended {
		passed, _ = passed.Cut(c.statement.txn.work.reads.arena.Copy(c.iterator.entry.Key), c.flags&Reverse != 0)
	}
	c.statement.track(c.partition, passed, c.view.at)
}

// Key returns the current key.
func (it *Iterator) Key() []byte { return it.entry.Key }

// Value returns the current value.
func (it *Iterator) Value() []byte { return it.entry.Value }

// Entry returns the current entry.
func (it *Iterator) Entry() Entry { return it.entry }

// Err returns the error that ended the scan, if any.
func (it *Iterator) Err() error { return it.err }

// Close frees the iterator. It may be called twice.
func (it *Iterator) Close() {
	c := it.cursor
	if c == nil {
		return
	}
	if c.fetching {
		<-c.fetched //nolint:errcheck // nobody wants that page
		c.fetching = false
	}
	c.track()
	s := c.statement
	link := &s.cursors
	for *link != c {
		link = &(*link).next
	}
	*link = c.next
	it.cursor, c.iterator, c.statement, c.next, c.ctx = nil, nil, nil, nil, nil
	s.txn.session.returnCursor(c)
}
