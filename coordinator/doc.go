// Package coordinator orders transactions and commits them across partitions:
// timestamps, the commit protocol, decision records and their recovery.
//
// It reaches everything through three interfaces, Participant, Oracle and Decisions,
// whose arguments are plain data, so that each may be in another process.
// LocalOracle and Log are the last two for a single process.
//
// Invariants:
//
//   - Timestamps never go back, across a crash too.
//   - A commit is in a snapshot only once it is durable and applied, and is
//     acknowledged only once it is in every later snapshot.
//   - A decision stays in the log until every participant has synced past it.
//   - Once a commit may have reached the disk, no error says that it aborted.
//
// The package imports storage.
package coordinator
