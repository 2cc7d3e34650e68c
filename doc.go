// Package pgdoc runs a pgdoc server inside a Go program. pgdoc is a JSON document
// database that speaks PostgreSQL's protocol, so the program, and any other,
// connects to [Server.URL] with an ordinary driver.
//
// The package only wires the layers together: the store (txn), the SQL engine
// (planner) and the protocol (pgwire). Package test/pgdoctest starts a server
// for a test in one line.
package pgdoc
