package codec

import "github.com/pgdoc/pgdoc/sql/types"

// Spill encodes lists of values of any types, for files that do not outlive it:
// the types of row values stay in memory, and the bytes refer to them by
// number. The zero value is ready to use.
type Spill struct {
	rowTypes []*types.Type
	numbers  map[*types.Type]uint64
}

// Append appends values in a form that knows its own length. dst should not
// grow beyond a buffer's size; see sqlerr.CheckOutputSize.
func (s *Spill) Append(dst []byte, values []types.Value) []byte { return appendList(dst, values, s) }

// Decode appends to values the list that b starts with, and returns what follows it.
func (s *Spill) Decode(values []types.Value, b []byte) (decoded []types.Value, rest []byte) {
	r := cellReader(b)
	for range r.count() {
		values = append(values, decodeCell(r.cell(), nil, s))
	}
	return values, r
}

func (s *Spill) number(t *types.Type) uint64 {
	n, ok := s.numbers[t]
	if !ok {
		if s.numbers == nil {
			s.numbers = map[*types.Type]uint64{}
		}
		n = uint64(len(s.rowTypes))
		s.numbers[t], s.rowTypes = n, append(s.rowTypes, t)
	}
	return n
}
