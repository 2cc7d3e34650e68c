// Package binary defines the functions of bytes and bits: access to bytea and bit
// strings, their textual encodings, digests and hashes, and the generators of UUIDs.
//
// It includes what applications most use of the extensions uuid-ossp and
// pgcrypto. The package may import function, types and sqlerr.
package binary
