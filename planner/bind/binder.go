package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Catalog resolves names as one session sees them. An empty schema means the
// search path, and a lookup that finds nothing returns nil and no error.
type Catalog interface {
	LookupRelation(schema, name string) (*catalog.Relation, error)
	LookupType(schema, name string) (*types.Type, error)
	Relation(catalog.OID) *catalog.Relation
	Type(catalog.OID) *types.Type
	SchemaName(catalog.OID) string
	DatabaseName() string
}

// Binder binds statements and stored expressions. It keeps no state between calls.
type Binder struct {
	Catalog   Catalog
	Functions *function.Registry
	// Env is used to read literals.
	Env *types.Env
	// Implies, if set, proves that a predicate follows from a condition that does not repeat it.
	Implies func(env *types.Env, condition, predicate plan.Expr) bool
}

// Statement binds a SELECT, INSERT, UPDATE, DELETE or MERGE. The types of parameters
// that are nil in params, or beyond its end, are inferred.
func (bd *Binder) Statement(node *pg.Node, params []*types.Type) (q *plan.Query, err error) {
	defer catch(&err)
	b := bd.newBuilder()
	b.declareParams(params)
	command, result := b.statement(node)
	return b.finish(command, result), nil
}

// Arguments binds the arguments of an EXECUTE, as a query that gives one row.
func (bd *Binder) Arguments(nodes []*pg.Node, want []*types.Type) (q *plan.Query, err error) {
	defer catch(&err)
	b := bd.newBuilder()
	defer b.enter()()
	row := &result{input: oneRow()}
	for i, node := range nodes {
		arg := b.exprIn(inExecute, node)
		value := b.tryCoerce(arg, heldAs(want[i]), types.NoTypmod, function.Assignment)
		if value == nil {
			b.failf(location(node), sqlerr.DatatypeMismatch, "parameter $%d of type %s cannot be coerced to the expected type %s", i+1, arg.Type(), want[i])
		}
		row.columns = append(row.columns, column{expr: value})
	}
	return b.finish(plan.CommandSelect, row), nil
}

// builder is the state of binding one statement.
type builder struct {
	*Binder
	query *plan.Query
	// slots pairs with query.Columns.
	slots  []slot
	level  *level
	text   *sourceText
	params parameters
	// fields marks the expressions, other than a plan.Field, that behave as fields.
	fields map[plan.Expr]bool
	// documents marks the document columns of document tables.
	documents map[plan.Expr]bool
	// bar names the construct being bound, if a recursive reference may not stand in it.
	bar string
	// cursor is the statement itself, if it is the query of a cursor.
	cursor *pg.SelectStmt
	// sublinks has the text of each subquery that is a value.
	sublinks map[*plan.Subquery]sublink
}

// slot records where a column of the frame comes from.
type slot struct {
	level *level
	role  role
}

type role uint8

const (
	roleComputed role = iota
	roleInput         // a column of a FROM item
	roleAggregate
	roleWindow
	roleSet // a set-returning function's value
)

func (bd *Binder) newBuilder() *builder {
	return &builder{
		Binder: bd, query: &plan.Query{}, slots: make([]slot, 1), text: &sourceText{},
		fields: map[plan.Expr]bool{}, documents: map[plan.Expr]bool{},
	}
}

// newColumn adds a slot that belongs to the current query level.
func (b *builder) newColumn(role role, table string, f types.Field) *plan.Column {
	c := b.query.NewColumn(plan.ColumnInfo{Table: table, Name: f.Name, Type: f.Type})
	c.Typmod = f.Typmod
	b.slots = append(b.slots, slot{b.level, role})
	return c
}

// slotFor adds a slot to hold the value of e.
func (b *builder) slotFor(role role, table, name string, e plan.Expr) *plan.Column {
	c := b.newColumn(role, table, types.Field{Name: name, Type: e.Type(), Typmod: typmodOf(e)})
	b.markField(c, b.isField(e))
	return c
}

// newSlot adds a nameless slot for the plan's own use.
func (b *builder) newSlot(t *types.Type) *plan.Column {
	return b.newColumn(roleComputed, "", types.Field{Type: t, Typmod: types.NoTypmod})
}

// result is a bound query or subquery: a plan, and columns to compute from its rows.
type result struct {
	input plan.Node
	// columns is nil for a write without RETURNING.
	columns []column
}

func (r *result) rows() plan.Rows { return plan.Rows{Input: r.input, Exprs: exprsOf(r.columns)} }

func oneRow() *plan.Values { return &plan.Values{Rows: [][]plan.Expr{{}}} }

func (b *builder) statement(node *pg.Node) (plan.Command, *result) {
	switch n := node.Node.(type) {
	case *pg.Node_SelectStmt:
		return plan.CommandSelect, b.typedSelect(n.SelectStmt, nil)
	case *pg.Node_InsertStmt:
		return plan.CommandInsert, b.insert(n.InsertStmt)
	case *pg.Node_UpdateStmt:
		return plan.CommandUpdate, b.update(n.UpdateStmt)
	case *pg.Node_DeleteStmt:
		return plan.CommandDelete, b.delete(n.DeleteStmt)
	case *pg.Node_MergeStmt:
		return plan.CommandMerge, b.merge(n.MergeStmt)
	}
	panic(b.unsupportedNode(node))
}

func (b *builder) finish(command plan.Command, r *result) *plan.Query {
	q := b.query
	q.Command, q.Rows, q.Params = command, r.rows(), b.paramTypes()
	if command == plan.CommandSelect || r.columns != nil {
		q.Output = make([]plan.OutputColumn, len(r.columns))
	}
	for i, c := range r.columns {
		q.Output[i] = plan.OutputColumn{Field: c.field(), Table: c.table, Number: c.number}
	}
	return q
}

// use records that the statement needs a relation, and returns the place of that in query.Uses.
func (b *builder) use(rel *catalog.Relation, needs catalog.Privilege) int {
	for i := range b.query.Uses {
		if u := &b.query.Uses[i]; u.Relation.OID == rel.OID && u.As == b.text.role {
			u.Needs |= needs
			return i
		}
	}
	b.query.Uses = append(b.query.Uses, plan.Use{Relation: rel, Needs: needs, As: b.text.role})
	return len(b.query.Uses) - 1
}
