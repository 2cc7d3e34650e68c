package storage

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2"
)

const (
	maxPageBytes = 256 << 10
	// cancelInterval is how many steps a loop takes between looks at its context.
	cancelInterval = 1024
)

// Request asks for one page of a span.
type Request struct {
	Span    Span
	At      Timestamp // versions above it are ignored
	Reverse bool
	// Deletions makes Scan return the keys whose newest version is a deletion, too.
	Deletions bool
	Limit     int // of keys; a page may also end for its size
}

// Page is the answer to a Request. A store keeps nothing between pages: the caller asks for what is left
// of the span after the last key.
type Page struct {
	Versions []Version
	More     bool   // whether the span may have more; if so there is at least one version
	Arena    *Arena // set by the caller; it receives the keys and values
	bytes    int
}

// Reset empties the page.
func (p *Page) Reset() { p.Versions, p.More, p.bytes = p.Versions[:0], false, 0 }

// Add appends a version as it is, and sets More if that fills the page.
func (p *Page) Add(v Version, limit int) {
	p.Versions = append(p.Versions, v)
	p.bytes += len(v.Key) + len(v.Value)
	p.More = len(p.Versions) >= limit || p.bytes >= maxPageBytes
}

// reader is a Pebble iterator over versions, with buffers that outlive it.
type reader struct {
	*pebble.Iterator
	options pebble.IterOptions
	buf     []byte
	steps   int
}

var readers = sync.Pool{New: func() any { return new(reader) }}

// newReader returns a reader of span, or, if span is nil, one for seekVersion.
func (s *Store) newReader(span *Span, filters []pebble.BlockPropertyFilter) (*reader, error) {
	r := readers.Get().(*reader)
	r.steps = 0
	r.options = pebble.IterOptions{PointKeyFilters: filters, UseL6Filters: span == nil}
	if span != nil {
		r.options.LowerBound, r.options.UpperBound, r.buf = appendBounds(r.buf[:0], versionSpace, *span)
	}
	var err error
	r.Iterator, err = s.db.NewIter(&r.options)
	return r, err
}

// close ends the reader and adds any error that it met to *err.
func (r *reader) close(err *error) {
	if closeErr := r.Close(); closeErr != nil {
		*err = errors.Join(*err, closeErr)
	}
	r.Iterator = nil
	readers.Put(r)
}

// bound moves the reader to another span.
func (r *reader) bound(span Span) {
	var lower, upper []byte
	lower, upper, r.buf = appendBounds(r.buf[:0], versionSpace, span)
	r.SetBounds(lower, upper)
}

// seekVersion finds the newest version of key at or below ts. Next then visits the older ones.
func (r *reader) seekVersion(key []byte, ts Timestamp) bool {
	r.buf = appendSeekKey(r.buf[:0], key, ts)
	return r.SeekPrefixGE(r.buf)
}

// skipTo finds the newest version of key at or below ts, or else the next key.
func (r *reader) skipTo(key []byte, ts Timestamp) bool {
	r.buf = appendSeekKey(r.buf[:0], key, ts)
	return r.SeekGE(r.buf)
}

// version returns the current version without its value. Its key lasts until the reader moves.
func (r *reader) version() Version { return decodeVersionKey(r.Key()) }

// copyVersion returns v, the current version, with its key and value in the arena.
func (r *reader) copyVersion(v Version, arena *Arena) (Version, error) {
	value, err := r.ValueAndErr()
	b := arena.Alloc(len(v.Key) + len(value))
	n := copy(b, v.Key)
	copy(b[n:], value)
	v.Key, v.Value = b[:n:n], b[n:]
	return v, err
}

// step counts a step of a loop, and now and then checks for cancellation.
func (r *reader) step(ctx context.Context) error {
	if r.steps++; r.steps%cancelInterval == 0 {
		return context.Cause(ctx)
	}
	return nil
}

// effort returns the steps taken so far, with those that Pebble took over its own tombstones.
func (r *reader) effort() int {
	stats := r.Stats()
	return max(r.steps, stats.ForwardStepCount[pebble.InternalIterCall]+stats.ReverseStepCount[pebble.InternalIterCall])
}

// Get fills in, for the Key of each element, its newest version at or below at.
func (s *Store) Get(ctx context.Context, at Timestamp, versions []Version, arena *Arena) (err error) {
	r, err := s.newReader(nil, nil)
	if err != nil {
		return err
	}
	defer r.close(&err)
	for i := range versions {
		if err := r.step(ctx); err != nil {
			return err
		}
		v := &versions[i]
		*v = Version{Key: v.Key}
		if !r.seekVersion(v.Key, at) {
			if err := r.Error(); err != nil {
				return err
			}
			continue
		}
		found := r.version()
		v.Timestamp, v.Kind = found.Timestamp, found.Kind
		if v.Kind.Live() {
			value, err := r.ValueAndErr()
			if err != nil {
				return err
			}
			v.Value = arena.Copy(value)
		}
	}
	return nil
}

// Scan fills the page with the live keys of a span.
func (s *Store) Scan(ctx context.Context, req Request, page *Page) error {
	page.Reset()
	var few [4]Span
	segments := subtractGaps(few[:0], req.Span, s.gaps.load(), req.At)
	if req.Deletions {
		segments = subtractGaps(few[:0], req.Span, nil, req.At)
	}
	if len(segments) == 0 {
		return nil
	}
	if req.Reverse {
		slices.Reverse(segments)
	}
	effort, err := s.scanSegments(ctx, segments, req, page)
	if err != nil || req.Deletions || effort < surveyEffort+effortPerKey*len(page.Versions) {
		return err
	}
	passed := req.Span
	if page.More {
		passed, _ = passed.Cut(page.Versions[len(page.Versions)-1].Key, req.Reverse)
	}
	return s.survey(ctx, passed.Clone())
}

func (s *Store) scanSegments(ctx context.Context, segments []Span, req Request, page *Page) (effort int, err error) {
	r, err := s.newReader(&segments[0], nil)
	if err != nil {
		return 0, err
	}
	defer r.close(&err)
	for i := 0; i < len(segments) && !page.More; i++ {
		if i > 0 {
			r.bound(segments[i])
			effort += effortPerSeek
		}
		if req.Reverse {
			err = r.scanBackward(ctx, req, page)
		} else {
			err = r.scanForward(ctx, req, page)
		}
		if err != nil {
			return 0, err
		}
	}
	return effort + r.effort(), nil
}

func (r *reader) scanForward(ctx context.Context, req Request, page *Page) error {
	for ok := r.First(); ok; {
		if err := r.step(ctx); err != nil {
			return err
		}
		v := r.version()
		if v.Timestamp > req.At {
			ok = r.skipTo(v.Key, req.At)
			continue
		}
		if v.Kind.Live() || req.Deletions {
			v, err := r.copyVersion(v, page.Arena)
			if page.Add(v, req.Limit); err != nil || page.More {
				return err
			}
		}
		ok = r.NextPrefix()
	}
	return r.Error()
}

// scanBackward meets each key at its oldest version. If that is not the only one, it seeks the right one.
func (r *reader) scanBackward(ctx context.Context, req Request, page *Page) error {
	for ok := r.Last(); ok && !page.More; {
		if err := r.step(ctx); err != nil {
			return err
		}
		v, err := r.copyVersion(r.version(), page.Arena)
		if err != nil {
			return err
		}
		if ok = r.Prev(); ok && bytes.Equal(r.version().Key, v.Key) {
			if v.Timestamp <= req.At {
				if !r.skipTo(v.Key, req.At) {
					break
				}
				if v, err = r.copyVersion(r.version(), page.Arena); err != nil {
					return err
				}
			}
			r.buf = appendPrefix(r.buf[:0], versionSpace, v.Key)
			ok = r.SeekLT(r.buf)
		}
		if v.Timestamp <= req.At && (v.Kind.Live() || req.Deletions) {
			page.Add(v, req.Limit)
		}
	}
	return r.Error()
}

// Changes fills the page with every version in a span that is above after, deletions included.
// It goes forward, and never ends a page within a key. Its cost follows the changes, not the span.
func (s *Store) Changes(ctx context.Context, after Timestamp, req Request, page *Page) (err error) {
	page.Reset()
	if after >= req.At || req.Span.Empty() {
		return nil
	}
	r, err := s.newReader(&req.Span, allVersions.filter(after, req.At))
	if err != nil {
		return err
	}
	defer r.close(&err)
	for ok := r.First(); ok; {
		if err := r.step(ctx); err != nil {
			return err
		}
		switch v := r.version(); {
		case page.More && !bytes.Equal(v.Key, page.Versions[len(page.Versions)-1].Key):
			return nil
		case v.Timestamp > req.At:
			ok = r.skipTo(v.Key, req.At)
		case v.Timestamp <= after:
			ok = r.NextPrefix()
		default:
			if v, err = r.copyVersion(v, page.Arena); err != nil {
				return err
			}
			page.Add(v, req.Limit)
			ok = r.Next()
		}
	}
	page.More = false
	return nil
}

// Size estimates the bytes that a span takes, old versions included.
func (s *Store) Size(span Span) (size uint64, err error) {
	if span.Empty() {
		return 0, nil
	}
	lower, upper, _ := appendBounds(nil, versionSpace, span)
	onDisk, err := s.db.EstimateDiskUsage(lower, upper)
	if err != nil {
		return 0, err
	}
	// Pebble counts only files. Counting the first versions as well covers a span that is still in memory.
	const sample = 4096
	r, err := s.newReader(&span, nil)
	if err != nil {
		return 0, err
	}
	defer r.close(&err)
	for ok, n := r.First(), 0; ok && n < sample; ok, n = r.Next(), n+1 {
		value := r.LazyValue()
		size += uint64(len(r.Key()) + value.Len())
	}
	return max(size, onDisk), nil
}
