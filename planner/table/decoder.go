package table

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Decoder copies some columns of stored rows to their places among other values.
type Decoder []cell

// cell is one column to decode, from a slot of a row to a place in the output.
type cell struct {
	slot, place int
	column      *catalog.Column
}

// NewDecoder returns the decoder that writes each ordinal to its slot in columns, unless that is zero.
func NewDecoder(rel *catalog.Relation, columns []plan.ColumnID) Decoder {
	var d Decoder
	for i, id := range columns {
		if id != 0 {
			d = append(d, cellOf(&rel.Columns[i], int(id)))
		}
	}
	return d
}

func cellOf(column *catalog.Column, place int) cell {
	return cell{int(column.Number) - 1, place, column}
}

// wholeRow returns the decoder that writes every column at its ordinal.
func wholeRow(rel *catalog.Relation) Decoder {
	d := make(Decoder, len(rel.Columns))
	for i := range d {
		d[i] = cellOf(&rel.Columns[i], i)
	}
	return d
}

// someColumns returns the decoder that writes the columns with these numbers side by side.
func someColumns(rel *catalog.Relation, numbers []int16) Decoder {
	d := make(Decoder, len(numbers))
	for i, number := range numbers {
		d[i] = cellOf(&rel.Columns[rel.Ordinal(number)], i)
	}
	return d
}

// Decode reads a stored row.
func (d Decoder) Decode(out []types.Value, stored []byte) {
	if len(d) == 0 {
		return
	}
	row := codec.OpenRow(stored)
	for i := range d {
		c := &d[i]
		v, ok := row.Get(c.slot, c.column.Type)
		if !ok {
			v = c.column.Missing
		}
		out[c.place] = v
	}
}

// entryDecoder reads columns out of an index entry instead of its row.
type entryDecoder struct {
	key, locator keyDecoder
	included     Decoder
}

// keyDecoder has the place of each leading column of a key, or -1 to skip it.
type keyDecoder []int

// newEntryDecoder returns nil if the entries of index lack a column of d.
func newEntryDecoder(d Decoder, index, rows *keyspace) *entryDecoder {
	e := &entryDecoder{}
	for _, c := range d {
		if c.slot = slices.Index(index.index.Include, c.column.Number); c.slot >= 0 {
			e.included = append(e.included, c)
		} else if !e.key.take(index, c) && !e.locator.take(rows, c) {
			return nil
		}
	}
	return e
}

func (d *keyDecoder) take(space *keyspace, c cell) bool {
	if space.index == nil || !codec.Lossless(c.column.Type) {
		return false
	}
	at := slices.IndexFunc(space.index.Keys, func(k catalog.IndexKey) bool { return k.Column == c.column.Number })
	if at < 0 {
		return false
	}
	for len(*d) <= at {
		*d = append(*d, -1)
	}
	(*d)[at] = c.place
	return true
}

func (d keyDecoder) decode(out []types.Value, key []byte, orders []codec.Order) {
	for i, place := range d {
		if place < 0 {
			key, _ = codec.SkipKey(key, orders[i])
		} else {
			out[place], key, _ = codec.DecodeKey(key, orders[i])
		}
	}
}
