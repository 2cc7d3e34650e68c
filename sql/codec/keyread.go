package codec

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Lossless reports whether DecodeKey gives back the very value of type t that
// was encoded, rather than one that only equals it.
func Lossless(t *types.Type) bool {
	return t.Kind == types.KindBool || t.Kind == types.KindInt || t.Kind == types.KindBytes || t.Category == types.CategoryEnum
}

// DecodeKey reads the column that key starts with. The value equals the one
// encoded; see Lossless. ok is false if the key is malformed, and for jsonb,
// arrays and rows, which can only be skipped.
func DecodeKey(key []byte, order Order) (v types.Value, rest []byte, ok bool) {
	r := keyReader{rest: key, mask: order.mask()}
	v = r.value()
	return v, r.rest, !r.failed
}

// SkipKey returns what follows the column that key starts with; ok is false if
// the key is malformed.
func SkipKey(key []byte, order Order) (rest []byte, ok bool) {
	r := keyReader{rest: key, mask: order.mask()}
	r.skip(r.tag())
	return r.rest, !r.failed
}

// keyReader consumes a key. After a failure it yields zeros.
type keyReader struct {
	rest   []byte
	mask   byte
	failed bool
}

func (r *keyReader) take(n int) []byte {
	if n < 0 || n > len(r.rest) {
		r.rest, r.failed = nil, true
		return nil
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

// tag reads the first byte of a value. The two marks of NULL are each other's
// inverses.
func (r *keyReader) tag() byte {
	if b := r.take(1); b != nil {
		return b[0] ^ r.mask
	}
	return 0
}

// unmasked returns b as an ascending key has it.
func (r *keyReader) unmasked(b []byte) []byte {
	if r.mask != 0 {
		b = bytes.Clone(b)
		invert(b)
	}
	return b
}

func (r *keyReader) nextInt() int64 { return r.integer(r.tag()) }

func (r *keyReader) integer(tag byte) (n int64) {
	var size byte
	switch {
	case tag < keyIntMin || tag > keyIntMax:
		r.failed = true
	case tag < keyIntZero:
		n, size = -1, keyIntZero-tag
	case tag <= keyIntSmall:
		return int64(tag - keyIntZero)
	default:
		size = tag - keyIntSmall
	}
	for _, c := range r.take(int(size)) {
		n = n<<8 | int64(c^r.mask)
	}
	return n
}

func (r *keyReader) escaped() []byte {
	b := r.take(bytes.IndexByte(r.rest, stringEnd^r.mask))
	r.take(1)
	return b
}

func unescape(b []byte) []byte {
	if bytes.IndexByte(b, stringEscape) < 0 {
		return b
	}
	plain := make([]byte, 0, len(b))
	for i := 0; i < len(b); i++ {
		c := b[i]
		if c == stringEscape && i+1 < len(b) {
			i++
			c = b[i] - 1
		}
		plain = append(plain, c)
	}
	return plain
}

func (r *keyReader) float() float64 {
	const sign = 1 << 63
	b := r.take(8)
	if b == nil {
		return 0
	}
	order := binary.BigEndian.Uint64(b)
	if r.mask != 0 {
		order = ^order
	}
	if order&sign == 0 {
		return math.Float64frombits(^order)
	}
	return math.Float64frombits(order &^ sign)
}

func (r *keyReader) numeric() decimal.Decimal {
	d, size := decimal.DecodeKey(r.unmasked(r.rest))
	r.take(size)
	r.failed = r.failed || size == 0
	return d
}

// interval returns an interval with the span in the key, in days as far as they reach.
func (r *keyReader) interval() datetime.Interval {
	days, micros := r.nextInt(), r.nextInt()
	if days == int64(int32(days)) {
		return datetime.Interval{Days: int32(days), Micros: micros}
	}
	months := max(math.MinInt32, min(days/30, math.MaxInt32))
	days -= 30 * months
	whole := max(math.MinInt32, min(days, math.MaxInt32))
	return datetime.Interval{Months: int32(months), Days: int32(whole), Micros: micros + (days-whole)*86400e6}
}

func (r *keyReader) value() types.Value {
	switch tag := r.tag(); tag {
	case keyNullFirst, keyNullLast:
		return types.Null
	case keyFalse, keyTrue:
		return types.NewBool(tag == keyTrue)
	case keyFloat:
		return types.NewFloat(r.float())
	case keyNumeric:
		return types.NewNumeric(r.numeric())
	case keyBytes:
		return types.NewBytes(unescape(r.unmasked(r.escaped())))
	case keyPadded:
		return types.FromBytes(types.KindPadded, unescape(r.unmasked(r.escaped())))
	case keyInterval:
		return types.NewInterval(r.interval())
	default:
		return types.NewInt(r.integer(tag))
	}
}

func (r *keyReader) skip(tag byte) {
	switch tag {
	case keyNullFirst, keyNullLast, keyFalse, keyTrue:
	case keyFloat:
		r.take(8)
	case keyNumeric:
		r.numeric()
	case keyBytes, keyPadded:
		r.escaped()
	case keyInterval:
		r.interval()
	case keyJSONB:
		r.take(jsonb.KeyLen(r.rest, r.mask))
	case keyArray:
		r.skipList()
		for n := 2 * r.nextInt(); n > 0 && !r.failed; n-- {
			r.nextInt()
		}
	case keyRecord:
		r.skipList()
	default:
		r.integer(tag)
	}
}

func (r *keyReader) skipList() {
	for tag := r.tag(); tag != keyEnd && !r.failed; tag = r.tag() {
		r.skip(tag)
	}
}
