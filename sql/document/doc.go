// Package document holds the rules for the fields of a document table: how a
// field is read, converted to an SQL type, compared with an untyped literal,
// and assigned.
//
// Documents have no schema, so reading never fails: a field that is missing,
// null or of the wrong kind is NULL. The package may import types and the
// packages below it.
package document
