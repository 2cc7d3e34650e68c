package coordinator

import (
	"context"
	"fmt"

	"github.com/pgdoc/pgdoc/storage"
)

// Recover applies the decisions in the log again, retires them, and returns how many there were.
// It may be cut short by another crash at any point.
func (c *Coordinator) Recover(ctx context.Context) (replayed int, err error) {
	err = c.Decisions.Replay(func(d Decision) error {
		for i := range d.Branches {
			b := &d.Branches[i]
			if b.Partition >= len(c.Participants) {
				return fmt.Errorf("decision %d names partition %d: %w", d.Timestamp, b.Partition, storage.ErrCorruptRecord)
			}
			if err := c.Participants[b.Partition].Apply(d.Timestamp, &b.Batch, false); err != nil {
				return err
			}
		}
		c.lastDecision.Store(uint64(d.Timestamp))
		replayed++
		return nil
	})
	if err == nil {
		_, err = c.Checkpoint(ctx)
	}
	return replayed, err
}

// Checkpoint retires the finished decisions, and returns a timestamp at or below which recovery will
// replay nothing. Collection must not pass it, or a replay could bring back a version whose deletion
// has been collected. Calls must not overlap.
func (c *Coordinator) Checkpoint(ctx context.Context) (storage.Timestamp, error) {
	applied, err := c.Oracle.Snapshot()
	if err != nil || storage.Timestamp(c.lastDecision.Load()) <= c.retired {
		return applied, err
	}
	trace := TraceOf(ctx)
	for _, p := range c.Participants {
		if err := p.Sync(); err != nil {
			return 0, err
		}
		trace(StepSynced)
	}
	if err := c.Decisions.Retire(applied); err != nil {
		return 0, err
	}
	c.retired = applied
	trace(StepRetired)
	return applied, nil
}
