package binary

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Define adds the family to r.
func Define(r *function.Registry) {
	defineBytes(r)
	defineBits(r)
	defineDigests(r)
	defineCrypt(r)
	defineHashes(r)
	defineUUIDs(r)
}

// scalar returns an immutable function that gives NULL on NULL.
func scalar(name string, result *types.Type, eval function.Eval, args ...*types.Type) function.Func {
	return function.Scalar(name, args, result, eval)
}
