package table

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/gin"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// keyspace is the keys of one storage id: the rows of a table, or the entries of an index.
type keyspace struct {
	prefix []byte
	orders []codec.Order
	// index is nil for rows under a hidden key.
	index            *catalog.Index
	home, partitions int
}

func rowKeyspace(rel *catalog.Relation, partitions int) *keyspace {
	for i := range rel.Indexes {
		if rel.Indexes[i].Clustered {
			return indexKeyspace(rel, &rel.Indexes[i], partitions)
		}
	}
	return &keyspace{prefix: codec.AppendPrefix(nil, rel.Storage), home: rel.Partition, partitions: partitions}
}

func indexKeyspace(rel *catalog.Relation, ix *catalog.Index, partitions int) *keyspace {
	storage := ix.Storage
	if ix.Clustered {
		storage = rel.Storage
	}
	k := &keyspace{prefix: codec.AppendPrefix(nil, storage), index: ix, home: rel.Partition, partitions: partitions}
	for _, key := range ix.Keys {
		k.orders = append(k.orders, codec.Order{Descending: key.Descending, NullsFirst: key.NullsFirst})
	}
	return k
}

func (k *keyspace) holdsRows() bool { return k.index == nil || k.index.Clustered }

func (k *keyspace) inverted() bool { return k.index != nil && k.index.Method == catalog.GIN }

// appendKey appends the prefix and the leading columns of a key.
func (k *keyspace) appendKey(dst []byte, values []types.Value) []byte {
	dst = append(dst, k.prefix...)
	for i, v := range values {
		dst = codec.AppendKey(dst, v, k.orders[i])
	}
	return dst
}

// constrains reports whether the index allows only one row to have these key values.
func (k *keyspace) constrains(values []types.Value) bool {
	return k.index != nil && k.index.Unique && len(values) == len(k.orders) && (k.index.NullsNotDistinct || !hasNull(values))
}

// exclusive reports whether these values are a whole key, with no locator after them.
func (k *keyspace) exclusive(values []types.Value) bool {
	return k.constrains(values) && !k.index.Deferrable
}

func hasNull(values []types.Value) bool {
	for i := range values {
		if values[i].IsNull() {
			return true
		}
	}
	return false
}

// suffix returns the locator that a key ends in; it is empty for an exclusive entry.
func (k *keyspace) suffix(key []byte) []byte {
	rest := key[len(k.prefix):]
	switch {
	case k.holdsRows():
	case k.inverted():
		rest = rest[gin.EntryLen:]
	default:
		for _, order := range k.orders {
			rest, _ = codec.SkipKey(rest, order)
		}
	}
	return rest
}

// splitEntry returns the locator of an index entry and its included columns.
func (k *keyspace) splitEntry(key, value []byte) (locator, included []byte) {
	if locator = k.suffix(key); len(locator) > 0 {
		return locator, value
	}
	size, n := binary.Uvarint(value)
	return value[n:][:size], value[n:][size:]
}

// route returns the partition of a key.
func (k *keyspace) route(key []byte) int {
	if k.home != catalog.Hashed {
		return k.home
	}
	hashed := k.suffix(key)
	if len(hashed) == 0 {
		hashed = key[len(k.prefix):]
	}
	return int(xxhash.Sum64(hashed) % uint64(k.partitions))
}

// spread returns the partitions [first, end) that the keys may lie on.
func (k *keyspace) spread() (first, end int) {
	if k.home == catalog.Hashed {
		return 0, k.partitions
	}
	return k.home, k.home + 1
}

// Extent is the part of a table or an index that lies on one partition.
type Extent struct {
	Partition int
	Span      txn.Span
}

func (k *keyspace) extents() []Extent {
	var extents []Extent
	for p, end := k.spread(); p < end; p++ {
		extents = append(extents, Extent{p, txn.PrefixSpan(k.prefix)})
	}
	return extents
}

// RowExtents returns where the rows of a table lie.
func RowExtents(rel *catalog.Relation, partitions int) []Extent {
	return rowKeyspace(rel, partitions).extents()
}

// IndexExtents returns where the entries of an index lie; a clustered one has none.
func IndexExtents(rel *catalog.Relation, ix *catalog.Index, partitions int) []Extent {
	if ix.Clustered {
		return nil
	}
	return indexKeyspace(rel, ix, partitions).extents()
}

// Extents returns where the rows and all index entries of a table lie.
func Extents(rel *catalog.Relation, partitions int) []Extent {
	var extents []Extent
	for _, k := range keyspaces(rel, partitions) {
		extents = append(extents, k.extents()...)
	}
	return extents
}

func keyspaces(rel *catalog.Relation, partitions int) []*keyspace {
	all := []*keyspace{rowKeyspace(rel, partitions)}
	for i := range rel.Indexes {
		if ix := &rel.Indexes[i]; !ix.Clustered {
			all = append(all, indexKeyspace(rel, ix, partitions))
		}
	}
	return all
}

// Transfers says how to move a table. The two descriptors differ only in their
// partition and their storage ids.
func Transfers(from, to *catalog.Relation, partitions int) []txn.Transfer {
	var transfers []txn.Transfer
	targets := keyspaces(to, partitions)
	for i, source := range keyspaces(from, partitions) {
		for p, end := source.spread(); p < end; p++ {
			t := txn.Transfer{From: p, To: to.Partition, Prefix: source.prefix, NewPrefix: targets[i].prefix}
			if to.Partition == catalog.Hashed {
				t.To, t.Route = 0, targets[i].route
			}
			transfers = append(transfers, t)
		}
	}
	return transfers
}
