package txn

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/pgdoc/pgdoc/storage"
)

const (
	minLogChunk = 256
	maxLogChunk = 256 << 10
	// logOverhead is the memory that a logged write takes beyond its key and value, once it is being sorted.
	logOverhead = 40
	// leastRadixSort is the number of writes from which a radix sort beats comparing them.
	leastRadixSort = 512
)

// writeLog holds writes in the order they were made, packed and free of pointers. Adding one touches no
// other, so it costs a tenth of a place in a large tree; they are sorted once, when they leave.
type writeLog struct {
	chunks [][]byte // never overwritten, so a version that was read stays valid
	count  int
}

func (l *writeLog) add(v storage.Version) {
	size, last := 3*binary.MaxVarintLen32+binary.MaxVarintLen64+len(v.Key)+len(v.Value), len(l.chunks)-1
	if last < 0 || cap(l.chunks[last])-len(l.chunks[last]) < size {
		last++
		l.chunks = append(l.chunks, make([]byte, 0, max(size, min(minLogChunk<<min(last, 16), maxLogChunk))))
	}
	b := binary.AppendUvarint(append(l.chunks[last], byte(v.Kind)), uint64(v.Timestamp))
	b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(len(v.Key))), uint64(len(v.Value)))
	l.chunks[last] = append(append(b, v.Key...), v.Value...)
	l.count++
}

// logPlace is a chunk's number and an offset in it. Later writes have higher ones.
type logPlace struct{ chunk, offset uint32 }

// at returns the write at a place, and the offset of the next.
func (l *writeLog) at(p logPlace) (v storage.Version, next int) {
	b := l.chunks[p.chunk]
	v.Kind, next = storage.Kind(b[p.offset]), int(p.offset)+1
	var header [3]uint64
	for i := range header {
		n, size := binary.Uvarint(b[next:])
		header[i], next = n, next+size
	}
	middle := next + int(header[1])
	end := middle + int(header[2])
	v.Timestamp, v.Key, v.Value = step(header[0]), b[next:middle:middle], b[middle:end:end]
	return v, end
}

// inOrder visits the writes as they were made.
func (l *writeLog) inOrder(visit func(logPlace, storage.Version)) {
	for i, chunk := range l.chunks {
		for offset := 0; offset < len(chunk); {
			p := logPlace{uint32(i), uint32(offset)}
			var v storage.Version
			v, offset = l.at(p)
			visit(p, v)
		}
	}
}

// sortKey stands for a write while it is sorted: the first eight bytes that may tell its key from others.
type sortKey struct {
	leading uint64
	logPlace
}

// sorted visits the writes by key, and those of one key newest first. All keys agree in their first shared bytes.
func (l *writeLog) sorted(shared int, visit func(storage.Version) error) error {
	var few [16]sortKey
	keys := slices.Grow(few[:0], l.count)
	l.inOrder(func(p logPlace, v storage.Version) {
		var leading [8]byte
		copy(leading[:], v.Key[shared:])
		keys = append(keys, sortKey{binary.BigEndian.Uint64(leading[:]), p})
	})
	for keys = sortByLeading(keys); len(keys) > 0; {
		n := 1
		for n < len(keys) && keys[n].leading == keys[0].leading {
			n++
		}
		slices.SortFunc(keys[:n], l.compare)
		for _, k := range keys[:n] {
			v, _ := l.at(k.logPlace)
			if err := visit(v); err != nil {
				return err
			}
		}
		keys = keys[n:]
	}
	return nil
}

func (l *writeLog) compare(a, b sortKey) int {
	x, _ := l.at(a.logPlace)
	y, _ := l.at(b.logPlace)
	return cmp.Or(bytes.Compare(x.Key, y.Key), cmp.Compare(b.chunk, a.chunk), cmp.Compare(b.offset, a.offset))
}

// sortByLeading is stable, which leaves most runs of equal leading bytes sorted already: rows tend to
// arrive in order, and their index entries end in their keys.
func sortByLeading(keys []sortKey) []sortKey {
	byLeading := func(a, b sortKey) int { return cmp.Compare(a.leading, b.leading) }
	if slices.IsSortedFunc(keys, byLeading) {
		return keys
	}
	if len(keys) < leastRadixSort {
		slices.SortStableFunc(keys, byLeading)
		return keys
	}
	spare := make([]sortKey, len(keys))
	for shift := 0; shift < 64; shift += 8 {
		var places [256]int
		for _, k := range keys {
			places[byte(k.leading>>shift)]++
		}
		if places[byte(keys[0].leading>>shift)] == len(keys) {
			continue
		}
		start := 0
		for digit, count := range places {
			places[digit], start = start, start+count
		}
		for _, k := range keys {
			digit := byte(k.leading >> shift)
			spare[places[digit]] = k
			places[digit]++
		}
		keys, spare = spare, keys
	}
	return keys
}

func (l *writeLog) reset() {
	clear(l.chunks)
	l.chunks, l.count = l.chunks[:0], 0
}
