package types

import (
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The JSON types. A json or jsonpath value is the text it was read from, which
// is known to be well formed.
var (
	JSON = withArray(199, &Type{
		OID: 114, Name: "json", Kind: KindBytes, Len: -1, Category: CategoryUser, Unordered: true,
		IO: jsonIO("", inputJSON, func(dst []byte, v Value) []byte { return append(dst, v.Text()...) }),
	})
	JSONB = withArray(3807, &Type{
		OID: 3802, Name: "jsonb", Kind: KindJSONB, Len: -1, Category: CategoryUser,
		IO: jsonIO("\x01", inputJSONB, func(dst []byte, v Value) []byte { return v.JSONB().AppendJSON(dst) }),
	})
	JSONPath = withArray(4073, &Type{
		OID: 4072, Name: "jsonpath", Kind: KindBytes, Len: -1, Category: CategoryUser, Unordered: true,
		IO: jsonIO("\x01", inputJSONPath, outputJSONPath),
	})
)

// NewJSONB returns a jsonb value, or NULL for jsonb.Missing.
func NewJSONB(j jsonb.Value) Value {
	if j == jsonb.Missing {
		return Null
	}
	return fromString(KindJSONB, string(j))
}

// JSONB returns the document in v, or jsonb.Missing if v is NULL.
func (v Value) JSONB() jsonb.Value { return jsonb.Value(v.Text()) }

// jsonIO returns the forms of a type whose binary form is a version byte, if it
// has one, and the text.
func jsonIO(version string, input func(string) (Value, error), output func([]byte, Value) []byte) IO {
	return IO{
		Input:  func(_ *Env, _ *Type, s string) (Value, error) { return input(s) },
		Output: func(_ *Env, _ *Type, dst []byte, v Value) []byte { return output(dst, v) },
		Receive: func(env *Env, t *Type, b []byte) (Value, error) {
			if len(b) < len(version) || string(b[:len(version)]) != version {
				return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "unsupported %s version number", t)
			}
			text, err := Text.Receive(env, Text, b[len(version):])
			if err != nil {
				return Null, err
			}
			return input(text.Text())
		},
		Send: func(_ *Env, _ *Type, dst []byte, v Value) []byte { return output(append(dst, version...), v) },
	}
}

func inputJSON(s string) (Value, error) { return NewText(s), jsonb.Validate(s) }

func inputJSONB(s string) (Value, error) {
	j, err := jsonb.Parse(s)
	return NewJSONB(j), err
}

func inputJSONPath(s string) (Value, error) {
	_, err := jsonpath.Parse(s)
	return NewText(s), err
}

func outputJSONPath(dst []byte, v Value) []byte {
	path, err := jsonpath.Parse(v.Text())
	if err != nil {
		return append(dst, v.Text()...)
	}
	return path.Append(dst)
}
