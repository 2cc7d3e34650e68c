package plan

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Node is an operator that produces rows in the frame.
type Node interface {
	// Estimated returns the optimizer's forecast, which it may write.
	Estimated() *Estimate
}

// Estimate is what the optimizer expects of one run of a node.
type Estimate struct{ Rows, Cost float64 }

// Estimated returns e.
func (e *Estimate) Estimated() *Estimate { return e }

// Assignment computes an expression into a column.
type Assignment struct {
	ID   ColumnID
	Expr Expr
}

// Rows is a plan with the expressions to take from each of its rows.
type Rows struct {
	Input Node
	Exprs []Expr
}

// SortKey is one key of an ordering.
type SortKey struct {
	Expr Expr
	function.Order
}

// Scan reads a table, a system relation or a sequence.
type Scan struct {
	Estimate
	Table *Table
	Alias string
	// Columns has a slot for each ordinal of the table; zero ones are not read.
	Columns []ColumnID
	// Key, unless zero, receives the bytes that locate the row for a Target.
	Key ColumnID
	// Untracked keeps the scan out of the read set, for SKIP LOCKED.
	Untracked bool

	// Access and Filter are the optimizer's. No Access means a full scan.
	Access *Access
	Filter Expr
}

// Values produces literal rows. With no columns and one row it is the source
// of a SELECT without FROM.
type Values struct {
	Estimate
	Columns []ColumnID
	Rows    [][]Expr
}

// Stream produces the rows that the caller feeds to the statement, for COPY FROM.
type Stream struct {
	Estimate
	Columns []ColumnID
}

// FunctionScan runs functions side by side, padding the shorter with NULLs,
// until all are exhausted. Set-returning functions in a select list are a
// FunctionScan joined laterally to the rows that they expand.
type FunctionScan struct {
	Estimate
	Functions []TableFunction
	// Ordinality, unless zero, numbers the rows from 1.
	Ordinality ColumnID
}

// TableFunction is one function of a FunctionScan.
type TableFunction struct {
	// Expr is a Call of a set-returning function, or any scalar, which gives one row.
	Expr Expr
	// Columns receive the fields of each row value if Unpack is set; otherwise
	// the only one receives the value.
	Columns []ColumnID
	Unpack  bool
}

// Filter passes the rows for which Condition is true.
type Filter struct {
	Estimate
	Input     Node
	Condition Expr
}

// Project adds computed columns, in order, to those of its input.
type Project struct {
	Estimate
	Input Node
	Items []Assignment
}

// Join pairs rows. Without Keys it is a nested loop, which runs Right for each
// row of Left, so Right may read Left's columns; that is not so for a right or
// full join.
type Join struct {
	Estimate
	Kind        JoinKind
	Left, Right Node
	// Keys make it a hash join that builds on Right.
	Keys []JoinKey
	// On is the rest of the condition, or nil.
	On Expr
}

// JoinKey is an equality, by types.Compare, between the sides of a join.
type JoinKey struct {
	Left, Right Expr
	NullsEqual  bool
}

// JoinKind says which rows a join produces.
type JoinKind uint8

// The kinds of join. An outer join sets all columns of the missing side to
// NULL. Semi and anti joins produce only the columns of Left.
const (
	InnerJoin JoinKind = iota
	LeftJoin
	RightJoin
	FullJoin
	SemiJoin
	AntiJoin
)

// Aggregate groups rows. Only the columns that it defines exist above it.
type Aggregate struct {
	Estimate
	Input Node
	Keys  []Assignment
	// Carried are columns that the keys determine; any row of a group gives them.
	Carried []Assignment
	Calls   []AggregateCall
	// Sets are the grouping sets, as positions in Keys; keys outside a row's set
	// are NULL. Nil means the one set of all keys. An empty set always gives a row.
	Sets [][]int
	// SetIndex, unless zero, receives the position in Sets of each row's set.
	SetIndex ColumnID
	// Runs, if set, are the same throughout a group, and the input is ordered by them.
	// The groups of one run are then produced before the next is read. There are no Sets.
	Runs []Expr
}

// AggregateCall is one aggregate function of an Aggregate.
type AggregateCall struct {
	ID       ColumnID
	Call     Expr // a *Call
	Distinct bool
	Filter   Expr
	// Order is ORDER BY in the call, or WITHIN GROUP, whose keys are also the
	// call's last arguments.
	Order []SortKey
}

// Window adds window functions over one partitioning and ordering. Its input
// is sorted by Partition, then Order.
type Window struct {
	Estimate
	Input     Node
	Partition []Expr
	Order     []SortKey
	Calls     []WindowCall
}

// WindowCall is a window function, or an aggregate over a frame.
type WindowCall struct {
	ID     ColumnID
	Call   Expr // a *Call
	Filter Expr
	Frame  Frame
}

// Frame chooses the rows that a window call sees.
type Frame struct {
	Unit       FrameUnit
	Start, End FrameBound
	Exclude    FrameExclusion
}

// FrameUnit is what the offsets of a frame count.
type FrameUnit uint8

// The units of a frame.
const (
	FrameRange FrameUnit = iota
	FrameRows
	FrameGroups
)

// FrameBound is one end of a frame.
type FrameBound struct {
	Kind BoundKind
	// Offset reads no column of the window's input. It is a bigint, except in a
	// RANGE frame, where InRange interprets it.
	Offset Expr
	// InRange is in_range(value, base, offset, subtract, less) for the sort key.
	InRange *function.Func
}

// BoundKind says where a FrameBound lies.
type BoundKind uint8

// The kinds of frame bound.
const (
	Unbounded BoundKind = iota
	CurrentRow
	Preceding
	Following
)

// FrameExclusion removes rows around the current one from a frame.
type FrameExclusion uint8

// The exclusions.
const (
	ExcludeNone FrameExclusion = iota
	ExcludeCurrentRow
	ExcludeGroup
	ExcludeTies
)

// Sort orders its input. With Top, rows that tie keep their order.
type Sort struct {
	Estimate
	Input Node
	Keys  []SortKey
	// Top, if set, is a bigint that bounds how many rows will be read; NULL is no bound.
	Top Expr
}

// Distinct passes the first row for each value of On, keeping their order.
type Distinct struct {
	Estimate
	Input Node
	On    []Expr
	// Sorted promises that equal rows are adjacent.
	Sorted bool
}

// Limit is LIMIT and OFFSET, which are bigints or nil.
type Limit struct {
	Estimate
	Input         Node
	Count, Offset Expr
	// Ties are the sort keys of FETCH ... WITH TIES.
	Ties []Expr
}

// SetOp is UNION, INTERSECT or EXCEPT. Only a union has more than two branches.
type SetOp struct {
	Estimate
	Kind     SetOpKind
	All      bool
	Branches []Rows
	Columns  []ColumnID
}

// SetOpKind names a set operation.
type SetOpKind uint8

// The set operations.
const (
	Union SetOpKind = iota
	Intersect
	Except
)

// With makes common table expressions available to Input, and to the later
// ones among them. Each run of the With computes them afresh, only as far as
// they are read; one that Modifies always runs to its end.
type With struct {
	Estimate
	CTEs  []*CTE
	Input Node
}

// CTE is a common table expression.
type CTE struct {
	Name string
	Rows
	// Step makes it recursive: Rows is run once, then Step over the rows of the
	// round before, until it gives none. Without All, repeated rows are dropped.
	Step *Rows
	All  bool

	Modifies     bool // it is an INSERT, UPDATE or DELETE
	Materialized bool // the statement forbids inlining it
	References   int  // by scans outside its own Step
}

// CTEScan reads a common table expression, or with Working, inside its Step,
// the rows of the round before.
type CTEScan struct {
	Estimate
	CTE     *CTE
	Working bool
	Columns []ColumnID
}

// ColumnInfo describes a slot of the frame.
type ColumnInfo struct {
	Table, Name string // for EXPLAIN; either may be empty
	Type        *types.Type
}
