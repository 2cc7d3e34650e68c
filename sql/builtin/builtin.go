package builtin

import (
	"github.com/pgdoc/pgdoc/sql/function"
)

// Define adds every built-in family to r.
func Define(r *function.Registry) {
}
