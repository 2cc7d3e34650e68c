// Package plan is the typed form of a statement, shared by the binder that
// builds it, the optimizer that rewrites it and the executor that runs it.
//
// A statement runs over one frame: a slice of values indexed by ColumnID. Each
// column is defined by exactly one node, which writes its slot for every row
// it produces, and is read through Column expressions anywhere above that
// node. Nothing is renumbered or copied from operator to operator. A
// correlated subquery, a lateral join and an index join are therefore one
// thing: a subtree that reads slots written outside it, and is run again when
// they change.
//
// The binder's plan is already executable, with full scans and nested loops.
// The optimizer returns a plan of the same nodes. Expressions are immutable and
// may be shared, except those that contain a Subquery; nodes are changed in
// place until the plan is compiled.
//
// The package may import sql/... and nothing of the planner.
package plan
