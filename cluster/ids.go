package cluster

import (
	"sync"
	"time"

	"github.com/pgdoc/pgdoc/cluster/control"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
)

const (
	// idEra is the start of 2025 in Unix microseconds.
	idEra = 1735689600 * 1e6
	// idLease is how far the count goes on one synced write: a second, which is all that a restart puts it ahead.
	idLease = 1e6
)

// ids is the txn.IDSource of a cluster's node. An ID is a count above the node's
// ID. The count keeps up with the clock, so that the ages of transactions on
// different nodes roughly compare, but only a durable ceiling keeps it from repeating.
type ids struct {
	node  NodeID
	store *storage.Store
	now   func() time.Time

	mu            sync.Mutex
	last, ceiling uint64
}

func (s *ids) load(floor uint64) error {
	stored, err := s.store.Number(storage.IDRecord)
	s.last = max(stored, floor) >> control.NodeBits
	return err
}

func (s *ids) Next() coordinator.TxnID {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.last = max(s.last+1, uint64(max(s.now().UnixMicro()-idEra, 0)))
	if s.last >= s.ceiling {
		s.ceiling = s.last + idLease
		_ = s.store.PutNumber(storage.IDRecord, s.ceiling<<control.NodeBits, true) // a failure stops the node
	}
	return coordinator.TxnID(s.last<<control.NodeBits | s.node)
}

func (s *ids) Skip(floor coordinator.TxnID) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.last = max(s.last, uint64(floor)>>control.NodeBits)
	return nil
}
