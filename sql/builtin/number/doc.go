// Package number defines the operators, functions and casts of booleans,
// integers, floats, numerics and OIDs.
//
// No result wraps around or silently becomes infinite: it is an error instead.
// The package may import function, types, decimal, numfmt and sqlerr.
package number
