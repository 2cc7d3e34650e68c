package planner

import (
	"cmp"
	"time"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/explain"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// explainOptions reads the options of an EXPLAIN.
func explainOptions(n *pg_query.ExplainStmt) (opts explain.Options, analyze bool, err error) {
	on := map[string]bool{}
	for _, node := range n.Options {
		def := node.GetDefElem()
		text := cmp.Or(parser.OptionText(def.Arg), "on")
		switch def.Defname {
		case "format":
			if text == "xml" || text == "yaml" {
				return opts, false, sqlerr.Unsupported("EXPLAIN (FORMAT %s)", text)
			}
			if opts.JSON = text == "json"; !opts.JSON && text != "text" {
				return opts, false, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized value for EXPLAIN option "format": "%s"`, text).At(def.Location)
			}
		case "analyze", "verbose", "costs", "timing", "summary", "buffers", "wal", "settings": // the last three have nothing to show
			v, err := types.Bool.Parse(nil, text)
			if err != nil {
				return opts, false, sqlerr.New(sqlerr.SyntaxError, "%s requires a Boolean value", def.Defname)
			}
			on[def.Defname] = v.Bool()
		default:
			return opts, false, sqlerr.New(sqlerr.SyntaxError, `unrecognized EXPLAIN option "%s"`, def.Defname).At(def.Location)
		}
	}
	if analyze = on["analyze"]; !analyze && (on["timing"] || on["wal"]) {
		return opts, false, sqlerr.New(sqlerr.InvalidParameterValue, "EXPLAIN options TIMING and WAL require ANALYZE")
	}
	option := func(name string, otherwise bool) bool {
		value, given := on[name]
		return value || !given && otherwise
	}
	opts.Verbose, opts.Costs, opts.Timing, opts.Summary = on["verbose"], option("costs", true), option("timing", analyze), option("summary", analyze)
	return opts, analyze, nil
}

// ExplainColumns returns the one column of an EXPLAIN.
func ExplainColumns(n *pg_query.ExplainStmt) ([]plan.OutputColumn, error) {
	opts, _, err := explainOptions(n)
	field := types.Field{Name: "QUERY PLAN", Type: types.Text, Typmod: types.NoTypmod}
	if opts.JSON {
		field.Type = types.JSON
	}
	return []plan.OutputColumn{{Field: field}}, err
}

// Explain describes the plan of q, the query in n, which is nil if it has none.
func (s *Session) Explain(n *pg_query.ExplainStmt, q *Query, args Arguments, access Access) (Rows, error) {
	opts, analyze, err := explainOptions(n)
	if err != nil {
		return nil, err
	}
	if q == nil && !analyze {
		q = InnerQuery(n.Query)
	}
	if q == nil {
		return nil, sqlerr.Unsupported("EXPLAIN of this statement")
	}
	q, how, began := NewQuery(q.node), execution{explain: true}, time.Now()
	s.access = Access{ReadOnly: access.ReadOnly && analyze}
	if _, err := s.plan(q, args, how); err != nil {
		return nil, err
	}
	c := q.plan
	opts.Env, opts.Params, opts.Partitions, opts.PlanningTime = s.env, args.Values, s.engine.db.Partitions(), time.Since(began)
	if analyze {
		began = time.Now()
		if c, err = s.runUnseen(q, args, access, how); err != nil {
			return nil, err
		}
		opts.ExecutionTime = time.Since(began)
		opts.Actual = func(node plan.Node) (explain.Actual, bool) {
			actual, ok := c.program.Actual(node)
			return explain.Actual(actual), ok
		}
	}
	var rows [][]types.Value
	for _, line := range explain.Render(c.Query, opts) {
		rows = append(rows, []types.Value{types.NewText(line)})
	}
	return RowsOf(rows), nil
}

// runUnseen runs a query to its end, and returns the plan that it used.
func (s *Session) runUnseen(q *Query, args Arguments, access Access, how execution) (*compiled, error) {
	run, err := s.start(q, args, access, how)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	return run.plan, Each(run, func([]types.Value) error { return nil })
}
