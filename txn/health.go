package txn

import (
	"context"

	"github.com/pgdoc/pgdoc/storage"
)

// Ping returns nil if a snapshot can be had and every partition answers a read at it.
func (db *DB) Ping(ctx context.Context) error {
	if err := db.Err(); err != nil {
		return err
	}
	s := db.NewSession(0)
	defer s.Close()
	at, err := s.takeSnapshot()
	for _, p := range db.backend.Partitions {
		if err == nil {
			err = p.Get(ctx, at, []storage.Version{{Key: []byte{0}}}, &s.arena)
		}
	}
	return err
}

// Stores describes this process's stores.
func (db *DB) Stores() []storage.Health { return db.backend.Upkeep.Stores() }

// Waiting counts the transactions and sessions that wait in this process's lock table.
func (db *DB) Waiting() int {
	waiters := map[[2]int64]bool{}
	for _, edge := range db.backend.Locks.Waits() {
		waiters[[2]int64{int64(edge.Waiter), edge.WaiterSession}] = true
	}
	return len(waiters)
}
