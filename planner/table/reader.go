package table

import (
	"bytes"
	"slices"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/gin"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// maxBatch bounds how many rows are fetched at once. Batches start at one row
// and double, so a reader that stops early has read little that it did not need.
const maxBatch = 128

// sortedBatch is the size of every batch if the order of the rows does not matter.
const sortedBatch = 4096

// Reader finds the rows of a table, through an index or in stored order, and
// decodes them. It can be opened any number of times.
type Reader struct {
	// Ranges selects what Open reads.
	Ranges
	// AnyOrder lets the rows behind index entries be fetched in stored order, which is quicker.
	AnyOrder bool

	rows    *keyspace
	decoder Decoder
	out     []types.Value
	cursor  cursor

	// covering is set if the index entries make the rows unnecessary.
	covering *entryDecoder
	locator  []byte
	search   *search

	// batch holds rows fetched for index entries; those from position on are unread.
	batch    []txn.Entry
	position int
	keys     []byte
}

// NewReader returns a reader that decodes into out. ix is nil for stored order.
func (s *Session) NewReader(rel *catalog.Relation, ix *catalog.Index, d Decoder, out []types.Value) *Reader {
	r := &Reader{rows: rowKeyspace(rel, s.Partitions), decoder: d, out: out}
	r.space = r.rows
	if ix != nil && !ix.Clustered {
		r.space = indexKeyspace(rel, ix, s.Partitions)
		if !r.space.inverted() {
			r.covering = newEntryDecoder(d, r.space, r.rows)
		}
	}
	r.cursor.space = r.space
	return r
}

// Open starts to read the Ranges.
func (r *Reader) Open(st *Statement, flags txn.ReadFlags) {
	spans := r.normalize()
	r.Close()
	r.cursor.open(st, spans, flags)
}

// OpenAll starts to read all that the index holds.
func (r *Reader) OpenAll(st *Statement, flags txn.ReadFlags) {
	r.Reset()
	r.Add(nil)
	r.Open(st, flags)
}

// Search starts to read the rows that a GIN index has for q, which is not gin.All.
func (r *Reader) Search(st *Statement, q gin.Query, flags txn.ReadFlags) {
	r.Close()
	r.cursor.open(st, nil, flags)
	r.search = newSearch(st, r.space, q, flags)
}

// Close frees what the reader holds.
func (r *Reader) Close() {
	r.cursor.close()
	if r.search != nil {
		r.search.close()
		r.search = nil
	}
	clear(r.batch)
	r.batch, r.position, r.locator = r.batch[:0], 0, nil
	if cap(r.batch) > 2*maxBatch {
		r.batch, r.keys = nil, nil
	}
	if cap(r.spans) > 2*maxBatch {
		r.spans, r.buf = nil, nil
	}
}

// Next decodes the next row, and reports whether there was one.
func (r *Reader) Next() (bool, error) {
	if r.space != r.rows && r.covering == nil {
		return r.nextFetched()
	}
	ok, err := r.cursor.next()
	switch {
	case !ok:
	case r.covering == nil:
		r.decoder.Decode(r.out, r.cursor.value)
	default:
		r.decodeEntry()
	}
	return ok, err
}

func (r *Reader) decodeEntry() {
	key := r.cursor.key
	if r.cursor.borrowed && len(r.covering.key) > 0 {
		key = bytes.Clone(key)
	}
	locator, included := r.space.splitEntry(key, r.cursor.value)
	r.locator = locator
	r.covering.key.decode(r.out, key[len(r.space.prefix):], r.space.orders)
	r.covering.locator.decode(r.out, locator, r.rows.orders)
	r.covering.included.Decode(r.out, included)
}

func (r *Reader) nextFetched() (bool, error) {
	for {
		for r.position < len(r.batch) {
			entry := &r.batch[r.position]
			r.position++
			if entry.Found {
				r.decoder.Decode(r.out, entry.Value)
				return true, nil
			}
		}
		if err := r.fetch(); err != nil || len(r.batch) == 0 {
			return false, err
		}
	}
}

func (r *Reader) fetch() error {
	size := min(max(1, 2*len(r.batch)), maxBatch)
	if r.AnyOrder {
		size = sortedBatch
	}
	clear(r.batch)
	r.batch, r.position, r.keys = r.batch[:0], 0, r.keys[:0]
	for len(r.batch) < size {
		locator, err := r.nextLocator()
		if err != nil {
			return err
		}
		if locator == nil {
			break
		}
		at := len(r.keys)
		r.keys = append(append(r.keys, r.rows.prefix...), locator...)
		r.batch = append(r.batch, txn.Entry{Key: r.keys[at:]})
	}
	if r.AnyOrder && r.search == nil {
		slices.SortFunc(r.batch, func(a, b txn.Entry) int { return bytes.Compare(a.Key, b.Key) })
	}
	st, flags := r.cursor.st, r.cursor.flags&^txn.Reverse
	for rest := r.batch; len(rest) > 0; {
		partition, n := r.rows.route(rest[0].Key), 1
		for n < len(rest) && r.rows.route(rest[n].Key) == partition {
			n++
		}
		if err := st.kv.GetBatch(st.ctx(), partition, rest[:n], flags); err != nil {
			return err
		}
		rest = rest[n:]
	}
	return nil
}

// nextLocator returns nil at the end.
func (r *Reader) nextLocator() ([]byte, error) {
	if r.search != nil {
		return r.search.next()
	}
	if ok, err := r.cursor.next(); !ok {
		return nil, err
	}
	locator, _ := r.space.splitEntry(r.cursor.key, r.cursor.value)
	return locator, nil
}

// Key returns the key of the current row, which the caller may keep.
func (r *Reader) Key() []byte {
	switch {
	case r.covering != nil:
		return slices.Concat(r.rows.prefix, r.locator)
	case r.space != r.rows:
		return bytes.Clone(r.batch[r.position-1].Key)
	case r.cursor.borrowed:
		return bytes.Clone(r.cursor.key)
	}
	return r.cursor.key
}

// Point returns the key of the only row that the Ranges can select, if they name
// one. It lasts until they change.
func (r *Reader) Point() (key []byte, ok bool) {
	if r.space != r.rows || len(r.spans) != 1 || !r.spans[0].point {
		return nil, false
	}
	return r.spans[0].Start, true
}
