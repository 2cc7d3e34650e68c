// Package txn is pgdoc's transactional key-value layer: snapshots, write
// buffers, read sets, locks and commit over a set of partitions. Keys and values
// are opaque bytes, addressed by partition and key.
//
// A DB has one Session a connection, a Session runs one Txn at a time, and a Txn
// reads and writes through Statements:
//
//	tx := session.Begin(txn.Serializable)
//	tx.Lock(ctx, table, txn.RowExclusive, txn.Wait) // table locks first
//	stmt := tx.Statement()
//	for {
//		err = run(stmt) // Get, Scan, Lock, Refresh, Put, Delete
//		if !errors.Is(err, txn.ErrRestart) {
//			break
//		}
//		stmt.Restart()
//	}
//	stmt.Close()
//	err = tx.Commit(ctx) // or tx.Rollback()
//
// A DB is safe for concurrent use. A Session, with its transaction, statements
// and iterators, belongs to one goroutine at a time.
//
// Invariants:
//
//   - The serial order of transactions is the order of their commit timestamps.
//   - A snapshot holds only durable commits, and every commit acknowledged before
//     it was taken.
//   - Only a transaction that has called Speculate sees anything else, and it commits after that is durable.
//   - Bytes that a read returns never change and may be kept for ever, unless it
//     asked to Borrow. Bytes passed in are copied, so the caller may reuse its buffers.
//
// # Seams
//
// This package is the client's side of a transaction: its buffered writes, its read
// set and its snapshots. It reaches all shared state through a Backend. Open builds
// one out of direct calls; a cluster passes its own to New.
//
//	seam                   one process              several
//	Partition              *partition.Leader        a stub that calls the Leader, wherever it is
//	partition.Log          *storage.Store           propose the batch, return once it is applied
//	coordinator.Oracle     *coordinator.LocalOracle a remote counter; readers wait for pending writes
//	coordinator.Decisions  *coordinator.Log         a write-once record on the first written partition
//	ObjectLocks            *lock.Manager            a stub that calls the oracle, which every commit passes
//	IDSource, Upkeep       local.go                 leases; collection behind the lowest DB.Horizon
//
// A remote Leader stands in for a session with a lock.Owner of the same Identity. If
// it loses its place, the stub fails the transactions that had locks there with
// ParticipantLost; its successor restores the durable prepares, which Recorded lists
// for a watcher to settle. Deadlocks that span lock tables are found from their Waits.
//
// The package knows no SQL. It imports its subpackages, coordinator and storage.
package txn
