package txn

import (
	"bytes"
	"context"
	"slices"

	"github.com/tidwall/btree"

	"github.com/pgdoc/pgdoc/storage"
)

const (
	// treeOverhead is the memory that a write in the tree takes beyond its key and value.
	treeOverhead = 96

	maxSpareFamilies = 8
)

// buffer is a transaction's writes to one partition. It keeps a version of a key for each step that wrote
// it, with the step as its timestamp, so that every statement finds the one it may see. Recent versions
// are in memory, in their family's log or in the tree; older ones may have spilled to a store on disk.
type buffer struct {
	undone   *undone
	memory   *int // the bytes that all the transaction's buffers take
	familyOf func(key []byte) int

	families, spare []*family // the first are ascending
	tree            *btree.BTreeG[*write]
	probe           write
	arena           storage.Arena
	slab            []write
	spill           *storage.Spill
	// first is the step of the first write, or zero.
	first step
	// deleted says that a key may have been deleted, and so may have a committed value that an insert hides.
	deleted bool
}

type write struct {
	storage.Version
	older *write
}

func newBuffer(w *workspace) buffer {
	less := func(a, b *write) bool { return bytes.Compare(a.Key, b.Key) < 0 }
	return buffer{undone: &w.undone, memory: &w.buffered, familyOf: w.familyOf, tree: btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})}
}

// put buffers a copy of a version.
func (b *buffer) put(v storage.Version) {
	if b.first == 0 {
		b.first = v.Timestamp
	}
	b.deleted = b.deleted || v.Kind == storage.Delete
	f, size := b.familyFor(v.Key), len(v.Key)+len(v.Value)
	if f.size += size; !f.indexed {
		*b.memory += size + logOverhead
		f.log.add(v)
		return
	}
	*b.memory += size + treeOverhead
	data := b.arena.Alloc(size)
	n := copy(data, v.Key)
	copy(data[n:], v.Value)
	v.Key, v.Value = data[:n:n], data[n:]
	b.insert(f, v)
}

func (b *buffer) insert(f *family, v storage.Version) {
	if len(b.slab) == 0 {
		b.slab = make([]write, min(b.tree.Len()+2, 256))
	}
	w := &b.slab[0]
	b.slab, w.Version = b.slab[1:], v
	previous, _ := b.tree.SetHint(w, &f.hint)
	w.older = b.visible(previous, v.Timestamp-1)
}

// visible returns the newest write in a chain that is at or below a step and was not undone.
func (b *buffer) visible(w *write, upTo step) *write {
	for w != nil && (w.Timestamp > upTo || b.undone.standing(w.Timestamp) != w.Timestamp) {
		w = w.older
	}
	return w
}

// get returns the newest version of a key up to a step. Its Kind is Absent if there is none.
func (b *buffer) get(ctx context.Context, key []byte, upTo step) (storage.Version, error) {
	i, found := b.search(key)
	if !found {
		return storage.Version{}, nil
	}
	f := b.families[i]
	b.index(f)
	b.probe.Key = key
	head, _ := b.tree.GetHint(&b.probe, &f.hint)
	if w := b.visible(head, upTo); w != nil {
		return w.Version, nil
	}
	if b.spill == nil || bytes.Compare(key, f.lastSpilled) > 0 {
		return storage.Version{}, nil
	}
	return b.getSpilled(ctx, key, upTo, &b.arena)
}

func (b *buffer) getSpilled(ctx context.Context, key []byte, upTo step, arena *storage.Arena) (storage.Version, error) {
	v := [1]storage.Version{{Key: key}}
	for upTo = b.undone.standing(upTo); ; {
		if err := b.spill.Get(ctx, upTo, v[:], arena); err != nil {
			return storage.Version{}, err
		}
		if upTo = b.undone.standing(v[0].Timestamp); upTo == v[0].Timestamp {
			return v[0], nil
		}
	}
}

// scan fills the page with the newest versions up to the step req.At, deletions included.
func (b *buffer) scan(ctx context.Context, req storage.Request, page *storage.Page) error {
	if b.indexSpan(req.Span); b.spill == nil {
		b.scanMemory(req, page)
		return nil
	}
	req.Deletions = true
	for {
		spilled := storage.Page{Arena: page.Arena}
		if err := b.spill.Scan(ctx, req, &spilled); err != nil {
			return err
		}
		within := req
		if spilled.More {
			within.Span, req.Span = req.Span.Cut(spilled.Versions[len(spilled.Versions)-1].Key, req.Reverse)
		}
		b.scanMemory(within, page)
		if err := b.merge(ctx, page, spilled.Versions, req.Reverse); err != nil {
			return err
		}
		if page.More = page.More || spilled.More; len(page.Versions) > 0 || !page.More {
			return nil
		}
	}
}

// merge adds to a page from memory the spilled versions that it does not hide, as far as it goes.
func (b *buffer) merge(ctx context.Context, page *storage.Page, spilled []storage.Version, reverse bool) (err error) {
	recent := slices.Clone(page.Versions)
	page.Versions = slices.Grow(page.Versions[:0], len(spilled))
	for _, v := range spilled {
		order := 1
		for len(recent) > 0 {
			if order = compareKeys(recent[0].Key, v.Key, reverse); order > 0 {
				break
			}
			if page.Versions, recent = append(page.Versions, recent[0]), recent[1:]; order == 0 {
				break
			}
		}
		if order == 0 {
			continue
		}
		if len(recent) == 0 && page.More {
			break
		}
		if b.undone.standing(v.Timestamp) != v.Timestamp {
			if v, err = b.getSpilled(ctx, v.Key, v.Timestamp, page.Arena); err != nil {
				return err
			}
		}
		if v.Kind != storage.Absent {
			page.Versions = append(page.Versions, v)
		}
	}
	page.Versions = append(page.Versions, recent...)
	return nil
}

// compareKeys orders keys as a scan meets them.
func compareKeys(a, b []byte, reverse bool) int {
	if reverse {
		return bytes.Compare(b, a)
	}
	return bytes.Compare(a, b)
}

func (b *buffer) scanMemory(req storage.Request, page *storage.Page) {
	page.Reset()
	visit := func(head *write) bool {
		if !req.Span.Contains(head.Key) {
			return req.Reverse && req.Span.End != nil && bytes.Equal(head.Key, req.Span.End)
		}
		if w := b.visible(head, req.At); w != nil {
			page.Add(w.Version, req.Limit)
		}
		return !page.More
	}
	switch {
	case !req.Reverse:
		b.tree.Ascend(&write{Version: storage.Version{Key: req.Span.Start}}, visit)
	case req.Span.End == nil:
		b.tree.Reverse(visit)
	default:
		b.tree.Descend(&write{Version: storage.Version{Key: req.Span.End}}, visit)
	}
}

// each visits the newest version of each key in a span, in order and without its timestamp.
func (b *buffer) each(ctx context.Context, span Span, visit func(storage.Version) error) error {
	page := storage.Page{Arena: new(storage.Arena), More: true}
	for req := (storage.Request{Span: span, At: lastStep, Limit: maxPageKeys}); page.More; {
		if err := b.scan(ctx, req, &page); err != nil {
			return err
		}
		for _, v := range page.Versions {
			v.Timestamp = 0
			if err := visit(v); err != nil {
				return err
			}
		}
		if page.More {
			_, req.Span = req.Span.Cut(page.Versions[len(page.Versions)-1].Key, false)
		}
		if err := context.Cause(ctx); err != nil {
			return err
		}
	}
	return nil
}

// final returns the newest version of each key, in order and without its timestamp. Nothing must have spilled.
func (b *buffer) final() []storage.Version {
	count := b.tree.Len()
	for _, f := range b.families {
		count += f.log.count
	}
	writes := make([]storage.Version, 0, count)
	for _, f := range b.families {
		_ = b.newest(f, func(v storage.Version) error { // only the visitor could fail
			writes = append(writes, v)
			return nil
		})
	}
	return writes
}

// flush moves the versions in memory to disk.
func (b *buffer) flush(scratch *storage.Scratch) (err error) {
	if b.tree.Len() == 0 && !slices.ContainsFunc(b.families, func(f *family) bool { return f.log.count > 0 }) {
		return nil
	}
	if b.spill == nil {
		if b.spill, err = scratch.NewSpill(); err != nil {
			return err
		}
	}
	err = inParallel(b.parts(), func(_ int, p part) error {
		return b.spill.Add(func(add func(storage.Version) error) error {
			for _, f := range b.families[p.first:p.end] {
				if err := b.flushFamily(f, add); err != nil {
					return err
				}
			}
			return nil
		})
	})
	if err == nil {
		b.clearMemory()
	}
	return err
}

func (b *buffer) flushFamily(f *family, add func(storage.Version) error) error {
	var last []byte
	err := b.versions(f, func(v storage.Version) error {
		last = v.Key
		return add(v)
	})
	if bytes.Compare(last, f.lastSpilled) > 0 {
		f.lastSpilled = bytes.Clone(last)
	}
	return err
}

func (b *buffer) clearMemory() {
	for _, f := range b.families {
		f.log.reset()
	}
	b.tree.Clear()
	b.slab, b.probe = nil, write{}
}

func (b *buffer) reset() {
	if b.first == 0 {
		return
	}
	if b.spill != nil {
		b.spill.Discard()
	}
	b.clearMemory()
	for _, f := range b.families[:min(len(b.families), maxSpareFamilies-len(b.spare))] {
		f.indexed, f.size, f.lastSpilled = false, 0, nil
		b.spare = append(b.spare, f)
	}
	clear(b.families)
	b.families, b.spill, b.first, b.deleted = b.families[:0], nil, 0, false
}
