// Package importer loads files into a running server, as an ordinary client.
//
// An import is one transaction, so a failure leaves nothing behind. Rows travel
// by COPY in batches of bounded size, and the server's objection to a row is
// reported at the row's line in the file. The package imports its subpackage
// source, sql/mysql, sql/jsonb and pgx.
package importer
