// Package exec runs plans.
//
// A plan is compiled once into a Program: a tree of operators that pull rows
// from one another through the frame that package plan describes. A Program
// belongs to one session and is run again and again, keeping its scratch space,
// so that reading one row by its key allocates nothing here.
//
// Invariants:
//
//   - After next returns true, the frame holds every column of the operator that
//     anything above it reads. An operator that keeps rows saves only those.
//   - An operator finds its own columns as it left them. Whoever overwrites them,
//     to replay an earlier row, puts them back before asking it for more.
//   - open may come at any time, and starts the operator over. Nothing needs
//     closing on the way: the Program releases every operator when it ends.
//   - Rows that are kept count against the session's WorkMem, and go to a
//     temporary file beyond it. What cannot go there counts against MemoryLimit.
//   - A statement that writes or locks does all its work before it returns a row,
//     so it can always be restarted on a newer snapshot.
//
// The package imports plan, eval, table, txn and sql/....
package exec
