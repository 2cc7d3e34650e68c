// Package planner takes a parsed statement to its result. It is the one door to
// the packages beneath it: a query goes through bind, optimize and exec, and
// other statements go to ddl.
//
// An Engine is what the sessions of a server share. A Session, with its queries
// and their plans, belongs to one goroutine, so running a cached plan takes no
// lock of this package's.
//
// Invariants:
//
//   - A plan is good for one catalog.Resolver: one catalog, role and search path.
//     Privileges are checked when it is made, so a change to any of the three,
//     GRANT and REVOKE included, costs it that check as well.
//   - A plan runs only if it is still good once its tables are locked, and only on
//     a snapshot that holds the storage it names.
//   - A statement that writes or locks rows finishes before its first row is
//     returned, so it can be run again unseen.
//
// The package imports its subpackages, sql/... and txn.
package planner
