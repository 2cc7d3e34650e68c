package pgwire

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/pgdoc/pgdoc/pgwire/session"
)

// fields reads the body of a message in place. It serves Bind, Describe and
// Execute, which come with every query, and whose decoders in pgproto3 allocate.
type fields struct {
	rest  []byte
	short bool
}

// take returns nil, and marks the message, if it has not so many bytes.
func (f *fields) take(n int) []byte {
	if n < 0 || n > len(f.rest) {
		f.rest, f.short = nil, true
		return nil
	}
	taken := f.rest[:n:n]
	f.rest = f.rest[n:]
	return taken
}

func (f *fields) uint16() int {
	if b := f.take(2); b != nil {
		return int(binary.BigEndian.Uint16(b))
	}
	return 0
}

func (f *fields) int32() int {
	if b := f.take(4); b != nil {
		return int(int32(binary.BigEndian.Uint32(b)))
	}
	return 0
}

// name reads a terminated string.
func (f *fields) name() []byte {
	name := f.take(bytes.IndexByte(f.rest, 0))
	f.take(1)
	return name
}

func (f *fields) formats(into session.Formats) session.Formats {
	into = into[:0]
	for n := f.uint16(); n > 0 && !f.short; n-- {
		into = append(into, int16(f.uint16()))
	}
	return into
}

// values reads a list of arguments, of which nil is NULL.
func (f *fields) values(into [][]byte) [][]byte {
	into = into[:0]
	for n := f.uint16(); n > 0 && !f.short; n-- {
		var value []byte
		if size := f.int32(); size != -1 {
			value = f.take(size)
		}
		into = append(into, value)
	}
	return into
}

// end returns an error unless exactly the whole message has been read.
func (f *fields) end() error {
	if f.short || len(f.rest) > 0 {
		return malformed(errors.New("its length does not match its fields"))
	}
	return nil
}
