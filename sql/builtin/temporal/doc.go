// Package temporal defines the operators, casts, functions and aggregates of
// dates, times, timestamps and intervals. Package datetime does the work; this
// one gives it SQL signatures.
//
// The package imports function, types and the packages below them.
package temporal
