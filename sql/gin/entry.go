package gin

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Class is an operator class.
type Class uint8

// The operator classes.
const (
	JSONB     Class = iota // jsonb_ops
	JSONBPath              // jsonb_path_ops
	Array                  // array_ops
)

// ClassFor returns the class with a name, or for "" the default one, if it can
// index a type.
func ClassFor(t *types.Type, name string) (class Class, ok bool) {
	switch {
	case t.IsArray():
		return Array, t.Ordered() && (name == "" || name == "array_ops")
	case name == "jsonb_path_ops":
		return JSONBPath, t == types.JSONB
	}
	return JSONB, t == types.JSONB && (name == "" || name == "jsonb_ops")
}

// Entry is one thing that an index records about a value. Entries sort as their
// stored forms do.
type Entry uint64

// EntryLen is the length of a stored entry.
const EntryLen = 8

const noElements Entry = 0

// Append appends the stored form of e.
func (e Entry) Append(dst []byte) []byte { return binary.BigEndian.AppendUint64(dst, uint64(e)) }

// Entries returns the entries of a value, ascending and distinct, in the
// storage of buf. NULL has none, and neither has some jsonb, such as {}.
func (c Class) Entries(buf []Entry, v types.Value) []Entry {
	entries := buf[:0]
	switch {
	case v.IsNull():
	case c != Array:
		entries = c.appendJSONB(entries, rootPath, v.JSONB())
	default:
		if entries = appendElements(entries, v.Array()); len(entries) == 0 {
			entries = append(entries, noElements)
		}
	}
	return distinct(entries)
}

func distinct(entries []Entry) []Entry {
	slices.Sort(entries)
	return slices.Compact(entries)
}

func appendElements(dst []Entry, a *types.Array) []Entry {
	var key []byte
	for _, element := range a.Elems {
		if !element.IsNull() {
			key = codec.AppendKey(key[:0], element, codec.Order{})
			dst = append(dst, Entry(xxhash.Sum64(key)))
		}
	}
	return dst
}

// path is the hash of the keys that lead to a value.
type path uint64

const rootPath path = 0

func (p path) child(key string) path { return p*0x9E3779B97F4A7C15 + path(xxhash.Sum64String(key)) }

func (p path) entry(scalar jsonb.Value) Entry {
	var buf [64]byte
	return Entry(uint64(p)&^math.MaxUint32 | xxhash.Sum64(jsonb.AppendKey(buf[:0], scalar))&math.MaxUint32)
}

func keyEntry(key string) Entry { return Entry(rootPath.child(key)) }

func (c Class) appendJSONB(dst []Entry, at path, v jsonb.Value) []Entry {
	switch v.Kind() {
	case jsonb.KindObject:
		for key, member := range v.Members() {
			child := at.child(key)
			if c == JSONB && at == rootPath {
				dst = append(dst, Entry(child))
			}
			dst = c.appendJSONB(dst, child, member)
		}
	case jsonb.KindArray:
		for element := range v.Children() {
			dst = c.appendJSONB(dst, at, element)
		}
	default:
		dst = append(dst, at.entry(v))
	}
	return dst
}
