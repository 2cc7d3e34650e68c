// Package gin says what an inverted index holds for a value, and which of its
// entries a search must look up.
//
// # Stored format
//
// An entry is a 64-bit number, stored big-endian. Most are hashes, so a search
// finds a superset of the matching rows, and its condition must be checked again
// on each. H below is XXH64 with seed zero.
//
// In jsonb, the hash of the path to a value is 0 at the root and becomes
// (path*0x9E3779B97F4A7C15 + H(key)) inside a member; arrays do not count as
// steps. Every scalar has an entry: the high half of its path's hash, then the
// low half of H(its index key). That is all of jsonb_path_ops. jsonb_ops adds
// H(key) for each key that is one step from the root. Tying values to paths
// makes an entry as selective as the condition that asks for it.
//
// In an array every non-null element has the entry H(its index key). An array
// without such elements has the entry 0.
//
// The package may import codec, types and the packages below them.
package gin
