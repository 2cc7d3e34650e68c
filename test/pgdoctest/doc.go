// Package pgdoctest gives each Go test a database of its own:
//
//	conn, err := pgx.Connect(t.Context(), pgdoctest.URL(t))
//
// It imports the root package.
package pgdoctest
