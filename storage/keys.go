package storage

import (
	"bytes"
	"encoding/binary"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
)

// A Pebble key is a prefix and, for a version, a suffix:
//
//	prefix: space byte, key, 0x00
//	suffix: ^(timestamp<<2 | kind) in 8 big-endian bytes, 0x09
//
// The last byte is thus the length of the suffix. Prefixes sort as their keys do,
// and the versions of a key sort newest first.
const (
	versionSpace = 'd'
	recordSpace  = 'r'
	suffixLen    = 9
)

func appendPrefix(dst []byte, space byte, key []byte) []byte {
	return append(append(append(dst, space), key...), 0)
}

func versionKeyLen(key []byte) int { return len(key) + 2 + suffixLen }

func appendVersionKey(dst, key []byte, ts Timestamp, kind Kind) []byte {
	dst = appendPrefix(dst, versionSpace, key)
	dst = binary.BigEndian.AppendUint64(dst, ^(uint64(ts)<<kindBits | uint64(kind)))
	return append(dst, suffixLen)
}

// appendSeekKey appends the first possible version of key at or below ts.
func appendSeekKey(dst, key []byte, ts Timestamp) []byte {
	return appendVersionKey(dst, key, ts, 1<<kindBits-1)
}

// decodeVersionKey returns a version without its value. Its Key is part of k.
func decodeVersionKey(k []byte) Version {
	word := ^binary.BigEndian.Uint64(k[len(k)-suffixLen:])
	return Version{
		Key:       k[1 : len(k)-suffixLen-1],
		Timestamp: Timestamp(word >> kindBits),
		Kind:      Kind(word & (1<<kindBits - 1)),
	}
}

// appendBounds appends the Pebble keys that enclose span to buf, and returns them with the new buf.
func appendBounds(buf []byte, space byte, span Span) (lower, upper, grown []byte) {
	start := len(buf)
	buf = appendPrefix(buf, space, span.Start)
	middle := len(buf)
	if span.End == nil {
		buf = appendPrefix(buf, space+1, nil)
	} else {
		buf = appendPrefix(buf, space, span.End)
	}
	return buf[start:middle], buf[middle:], buf
}

func split(k []byte) int {
	if len(k) == 0 {
		return 0
	}
	return len(k) - int(k[len(k)-1])
}

var comparer = &pebble.Comparer{
	Name:  "pgdoc.versions.1",
	Split: split,
	Compare: func(a, b []byte) int {
		i, j := split(a), split(b)
		if i == j {
			return bytes.Compare(a, b)
		}
		return bytes.Compare(a[:i], b[:j])
	},
	Equal:                bytes.Equal,
	ComparePointSuffixes: bytes.Compare,
	CompareRangeSuffixes: bytes.Compare,
	AbbreviatedKey: func(k []byte) uint64 {
		return pebble.DefaultComparer.AbbreviatedKey(k[:split(k)])
	},
	Separator: func(dst, a, b []byte) []byte {
		if i, j := split(a), split(b); i > 0 && j > 0 && !bytes.Equal(a[:i], b[:j]) {
			short := pebble.DefaultComparer.Separator(dst, a[:i-1], b[:j-1])
			if bytes.Compare(short[len(dst):], a[:i-1]) > 0 {
				return append(short, 0)
			}
		}
		return append(dst, a...)
	},
	Successor: func(dst, a []byte) []byte {
		if len(a) == 0 {
			return append(dst, 0)
		}
		return append(dst, a...)
	},
	ImmediateSuccessor: func(dst, a []byte) []byte { return append(append(dst, a...), 0) },
	FormatKey:          pebble.DefaultComparer.FormatKey,
}

// timeProperty makes Pebble note in each block the range of timestamps of some kinds of version,
// so that a search for recent ones reads only the blocks that may have them.
type timeProperty struct {
	name    string
	inserts bool // whether Insert versions count
}

var (
	allVersions     = timeProperty{name: "pgdoc.versions", inserts: true}
	garbageVersions = timeProperty{name: "pgdoc.garbage"}
)

func (p timeProperty) counts(kind Kind) bool { return p.inserts || kind != Insert }

func (p timeProperty) MapPointKey(key sstable.InternalKey, _ []byte) (sstable.BlockInterval, error) {
	if split(key.UserKey) < len(key.UserKey) {
		if v := decodeVersionKey(key.UserKey); p.counts(v.Kind) {
			return sstable.BlockInterval{Lower: uint64(v.Timestamp), Upper: uint64(v.Timestamp) + 1}, nil
		}
	}
	return sstable.BlockInterval{}, nil
}

func (timeProperty) MapRangeKeys(sstable.Span) (sstable.BlockInterval, error) {
	return sstable.BlockInterval{}, nil
}

func (p timeProperty) collector() pebble.BlockPropertyCollector {
	return sstable.NewBlockIntervalCollector(p.name, p, nil)
}

// filter passes the blocks that may have a version above after and at or below upTo.
func (p timeProperty) filter(after, upTo Timestamp) []pebble.BlockPropertyFilter {
	// Pebble appends a filter of its own.
	filters := make([]pebble.BlockPropertyFilter, 0, 2)
	return append(filters, sstable.NewBlockIntervalFilter(p.name, uint64(after)+1, uint64(upTo)+1, nil))
}
