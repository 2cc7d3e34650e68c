// Package network defines the functions, operators and casts of inet and cidr. It
// may import function, types and sqlerr.
package network
