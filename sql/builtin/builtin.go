package builtin

import (
	"github.com/pgdoc/pgdoc/sql/builtin/compare"
	"github.com/pgdoc/pgdoc/sql/function"
)

// Define adds every built-in family to r.
func Define(r *function.Registry) {
	compare.Define(r)
}
