package jsonb

import (
	"cmp"
	"hash/maphash"
	"strings"
)

// Compare orders two values as PostgreSQL does: by kind, containers by their
// size before their content, and numbers without regard to scale. An empty
// array that is not inside another value sorts before everything else.
func Compare(a, b Value) int {
	switch {
	case a == b:
		return 0
	case a == EmptyArray:
		return -1
	case b == EmptyArray:
		return 1
	}
	return compareNested(a, b)
}

func compareNested(a, b Value) int {
	kind := a.Kind()
	switch {
	case kind != b.Kind():
		return cmp.Compare(kind, b.Kind())
	case kind == KindNumber:
		return compareNumbers(a, b)
	case !a.IsContainer():
		return strings.Compare(string(a), string(b))
	}
	var x, y container
	x.open(a)
	y.open(b)
	order := cmp.Compare(x.count, y.count)
	for i := 0; order == 0 && i < x.count; i++ {
		if kind == KindArray {
			order = compareNested(Value(x.item(i)), Value(y.item(i)))
		} else if order = strings.Compare(x.item(i), y.item(i)); order == 0 {
			order = compareNested(Value(x.item(x.count+i)), Value(y.item(y.count+i)))
		}
	}
	return order
}

// Hash returns a hash that is the same for values that Compare finds equal.
func Hash(seed maphash.Seed, v Value) uint64 {
	if v.Kind() == KindString {
		return maphash.String(seed, string(v))
	}
	var buf [128]byte
	return maphash.Bytes(seed, AppendKey(buf[:0], v))
}

// Contains is the operator @>: whether part matches some of v, level by level.
// As an exception an array contains a bare scalar that is among its elements.
func (v Value) Contains(part Value) bool {
	if v.Kind() == KindArray && !part.IsContainer() {
		return v.hasElement(part)
	}
	return v.contains(part)
}

func (v Value) contains(part Value) bool {
	kind := part.Kind()
	if kind != v.Kind() {
		return false
	}
	var whole, wanted container
	switch kind {
	case KindObject:
		whole.open(v)
		wanted.open(part)
		for i := range wanted.count {
			if !whole.field(wanted.item(i)).contains(Value(wanted.item(wanted.count + i))) {
				return false
			}
		}
		return true
	case KindArray:
		wanted.open(part)
		for i := range wanted.count {
			if !v.hasElement(Value(wanted.item(i))) {
				return false
			}
		}
		return true
	}
	return v == part || kind == KindNumber && compareNumbers(v, part) == 0
}

// hasElement reports whether an element of the array v contains part.
func (v Value) hasElement(part Value) bool {
	var c container
	c.open(v)
	for i := range c.count {
		if Value(c.item(i)).contains(part) {
			return true
		}
	}
	return false
}

// Has is the operator ?: whether s is a key of v, an element of it, or v itself.
func (v Value) Has(s string) bool {
	switch v.Kind() {
	case KindObject:
		return v.Field(s) != Missing
	case KindArray:
		for element := range v.Children() {
			if element.isString(s) {
				return true
			}
		}
	}
	return v.isString(s)
}

func (v Value) isString(s string) bool { return v.Kind() == KindString && v.Str() == s }
