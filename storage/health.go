package storage

import "path/filepath"

// Health is what an operator watches of a store.
type Health struct {
	// Name is that of the store's folder.
	Name string
	// CompactionDebt estimates the bytes that compactions must rewrite to catch up.
	DiskBytes, MemtableBytes, CompactionDebt uint64
	// ReadAmplification is the number of files that a read may have to look in.
	ReadAmplification    int
	Flushes, Compactions int64
	// The block cache is shared, so these are the same for all stores of an Engine.
	CacheBytes, CacheHits, CacheMisses int64
}

// Health describes each store.
func (e *Engine) Health() (all []Health) {
	for _, s := range e.stores {
		m := s.db.Metrics()
		all = append(all, Health{
			Name: filepath.Base(s.dir), DiskBytes: m.DiskSpaceUsage(), MemtableBytes: m.MemTable.Size, CompactionDebt: m.Compact.EstimatedDebt,
			ReadAmplification: m.ReadAmp(), Flushes: m.Flush.Count, Compactions: m.Compact.Count,
			CacheBytes: m.BlockCache.Size, CacheHits: m.BlockCache.Hits, CacheMisses: m.BlockCache.Misses,
		})
	}
	return all
}
