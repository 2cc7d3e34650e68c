package document

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Get returns the field of doc at a path, as jsonb. It is NULL if doc is, or if
// the field is missing or null.
func Get(doc types.Value, path []string) types.Value {
	j := doc.JSONB()
	for _, name := range path {
		j = j.Field(name)
	}
	if j == jsonb.Null {
		return types.Null
	}
	return types.NewJSONB(j)
}

// Set returns doc with a jsonb value at a path; NULL stores null. Objects are
// created where the path meets nothing or null. Any other value in the way is
// an error, since replacing it would lose data.
func Set(doc types.Value, path []string, value types.Value) (types.Value, error) {
	j, err := jsonb.Build(func(b *jsonb.Builder) error {
		return set(b, doc.JSONB(), path, 0, value.JSONB().Or(jsonb.Null))
	})
	return types.NewJSONB(j), err
}

func set(b *jsonb.Builder, old jsonb.Value, path []string, level int, value jsonb.Value) error {
	switch kind := old.Kind(); {
	case level == len(path):
		b.Value(value)
		return nil
	case kind == jsonb.KindMissing || kind == jsonb.KindNull:
		old = jsonb.EmptyObject
	case kind != jsonb.KindObject:
		return sqlerr.New(sqlerr.InvalidParameterValue, `cannot set field "%s" inside a JSON %s`, strings.Join(path[:level+1], "."), kind).
			WithHint("Assign an object to the enclosing field first.")
	}
	b.BeginObject()
	for key, member := range old.Members() {
		if key != path[level] {
			b.Key(key)
			b.Value(member)
		}
	}
	b.Key(path[level])
	if err := set(b, old.Field(path[level]), path, level+1, value); err != nil {
		return err
	}
	b.End()
	return nil
}
