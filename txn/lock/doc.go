// Package lock is a table of locks on rows and on objects, with PostgreSQL's modes,
// and the wait-for graph that finds deadlocks among them.
//
// Invariants:
//
//   - Two owners never hold conflicting modes of one resource, except while Restore
//     hands a lock from one to the other.
//   - The graph has no cycle: the wait that would close one breaks it at once.
//   - A weak lock on a table touches only its owner's memory, unless a strong one is about.
//
// A Manager sees only its own waits. Where there are several, a detector that spans
// them reads Waits and calls Evict.
//
// The package imports coordinator, for the names of transactions and for tracing.
package lock
