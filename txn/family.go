package txn

import (
	"bytes"
	"context"
	"runtime"
	"slices"

	"github.com/tidwall/btree"
	"golang.org/x/sync/errgroup"

	"github.com/pgdoc/pgdoc/storage"
)

// family is a buffer's writes to one table or index. They are only logged, until the transaction first
// reads there; from then on they are in the buffer's tree. Most index entries are never read back.
type family struct {
	prefix  []byte
	log     writeLog
	indexed bool
	hint    btree.PathHint
	// size counts the bytes written, and lastSpilled is the greatest key on disk.
	size        int
	lastSpilled []byte
}

// search returns the place of a key's family, and whether it exists.
func (b *buffer) search(key []byte) (int, bool) {
	prefix := key[:b.familyOf(key)]
	return slices.BinarySearchFunc(b.families, prefix, func(f *family, prefix []byte) int { return bytes.Compare(f.prefix, prefix) })
}

// familyFor returns the family of a key, starting it if need be.
func (b *buffer) familyFor(key []byte) *family {
	i, found := b.search(key)
	if found {
		return b.families[i]
	}
	var f *family
	if n := len(b.spare) - 1; n >= 0 {
		f, b.spare = b.spare[n], b.spare[:n]
	} else {
		f = new(family)
	}
	f.prefix = append(f.prefix[:0], key[:b.familyOf(key)]...)
	b.families = slices.Insert(b.families, i, f)
	return f
}

// index moves a family's log into the tree.
func (b *buffer) index(f *family) {
	if f.log.count == 0 {
		return
	}
	*b.memory += f.log.count * (treeOverhead - logOverhead)
	f.log.inOrder(func(_ logPlace, v storage.Version) { b.insert(f, v) })
	f.log.reset()
	f.indexed = true
}

// indexSpan readies a span for scanning.
func (b *buffer) indexSpan(span Span) {
	first, _ := b.search(span.Start)
	for _, f := range b.families[first:] {
		if !span.EndsAfter(f.prefix) {
			break
		}
		b.index(f)
	}
}

// versions visits a family's writes in memory that were not undone, by key and then newest first. Of those
// that one step made to a key it gives the last. Calls for different families may run at once.
func (b *buffer) versions(f *family, visit func(storage.Version) error) (err error) {
	if f.indexed {
		b.tree.Ascend(&write{Version: storage.Version{Key: f.prefix}}, func(head *write) bool {
			if !bytes.Equal(head.Key[:b.familyOf(head.Key)], f.prefix) {
				return false
			}
			for w := b.visible(head, lastStep); w != nil && err == nil; w = b.visible(w.older, lastStep) {
				err = visit(w.Version)
			}
			return err == nil
		})
		return err
	}
	var last storage.Version
	return f.log.sorted(len(f.prefix), func(v storage.Version) error {
		if b.undone.standing(v.Timestamp) != v.Timestamp || v.Timestamp == last.Timestamp && bytes.Equal(v.Key, last.Key) {
			return nil
		}
		last = v
		return visit(v)
	})
}

// newest is versions for only the newest of each key, without its timestamp.
func (b *buffer) newest(f *family, visit func(storage.Version) error) error {
	var last []byte
	return b.versions(f, func(v storage.Version) error {
		if last != nil && bytes.Equal(v.Key, last) {
			return nil
		}
		last, v.Timestamp = v.Key, 0
		return visit(v)
	})
}

// part is the families from first up to end: enough to be worth files, and a processor, of their own.
type part struct{ first, end int }

const leastPart = 4 << 20

func (b *buffer) parts() (parts []part) {
	size := leastPart
	for i, f := range b.families {
		if size >= leastPart {
			parts, size = append(parts, part{first: i}), 0
		}
		parts[len(parts)-1].end = i + 1
		size += f.size
	}
	return parts
}

// inParallel calls work with each part and its number.
func inParallel(parts []part, work func(int, part) error) error {
	if len(parts) == 1 {
		return work(0, parts[0])
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, p := range parts {
		group.Go(func() error { return work(i, p) })
	}
	return group.Wait()
}

// eachIn is each for a part. If the buffer has spilled at all, it must have been flushed since its last write.
// Calls for different parts may run at once.
func (b *buffer) eachIn(ctx context.Context, p part, visit func(storage.Version) error) error {
	if b.spill != nil {
		span := Span{Start: b.families[p.first].prefix}
		if p.end < len(b.families) {
			span.End = b.families[p.end].prefix
		}
		return b.each(ctx, span, visit)
	}
	count := 0
	for _, f := range b.families[p.first:p.end] {
		err := b.newest(f, func(v storage.Version) error {
			if count++; count%maxPageKeys == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			return visit(v)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
