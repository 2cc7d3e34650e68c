package builtin

import (
	"github.com/pgdoc/pgdoc/sql/builtin/aggregate"
	"github.com/pgdoc/pgdoc/sql/builtin/array"
	"github.com/pgdoc/pgdoc/sql/builtin/binary"
	"github.com/pgdoc/pgdoc/sql/builtin/compare"
	"github.com/pgdoc/pgdoc/sql/builtin/enum"
	"github.com/pgdoc/pgdoc/sql/builtin/json"
	"github.com/pgdoc/pgdoc/sql/builtin/network"
	"github.com/pgdoc/pgdoc/sql/builtin/number"
	"github.com/pgdoc/pgdoc/sql/builtin/temporal"
	"github.com/pgdoc/pgdoc/sql/builtin/text"
	"github.com/pgdoc/pgdoc/sql/function"
)

// Define adds every built-in family to r.
func Define(r *function.Registry) {
	compare.Define(r)
	temporal.Define(r)
	text.Define(r)
	binary.Define(r)
	network.Define(r)
	json.Define(r)
	enum.Define(r)
	array.Define(r)
	number.Define(r)
	aggregate.Define(r)
}
