package storage

import (
	"bytes"
	"context"
	"slices"
	"sort"
	"sync"
	"sync/atomic"
)

const (
	maxGaps = 64
	// Effort is counted in iterator steps. A page that took surveyEffort more than its keys explain is
	// surveyed, and a dead stretch that takes gapEffort to cross becomes a gap.
	surveyEffort  = 64
	gapEffort     = 32
	effortPerKey  = 4
	effortPerSeek = 16
)

// gapCache remembers stretches of keys that are all deleted, so that scans jump over them.
//
// A queue deletes at its head, and every scan starts there. Collection does not
// spare the scan: it only turns dead versions into Pebble's tombstones, which stay
// until a compaction, and an old snapshot holds it up. So a scan that worked hard
// for few keys surveys what it passed, and notes the gaps.
//
// A gap is valid for readers at or above its since. A write of a live version into
// a gap cuts it before that version becomes visible. To miss no write, a survey
// first enters its whole span as a gap that no reader can use, at a moment when no
// write is under way. Earlier writes are then in the survey's iterator, and later
// ones cut the entry; the survey keeps only what both agree on.
type gapCache struct {
	writing   sync.RWMutex // shared from a write's fill until it is visible
	surveying sync.Mutex
	editing   sync.Mutex
	gaps      atomic.Pointer[[]gap] // ascending and disjoint; replaced, never changed
}

type gap struct {
	Span
	since  Timestamp
	effort int // what crossing it took; each cut wears one off, so that upkeep never costs more than it saved
	// A gap that inserts are eating into from one side has nothing dead between those inserts.
	cutAtStart, cutAtEnd bool
}

// unsurveyed is the since of a gap under survey.
const unsurveyed = MaxTimestamp + 1

func (c *gapCache) load() []gap {
	if gaps := c.gaps.Load(); gaps != nil {
		return *gaps
	}
	return nil
}

func (c *gapCache) edit(change func([]gap) []gap) {
	c.editing.Lock()
	defer c.editing.Unlock()
	gaps := change(slices.Clone(c.load()))
	c.gaps.Store(&gaps)
}

// firstGapAfter returns the index of the first gap that ends after key.
func firstGapAfter(gaps []gap, key []byte) int {
	return sort.Search(len(gaps), func(i int) bool { return gaps[i].EndsAfter(key) })
}

// gapOf returns the index of the gap that w fills, or -1.
func gapOf(gaps []gap, w *Version) int {
	if i := firstGapAfter(gaps, w.Key); i < len(gaps) && w.Kind.Live() && gaps[i].Contains(w.Key) {
		return i
	}
	return -1
}

// subtractGaps appends to dst the parts of span outside the gaps that are valid at a timestamp.
func subtractGaps(dst []Span, span Span, gaps []gap, at Timestamp) []Span {
	for i := firstGapAfter(gaps, span.Start); i < len(gaps) && span.EndsAfter(gaps[i].Start); i++ {
		g := &gaps[i]
		if g.since > at {
			continue
		}
		if bytes.Compare(span.Start, g.Start) < 0 {
			dst = append(dst, Span{Start: span.Start, End: g.Start})
		}
		if g.End == nil {
			return dst
		}
		span.Start = g.End
	}
	if span.Empty() {
		return dst
	}
	return append(dst, span)
}

// fill cuts the keys of writes out of the gaps.
func (c *gapCache) fill(writes []Version) {
	gaps := c.load()
	if len(gaps) == 0 || !slices.ContainsFunc(writes, func(w Version) bool { return gapOf(gaps, &w) >= 0 }) {
		return
	}
	c.edit(func(gaps []gap) []gap {
		for i := range writes {
			if at := gapOf(gaps, &writes[i]); at >= 0 {
				gaps = slices.Replace(gaps, at, at+1, gaps[at].without(writes[i].Key)...)
			}
		}
		return gaps
	})
}

// without returns the parts of g around key that are worth keeping.
func (g gap) without(key []byte) (parts []gap) {
	if g.effort--; g.effort <= 0 {
		return nil
	}
	next := Successor(key)
	before, after := g, g
	before.End, before.cutAtEnd = next[:len(key)], true
	after.Start, after.cutAtStart = next, true
	if !g.cutAtStart && !before.Empty() {
		parts = append(parts, before)
	}
	if !g.cutAtEnd && !after.Empty() {
		parts = append(parts, after)
	}
	return parts
}

// survey looks for new gaps in span. It gives up rather than wait for anything.
func (s *Store) survey(ctx context.Context, span Span) error {
	c := &s.gaps
	if !c.surveying.TryLock() {
		return nil
	}
	defer c.surveying.Unlock()
	if !c.writing.TryLock() {
		return nil
	}
	var unknown []Span
	c.edit(func(gaps []gap) []gap {
		unknown = subtractGaps(nil, span, gaps, MaxTimestamp)
		for _, part := range unknown {
			gaps = slices.Insert(gaps, firstGapAfter(gaps, part.Start), gap{Span: part, since: unsurveyed, effort: surveyEffort})
		}
		return gaps
	})
	c.writing.Unlock()

	found, err := s.findGaps(ctx, unknown)
	if err != nil {
		found = nil
	}
	c.edit(func(gaps []gap) []gap { return trimGaps(confirmGaps(gaps, found)) })
	return err
}

// findGaps returns the long dead stretches of spans, and the spans that are dead throughout.
func (s *Store) findGaps(ctx context.Context, spans []Span) (found []gap, err error) {
	r, err := s.newReader(&Span{}, nil)
	if err != nil {
		return nil, err
	}
	defer r.close(&err)
	for _, span := range spans {
		r.bound(span)
		open, mark, allDead := gap{Span: span}, r.effort(), true
		for ok := r.First(); ok; ok = r.NextPrefix() {
			if err := r.step(ctx); err != nil {
				return nil, err
			}
			v := r.version()
			if !v.Kind.Live() {
				open.since = max(open.since, v.Timestamp)
				continue
			}
			next := Successor(v.Key)
			open.End, open.effort = next[:len(v.Key)], r.effort()-mark
			if open.effort >= gapEffort {
				found = append(found, open)
			}
			open, mark, allDead = gap{Span: Span{Start: next, End: span.End}}, r.effort(), false
		}
		if err := r.Error(); err != nil {
			return nil, err
		}
		if open.effort = r.effort() - mark; open.effort >= gapEffort || allDead {
			found = append(found, open)
		}
	}
	return found, nil
}

// confirmGaps replaces the unsurveyed gaps with the parts of them that were found dead.
func confirmGaps(gaps, found []gap) (confirmed []gap) {
	for _, g := range gaps {
		if g.since != unsurveyed {
			confirmed = append(confirmed, g)
			continue
		}
		for _, dead := range found {
			if dead.Span = dead.Intersect(g.Span); !dead.Empty() {
				confirmed = append(confirmed, dead)
			}
		}
	}
	return confirmed
}

// trimGaps gets down to maxGaps by joining the oldest gaps that touch, or else dropping the least useful.
// Joining no sooner leaves the old part of a growing gap valid for readers that are a little behind.
func trimGaps(gaps []gap) []gap {
	for len(gaps) > maxGaps {
		join, oldest, least := -1, unsurveyed, 0
		for i := 1; i < len(gaps); i++ {
			if since := max(gaps[i-1].since, gaps[i].since); since < oldest && bytes.Equal(gaps[i-1].End, gaps[i].Start) {
				join, oldest = i, since
			}
			if gaps[i].effort < gaps[least].effort {
				least = i
			}
		}
		if join > 0 {
			g := &gaps[join-1]
			g.End, g.cutAtEnd, g.since = gaps[join].End, gaps[join].cutAtEnd, oldest
			g.effort += gaps[join].effort
			least = join
		}
		gaps = slices.Delete(gaps, least, least+1)
	}
	return gaps
}
