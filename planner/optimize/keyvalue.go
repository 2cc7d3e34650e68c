package optimize

import (
	"math"
	"strings"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/document"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The functions here turn the operand of a condition into a key of an index.
// They run with each execution, since the operand is usually a parameter.

// pastText sorts after any text, in which the byte cannot occur.
const pastText = "\xff"

func keyFunction(name string, result *types.Type, f func(args []types.Value) types.Value) *function.Func {
	return new(function.Scalar(name, nil, result, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return f(args), nil
	}))
}

// elementwise makes a conversion of values apply to the elements of arrays too.
func elementwise(name string, result *types.Type, convert func(types.Value) types.Value) *function.Func {
	return keyFunction(name, result, func(args []types.Value) types.Value {
		if args[0].Kind() != types.KindArray {
			return convert(args[0])
		}
		converted, _ := args[0].Array().Map(func(v types.Value) (types.Value, error) { return convert(v), nil })
		return converted
	})
}

// converted applies an elementwise function.
func converted(f *function.Func, e plan.Expr) plan.Expr {
	call := &plan.Call{Typed: plan.Typed{T: f.Result}, Func: f, Args: []plan.Expr{e}}
	if e.Type().IsArray() {
		call.T = f.Result.Array
	}
	return call
}

// nearestInteger rounds a numeric or a float, and saturates. NaN is the largest number.
var nearestInteger = elementwise("nearest_bigint", types.Int8, func(v types.Value) types.Value {
	negative := false
	if v.Kind() == types.KindFloat {
		f := math.Round(v.Float())
		if math.Abs(f) < math.MaxInt64 {
			return types.NewInt(int64(f))
		}
		negative = f < 0
	} else {
		if n, ok := v.Numeric().Int64(); ok {
			return types.NewInt(n)
		}
		negative = v.Numeric().Sign() < 0
	}
	if negative {
		return types.NewInt(math.MinInt64)
	}
	return types.NewInt(math.MaxInt64)
})

// fieldKey is the jsonb that a text, a boolean or a number is converted from. For a
// numeric that JSON lacks, it is a value on the same side of all numbers.
var fieldKey = elementwise("to_jsonb", types.JSONB, func(v types.Value) types.Value {
	switch {
	case v.Kind() == types.KindBytes:
		return types.NewJSONB(jsonb.NewString(v.Text()))
	case v.Kind() == types.KindBool:
		return types.NewJSONB(jsonb.NewBool(v.Bool()))
	case v.Kind() == types.KindInt:
		return types.NewJSONB(jsonb.NewInt(v.Int()))
	case v.Numeric().IsFinite():
		return types.NewJSONB(jsonb.NewDecimal(v.Numeric()))
	case v.Numeric().Sign() < 0:
		return types.NewJSONB(jsonb.NewString(pastText))
	}
	return types.NewJSONB(jsonb.False)
})

// scalarKind is a kind of JSON scalar, and the bounds of its values.
type scalarKind struct {
	lower, upper plan.KeyBound
	// reading reads an untyped literal as this kind, or gives NULL.
	reading *function.Func
}

func newScalarKind(example, lower, upper jsonb.Value) *scalarKind {
	bound := func(j jsonb.Value) plan.KeyBound {
		return plan.KeyBound{Value: plan.NewConst(types.JSONB, types.NewJSONB(j)), Inclusive: j.Kind() == example.Kind()}
	}
	return &scalarKind{bound(lower), bound(upper), keyFunction("as_"+example.Kind().String(), types.JSONB, func(args []types.Value) types.Value {
		return document.Follow(types.NewJSONB(example), args[0])
	})}
}

var (
	jsonStrings  = newScalarKind(jsonb.NewString(""), jsonb.NewString(""), jsonb.NewString(pastText))
	jsonNumbers  = newScalarKind(jsonb.NewInt(0), jsonb.NewString(pastText), jsonb.False)
	jsonBooleans = newScalarKind(jsonb.False, jsonb.False, jsonb.True)
	scalarKinds  = []*scalarKind{jsonStrings, jsonNumbers, jsonBooleans}
)

// The readings of an untyped literal that is compared with a field.
var (
	allReadings = keyFunction("readings", types.JSONB.Array, func(args []types.Value) types.Value {
		return types.NewList(document.Candidates(args[0]))
	})
	likeliestReading = keyFunction("reading", types.JSONB, func(args []types.Value) types.Value {
		readings := document.Candidates(args[0])
		return readings[min(1, len(readings)-1)]
	})
	onlyReadsAsString = keyFunction("is_only_string", types.Bool, func(args []types.Value) types.Value {
		return types.NewBool(len(document.Candidates(args[0])) == 1)
	})
	onlyReadsAsScalar = keyFunction("is_only_scalar", types.Bool, func(args []types.Value) types.Value {
		return types.NewBool(all(document.Candidates(args[0]), func(v types.Value) bool { return !v.JSONB().IsContainer() }))
	})
)

// pathEqualsAny is the jsonpath that tests whether a field, given as a jsonpath,
// equals one of some jsonb values. If one is a container it is true of any document.
var pathEqualsAny = keyFunction("equals_any", types.JSONPath, func(args []types.Value) types.Value {
	var tests []string
	for _, v := range args[1].Array().Elems {
		if v.IsNull() {
			continue
		}
		if v.JSONB().IsContainer() {
			tests = nil
			break
		}
		tests = append(tests, args[0].Text()+" == "+v.JSONB().String())
	}
	if len(tests) == 0 {
		return types.NewText("true")
	}
	return types.NewText(strings.Join(tests, " || "))
})

// nestedAt is the document that has just one jsonb value, at a path given as an array.
var nestedAt = new(function.Scalar("nested_at", nil, types.JSONB, func(_ *function.Call, args []types.Value) (types.Value, error) {
	var path []string
	for _, name := range args[0].Array().Elems {
		path = append(path, name.Text())
	}
	return document.Set(types.Null, path, args[1])
}))

// likePrefix is the text that all matches of a LIKE pattern start with.
var likePrefix = keyFunction("like_prefix", types.Text, func(args []types.Value) types.Value {
	pattern := args[0].Text()
	var prefix []byte
	for i := 0; i < len(pattern) && pattern[i] != '%' && pattern[i] != '_'; i++ {
		if pattern[i] == '\\' && i+1 < len(pattern) {
			i++
		}
		prefix = append(prefix, pattern[i])
	}
	return types.NewBytes(prefix)
})

// pastPrefix sorts after all the texts that start with its argument.
var pastPrefix = keyFunction("past_prefix", types.Text, func(args []types.Value) types.Value {
	return types.NewText(args[0].Text() + pastText)
})

// prefixBounds returns the bounds [lower, upper) that a match of a prefix puts on
// key. For any other call key is nil.
func prefixBounds(call *plan.Call) (key, lower, upper plan.Expr) {
	if len(call.Args) != 2 || call.Args[0].Type() != types.Text && call.Args[0].Type() != types.Name {
		return nil, nil, nil
	}
	switch call.Func.Name {
	case "~~":
		lower = newCall(likePrefix, call.Args[1])
	case "^@", "starts_with":
		lower = call.Args[1]
	default:
		return nil, nil, nil
	}
	return call.Args[0], lower, newCall(pastPrefix, lower)
}

// limitEnd is how many rows a LIMIT with an OFFSET reads. An offset of NULL, and
// one that is wrong or huge, gives NULL: no bound.
var limitEnd = keyFunction("limit_end", types.Int8, func(args []types.Value) types.Value {
	count, offset := args[0].Int(), args[1].Int()
	if count < 0 || offset < 0 || count+offset < 0 {
		return types.Null
	}
	return types.NewInt(count + offset)
})
