package json

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/jsonpath/pathexec"
	"github.com/pgdoc/pgdoc/sql/types"
)

// definePaths defines the functions and operators that evaluate a jsonpath. Each
// function has a twin, named with _tz, that may use the session's time zone.
func definePaths(r *function.Registry) {
	exists, match := (*pathexec.Machine).Exists, (*pathexec.Machine).Match
	pair := function.Sig(types.JSONB, types.JSONPath)
	r.Add(operator("@?", function.Scalar("jsonb_path_exists_opr", pair, types.Bool, withMachine(false, exists)))...)
	r.Add(operator("@@", function.Scalar("jsonb_path_match_opr", pair, types.Bool, withMachine(false, match)))...)
	for _, useZone := range []bool{false, true} {
		for _, f := range []function.Func{
			{Name: "jsonb_path_exists", Result: types.Bool, Eval: withMachine(useZone, exists)},
			{Name: "jsonb_path_match", Result: types.Bool, Eval: withMachine(useZone, match)},
			{Name: "jsonb_path_query", Result: types.JSONB, Rows: withMachine(useZone, queryRows)},
			{Name: "jsonb_path_query_array", Result: types.JSONB, Eval: withMachine(useZone, queryArray)},
			{Name: "jsonb_path_query_first", Result: types.JSONB, Eval: withMachine(useZone, queryFirst)},
		} {
			f.Args = function.Sig(types.JSONB, types.JSONPath, types.JSONB, types.Bool)
			if useZone {
				f.Name, f.Volatility = f.Name+"_tz", function.Stable
			}
			r.Add(f.Named("target", "path", "vars", "silent").Defaulting("{}", "false"))
		}
	}
}

// parsedPath is the cache of a call: a machine, and the text of the path in it.
type parsedPath struct {
	pathexec.Machine
	text string
}

// withMachine adapts run to the arguments of a path function, or to the two of
// an operator, which is silent.
func withMachine[R any](useZone bool, run func(*pathexec.Machine, jsonb.Value) (R, error)) func(*function.Call, []types.Value) (R, error) {
	return func(c *function.Call, args []types.Value) (none R, err error) {
		p, _ := c.Cache.(*parsedPath)
		if p == nil || p.text != args[1].Text() {
			p = &parsedPath{text: strings.Clone(args[1].Text())}
			if p.Path, err = jsonpath.Parse(p.text); err != nil {
				return none, err
			}
			c.Cache = p
		}
		if p.Env, p.UseZone, p.Silent = c.Env, useZone, true; len(args) > 2 {
			p.Vars, p.Silent = args[2].JSONB(), args[3].Bool()
		}
		return run(&p.Machine, args[0].JSONB())
	}
}

func queryRows(m *pathexec.Machine, doc jsonb.Value) (function.Rows, error) {
	items, err := m.Query(doc)
	values := make([]types.Value, len(items))
	for i, item := range items {
		values[i] = types.NewJSONB(item)
	}
	return function.RowsOf(values), err
}

func queryArray(m *pathexec.Machine, doc jsonb.Value) (types.Value, error) {
	items, err := m.Query(doc)
	return binaryResult(jsonb.Build(func(b *jsonb.Builder) error {
		b.BeginArray()
		for _, item := range items {
			b.Value(item)
		}
		b.End()
		return err
	}))
}

func queryFirst(m *pathexec.Machine, doc jsonb.Value) (types.Value, error) {
	items, err := m.Query(doc)
	if len(items) == 0 {
		return types.Null, err
	}
	return types.NewJSONB(items[0]), nil
}
