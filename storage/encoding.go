package storage

import (
	"encoding/binary"
	"errors"
)

// ErrCorruptRecord says that stored bytes do not have the form they were written in.
var ErrCorruptRecord = errors.New("a stored record is corrupt")

// Encoder builds the value of a record from unsigned varints and length-prefixed strings.
type Encoder []byte

// Uint appends a number.
func (e *Encoder) Uint(n uint64) { *e = binary.AppendUvarint(*e, n) }

// Int appends a number that is not negative.
func (e *Encoder) Int(n int) { e.Uint(uint64(n)) }

// Bool appends 0 or 1.
func (e *Encoder) Bool(b bool) {
	if b {
		e.Uint(1)
	} else {
		e.Uint(0)
	}
}

// Bytes appends a string.
func (e *Encoder) Bytes(b []byte) {
	e.Int(len(b))
	*e = append(*e, b...)
}

// Span appends a span that is not empty. An empty string stands for no end.
func (e *Encoder) Span(s Span) {
	e.Bytes(s.Start)
	e.Bytes(s.End)
}

// Spans appends a list of spans.
func (e *Encoder) Spans(spans []Span) {
	e.Int(len(spans))
	for _, s := range spans {
		e.Span(s)
	}
}

func (e *Encoder) recordKey(key RecordKey) {
	e.Uint(uint64(key.Type))
	e.Uint(key.ID)
	e.Uint(uint64(key.Part))
}

// Version appends a version.
func (e *Encoder) Version(v Version) {
	e.Uint(uint64(v.Timestamp)<<kindBits | uint64(v.Kind))
	e.Bytes(v.Key)
	e.Bytes(v.Value)
}

// Decoder reads what an Encoder wrote. After an error it returns zero values; check Err at the end.
// Strings share memory with the input.
type Decoder struct {
	rest []byte
	err  error
}

// NewDecoder returns a decoder of data.
func NewDecoder(data []byte) *Decoder { return &Decoder{rest: data} }

// More reports whether there is more to read.
func (d *Decoder) More() bool { return len(d.rest) > 0 }

// Rest returns what has not been read.
func (d *Decoder) Rest() []byte { return d.rest }

// Err returns ErrCorruptRecord if the input was malformed.
func (d *Decoder) Err() error { return d.err }

// Fail marks the input as malformed.
func (d *Decoder) Fail() { d.rest, d.err = nil, ErrCorruptRecord }

// Uint reads a number.
func (d *Decoder) Uint() uint64 {
	n, size := binary.Uvarint(d.rest)
	if size <= 0 {
		d.Fail()
		return 0
	}
	d.rest = d.rest[size:]
	return n
}

// Below reads a number that must be below limit.
func (d *Decoder) Below(limit int) int {
	n := d.Uint()
	if n >= uint64(limit) {
		d.Fail()
		return 0
	}
	return int(n)
}

// Count reads the length of a list whose items take at least a byte each.
func (d *Decoder) Count() int { return d.Below(len(d.rest)) }

// Bool reads 0 or 1.
func (d *Decoder) Bool() bool { return d.Below(2) == 1 }

// Bytes reads a string.
func (d *Decoder) Bytes() []byte {
	n := d.Uint()
	if n > uint64(len(d.rest)) {
		d.Fail()
		return nil
	}
	b := d.rest[:n:n]
	d.rest = d.rest[n:]
	return b
}

// Span reads a span.
func (d *Decoder) Span() Span {
	s := Span{Start: d.Bytes(), End: d.Bytes()}
	if len(s.End) == 0 {
		s.End = nil
	}
	return s
}

// Spans reads a list of spans.
func (d *Decoder) Spans() (spans []Span) {
	for range d.Count() {
		spans = append(spans, d.Span())
	}
	return spans
}

func (d *Decoder) recordKey() RecordKey {
	return RecordKey{Type: RecordType(d.Below(1 << 8)), ID: d.Uint(), Part: uint32(d.Uint())}
}

// Version reads a version.
func (d *Decoder) Version() Version {
	word := d.Uint()
	return Version{Timestamp: Timestamp(word >> kindBits), Kind: Kind(word & (1<<kindBits - 1)), Key: d.Bytes(), Value: d.Bytes()}
}
