// Package jsonbtest generates JSON documents for property tests. Keys and scalars
// come from small sets, so that random documents often have something in common.
package jsonbtest

import (
	"fmt"
	"strings"

	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/sql/jsonb"
)

// Key generates the key of a member.
var Key = rapid.SampledFrom([]string{"a", "b", "c", "ab", "", "é"})

// Scalar generates the text of a scalar, in each of the stored forms.
var Scalar = rapid.OneOf(
	rapid.SampledFrom([]string{"null", "true", "false", `"a"`, `"b"`, `""`, `"\"\\\né"`, "0", "1", "1.0", "-1", "2.50", "1e2", "100"}),
	rapid.StringMatching(`-?(0|[1-9][0-9]{0,24})(\.[0-9]{1,22})?(e-?[0-9]{1,2})?`),
	rapid.Map(rapid.SampledFrom([]int{1, 300, 70_000}), func(n int) string { return `"` + strings.Repeat("x", n) + `"` }),
)

// Text generates the text of a document that nests at most depth containers.
func Text(depth int) *rapid.Generator[string] {
	if depth == 0 {
		return Scalar
	}
	inner := Text(depth - 1)
	member := rapid.Custom(func(t *rapid.T) string { return fmt.Sprintf("%q: %s", Key.Draw(t, "key"), inner.Draw(t, "value")) })
	container := func(opener string, item *rapid.Generator[string], closer string) *rapid.Generator[string] {
		return rapid.Map(rapid.SliceOfN(item, 0, 4), func(items []string) string { return opener + strings.Join(items, ", ") + closer })
	}
	return rapid.OneOf(container("{", member, "}"), container("[", inner, "]"), Scalar)
}

// Value generates a document.
var Value = rapid.Map(Text(3), func(text string) jsonb.Value {
	v, err := jsonb.Parse(text)
	if err != nil {
		panic(fmt.Sprintf("%s: %v", text, err))
	}
	return v
})

// Part draws a document that v contains.
func Part(t *rapid.T, v jsonb.Value) jsonb.Value {
	var b jsonb.Builder
	switch v.Kind() {
	case jsonb.KindObject:
		b.BeginObject()
		for key, member := range v.Members() {
			if rapid.Bool().Draw(t, "keep") {
				b.Key(key)
				b.Value(Part(t, member))
			}
		}
	case jsonb.KindArray:
		b.BeginArray()
		for element := range v.Children() {
			if rapid.Bool().Draw(t, "keep") {
				b.Value(Part(t, element))
			}
		}
	default:
		return v
	}
	part, err := b.Finish()
	if err != nil {
		t.Fatal(err)
	}
	return part
}
