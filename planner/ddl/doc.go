// Package ddl runs the statements that change the catalog, and TRUNCATE, VACUUM
// and their like. All of them are transactional.
//
// A statement works on the newest catalog, whatever its transaction's snapshot,
// and reads it again after every lock that it takes. Four kinds of lock, each
// held until the transaction ends, keep statements apart:
//
//   - Relations are locked in PostgreSQL's modes, which orders DDL with queries.
//     Rows are read for an index or a constraint only once writers are locked out.
//   - A descriptor is locked before it is changed (edit), so no change is lost.
//   - A name is locked before it is taken (claim), so it is taken once.
//   - Whatever a descriptor refers to is pinned, so it cannot be dropped or
//     renamed by a transaction that does not yet see the reference.
//
// Rows are never changed in place: a rewrite fills new storage, and the old is
// dropped with the commit.
//
// The package may import sql/..., txn and the planner's packages up to exec.
package ddl
