// Package compare defines the comparison operators that agree with
// types.Compare. It imports function, types and sqlerr.
package compare
