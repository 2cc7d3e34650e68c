// Package stats keeps what the optimizer knows about the content of tables.
//
// The statistics of a table are its row count and a uniform sample of its rows.
// Keeping rows rather than summaries lets any expression, such as a field of a
// document, be summarized when a query first asks about it. Statistics live in
// memory, are gathered on demand, and are gathered again once they are stale.
//
// The package may import plan, eval, table, txn and sql/....
package stats
