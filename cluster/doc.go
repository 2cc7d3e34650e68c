// Package cluster runs the transaction layer over several nodes. It supplies a
// txn.Backend whose partitions, timestamps, decisions and object locks are
// wherever the cluster has put them; the transaction and commit code is the
// single node's.
//
// Every node plays up to three parts:
//
//	part          lasts for             client side     server side
//	coordinator   its sessions          stake.go        (none)
//	leader        one Raft term         partition.go    lead.go, outcome.go, watcher.go
//	oracle        one grant of a lease  clock.go        reign.go
//	                                    objects.go
//
// Locks and undurable prepares live in a leader's or the oracle's memory, on
// behalf of one link. A transaction notes that footing when it first gets
// something there, and cannot commit once the link, the term or the grant is gone.
//
// Invariants:
//
//   - A leader answers a read only after a majority has confirmed it since the
//     read's timestamp was issued, and the reader waits for pending writes.
//   - A branch that others have been kept waiting for is applied in the term
//     that prepared it, or has a durable record that the next term restores.
//   - A decision is written once, by the leader of the first written partition,
//     and stays until no partition is in doubt about it.
//   - An error says that a commit aborted only if it never can commit.
//
// The package imports its subpackages, txn, coordinator and storage.
package cluster
