// Package text defines the functions, operators and casts of the character types,
// and those that binary and bit strings share with them.
//
// Text is valid UTF-8, positions count characters from 1, and case is that of the
// C locale: only ASCII letters have one. No result exceeds types.MaxLength. The
// package may import function, types, regex, charset, parser and sqlerr.
package text
