package plan

import (
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Query is a bound SELECT, INSERT, UPDATE, DELETE or MERGE.
type Query struct {
	Command Command
	// Rows has an expression for each of Output, and then one for each of Located.
	Rows
	// Output is nil for a write without RETURNING.
	Output []OutputColumn
	// Located lists the tables whose stored rows a cursor's query gives the keys of.
	Located []catalog.OID
	Params  []*types.Type
	// Columns describes the frame; its length is the frame's.
	Columns []ColumnInfo
	// Uses lists the relations to lock and check before each execution.
	Uses []Use
	// Writes is set if the statement changes or locks rows, in a CTE too.
	Writes bool
}

// Command is the verb of a command tag.
type Command string

// The commands that have a plan.
const (
	CommandSelect Command = "SELECT"
	CommandInsert Command = "INSERT"
	CommandUpdate Command = "UPDATE"
	CommandDelete Command = "DELETE"
	CommandMerge  Command = "MERGE"
)

// OutputColumn describes a column of a result.
type OutputColumn struct {
	types.Field
	// Table and Number identify the stored column that it copies, if any.
	Table  catalog.OID
	Number int16
}

// Use is a statement's use of a relation.
type Use struct {
	Relation *catalog.Relation
	// Needs is all of the privileges required, except that LocksRows also
	// requires Update.
	Needs     catalog.Privilege
	LocksRows bool
	// As is the role whose privileges count: a view's owner, or zero for the current user.
	As catalog.OID
}

// NewColumn adds a slot to the frame and returns the expression that reads it.
func (q *Query) NewColumn(info ColumnInfo) *Column {
	if len(q.Columns) == 0 {
		q.Columns = append(q.Columns, ColumnInfo{})
	}
	q.Columns = append(q.Columns, info)
	return &Column{Typed: Typed{info.Type}, ID: ColumnID(len(q.Columns) - 1), Typmod: types.NoTypmod}
}
