// Package storage keeps versioned keys in Pebble, one store a partition.
//
// A write never replaces anything: it adds a version under its commit timestamp,
// and a read at a timestamp sees the newest version at or below it.
//
//	timestamp   3       5        8
//	key a       "x"     "y"              a read at 4 sees a = "x", b = "p"
//	key b       "p"              deleted a read at 9 sees a = "y" and no b
//
// Beside versions a store holds records: unversioned values in which the layers
// above keep their own state, such as decisions and prepared transactions.
//
// Invariants:
//
//   - A Batch is applied whole or not at all, and applying it again changes nothing.
//   - Writes to one store become durable in the order they were made.
//   - Callers never read below a horizon that they have passed to Collect.
//   - After one failed write or sync nothing more reaches the disk, and every write
//     returns an error.
//
// docs/storage.md describes the format. The package imports nothing of pgdoc.
package storage
