// Package system provides the relations of pg_catalog, information_schema and
// pgdoc, and the functions that describe the catalog.
//
// Each relation is an entry in a table, with its columns and a function that
// computes its rows. Nothing is stored. The tables of pg_catalog depend only on
// a catalog snapshot and a database, so their rows are computed once and shared
// by all sessions. Views may also depend on the role, the search path and the
// moment, and are computed for each statement that reads them; one about
// relations computes only the rows asked for when it is searched by name.
//
// A System belongs to a server and a Reader to a session. The package may import
// the other packages below planner, sql/... and txn.
package system
