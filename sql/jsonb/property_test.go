package jsonb_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"hash/maphash"
	"math/big"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonb/jsonbtest"
)

// meaning decodes text with the standard library, keeping numbers exact.
func meaning(t *rapid.T, text string) any {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var tree any
	if err := decoder.Decode(&tree); err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	var exact func(any) any
	exact = func(v any) any {
		switch v := v.(type) {
		case json.Number:
			ratio, _ := new(big.Rat).SetString(string(v))
			return json.Number(ratio.String())
		case []any:
			for i := range v {
				v[i] = exact(v[i])
			}
		case map[string]any:
			for key := range v {
				v[key] = exact(v[key])
			}
		}
		return v
	}
	return exact(tree)
}

func TestTextKeepsItsMeaningAndEncodesCanonically(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := jsonbtest.Text(3).Draw(t, "text")
		v, err := jsonb.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		for _, printed := range []string{v.String(), string(v.AppendIndented(nil))} {
			if !reflect.DeepEqual(meaning(t, printed), meaning(t, text)) {
				t.Fatalf("printed as %s", printed)
			}
			if again, err := jsonb.Parse(printed); again != v {
				t.Fatalf("%s read back as %s, %v", printed, again, err)
			}
		}
	})
}

func TestDamagedTextIsJudgedAsTheStandardLibraryDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := []rune(jsonbtest.Text(2).Draw(t, "text"))
		text[rapid.IntRange(0, len(text)-1).Draw(t, "at")] = rapid.RuneFrom([]rune(`{}[],:"\ 0-.eu`+"\n")).Draw(t, "with")
		if err := jsonb.Validate(string(text)); (err == nil) != json.Valid([]byte(string(text))) {
			t.Fatalf("%s: %v", string(text), err)
		}
	})
}

func TestKeysAndHashesAgreeWithCompare(t *testing.T) {
	seed := maphash.MakeSeed()
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(jsonbtest.Value, 8, 8).Draw(t, "values")
		for _, a := range values {
			key := jsonb.AppendKey(nil, a)
			if n := jsonb.KeyLen(append(bytes.Clone(key), 0xFF, 0), 0); n != len(key) {
				t.Fatalf("the key of %s has %d bytes, not %d", a, len(key), n)
			}
			for _, b := range values {
				order := cmp.Compare(jsonb.Compare(a, b), 0)
				if byKey := bytes.Compare(key, jsonb.AppendKey(nil, b)); byKey != order {
					t.Fatalf("%s and %s compare as %d, their keys as %d", a, b, order, byKey)
				}
				if order == 0 && jsonb.Hash(seed, a) != jsonb.Hash(seed, b) {
					t.Fatalf("%s and %s hash differently", a, b)
				}
			}
		}
	})
}

func TestDocumentsContainTheirParts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := jsonbtest.Value.Draw(t, "document")
		if part := jsonbtest.Part(t, v); !v.Contains(part) {
			t.Fatalf("%s does not contain %s", v, part)
		}
	})
}

func TestSettingAMemberChangesNothingElse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := jsonbtest.Value.Filter(func(v jsonb.Value) bool { return v.Kind() == jsonb.KindObject }).Draw(t, "object")
		key, member := jsonbtest.Key.Draw(t, "key"), jsonbtest.Value.Draw(t, "member")
		set, err := v.Edit([]string{key}, jsonb.Upsert, member)
		if err != nil || set.Field(key) != member {
			t.Fatalf("got %s, %v", set, err)
		}
		before, _ := v.Without(func(k string) bool { return k == key })
		if after, err := set.Edit([]string{key}, jsonb.Delete, jsonb.Missing); after != before {
			t.Fatalf("the rest was %s and is %s, %v", before, after, err)
		}
	})
}

func TestNestingIsBounded(t *testing.T) {
	for depth, fits := range map[int]bool{jsonb.MaxDepth: true, jsonb.MaxDepth + 1: false, 1_000_000: false} {
		if _, err := jsonb.Parse(strings.Repeat("[", depth) + strings.Repeat("]", depth)); (err == nil) != fits {
			t.Errorf("depth %d: %v", depth, err)
		}
	}
}
