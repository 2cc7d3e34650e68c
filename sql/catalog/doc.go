// Package catalog describes the objects of a server and keeps the descriptions.
//
// Each top-level Object is one row on partition 0, so DDL commits and rolls
// back with its transaction. Columns, indexes, constraints, privileges and
// comments are part of their object's row. Dependencies are not stored: they
// are derived from the descriptors, and so cannot disagree with them.
//
// A Store turns the rows into a Catalog, an immutable snapshot that is shared
// by all sessions until a commit starts a new catalog epoch. A Session adds the
// changes of its own transaction, and a Resolver looks names up as one user of
// one database sees them. Sequences hands out numbers outside any transaction.
//
// Invariants:
//
//   - A descriptor that a Catalog holds never changes. Two snapshots of which
//     one derives from the other share the descriptors that did not change.
//   - OIDs are unique over all databases, and storage ids are never reused.
//   - Reading the catalog adds nothing to a transaction's read set.
//
// The package imports txn and the packages of sql/ that hold values.
package catalog
