package binary

import (
	"encoding/binary"
	"math/bits"
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The hash functions give PostgreSQL's values, which applications store, and use
// as the keys of advisory locks and to pick shards.
func defineHashes(r *function.Registry) {
	define := func(name, extended string, t *types.Type, key func(types.Value) []byte) {
		r.Add(
			scalar(name, types.Int4, func(_ *function.Call, args []types.Value) (types.Value, error) {
				return types.NewInt(int64(int32(lookup3(key(args[0]), 0)))), nil
			}, t),
			scalar(name+extended, types.Int8, func(_ *function.Call, args []types.Value) (types.Value, error) {
				return types.NewInt(int64(lookup3(key(args[0]), uint64(args[1].Int())))), nil
			}, t, types.Int8),
		)
	}
	define("hashtext", "extended", types.Text, types.Value.Bytes)
	define("hashname", "extended", types.Name, types.Value.Bytes)
	define("uuid_hash", "_extended", types.UUID, types.Value.Bytes)
	define("hashbpchar", "extended", types.BPChar, func(v types.Value) []byte { return []byte(strings.TrimRight(v.Text(), " ")) })
	for _, t := range []*types.Type{types.Int2, types.Int4, types.Int8, types.Oid} {
		define("hash"+t.Name, "extended", t, func(v types.Value) []byte {
			n := v.Int() // folded so that equal integers of any width agree
			return binary.LittleEndian.AppendUint32(nil, uint32(n^n>>32^n>>63))
		})
	}
}

// lookup3 is Bob Jenkins's hash of that name, with PostgreSQL's initial state.
func lookup3(key []byte, seed uint64) uint64 {
	initial := 0x9e3779b9 + 3923095 + uint32(len(key))
	s := hashState{initial, initial, initial}
	if seed != 0 {
		s[0] += uint32(seed >> 32)
		s[1] += uint32(seed)
		s.mix()
	}
	for ; len(key) >= 12; key = key[12:] {
		s.absorb(key)
		s.mix()
	}
	var tail [12]byte
	copy(tail[9:], key[copy(tail[:8], key):]) // the low byte of the last word stays clear
	s.absorb(tail[:])
	for i, rotation := range [...]int{14, 11, 25, 16, 4, 14, 24} {
		x, y := &s[(i+2)%3], s[(i+1)%3]
		*x = *x ^ y - bits.RotateLeft32(y, rotation)
	}
	return uint64(s[1])<<32 | uint64(s[2])
}

type hashState [3]uint32

func (s *hashState) absorb(block []byte) {
	for i := range s {
		s[i] += binary.LittleEndian.Uint32(block[4*i:])
	}
}

func (s *hashState) mix() {
	for i, rotation := range [...]int{4, 6, 8, 16, 19, 4} {
		x, y, z := &s[i%3], &s[(i+1)%3], &s[(i+2)%3]
		*x = (*x - *z) ^ bits.RotateLeft32(*z, rotation)
		*z += *y
	}
}
