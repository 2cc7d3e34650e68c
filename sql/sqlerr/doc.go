// Package sqlerr is the one error type that carries a SQLSTATE to the wire.
//
// Messages follow PostgreSQL's: short, lower case, no full stop. Detail and
// Hint are sentences. The package imports only storage/headroom.
package sqlerr
