package codec

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// A cell holds one value exactly. Its container knows its length. NULL is the
// empty cell; any other starts with one of these bytes, followed by what the
// comment says. A list is a uvarint count and that many cells, each after its
// uvarint length.
const (
	cellFalse    = 0x01
	cellTrue     = 0x02
	cellInt      = 0x03 // the fewest little-endian bytes of its two's complement
	cellFloat32  = 0x04 // IEEE 754, little-endian; used whenever it is exact
	cellFloat64  = 0x05
	cellNumeric  = 0x06 // the stored form of package decimal
	cellBytes    = 0x07 // the bytes
	cellPadded   = 0x08 // the bytes, with their padding
	cellInterval = 0x09 // varints: months, days, microseconds
	cellJSONB    = 0x0A // the binary form of package jsonb
	cellArray    = 0x0B // a byte counting dimensions, varint length and lower bound of each, a list
	cellRecord   = 0x0C // in a spill file the uvarint number of its type; a list
	cellSmallInt = 0x80 // plus an integer from 0 to 127
)

// appendCell appends v. spill is nil for a stored row.
func appendCell(dst []byte, v types.Value, spill *Spill) []byte {
	switch v.Kind() {
	case types.KindBool:
		if v.Bool() {
			return append(dst, cellTrue)
		}
		return append(dst, cellFalse)
	case types.KindInt:
		return appendIntCell(dst, v.Int())
	case types.KindFloat:
		if f := float32(v.Float()); float64(f) == v.Float() {
			return binary.LittleEndian.AppendUint32(append(dst, cellFloat32), math.Float32bits(f))
		}
		return binary.LittleEndian.AppendUint64(append(dst, cellFloat64), math.Float64bits(v.Float()))
	case types.KindNumeric:
		return v.Numeric().Encode(append(dst, cellNumeric))
	case types.KindBytes:
		return append(append(dst, cellBytes), v.Text()...)
	case types.KindPadded:
		return append(append(dst, cellPadded), v.Text()...)
	case types.KindJSONB:
		return append(append(dst, cellJSONB), v.Text()...)
	case types.KindInterval:
		iv := v.Interval()
		return appendVarints(append(dst, cellInterval), int64(iv.Months), int64(iv.Days), iv.Micros)
	case types.KindArray:
		a := v.Array()
		dst = append(dst, cellArray, byte(len(a.Dims)))
		for _, d := range a.Dims {
			dst = appendVarints(dst, int64(d.Len), int64(d.Lower))
		}
		return appendList(dst, a.Elems, spill)
	case types.KindRecord:
		dst = append(dst, cellRecord)
		if spill != nil {
			dst = binary.AppendUvarint(dst, spill.number(v.Row().Type))
		}
		return appendList(dst, v.Row().Values, spill)
	}
	return dst
}

func appendIntCell(dst []byte, n int64) []byte {
	if 0 <= n && n < cellSmallInt {
		return append(dst, cellSmallInt+byte(n))
	}
	size := bits.Len64(uint64(n^n>>63))/8 + 1
	dst = binary.LittleEndian.AppendUint64(append(dst, cellInt), uint64(n))
	return dst[:len(dst)-8+size]
}

func appendVarints(dst []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		dst = binary.AppendVarint(dst, n)
	}
	return dst
}

func appendList(dst []byte, values []types.Value, spill *Spill) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(values)))
	for _, v := range values {
		at := len(dst)
		dst = appendCell(append(dst, 0), v, spill)
		var buf [binary.MaxVarintLen64]byte
		if length := binary.AppendUvarint(buf[:0], uint64(len(dst)-at-1)); len(length) == 1 {
			dst[at] = length[0]
		} else {
			dst = slices.Replace(dst, at, at+1, length...)
		}
		sqlerr.CheckOutputSize(at, len(dst))
	}
	return dst
}

// decodeCell reads a cell. The types of rows come from spill, or from t, the
// type of the cell, if spill is nil.
func decodeCell(cell []byte, t *types.Type, spill *Spill) types.Value {
	if len(cell) == 0 {
		return types.Null
	}
	tag, body := cell[0], cell[1:]
	if tag >= cellSmallInt {
		return types.NewInt(int64(tag - cellSmallInt))
	}
	switch tag {
	case cellFalse, cellTrue:
		return types.NewBool(tag == cellTrue)
	case cellInt:
		n := int64(int8(body[len(body)-1]))
		for i := len(body) - 2; i >= 0; i-- {
			n = n<<8 | int64(body[i])
		}
		return types.NewInt(n)
	case cellFloat32:
		return types.NewFloat(float64(math.Float32frombits(binary.LittleEndian.Uint32(body))))
	case cellFloat64:
		return types.NewFloat(math.Float64frombits(binary.LittleEndian.Uint64(body)))
	case cellNumeric:
		if d, size := decimal.Decode(body); size > 0 {
			return types.NewNumeric(d)
		}
	case cellBytes:
		return types.NewBytes(body)
	case cellPadded:
		return types.FromBytes(types.KindPadded, body)
	case cellJSONB:
		return types.FromBytes(types.KindJSONB, body)
	case cellInterval:
		r := cellReader(body)
		return types.NewInterval(datetime.Interval{Months: int32(r.varint()), Days: int32(r.varint()), Micros: r.varint()})
	case cellArray:
		return decodeArray(body, t, spill)
	case cellRecord:
		return decodeRecord(body, t, spill)
	}
	panic(sqlerr.New(sqlerr.DataCorrupted, "stored value with tag %d is malformed", tag))
}

func decodeArray(body []byte, t *types.Type, spill *Spill) types.Value {
	r := cellReader(body[1:])
	dims := make([]types.Dim, body[0])
	for i := range dims {
		dims[i] = types.Dim{Len: int32(r.varint()), Lower: int32(r.varint())}
	}
	if t != nil {
		t = t.Elem
	}
	elems := make([]types.Value, r.count())
	for i := range elems {
		elems[i] = decodeCell(r.cell(), t, spill)
	}
	return types.NewShaped(dims, elems)
}

// decodeRecord gives NULL to fields that the type has gained since the row was stored.
func decodeRecord(body []byte, t *types.Type, spill *Spill) types.Value {
	r := cellReader(body)
	if spill != nil {
		t = spill.rowTypes[r.uvarint()]
	}
	values := make([]types.Value, len(t.Fields))
	for i := range min(r.count(), len(values)) {
		values[i] = decodeCell(r.cell(), t.Fields[i].Type, spill)
	}
	return types.NewRow(t, values)
}

// cellReader consumes the parts of a cell or a list.
type cellReader []byte

func (r *cellReader) uvarint() uint64 {
	n, size := binary.Uvarint(*r)
	*r = (*r)[size:]
	return n
}

func (r *cellReader) varint() int64 {
	n, size := binary.Varint(*r)
	*r = (*r)[size:]
	return n
}

// count reads the length of a list, which cannot exceed the bytes that remain.
func (r *cellReader) count() int {
	n := r.uvarint()
	return len((*r)[:n])
}

func (r *cellReader) cell() []byte {
	size := r.uvarint()
	cell := (*r)[:size]
	*r = (*r)[size:]
	return cell
}
