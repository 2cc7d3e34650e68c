package plan

import "github.com/pgdoc/pgdoc/sql/catalog"

// Table is a relation with its stored expressions bound. They run over a frame
// of their own, Width slots long, where the column with ordinal i is in slot
// i+1. A Table is immutable.
type Table struct {
	*catalog.Relation
	Width int
	// BoundIndexes and BoundChecks pair with the relation's Indexes and Checks.
	BoundIndexes []*Index
	BoundChecks  []Expr
	// Defaults and Generated have an entry for each column, nil where it has
	// none. An identity column's default draws from its sequence.
	Defaults  []Expr
	Generated []Expr
}

// Index is an index with its expressions bound over its table's frame.
type Index struct {
	*catalog.Index
	// Exprs pairs with Keys.
	Exprs []Expr
	// Where is the predicate of a partial index, or nil.
	Where Expr
}

// TableColumn returns the slot of an ordinal in a table's own frame.
func TableColumn(ordinal int) ColumnID { return ColumnID(ordinal + 1) }
