package partition

import (
	"context"
	"slices"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
)

const maxHistoryBytes = 4 << 20

// history is the writes of recent commits.
type history struct {
	commits []commit // ascending
	floor   storage.Timestamp
	limit   int
	bytes   int
}

type commit struct {
	ts     storage.Timestamp
	txn    coordinator.TxnID
	writes []storage.Version
	bytes  int
}

func (h *history) add(ts storage.Timestamp, b *coordinator.Branch) {
	if len(b.Batch.Files) > 0 {
		h.skip(ts)
	}
	if len(b.Batch.Writes) == 0 {
		return
	}
	c := commit{ts: ts, txn: b.Txn, writes: b.Batch.Writes}
	for i := range c.writes {
		c.bytes += 64 + len(c.writes[i].Key) + len(c.writes[i].Value)
	}
	at := len(h.commits)
	for at > 0 && h.commits[at-1].ts > ts {
		at--
	}
	h.commits = slices.Insert(h.commits, at, c)
	for h.bytes += c.bytes; len(h.commits) > h.limit || h.bytes > maxHistoryBytes; h.commits = h.commits[1:] {
		h.skip(h.commits[0].ts)
		h.bytes -= h.commits[0].bytes
		h.commits[0] = commit{}
	}
}

// skip notes that the history lacks writes at ts.
func (h *history) skip(ts storage.Timestamp) { h.floor = max(h.floor, ts) }

// check looks for a write into reads, of which the oldest is from since, at or below upTo.
// If it finds none, floor says for which reads that is the whole answer: those from then on.
func (h *history) check(reads []coordinator.Read, since, upTo storage.Timestamp) (floor storage.Timestamp, err error) {
	for i := len(h.commits) - 1; i >= 0 && h.commits[i].ts > since; i-- {
		if c := &h.commits[i]; c.ts <= upTo {
			if r, key := readOfWrites(reads, c.writes, c.ts); r != nil {
				return 0, overwritten(r, key, c.txn)
			}
		}
	}
	return h.floor, nil
}

func oldestRead(reads []coordinator.Read) storage.Timestamp {
	since := storage.MaxTimestamp
	for i := range reads {
		since = min(since, reads[i].Since)
	}
	return since
}

// Validate fails with a *ConflictError if a commit at or below upTo, a snapshot, has overwritten one of reads.
// They are ascending and disjoint.
func (l *Leader) Validate(ctx context.Context, reads []coordinator.Read, upTo storage.Timestamp) error {
	for i := range reads {
		if err := l.awaitWrites(ctx, reads[i].Span, upTo); err != nil {
			return err
		}
	}
	since := oldestRead(reads)
	l.mu.Lock()
	floor, err := l.history.check(reads, since, upTo)
	l.mu.Unlock()
	if err != nil {
		return err
	}
	return l.checkStored(ctx, reads, since, floor, upTo)
}

// checkStored completes history.check with what the store knows: drops, and the versions up to the floor.
func (l *Leader) checkStored(ctx context.Context, reads []coordinator.Read, since, floor, upTo storage.Timestamp) error {
	if len(reads) == 0 {
		return nil
	}
	for _, drop := range l.Store.DropsAfter(since) {
		if r := readOfSpan(reads, drop.Span, drop.Timestamp); r != nil && drop.Timestamp <= upTo {
			return overwritten(r, drop.Span.Start, 0)
		}
	}
	if since >= floor {
		return nil
	}
	page := storage.Page{Arena: new(storage.Arena)}
	for i := range reads {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		r := &reads[i]
		if err := l.Store.Changes(ctx, r.Since, storage.Request{Span: r.Span, At: min(floor, upTo), Limit: 1}, &page); err != nil {
			return err
		}
		if len(page.Versions) > 0 {
			return overwritten(r, page.Versions[0].Key, 0)
		}
	}
	return nil
}
