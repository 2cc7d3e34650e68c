// Package array defines the functions, operators and aggregates of arrays, and
// the functions that count NULL arguments. It may import function, types and the
// packages below them.
package array
