// Package codec turns values into the bytes of keys, of stored rows and of
// spill files.
//
// Keys and rows are stored formats: the numbers in this package never change
// their meaning. Keys are described at AppendKey, rows at Row, and the cells
// that rows and spill files hold in cell.go.
//
// Decoded values alias the bytes they came from, which must never change
// afterwards. Rows and spill files are trusted to be what this package wrote;
// decoding damaged ones panics.
//
// The package imports types and the packages below it.
package codec
