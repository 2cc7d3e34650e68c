package json

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineBuilders defines the functions and aggregates that make JSON of SQL values.
func defineBuilders(r *function.Registry) {
	for _, t := range []*types.Type{types.JSON, types.JSONB} {
		for _, f := range []function.Func{
			function.Scalar(t.Name+"_build_array", nil, t, buildArray).Stable().OnNull(),
			function.Scalar(t.Name+"_build_object", nil, t, buildObject).Stable().OnNull(),
		} {
			r.Add(f)
			f.Args = function.Sig(types.Any)
			r.Add(f.Repeating())
		}
		r.Add(
			function.Scalar(t.Name+"_object", function.Sig(types.Text.Array), t, objectOfPairs),
			function.Scalar(t.Name+"_object", function.Sig(types.Text.Array, types.Text.Array), t, objectOfLists),
			function.Func{Name: t.Name + "_agg", Args: function.Sig(types.AnyElement), Result: t, Aggregate: newAggregate}.Stable().OnNull(),
			function.Func{Name: t.Name + "_object_agg", Args: function.Sig(types.Any, types.Any), Result: t, Aggregate: newAggregate}.Stable().OnNull(),
		)
	}
	r.Add(
		function.Scalar("to_jsonb", function.Sig(types.AnyElement), types.JSONB, toBinary).Stable(),
		function.Scalar("to_json", function.Sig(types.AnyElement), types.JSON, toText).Stable(),
		function.Scalar("array_to_json", function.Sig(types.AnyArray), types.JSON, toText).Stable(),
		function.Scalar("array_to_json", function.Sig(types.AnyArray, types.Bool), types.JSON, toText).Stable(),
		function.Scalar("row_to_json", function.Sig(types.Record), types.JSON, toText).Stable(),
		function.Scalar("row_to_json", function.Sig(types.Record, types.Bool), types.JSON, toText).Stable(),
	)
}

func toBinary(c *function.Call, args []types.Value) (types.Value, error) {
	return ToJSONB(c.Env, c.ArgTypes[0], args[0])
}

func toText(c *function.Call, args []types.Value) (types.Value, error) {
	separator := ","
	if len(args) > 1 && args[1].Bool() {
		separator = ",\n "
	}
	return textResult(appendValue(c.Env, nil, c.ArgTypes[0], args[0], separator))
}

// textResult returns JSON text as a value, unless it nests too deep.
func textResult(text []byte) (types.Value, error) {
	v := types.NewBytes(text)
	return v, jsonb.CheckDepth(v.Text())
}

// collection is an array or object being filled with SQL values, in the form
// that the result of a call has.
type collection struct {
	*function.Call
	binary *jsonb.Builder // for jsonb
	text   []byte         // for json
	closer string
	count  int
}

func (l *collection) begin(opener, closer string) {
	switch l.closer = closer; {
	case l.binary == nil:
		l.text = append(l.text, opener...)
	case opener == "[":
		l.binary.BeginArray()
	default:
		l.binary.BeginObject()
	}
}

func (l *collection) separate(separator string) {
	if l.count++; l.count > 1 && l.binary == nil {
		l.text = append(l.text, separator...)
	}
}

func (l *collection) value(t *types.Type, v types.Value) error {
	if l.binary != nil {
		return addValue(l.Env, l.binary, t, v)
	}
	l.text = appendValue(l.Env, l.text, t, v, ",")
	return nil
}

func (l *collection) member(keyType *types.Type, key types.Value, t *types.Type, v types.Value) error {
	name, err := keyText(l.Env, keyType, key)
	if err != nil {
		return err
	}
	if l.separate(", "); l.binary != nil {
		l.binary.Key(name)
	} else {
		l.text = append(jsonb.AppendQuoted(l.text, name), " : "...)
	}
	return l.value(t, v)
}

// collect returns the container that fill makes.
func collect(c *function.Call, opener, closer string, fill func(*collection) error) (types.Value, error) {
	l := collection{Call: c}
	if c.Result == types.JSONB {
		return binaryResult(jsonb.Build(func(b *jsonb.Builder) error {
			l.binary = b
			l.begin(opener, closer)
			err := fill(&l)
			if err == nil {
				b.End()
			}
			return err
		}))
	}
	l.begin(opener, closer)
	if err := fill(&l); err != nil {
		return types.Null, err
	}
	return textResult(append(l.text, closer...))
}

func buildArray(c *function.Call, args []types.Value) (types.Value, error) {
	return collect(c, "[", "]", func(l *collection) error {
		for i, arg := range args {
			l.separate(", ")
			if err := l.value(argType(c, i), arg); err != nil {
				return err
			}
		}
		return nil
	})
}

// argType returns the type of an argument. Those spread from an array share the last.
func argType(c *function.Call, i int) *types.Type { return c.ArgTypes[min(i, len(c.ArgTypes)-1)] }

func buildObject(c *function.Call, args []types.Value) (types.Value, error) {
	if len(args)%2 != 0 {
		return types.Null, invalid("argument list must have even number of elements").
			WithHint("The arguments of %s_build_object() must consist of alternating keys and values.", c.Result)
	}
	return collect(c, "{", "}", func(l *collection) error {
		for i := 0; i < len(args); i += 2 {
			if args[i].IsNull() {
				return invalid("argument %d: key must not be null", i+1)
			}
			if err := l.member(argType(c, i), args[i], argType(c, i+1), args[i+1]); err != nil {
				return err
			}
		}
		return nil
	})
}

func objectOfPairs(c *function.Call, args []types.Value) (types.Value, error) {
	switch a := args[0].Array(); {
	case len(a.Dims) > 2:
		return types.Null, errDimensions()
	case len(a.Dims) == 2 && a.Dims[1].Len != 2:
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "array must have two columns")
	case len(a.Elems)%2 != 0:
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "array must have even number of elements")
	default:
		return objectOfTexts(c, len(a.Elems)/2, func(i int) (key, value types.Value) { return a.Elems[2*i], a.Elems[2*i+1] })
	}
}

func objectOfLists(c *function.Call, args []types.Value) (types.Value, error) {
	keys, values := args[0].Array(), args[1].Array()
	switch {
	case len(keys.Dims) > 1 || len(keys.Dims) != len(values.Dims):
		return types.Null, errDimensions()
	case len(keys.Elems) != len(values.Elems):
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "mismatched array dimensions")
	}
	return objectOfTexts(c, len(keys.Elems), func(i int) (key, value types.Value) { return keys.Elems[i], values.Elems[i] })
}

func objectOfTexts(c *function.Call, count int, pair func(int) (key, value types.Value)) (types.Value, error) {
	return collect(c, "{", "}", func(l *collection) error {
		for i := range count {
			key, value := pair(i)
			if key.IsNull() {
				return sqlerr.New(sqlerr.NullValueNotAllowed, "null value not allowed for object key")
			}
			if err := l.member(types.Text, key, types.Text, value); err != nil {
				return err
			}
		}
		return nil
	})
}

// aggregate gathers values into an array, or keys and values into an object.
type aggregate struct{ collection }

func newAggregate(c *function.Call) function.Accumulator {
	a := &aggregate{collection{Call: c}}
	if c.Result == types.JSONB {
		a.binary = new(jsonb.Builder)
	}
	if len(c.ArgTypes) == 1 {
		a.begin("[", "]")
	} else {
		a.begin("{ ", " }")
	}
	return a
}

func (a *aggregate) Add(args []types.Value) error {
	t, v := a.ArgTypes[0], args[0]
	switch {
	case len(args) == 2 && v.IsNull():
		return invalid("field name must not be null")
	case len(args) == 2:
		return a.member(t, v, a.ArgTypes[1], args[1])
	case isStructured(t) && !v.IsNull():
		a.separate(", \n ")
	default:
		a.separate(", ")
	}
	return a.value(t, v)
}

func (a *aggregate) Result() (types.Value, error) {
	switch {
	case a.count == 0:
		return types.Null, nil
	case a.binary != nil:
		return binaryResult(a.binary.Finish())
	}
	return textResult(append(slices.Clip(a.text), a.closer...))
}
