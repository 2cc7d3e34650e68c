// Package explain describes an optimized plan, in the layout of PostgreSQL's EXPLAIN.
//
// It first turns the plan into a tree of steps with named properties, and then
// writes that as text or JSON. Filters and projections are shown as properties of
// the step below them. Each step on a stored table names its partitions.
//
// The package may import plan, sqltext, optimize and sql/....
package explain
