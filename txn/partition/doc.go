// Package partition is the side of a transaction that runs where the data is. A Leader
// holds a partition's row locks, its history of recent commits and its pending
// branches, and with them answers reads and votes on commits.
//
// A Leader reads a storage.Store but never writes it: every change goes through a Log.
// In one process the Log is the store itself. A replicated partition supplies one that
// returns when a batch has been agreed and applied, and makes a new Leader for each term.
//
// Invariants:
//
//   - No two committing branches are pending at once if one writes what the other read.
//   - A branch stays pending until it is applied and in the history.
//   - The history has every commit above its floor. Below that, the stored versions answer.
//   - A new Leader holds, with their locks, the branches whose prepare records it finds.
//
// The package imports lock, coordinator and storage.
package partition
