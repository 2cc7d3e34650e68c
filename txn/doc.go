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
//   - Bytes that a read returns never change and may be kept for ever. Bytes
//     passed in are copied, so the caller may reuse its buffers.
//
// The package knows no SQL. It imports coordinator and storage.
package txn
