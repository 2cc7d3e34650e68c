package text

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Define adds the family to r.
func Define(r *function.Registry) {
	defineCasts(r)
	defineSequences(r)
	defineEditing(r)
	defineTrimming(r)
	defineFormatting(r)
	defineUnicode(r)
	defineEncodings(r)
	defineLike(r)
	defineRegexp(r)
}

// scalar returns an immutable function that gives NULL on NULL.
func scalar(name string, result *types.Type, eval function.Eval, args ...*types.Type) function.Func {
	return function.Scalar(name, args, result, eval)
}

// mapping adapts a function from string to string.
func mapping(f func(string) string) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewText(f(args[0].Text())), nil
	}
}

// measure adapts a function from string to integer.
func measure(f func(string) int) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewInt(int64(f(args[0].Text()))), nil
	}
}

// predicate adapts a test of two strings.
func predicate(f func(a, b string) bool) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewBool(f(args[0].Text(), args[1].Text())), nil
	}
}

// built returns the text in b, unless that is too long.
func built(b []byte) (types.Value, error) { return types.NewBytes(b), types.CheckLength(int64(len(b))) }
