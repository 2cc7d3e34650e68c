package planner

import (
	"slices"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/ddl"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Query is a SELECT, INSERT, UPDATE, DELETE or MERGE of one session, with its latest plan.
type Query struct {
	// node is the tree of an ordinary query; bind stands in for it in others.
	node *pg_query.Node
	bind func(*bind.Binder, []*types.Type) (*plan.Query, error)

	// cursor says that its rows must be found again, by WHERE CURRENT OF.
	cursor bool
	// prepared says that the client knows params and columns, which may then not change.
	prepared bool
	params   []*types.Type
	columns  []plan.OutputColumn
	// timeless says that its text has no literal such as 'now'.
	timeless bool

	// shape is set if the plan is to serve other texts, which differ in their literals.
	shape *shape
	pins  []pin
	plan  *compiled
}

// IsQuery reports whether a statement is one for NewQuery.
func IsQuery(node *pg_query.Node) bool {
	switch node.Node.(type) {
	case *pg_query.Node_SelectStmt:
		return !ddl.IsSelectInto(node)
	case *pg_query.Node_InsertStmt, *pg_query.Node_UpdateStmt, *pg_query.Node_DeleteStmt, *pg_query.Node_MergeStmt:
		return true
	}
	return false
}

// NewQuery returns a query that is not bound yet.
func NewQuery(node *pg_query.Node) *Query { return &Query{node: node} }

// CursorQuery is NewQuery for DECLARE CURSOR. Its rows end in the keys that Run.Located describes.
func CursorQuery(node *pg_query.Node) *Query { return &Query{node: node, cursor: true} }

func (q *Query) bindTree(b *bind.Binder, node *pg_query.Node, params []*types.Type) (*plan.Query, error) {
	if q.cursor {
		return b.Cursor(node, params)
	}
	return b.Statement(node, params)
}

// InnerQuery returns the query of a CREATE TABLE AS, or nil.
func InnerQuery(node *pg_query.Node) *Query {
	if inner := node.GetCreateTableAsStmt().GetQuery(); inner.GetSelectStmt() != nil {
		return NewQuery(inner)
	}
	return nil
}

// CopyQuery returns the query whose rows a COPY TO sends.
func CopyQuery(n *pg_query.CopyStmt) *Query {
	return &Query{bind: func(b *bind.Binder, _ []*types.Type) (*plan.Query, error) { return b.CopyTo(n) }}
}

// Columns returns those of a prepared query's result, or nil if it has none.
func (q *Query) Columns() []plan.OutputColumn { return q.columns }

// Writes reports whether a prepared query changes or locks rows.
func (q *Query) Writes() bool { return q.plan.Writes }

// Arguments are the values of a statement's parameters.
type Arguments struct {
	Types  []*types.Type
	Values []types.Value
}

// Clone returns arguments that do not change with a.
func (a Arguments) Clone() Arguments { return Arguments{a.Types, slices.Clone(a.Values)} }

// Prepare binds a query, and returns the types of its parameters. Those that are
// nil in params, or beyond it, are inferred if they can be.
func (s *Session) Prepare(q *Query, params []*types.Type) ([]*types.Type, error) {
	if err := s.refresh(); err != nil {
		return nil, err
	}
	bound, err := q.bindTree(s.binder(s.Resolver()), q.node, params)
	if err != nil {
		return nil, err
	}
	_, q.timeless = bind.Lift(bound, nil)
	q.plan = &compiled{Query: bound, resolver: s.Resolver()}
	q.prepared, q.params, q.columns = true, slices.Clone(bound.Params), bound.Output
	return q.params, nil
}

// IsCurrent reports whether preparing the text of a prepared query again would give the same query.
func (s *Session) IsCurrent(q *Query) bool {
	return s.refresh() == nil && q.plan.resolver == s.Resolver() && q.timeless
}

// Types returns the types with some OIDs, and nil for those that leave the type open.
func (s *Session) Types(oids []types.OID) ([]*types.Type, error) {
	if err := s.refresh(); err != nil {
		return nil, err
	}
	found := make([]*types.Type, len(oids))
	for i, oid := range oids {
		if oid == 0 || oid == types.Unknown.OID {
			continue
		}
		if found[i] = s.catalog.Type(oid); found[i] == nil {
			return nil, sqlerr.New(sqlerr.UndefinedObject, "type with OID %d does not exist", oid)
		}
	}
	return found, nil
}

// NamedTypes is Types for the names in a PREPARE.
func (s *Session) NamedTypes(names []*pg_query.Node) ([]*types.Type, error) {
	if err := s.refresh(); err != nil {
		return nil, err
	}
	found := make([]*types.Type, len(names))
	for i, name := range names {
		t, _, err := s.binder(s.Resolver()).TypeName(name.GetTypeName())
		if err != nil {
			return nil, err
		}
		if t != types.Unknown {
			found[i] = t
		}
	}
	return found, nil
}

// Evaluate computes the arguments of an EXECUTE, which may have arguments of its own.
func (s *Session) Evaluate(nodes []*pg_query.Node, params []*types.Type, own Arguments, access Access) (Arguments, error) {
	q := &Query{bind: func(b *bind.Binder, _ []*types.Type) (*plan.Query, error) { return b.Arguments(nodes, params) }}
	run, err := s.Start(q, own, Access{ReadOnly: access.ReadOnly, StaysReadOnly: access.StaysReadOnly})
	if err != nil {
		return Arguments{}, err
	}
	defer run.Close()
	row, err := run.Next()
	return Arguments{params, slices.Clone(row)}, err
}
