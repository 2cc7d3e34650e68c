// Package types defines SQL values and the table of SQL types.
//
// A Value knows its representation (its Kind) but not its SQL type: integer,
// date and oid are all KindInt. That is enough to compare, hash and store it.
// The Type, known when a statement is planned, gives it a text and a binary
// form. Values are immutable and may be kept for ever, so they alias the bytes
// they were decoded from instead of copying them.
//
// Each family of types has one file. The package may import sqlerr and the
// packages that implement one representation, such as decimal and jsonb.
package types
