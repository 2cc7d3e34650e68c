package codec

import (
	"encoding/binary"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Row reads the values of a stored row, each without touching the others.
//
// A row is a series of numbered slots. A column keeps its slot for ever, and a
// row written before a column was added simply ends before that slot.
//
//	header  uvarint: the number of slots << 2 | w, for w from 0 to 2
//	ends    for each slot, where its cell ends in cells: 1<<w bytes, little-endian
//	cells   the cell of each slot, in order
type Row struct {
	ends, cells []byte
	width       uint8 // w
}

const (
	widthBits = 2
	maxWidth  = 2
)

// AppendRow appends the row that has values[i] in slot i.
func AppendRow(dst []byte, values []types.Value) []byte {
	atLeast := 0
	for i := range values {
		if kind := values[i].Kind(); kind == types.KindBytes || kind == types.KindPadded || kind == types.KindJSONB {
			atLeast += 1 + len(values[i].Text())
		}
	}
	sqlerr.CheckOutputSize(0, atLeast)
	start := len(dst)
	for width := widthFor(atLeast); ; {
		var size int
		dst, size = appendSlots(dst[:start], values, width)
		if widthFor(size) <= width {
			return dst
		}
		width = widthFor(size)
	}
}

func widthFor(size int) int {
	switch {
	case size < 1<<8:
		return 0
	case size < 1<<16:
		return 1
	}
	return maxWidth
}

// appendSlots also returns the size of the cells, which may prove too much for width.
func appendSlots(dst []byte, values []types.Value, width int) ([]byte, int) {
	dst = binary.AppendUvarint(dst, uint64(len(values)<<widthBits|width))
	ends := len(dst)
	dst = append(dst, make([]byte, len(values)<<width)...)
	cells := len(dst)
	for i, v := range values {
		dst = appendCell(dst, v, nil)
		switch end := len(dst) - cells; width {
		case 0:
			dst[ends+i] = byte(end)
		case 1:
			binary.LittleEndian.PutUint16(dst[ends+2*i:], uint16(end))
		default:
			binary.LittleEndian.PutUint32(dst[ends+4*i:], uint32(end))
		}
	}
	return dst, len(dst) - cells
}

// OpenRow returns the row in b. No bytes at all are a row without slots.
func OpenRow(b []byte) Row {
	header, size := binary.Uvarint(b)
	width := uint8(header & (1<<widthBits - 1))
	cells := size + int(header>>widthBits)<<width
	return Row{ends: b[size:cells], cells: b[cells:], width: width}
}

// Len returns the number of slots.
func (r *Row) Len() int { return len(r.ends) >> r.width }

// Get returns the value in a slot, whose column has type t; ok is false if the
// row ends before that slot. Only arrays, rows, long numerics and intervals
// with months allocate. t may be nil unless the slot holds row values.
func (r *Row) Get(slot int, t *types.Type) (v types.Value, ok bool) {
	if slot >= r.Len() {
		return types.Null, false
	}
	start := 0
	if slot > 0 {
		start = r.end(slot - 1)
	}
	return decodeCell(r.cells[start:r.end(slot)], t, nil), true
}

func (r *Row) end(slot int) int {
	switch r.width {
	case 0:
		return int(r.ends[slot])
	case 1:
		return int(binary.LittleEndian.Uint16(r.ends[2*slot:]))
	}
	return int(binary.LittleEndian.Uint32(r.ends[4*slot:]))
}
