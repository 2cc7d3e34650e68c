// Package sqltext prints bound expressions as SQL, in the style of PostgreSQL's
// pg_get_expr.
//
// The text binds back to the same computation, because every implicit cast and
// the type of every literal is spelled out. The exception is an implicit cast
// of the whole expression, which the place where the text is used applies
// again. That makes the text fit to be the catalog's form of defaults, checks
// and index keys.
//
// The package may import plan and sql/....
package sqltext
