package txn

import (
	"context"
	"slices"

	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// A move catches up in rounds while writers go on, until a round copies few versions or there have been many.
const (
	fewVersions   = 1000
	maxMoveRounds = 8
)

// Transfer says where Move takes the keys that begin with Prefix: NewPrefix, which must be unused, replaces it.
type Transfer struct {
	From, To          int
	Prefix, NewPrefix []byte
	Route             func(key []byte) int // if set, overrides To for each key (given with NewPrefix)
}

// rename returns the partition and the key that a key moves to.
func (tr *Transfer) rename(key []byte, arena *storage.Arena) (int, []byte) {
	moved := arena.Alloc(len(tr.NewPrefix) + len(key) - len(tr.Prefix))
	copy(moved[copy(moved, tr.NewPrefix):], key[len(tr.Prefix):])
	if tr.Route != nil {
		return tr.Route(moved), moved
	}
	return tr.To, moved
}

// Move copies spans, with their versions, while other transactions go on using them. It then calls exclude,
// which must lock the writers out, copies what they wrote meanwhile and drops the sources. The copies vanish
// unless the transaction commits.
func (t *Txn) Move(ctx context.Context, transfers []Transfer, exclude func(context.Context) error) error {
	s := t.LatestStatement()
	defer s.Close()
	if err := s.beginRead(ctx); err != nil {
		return err
	}
	if t.readOnly {
		return ErrReadOnly
	}
	m := mover{txn: t, transfers: transfers}
	if err := m.claim(); err != nil {
		return err
	}
	for range maxMoveRounds {
		n, err := m.catchUp(ctx)
		if err != nil {
			return err
		}
		if n < fewVersions {
			break
		}
	}
	if err := exclude(ctx); err != nil {
		return err
	}
	if _, err := m.catchUp(ctx); err != nil {
		return err
	}
	for i := range transfers {
		if err := m.moveOwnWrites(ctx, &transfers[i]); err != nil {
			return err
		}
		t.DropSpan(transfers[i].From, PrefixSpan(transfers[i].Prefix))
	}
	return nil
}

// mover copies versions straight into their new partitions, where nobody looks until the catalog says so.
// Move's statement pins a snapshot meanwhile, so no deletion is collected before it has been copied.
type mover struct {
	txn       *Txn
	transfers []Transfer
	targets   []int     // the partitions that may get copies
	copied    Timestamp // up to which the copies are complete
}

// claim records the new spans durably, so that recovery erases them unless the transaction commits.
func (m *mover) claim() error {
	t := m.txn
	for p, target := range t.session.db.backend.Partitions {
		var batch storage.Batch
		for _, tr := range m.transfers {
			if tr.Route != nil || tr.To == p {
				span := PrefixSpan(tr.NewPrefix)
				record := partition.CopyRecord(t.id, uint32(len(t.work.spans)), span)
				t.addSpan(spanOp{kind: copied, partition: p, span: span, record: record.Key})
				batch.Records = append(batch.Records, record)
			}
		}
		if !batch.Empty() {
			if err := target.Apply(0, &batch, true); err != nil {
				return err
			}
			m.targets = append(m.targets, p)
		}
	}
	return nil
}

// catchUp durably copies the versions committed since the last round, and returns how many there were.
func (m *mover) catchUp(ctx context.Context) (n int, _ error) {
	partitions := m.txn.session.db.backend.Partitions
	upTo, err := m.txn.session.takeSnapshot()
	if err != nil {
		return 0, err
	}
	for i := range m.transfers {
		tr := &m.transfers[i]
		page := storage.Page{Arena: new(storage.Arena), More: true}
		for req := (storage.Request{Span: PrefixSpan(tr.Prefix), At: upTo, Limit: maxPageKeys}); page.More; {
			if err := partitions[tr.From].Changes(ctx, m.copied, req, &page); err != nil {
				return n, err
			}
			if page.More {
				_, req.Span = req.Span.Cut(page.Versions[len(page.Versions)-1].Key, false)
			}
			if err := m.copyPage(tr, &page); err != nil {
				return n, err
			}
			n += len(page.Versions)
		}
	}
	for _, p := range m.targets {
		if err := partitions[p].Sync(); err != nil {
			return n, err
		}
	}
	m.copied = upTo
	return n, nil
}

func (m *mover) copyPage(tr *Transfer, page *storage.Page) error {
	partitions := m.txn.session.db.backend.Partitions
	batches := make([]storage.Batch, len(partitions))
	for _, v := range page.Versions {
		var to int
		to, v.Key = tr.rename(v.Key, page.Arena)
		batches[to].Writes = append(batches[to].Writes, v)
	}
	for p := range batches {
		if !batches[p].Empty() {
			if err := partitions[p].Apply(0, &batches[p], false); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *mover) moveOwnWrites(ctx context.Context, tr *Transfer) error {
	b := m.txn.work.written(tr.From, lastStep)
	if b == nil {
		return nil
	}
	var arena storage.Arena
	return b.each(ctx, PrefixSpan(tr.Prefix), func(v storage.Version) error {
		var to int
		to, v.Key = tr.rename(v.Key, &arena)
		return m.txn.write(to, v)
	})
}

// eraseCopies erases what Move has copied from a step on.
func (t *Txn) eraseCopies(from step) {
	for _, op := range slices.Backward(t.work.spans) {
		if op.kind == copied && op.step >= from {
			batch := storage.Batch{Erase: []Span{op.span}, Forget: []storage.RecordKey{op.record}}
			_ = t.session.db.backend.Partitions[op.partition].Apply(0, &batch, false) // or else recovery erases it
		}
	}
}
