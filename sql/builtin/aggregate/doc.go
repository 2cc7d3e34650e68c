// Package aggregate defines the general, statistical and ordered-set aggregates,
// and the window functions.
//
// Aggregates that build arrays or JSON, and those that add intervals, are with
// the families of those types. The package may import function, types, decimal,
// sqlerr and the family number.
package aggregate
