package copyfmt

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

func (r *Reader) readBinaryHeader() error {
	header, err := r.take(len(binarySignature) + 8)
	if err != nil || string(header[:len(binarySignature)]) != binarySignature {
		return badFormat("COPY file signature not recognized")
	}
	header = header[len(binarySignature):]
	if binary.BigEndian.Uint16(header) != 0 {
		return badFormat("unrecognized critical flags in COPY file header")
	}
	_, err = r.take(int(binary.BigEndian.Uint32(header[4:])))
	return err
}

func (r *Reader) readBinaryRow() error {
	if !r.started {
		r.started = true
		if err := r.readBinaryHeader(); err != nil {
			return err
		}
	}
	r.number++
	if _, err := r.in.Peek(1); err != nil {
		return err
	}
	b, err := r.take(2)
	if err != nil {
		return err
	}
	switch count := int(int16(binary.BigEndian.Uint16(b))); {
	case count == -1:
		if _, err := r.in.Peek(1); err != nil {
			return err
		}
		return badFormat("received copy data after EOF marker")
	case count != len(r.row):
		return badFormat("row field count is %d, expected %d", count, len(r.row))
	}
	room := maxRowSize
	for i := range r.row {
		if r.row[i], err = r.readBinaryField(&r.columns[i], &room); err != nil {
			return r.where(err, ", column "+r.columns[i].Name)
		}
	}
	return nil
}

func (r *Reader) readBinaryField(c *column, room *int) (types.Value, error) {
	b, err := r.take(4)
	if err != nil {
		return types.Null, err
	}
	size := int(int32(binary.BigEndian.Uint32(b)))
	switch *room -= size; {
	case size == -1:
		return types.Null, nil
	case size < 0:
		return types.Null, badFormat("invalid field size")
	case *room < 0:
		return types.Null, rowTooLong()
	}
	if b, err = r.take(size); err != nil {
		return types.Null, err
	}
	v, err := ParseField(b, r.env, c.Type, true, r.charset)
	if err != nil {
		return types.Null, err
	}
	return c.Type.Fit(v, c.Typmod, false)
}

// take returns the next n bytes, which are valid until it is called again. It
// allocates as they arrive, not as they are announced.
func (r *Reader) take(n int) ([]byte, error) {
	if n > maxRowSize {
		return nil, rowTooLong()
	}
	if err := headroom.Reserve(n); err != nil {
		return nil, err
	}
	for r.buf = r.buf[:0]; len(r.buf) < n; {
		r.buf = slices.Grow(r.buf, min(n-len(r.buf), r.in.Size()))
		read, err := r.in.Read(r.buf[len(r.buf):min(n, cap(r.buf))])
		if errors.Is(err, io.EOF) {
			return nil, badFormat("unexpected EOF in COPY data")
		}
		if err != nil {
			return nil, err
		}
		r.buf = r.buf[:len(r.buf)+read]
	}
	return r.buf, nil
}
