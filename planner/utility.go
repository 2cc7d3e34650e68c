package planner

import (
	"context"
	"slices"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/ddl"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Tag reports a finished statement. An empty Verb stands for an empty statement.
type Tag struct {
	Verb    string
	Counted bool // Rows is part of the tag
	Rows    int64
}

// Utility runs a statement that defines or maintains objects. If it holds an
// EXECUTE, executed is the query that names, and args are its arguments.
func (s *Session) Utility(st parser.Statement, executed *Query, args Arguments, access Access) (Tag, error) {
	if access.ReadOnly && ddl.Writes(st.Node) {
		return Tag{}, readOnlyError(ddl.Tag(st.Node))
	}
	s.access, s.running, s.inner, s.innerArgs = Access{ReadOnly: access.ReadOnly}, nil, executed, args
	s.system.Reset()
	tag, err := s.ddl.Run(s.env.Ctx, s.tx, st, access.InBlock)
	s.inner, s.innerArgs = nil, Arguments{}
	return Tag{Verb: tag}, err
}

// DropTemporary drops the session's temporary tables.
func (s *Session) DropTemporary() error {
	if !s.ddl.HasTemporary() {
		return nil
	}
	return s.ddl.DropTemporary(s.env.Ctx, s.tx)
}

// ddlHost is a Session as package ddl sees it.
type ddlHost struct{ *Session }

func (h ddlHost) Adopt(c *catalog.Catalog) *catalog.Resolver {
	h.adopt(c)
	return h.Resolver()
}

func (h ddlHost) Setting(name string) string {
	value, _ := h.Host.Setting(name) // ddl asks only for those that exist
	return value
}

func (h ddlHost) Bind(_ context.Context, node *pg_query.Node) (*plan.Query, []types.Value, error) {
	if node.GetExecuteStmt() != nil {
		node = h.inner.node
	}
	c, err := h.secure(NewQuery(node), h.innerArgs)
	if err != nil {
		return nil, nil, err
	}
	return c.Query, h.innerArgs.Values, nil
}

func (h ddlHost) Execute(_ context.Context, bound *plan.Query, values []types.Value) (int64, error) {
	// Its tables are locked, so it stays good whatever else changes in the catalog.
	run, err := h.Start(&Query{bind: func(*bind.Binder, []*types.Type) (*plan.Query, error) {
		if h.running != nil && h.running.Query == bound {
			return nil, outgrownError(bound.Uses[0].Relation)
		}
		return bound, nil
	}}, Arguments{bound.Params, values}, h.access)
	if err != nil {
		return 0, err
	}
	defer run.Close()
	return run.Changed(), nil
}

func (h ddlHost) Analyze(ctx context.Context, t *plan.Table) error {
	return h.engine.stats.Analyze(ctx, h.tx, t)
}

func (h ddlHost) InUse(relation catalog.OID) bool {
	return slices.ContainsFunc(h.open, func(r *Run) bool {
		return slices.ContainsFunc(r.plan.locks, func(l table.Use) bool { return l.Relation.OID == relation })
	})
}
