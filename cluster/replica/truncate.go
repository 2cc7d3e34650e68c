package replica

import (
	"cmp"
	"math"

	"github.com/pgdoc/pgdoc/storage"
)

const (
	defaultLogEntries = 40_000
	maxLogBytes       = 32 << 20
	// lenience multiplies those limits while a follower still needs the old entries.
	lenience = 8
)

// Truncate cuts the older half off a log that has grown too long.
func (g *Group) Truncate() error {
	var upTo uint64
	g.do(func() {
		first, _ := g.log.FirstIndex()
		applied := g.position.index
		if applied <= first {
			return
		}
		excess := max((applied-first)/cmp.Or(g.host.LogEntries, defaultLogEntries), g.log.bytes.Load()/maxLogBytes)
		half, needed := first+(applied-first+1)/2, g.sending > 0
		for _, p := range g.node.Status().Progress {
			needed = needed || p.RecentActive && p.Match < half
		}
		if excess >= lenience || excess >= 1 && !needed {
			upTo = half
		}
	})
	if upTo == 0 {
		return nil
	}
	if err := g.store.Sync(); err != nil {
		return err
	}
	return g.host.log.truncate(g, upTo)
}

func (l *logStore) truncate(g *Group, upTo uint64) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	first, _ := g.log.FirstIndex()
	entries, err := g.log.Entries(first, max(first, upTo+1), math.MaxUint64)
	if err != nil || len(entries) == 0 || g.ctx.Err() != nil {
		return nil //nolint:nilerr // a snapshot has replaced the log meanwhile
	}
	var b storage.Batch
	forgetEntries(&b, g.id, first, upTo)
	b.Records = append(b.Records, baseRecord(g.id, upTo, entries[len(entries)-1].GetTerm()))
	g.log.bytes.Add(-sizeOf(entries))
	if err := g.log.Compact(upTo); err != nil {
		return err
	}
	return l.store.Apply(0, &b, false)
}
