package lock

import (
	"hash/maphash"
	"slices"
)

// An owner with very many row locks keeps the further ones as 64-bit hashes of their names, at a tenth of
// the memory. Such a lock gets an entry only when someone else asks for the row. It has no mark, so it
// outlasts savepoints. Should two names ever share a hash, one owner would wait without need.

func (m *Manager) hash(name []byte) uint64 { return maphash.Bytes(m.seed, name) }

// lockCompact takes a compact lock on a row that nobody else has anything to do with.
func (m *Manager) lockCompact(o *Owner, name []byte, mode Mode) (_ Outcome, ok bool) {
	if m.rows[string(name)] != nil {
		return Skipped, false
	}
	hash := m.hash(name)
	for _, other := range m.compacted {
		if other != o && other.compact[hash] != 0 {
			return Skipped, false
		}
	}
	if o.compact == nil {
		o.compact = map[uint64]modeSet{}
		m.compacted = append(m.compacted, o)
	}
	held := o.compact[hash]
	if held&mode.set() != 0 {
		return AlreadyHeld, true
	}
	o.compact[hash] = held | mode.set()
	return Granted, true
}

// expandCompact enters the compact locks on a row into its new entry.
func (m *Manager) expandCompact(e *entry, name []byte) {
	for _, o := range m.compacted {
		for mode := range o.compact[m.hash(name)].all {
			e.hold(o, mode, false)
			o.others = append(o.others, grant{entry: e, mode: mode})
		}
	}
}

func (m *Manager) releaseCompact(o *Owner) {
	o.compact = nil
	m.compacted = slices.DeleteFunc(m.compacted, func(other *Owner) bool { return other == o })
	m.revokeOthers(o, func(g grant) bool { return g.entry.Class == ClassRow })
}
