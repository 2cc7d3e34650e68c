package gin

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/sql/builtin/array"
	"github.com/pgdoc/pgdoc/sql/builtin/compare"
	"github.com/pgdoc/pgdoc/sql/builtin/json"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb/jsonbtest"
	"github.com/pgdoc/pgdoc/sql/types"
)

var registry = function.NewRegistry(json.Define, array.Define, compare.Define)

func (q Query) finds(entries []Entry) bool {
	switch q.Op {
	case Lookup:
		return slices.Contains(entries, q.Entry)
	case And:
		return !slices.ContainsFunc(q.Args, func(arg Query) bool { return !arg.finds(entries) })
	case Or:
		return slices.ContainsFunc(q.Args, func(arg Query) bool { return arg.finds(entries) })
	}
	return q.Op == All
}

// checkSearch fails if the operator holds and the index would miss the row.
func checkSearch(t *rapid.T, class Class, typ *types.Type, indexed types.Value, operator string, operand types.Value) {
	overloads := registry.Overloads(operator)
	f := overloads[slices.IndexFunc(overloads, func(f *function.Func) bool {
		return f.Args[0] == typ || f.Args[0] == types.AnyArray && typ.IsArray()
	})]
	holds, err := f.Eval(&function.Call{Env: types.NewEnv(), ArgTypes: function.Sig(typ, typ)}, []types.Value{indexed, operand})
	if err != nil {
		t.Fatal(err)
	}
	if holds.Bool() && !class.Search(operator, operand).finds(class.Entries(nil, indexed)) {
		t.Fatalf("class %d misses %s for %s", class, typ.Text(types.NewEnv(), indexed), operator)
	}
}

func drawChain(t *rapid.T, start string, depth int) string {
	for range rapid.IntRange(0, 3).Draw(t, "steps") {
		switch step := rapid.IntRange(0, 7).Draw(t, "step"); {
		case step < 5:
			start += fmt.Sprintf(".%q", jsonbtest.Key.Draw(t, "key"))
		case step == 5 && depth > 0:
			start += " ? (" + drawPredicate(t, "@", depth-1) + ")"
		default:
			start += rapid.SampledFrom([]string{"[*]", "[0]", "[last]", ".*", ".**", ".type()", ".size()"}).Draw(t, "accessor")
		}
	}
	return start
}

func drawPredicate(t *rapid.T, start string, depth int) string {
	switch form := rapid.IntRange(0, 2+3*min(depth, 1)).Draw(t, "form"); form {
	case 0, 1:
		return drawChain(t, start, depth) + []string{" == ", " != "}[form] + jsonbtest.Scalar.Draw(t, "scalar")
	case 2:
		return "exists (" + drawChain(t, start, depth) + ")"
	case 3:
		return "!(" + drawPredicate(t, start, depth-1) + ")"
	default:
		return "(" + drawPredicate(t, start, depth-1) + []string{" && ", " || "}[form-4] + drawPredicate(t, "$", depth-1) + ")"
	}
}

func TestSearchFindsEveryMatchingDocument(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		mode := rapid.SampledFrom([]string{"lax ", "strict "}).Draw(t, "mode")
		keys := rapid.SliceOfN(rapid.Map(jsonbtest.Key, types.NewText), 1, 3).Draw(t, "keys")
		operands := map[string]types.Value{
			"?": keys[0], "?|": types.NewList(keys), "?&": types.NewList(keys),
			"@?": types.NewText(mode + drawChain(t, "$", 2)), "@@": types.NewText(mode + drawPredicate(t, "$", 2)),
		}
		for _, doc := range rapid.SliceOfN(jsonbtest.Value, 20, 20).Draw(t, "documents") {
			operands["@>"] = types.NewJSONB(jsonbtest.Part(t, doc))
			for _, class := range []Class{JSONB, JSONBPath} {
				for _, operator := range operators[class] {
					checkSearch(t, class, types.JSONB, types.NewJSONB(doc), operator, operands[operator])
				}
			}
		}
	})
}

func TestSearchFindsEveryMatchingArray(t *testing.T) {
	element := rapid.SampledFrom([]types.Value{types.Null, types.NewInt(1), types.NewInt(2), types.NewInt(3)})
	list := rapid.Map(rapid.SliceOfN(element, 0, 3), types.NewList)
	rapid.Check(t, func(t *rapid.T) {
		indexed, operand := list.Draw(t, "indexed"), list.Draw(t, "operand")
		for _, operator := range operators[Array] {
			checkSearch(t, Array, types.Int4.Array, indexed, operator, operand)
		}
	})
}

func TestSearchTellsPathsApart(t *testing.T) {
	parse := func(text string) types.Value {
		v, err := types.JSONB.Parse(types.NewEnv(), text)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	for _, class := range []Class{JSONB, JSONBPath} {
		entries := class.Entries(nil, parse(`{"a": 1, "b": 2}`))
		for operator, operand := range map[string]types.Value{"@>": parse(`{"a": 2}`), "@@": types.NewText("$.a == 2"), "@?": types.NewText("$.b ? (@ == 1)")} {
			if class.Search(operator, operand).finds(entries) {
				t.Errorf("class %d does not narrow down %s", class, operator)
			}
		}
	}
}
