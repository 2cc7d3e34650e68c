// Package replica replicates partitions with etcd's Raft. A Host runs one Raft
// group for each partition on a node, and a group's commands are storage batches.
//
//	Term.Apply ──> Raft ──> log store (all groups, one sync) ──> partition's store
//	                 └────> the other replicas
//
// Invariants:
//
//   - A partition's store holds only committed entries, and with each one the
//     position that it has reached, so applying needs no sync of its own.
//   - The log is cut only behind a position that the partition's store has synced.
//   - A Term begins once every entry of earlier terms is applied, and its commands
//     are appended in that term or not at all.
//
// The package imports storage. The caller supplies the transport and the ticks.
package replica
