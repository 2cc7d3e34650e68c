package jsonb

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"sync"
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// Builder assembles a Value from its parts in document order. In an object,
// each value follows a call of Key; keys may come in any order, and the last of
// equal keys wins. The zero Builder is ready to use.
//
// The items of all open containers lie end to end in one buffer. End rewrites
// those of the innermost into a container, which becomes an item of the next.
// A Builder that passes a limit stops growing, and Finish reports it.
type Builder struct {
	buf     []byte
	starts  []uint32 // where each item begins in buf
	frames  []frame
	members []member // scratch for End
	spare   []byte   // scratch for End
	err     error
}

// frame is an open container.
type frame struct {
	firstItem int // in starts
	tag       byte
}

// member locates a key and the value that follows it in the buffer.
type member struct{ key, value, end uint32 }

var builders = sync.Pool{New: func() any { return new(Builder) }}

// maxPooledSize keeps a rare large document from pinning its buffers.
const maxPooledSize = 1 << 20

// Build returns the value that fill adds to a recycled Builder.
func Build(fill func(*Builder) error) (Value, error) {
	b := builders.Get().(*Builder)
	defer b.recycle()
	if err := fill(b); err != nil {
		return Missing, err
	}
	return b.Finish()
}

func (b *Builder) recycle() {
	if cap(b.buf) <= maxPooledSize {
		b.buf, b.starts, b.frames, b.err = b.buf[:0], b.starts[:0], b.frames[:0], nil
		builders.Put(b)
	}
}

// Finish returns the value built, with any open containers closed. The Builder
// is left as it was, so that more can be added.
func (b *Builder) Finish() (Value, error) {
	if len(b.frames) > 0 && b.err == nil {
		b = &Builder{buf: slices.Clone(b.buf), starts: slices.Clone(b.starts), frames: slices.Clone(b.frames)}
		for len(b.frames) > 0 && b.err == nil {
			b.End()
		}
	}
	if !b.fits(0) {
		return Missing, b.err
	}
	return Value(b.buf), nil
}

// Err returns the error that Finish is bound to return, if there is one yet.
func (b *Builder) Err() error { return b.err }

func (b *Builder) fits(size int) bool {
	switch grown := len(b.buf) + size; {
	case grown < headroom.Large || b.err != nil:
	case grown > MaxSize:
		b.err = errTooLarge()
	default: // an item takes more than its bytes while it is being built
		b.err = headroom.Grow(len(b.buf)+4*len(b.starts), grown+4*len(b.starts)+4)
	}
	return b.err == nil
}

// item starts an item of about size bytes, if it is within the limits.
func (b *Builder) item(size int) bool {
	if !b.fits(size) {
		return false
	}
	b.starts = append(b.starts, uint32(len(b.buf)))
	return true
}

func errTooLarge() error {
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "total size of jsonb value exceeds the maximum of %d bytes", MaxSize)
}

func errTooDeep() error {
	return sqlerr.New(sqlerr.StatementTooComplex, "stack depth limit exceeded").
		WithDetail("JSON values nest at most %d levels deep.", MaxDepth)
}

// Key adds the key of the next member.
func (b *Builder) Key(key string) {
	if b.item(len(key)) {
		b.buf = append(b.buf, key...)
	}
}

// Value adds a finished value.
func (b *Builder) Value(v Value) {
	if v.deeperThan(MaxDepth - len(b.frames)) {
		b.err = errTooDeep()
	}
	if b.item(len(v)) {
		b.buf = append(b.buf, v...)
	}
}

// Str adds a string.
func (b *Builder) Str(s string) {
	if b.item(len(s)) {
		b.buf = append(append(b.buf, tagString), s...)
	}
}

// Int adds a number.
func (b *Builder) Int(n int64) {
	if b.item(0) {
		b.buf = appendInt(b.buf, n)
	}
}

// Number adds a number from its text, which must be in JSON's syntax.
func (b *Builder) Number(text string) {
	if b.item(0) {
		b.buf, b.err = appendNumber(b.buf, text)
	}
}

// BeginArray opens an array.
func (b *Builder) BeginArray() { b.begin(tagArray) }

// BeginObject opens an object.
func (b *Builder) BeginObject() { b.begin(tagObject) }

func (b *Builder) begin(tag byte) {
	if len(b.frames) == MaxDepth {
		b.err = errTooDeep()
	}
	if b.item(0) {
		b.frames = append(b.frames, frame{firstItem: len(b.starts), tag: tag})
	}
}

// End closes the innermost open container.
func (b *Builder) End() {
	if b.err != nil {
		return
	}
	f := b.frames[len(b.frames)-1]
	start, items := b.starts[f.firstItem-1], b.starts[f.firstItem:]
	if f.tag == tagArray {
		b.endArray(start, items)
	} else {
		b.endObject(start, items)
	}
	b.frames, b.starts = b.frames[:len(b.frames)-1], b.starts[:f.firstItem]
}

func (b *Builder) endArray(start uint32, items []uint32) {
	shift := shiftFor(uint32(len(b.buf)) - start)
	header := appendUint(append(b.spare[:0], tagArray|shift), uint32(len(items)), shift)
	for i := 1; i < len(items); i++ {
		header = appendUint(header, items[i]-start, shift)
	}
	b.buf, b.spare = slices.Insert(b.buf, int(start), header...), header
}

func (b *Builder) endObject(start uint32, items []uint32) {
	members := b.sortMembers(items)
	var size, offset uint32
	for _, m := range members {
		size += m.end - m.key
	}
	shift := shiftFor(size)
	out := appendUint(append(b.spare[:0], tagObject|shift), uint32(len(members)), shift)
	for _, m := range members {
		offset += m.value - m.key
		out = appendUint(out, offset, shift)
	}
	for i := 1; i < len(members); i++ {
		offset += members[i-1].end - members[i-1].value
		out = appendUint(out, offset, shift)
	}
	for _, m := range members {
		out = append(out, b.buf[m.key:m.value]...)
	}
	for _, m := range members {
		out = append(out, b.buf[m.value:m.end]...)
	}
	b.buf, b.spare = append(b.buf[:start], out...), out
}

// sortMembers pairs the items of an object, orders them by key and drops the
// members that a later one replaces.
func (b *Builder) sortMembers(items []uint32) []member {
	members := b.members[:0]
	// Going backwards, each member ends where the one before began.
	for i, end := len(items)-2, uint32(len(b.buf)); i >= 0; i, end = i-2, items[i] {
		members = append(members, member{key: items[i], value: items[i+1], end: end})
	}
	slices.Reverse(members)
	b.members = members
	buf := unsafe.String(unsafe.SliceData(b.buf), len(b.buf))
	slices.SortFunc(members, func(x, y member) int {
		if order := compareKeys(buf[x.key:x.value], buf[y.key:y.value]); order != 0 {
			return order
		}
		return cmp.Compare(y.key, x.key)
	})
	return slices.CompactFunc(members, func(x, y member) bool { return buf[x.key:x.value] == buf[y.key:y.value] })
}

func shiftFor(size uint32) uint8 {
	switch {
	case size <= math.MaxUint8:
		return 0
	case size <= math.MaxUint16:
		return 1
	}
	return 2
}

func appendUint(dst []byte, n uint32, shift uint8) []byte {
	switch shift {
	case 0:
		return append(dst, byte(n))
	case 1:
		return binary.LittleEndian.AppendUint16(dst, uint16(n))
	}
	return binary.LittleEndian.AppendUint32(dst, n)
}
