package txn

import (
	"slices"
	"sort"

	"github.com/pgdoc/pgdoc/storage"
)

// step is a point in a transaction. Each statement and each savepoint begins a new one, and every
// write, read, lock and span operation carries the step that it belongs to.
type step = storage.Timestamp

const lastStep = storage.MaxTimestamp

// workspace is what a running transaction has done. A session uses one for all its transactions.
type workspace struct {
	familyOf func(key []byte) int // Options.Family

	step step
	// activity counts writes and tracked reads.
	activity int
	// open is the statements that are not closed.
	open []*Statement

	shares   []*share // by partition, made at first use
	touched  []*share // by this transaction, in ascending order of partitions
	buffered int      // bytes of writes in memory
	undone   undone
	spans    []spanOp
	reads    readSet
	// catalogMark is the step of MarkCatalogChange, or zero.
	catalogMark step
}

// share is what a transaction has done on one partition.
type share struct {
	partition int
	touched   bool
	locked    bool
	buffer    buffer
}

// spanOp is something done to a whole span.
type spanOp struct {
	kind      spanOpKind
	partition int
	span      Span
	step      step
	record    storage.RecordKey // of a copy
}

type spanOpKind uint8

const (
	created spanOpKind = iota
	dropped
	copied
)

// touch returns the transaction's share of a partition.
func (w *workspace) touch(partition int) *share {
	if partition >= len(w.shares) {
		w.shares = append(w.shares, make([]*share, partition+1-len(w.shares))...)
	}
	if w.shares[partition] == nil {
		w.shares[partition] = &share{partition: partition, buffer: newBuffer(w)}
	}
	sh := w.shares[partition]
	if !sh.touched {
		sh.touched = true
		at := sort.Search(len(w.touched), func(i int) bool { return w.touched[i].partition > partition })
		w.touched = slices.Insert(w.touched, at, sh)
	}
	return sh
}

// written returns a partition's buffer if it may have writes up to a step, or else nil.
func (w *workspace) written(partition int, upTo step) *buffer {
	if partition < len(w.shares) && w.shares[partition] != nil {
		if b := &w.shares[partition].buffer; b.first != 0 && b.first <= upTo {
			return b
		}
	}
	return nil
}

// hasSpan reports whether a span operation of some kind holds a key.
func (w *workspace) hasSpan(kind spanOpKind, partition int, key []byte) bool {
	for i := len(w.spans) - 1; i >= 0; i-- {
		if op := &w.spans[i]; op.kind == kind && op.partition == partition && op.span.Contains(key) {
			return true
		}
	}
	return false
}

func (w *workspace) createdSpan(partition int, span Span) bool {
	return slices.ContainsFunc(w.spans, func(op spanOp) bool {
		return op.kind == created && op.partition == partition && op.span.Covers(span)
	})
}

// reset readies the workspace for another transaction.
func (w *workspace) reset() {
	for _, sh := range w.touched {
		sh.touched, sh.locked = false, false
		sh.buffer.reset()
	}
	w.reads.reset()
	w.touched, w.undone, w.spans = w.touched[:0], w.undone[:0], nil
	w.step, w.activity, w.buffered, w.catalogMark = 0, 0, 0, 0
}

// undone is the runs of steps that were rolled back, ascending and disjoint. Their writes stay
// where they are, in memory or on disk, and are passed over.
type undone []struct{ first, last step }

func (u *undone) add(first, last step) {
	n := len(*u)
	for ; n > 0 && (*u)[n-1].last+1 >= first; n-- {
		first = min(first, (*u)[n-1].first)
	}
	*u = append((*u)[:n], struct{ first, last step }{first, last})
}

// standing returns the latest step at or below s that was not undone.
func (u undone) standing(s step) step {
	if len(u) == 0 {
		return s
	}
	if i := sort.Search(len(u), func(i int) bool { return u[i].last >= s }); i < len(u) && u[i].first <= s {
		return u[i].first - 1
	}
	return s
}
