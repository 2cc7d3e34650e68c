package json

import (
	"github.com/pgdoc/pgdoc/sql/document"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineReadings(r *function.Registry) {
	r.Add(function.Scalar("pgdoc_readings", function.Sig(types.Text.Array), types.JSONB.Array, readings))
}

// readings returns every value that a field can have and equal one of some untyped literals.
func readings(_ *function.Call, args []types.Value) (types.Value, error) {
	var all []types.Value
	for _, text := range args[0].Array().Elems {
		all = append(all, document.Candidates(text)...)
	}
	return types.NewList(all), types.CheckArrayLen(len(all))
}
