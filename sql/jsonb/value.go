package jsonb

import (
	"cmp"
	"iter"
	"strings"
)

// Value is a JSON value in the binary form. An accessor for one kind may be
// called only on that kind, unless it says otherwise.
type Value string

// Values with a fixed encoding. Missing is no value at all: the result of a
// lookup that found nothing.
const (
	Missing     Value = ""
	Null        Value = "\x00"
	False       Value = "\x01"
	True        Value = "\x02"
	EmptyArray  Value = "\x08\x00"
	EmptyObject Value = "\x0c\x00"
)

// The limits of a value.
const (
	MaxDepth = 1000      // containers inside one another
	MaxSize  = 1<<28 - 1 // bytes
)

const (
	tagString   = 3
	tagInteger  = 4
	tagDecimal  = 5
	tagPositive = 6
	tagNegative = 7
	tagArray    = 8
	tagObject   = 12
	widthMask   = 3
)

// Kind is the JSON type of a value.
type Kind uint8

// The kinds, in the order in which they sort.
const (
	KindMissing Kind = iota
	KindNull
	KindString
	KindNumber
	KindBool
	KindArray
	KindObject
)

var kindOfTag = [16]Kind{
	KindNull, KindBool, KindBool, KindString,
	KindNumber, KindNumber, KindNumber, KindNumber,
	KindArray, KindArray, KindArray, KindMissing,
	KindObject, KindObject, KindObject, KindMissing,
}

// String returns the name that jsonb_typeof gives the kind.
func (k Kind) String() string {
	return [...]string{"missing", "null", "string", "number", "boolean", "array", "object"}[k]
}

// Kind returns the JSON type of v.
func (v Value) Kind() Kind {
	if v == Missing {
		return KindMissing
	}
	return kindOfTag[v[0]&15]
}

// IsContainer reports whether v is an array or an object.
func (v Value) IsContainer() bool { return v != Missing && v[0] >= tagArray }

// NewBool returns true or false.
func NewBool(b bool) Value {
	if b {
		return True
	}
	return False
}

// NewString returns a JSON string.
func NewString(s string) Value { return Value("\x03" + s) }

// Str returns the content of a string.
func (v Value) Str() string { return string(v[1:]) }

// container is the decoded header of an array or object.
type container struct {
	count   int
	shift   uint8 // an offset takes 1<<shift bytes
	offsets string
	data    string
}

// open decodes the header of v. It works in place to stay in registers.
func (c *container) open(v Value) {
	c.shift = v[0] & widthMask
	c.count = readUint(string(v[1:]), 0, c.shift)
	items := c.count
	if v[0] >= tagObject {
		items *= 2
	}
	start, end := 1+1<<c.shift, 1+max(items, 1)<<c.shift
	c.offsets, c.data = string(v[start:end]), string(v[end:])
}

// readUint returns the ith of the integers of 1<<shift bytes in s.
func readUint(s string, i int, shift uint8) int {
	switch shift {
	case 0:
		return int(s[i])
	case 1:
		return int(s[2*i]) | int(s[2*i+1])<<8
	}
	s = s[4*i:]
	return int(s[0]) | int(s[1])<<8 | int(s[2])<<16 | int(s[3])<<24
}

func (c *container) item(i int) string {
	start, end := 0, len(c.data)
	if i > 0 {
		start = readUint(c.offsets, i-1, c.shift)
	}
	if i<<c.shift < len(c.offsets) {
		end = readUint(c.offsets, i, c.shift)
	}
	return c.data[start:end]
}

// field returns the value of an object's key, or Missing.
func (c *container) field(key string) Value {
	for low, high := 0, c.count; low < high; {
		mid := int(uint(low+high) >> 1)
		switch order := compareKeys(c.item(mid), key); {
		case order < 0:
			low = mid + 1
		case order > 0:
			high = mid
		default:
			return Value(c.item(c.count + mid))
		}
	}
	return Missing
}

// compareKeys is the order in which an object stores its keys.
func compareKeys(a, b string) int {
	if len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	return strings.Compare(a, b)
}

// Len returns the number of elements or members of a container.
func (v Value) Len() int { return readUint(string(v[1:]), 0, v[0]&widthMask) }

// Field returns the member of an object with the given key. It returns Missing
// if there is none, or if v is not an object.
func (v Value) Field(key string) Value {
	if v.Kind() != KindObject {
		return Missing
	}
	var c container
	c.open(v)
	return c.field(key)
}

// Index returns an element of an array, counting from the end if i is negative.
// It returns Missing if there is none, or if v is not an array.
func (v Value) Index(i int) Value {
	if v.Kind() != KindArray {
		return Missing
	}
	var c container
	c.open(v)
	if i < 0 {
		i += c.count
	}
	if i < 0 || i >= c.count {
		return Missing
	}
	return Value(c.item(i))
}

// Children yields the elements of an array or the values of an object, and
// nothing for a scalar.
func (v Value) Children() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		if !v.IsContainer() {
			return
		}
		var c container
		c.open(v)
		first := 0
		if v[0] >= tagObject {
			first = c.count
		}
		for i := range c.count {
			if !yield(Value(c.item(first + i))) {
				return
			}
		}
	}
}

// Members yields the keys and values of an object, in stored order.
func (v Value) Members() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		var c container
		c.open(v)
		for i := range c.count {
			if !yield(c.item(i), Value(c.item(c.count+i))) {
				return
			}
		}
	}
}

// Member returns the ith key and value of an object.
func (v Value) Member(i int) (string, Value) {
	var c container
	c.open(v)
	return c.item(i), Value(c.item(c.count + i))
}

// deeperThan reports whether v nests more than limit containers. Each level
// takes two bytes at least, which spares looking into most values.
func (v Value) deeperThan(limit int) bool {
	if len(v) <= 2*limit || !v.IsContainer() {
		return false
	}
	if limit == 0 {
		return true
	}
	for child := range v.Children() {
		if child.deeperThan(limit - 1) {
			return true
		}
	}
	return false
}

// Or returns v, or fallback if v is Missing.
func (v Value) Or(fallback Value) Value {
	if v == Missing {
		return fallback
	}
	return v
}
