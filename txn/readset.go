package txn

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
)

// readSet is the keys and ranges that a serializable transaction has read.
type readSet struct {
	reads []read
	arena storage.Arena
}

type read struct {
	coordinator.Read
	step step // of the statement
}

func (rs *readSet) reset() {
	if clear(rs.reads); cap(rs.reads) > 256 {
		rs.reads = nil
	}
	rs.reads = rs.reads[:0]
}

// add adds a read, whose span it keeps. At the limit it makes room.
func (rs *readSet) add(r read, limit int) {
	if rs.reads = append(rs.reads, r); len(rs.reads) < limit {
		return
	}
	rs.reads = coarsen(normalize(rs.reads), limit/2)
	// Copy what is left, or each span would keep a whole chunk of the old arena alive.
	rs.arena = storage.Arena{}
	for i := range rs.reads {
		rs.reads[i].Span = rs.arena.CopySpan(rs.reads[i].Span)
	}
}

// forget removes the reads of the statements from a step on.
func (rs *readSet) forget(from step) {
	rs.reads = slices.DeleteFunc(rs.reads, func(r read) bool { return r.step >= from })
}

// stale returns the reads of the statements before a step that are not known to stand at a timestamp,
// ascending by partition and key, and disjoint.
func (rs *readSet) stale(before step, at Timestamp) []coordinator.Read {
	var picked []read
	for i, r := range rs.reads {
		if r.step < before && r.Since < at {
			if picked == nil {
				picked = make([]read, 0, len(rs.reads)-i)
			}
			picked = append(picked, r)
		}
	}
	if picked == nil {
		return nil
	}
	picked = normalize(picked)
	reads := make([]coordinator.Read, len(picked))
	for i := range picked {
		reads[i] = picked[i].Read
	}
	return reads
}

// advance notes that the reads of the statements before a step stand at a timestamp.
func (rs *readSet) advance(before step, to Timestamp) {
	for i := range rs.reads {
		if r := &rs.reads[i]; r.step < before {
			r.Since = max(r.Since, to)
		}
	}
}

// cutPartition divides ascending reads into those of the first one's partition and the rest.
func cutPartition(reads []coordinator.Read) (first, rest []coordinator.Read) {
	n := 1
	for n < len(reads) && reads[n].Partition == reads[0].Partition {
		n++
	}
	return reads[:n:n], reads[n:]
}

// normalize sorts reads and merges those that overlap.
func normalize(reads []read) []read {
	slices.SortFunc(reads, func(a, b read) int {
		return cmp.Or(cmp.Compare(a.Partition, b.Partition), bytes.Compare(a.Start, b.Start))
	})
	return mergeReads(reads, func(a, b *read) bool { return a.EndsAfter(b.Start) })
}

// mergeReads joins neighbours into one read that asks no less than either: it covers both and
// what lies between, is as old as the older, and is forgotten only with the earlier.
func mergeReads(reads []read, join func(a, b *read) bool) []read {
	merged := reads[:min(1, len(reads))]
	for i := 1; i < len(reads); i++ {
		last, r := &merged[len(merged)-1], &reads[i]
		if last.Partition != r.Partition || !join(last, r) {
			merged = append(merged, *r)
			continue
		}
		if !last.Covers(r.Span) {
			last.End = r.End
		}
		last.Since, last.step = min(last.Since, r.Since), min(last.step, r.step)
	}
	clear(reads[len(merged):])
	return merged
}

// coarsen merges normalized reads until there are at most n, or one a partition. The gaps that close
// first are those whose sides have the longest prefix in common, so tables stay apart for as long as they can.
func coarsen(reads []read, n int) []read {
	if len(reads) <= n {
		return reads
	}
	var depths []int
	for i := 1; i < len(reads); i++ {
		if reads[i-1].Partition == reads[i].Partition {
			depths = append(depths, commonPrefix(reads[i-1].End, reads[i].Start))
		}
	}
	if len(depths) == 0 {
		return reads
	}
	slices.Sort(depths)
	depth := depths[max(0, len(depths)-(len(reads)-n))]
	return mergeReads(reads, func(a, b *read) bool { return commonPrefix(a.End, b.Start) >= depth })
}

func commonPrefix(a, b []byte) (n int) {
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}
