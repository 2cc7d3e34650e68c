package json

import (
	"iter"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Define adds the family to r.
func Define(r *function.Registry) {
	defineReadings(r)
	textual := flavor[rawJSON]{types.JSON, loadRaw, rawJSON.value}
	binary := flavor[jsonb.Value]{types.JSONB, loadBinary, types.NewJSONB}
	textual.define(r)
	binary.define(r)
	defineOperators(r)
	defineEdits(r)
	defineBuilders(r)
	defineCasts(r)
	definePaths(r)
}

// node is a JSON value in either form, with the methods of jsonb.Value. The
// empty string is a missing value.
type node[T any] interface {
	~string
	Kind() jsonb.Kind
	Len() int
	Field(key string) T
	Index(i int) T
	Step(step string) T
	Children() iter.Seq[T]
	Members() iter.Seq2[string, T]
	Text() string
	String() string
}

// flavor is json or jsonb, with the conversions between its values and nodes.
type flavor[T node[T]] struct {
	typ   *types.Type
	load  func(types.Value) (T, error)
	store func(T) types.Value
}

func (f flavor[T]) define(r *function.Registry) {
	f.defineAccess(r)
	f.defineExpansion(r)
	f.defineRecords(r)
}

func loadBinary(v types.Value) (jsonb.Value, error) { return v.JSONB(), nil }

// operator returns a function together with the operator that stands for it.
func operator(symbol string, f function.Func) []function.Func {
	return []function.Func{f, function.Scalar(symbol, f.Args, f.Result, f.Eval)}
}

func binaryResult(j jsonb.Value, err error) (types.Value, error) { return types.NewJSONB(j), err }

func invalid(format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
}

// describe names the kind of a value for an error message.
func describe(kind jsonb.Kind) string {
	if kind < jsonb.KindArray {
		return "a scalar"
	}
	return "an " + kind.String()
}
