package exec

import "github.com/pgdoc/pgdoc/sql/types"

// keySet numbers distinct keys from zero, in the order of their arrival. NULL equals NULL.
type keySet struct {
	account
	width  int
	keys   []types.Value
	hashes []uint64
	// buckets hold one more than a key's number, and are probed linearly.
	buckets []int32
}

const keyOverhead = 24

func (c *compiler) keySet(width int) *keySet {
	return hold(c, &keySet{account: account{memory: &c.x.memory}, width: width})
}

func (s *keySet) len() int { return len(s.hashes) }

func (s *keySet) key(n int) []types.Value { return s.keys[n*s.width:][:s.width] }

// find returns the number of a key, or -1, and its hash.
func (s *keySet) find(key []types.Value) (n int, hash uint64) {
	hash = types.HashAll(0, key)
	if len(s.buckets) == 0 {
		return -1, hash
	}
	mask := uint64(len(s.buckets) - 1)
	for at := hash & mask; ; at = (at + 1) & mask {
		if n := int(s.buckets[at]) - 1; n < 0 || s.hashes[n] == hash && equalRows(key, s.keys[n*s.width:]) {
			return n, hash
		}
	}
}

// insert adds a key that find has missed, and returns its number.
func (s *keySet) insert(key []types.Value, hash uint64) int {
	n := s.len()
	if 2*n >= len(s.buckets) {
		s.buckets = make([]int32, max(16, 2*len(s.buckets)))
		for i := range n {
			s.place(i)
		}
	}
	s.keys, s.hashes = s.keep(s.keys, key), append(s.hashes, hash)
	s.charge(keyOverhead)
	s.place(n)
	return n
}

func (s *keySet) place(n int) {
	mask := uint64(len(s.buckets) - 1)
	at := s.hashes[n] & mask
	for s.buckets[at] != 0 {
		at = (at + 1) & mask
	}
	s.buckets[at] = int32(n + 1)
}

// remember adds a key to a set that cannot spill, and reports whether it is new.
func (s *keySet) remember(key []types.Value) (bool, error) {
	n, hash := s.find(key)
	if n >= 0 {
		return false, nil
	}
	s.insert(key, hash)
	return passed(s.checkLimit())
}

func (s *keySet) release() {
	s.refund()
	s.keys, s.hashes, s.buckets = recycle(s.keys), recycle(s.hashes), nil
}

// overflow divides the rows that a hash table has no room for, by their hashes,
// into batches that can be taken one at a time. Each depth of division uses
// other bits of the hash, from the top down; the table uses those at the bottom.
type overflow struct {
	depth   int
	batches []*spool
}

const (
	overflowBits = 5
	// maxOverflowDepth ends the dividing of rows that share one key.
	maxOverflowDepth = 4
)

func newOverflow(m *memory, width, depth int) overflow {
	o := overflow{depth: depth, batches: make([]*spool, 1<<overflowBits)}
	for i := range o.batches {
		o.batches[i] = newEagerSpool(m, width)
	}
	return o
}

func (o *overflow) active() bool { return o.batches != nil }

func (o *overflow) add(hash uint64, row []types.Value) error {
	return o.batches[hash<<(o.depth*overflowBits)>>(64-overflowBits)].add(row)
}

func (o *overflow) release() {
	releaseAll(o.batches)
	o.batches = nil
}

// each calls visit with every row of a spool.
func (x *execution) each(s *spool, visit func(row []types.Value) error) error {
	for i := range s.len {
		row, err := s.get(i)
		if err == nil {
			err = x.tick()
		}
		if err == nil {
			err = visit(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
