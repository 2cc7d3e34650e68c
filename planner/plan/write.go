package plan

// The nodes that write produce one row for each row they change, so that a
// RETURNING list is just the output of the plan.

// Insert adds a row to Table for each row of Input.
type Insert struct {
	Estimate
	Table *Table
	Input Node
	// Values has an expression for each column, defaults included; it is nil
	// for a generated column.
	Values     []Expr
	OnConflict *OnConflict
	Written
}

// Written is the row that an Insert or an Update has stored.
type Written struct {
	// New receives it, by ordinal.
	New []ColumnID
	// ViewChecks must be true of it.
	ViewChecks []ViewCheck
}

// ViewCheck is the condition of a view WITH CHECK OPTION.
type ViewCheck struct {
	View      string
	Condition Expr
}

// OnConflict says what to do with a row that collides in one of Arbiters.
type OnConflict struct {
	Arbiters []*Index
	// Set is nil for DO NOTHING. Otherwise it is as in Update, and it and Where
	// read the stored row from Existing and the proposed one from Excluded.
	Set                []Expr
	Where              Expr
	Existing, Excluded []ColumnID
	// Updated, unless zero, receives whether the row was updated rather than inserted.
	Updated ColumnID
}

// Target is the stored row behind the current row of a plan. A node with a
// Target locks that row and then writes its newest version into Columns, which
// are the slots that the row's Scan was bound with. The Scan may have left some
// of them unread.
//
// If that version is newer than the snapshot, READ COMMITTED goes on with it
// when the node's Recheck still holds, and skips the row when it does not. The
// other levels refresh the snapshot and restart the statement, or fail.
type Target struct {
	Table   *Table
	Key     Expr // the Scan's Key
	Columns []ColumnID
}

// Update changes the Target of each row of Input, once however often it comes.
type Update struct {
	Estimate
	Input Node
	Target
	Recheck Expr
	// Set has the new value of each column, or nil to keep or regenerate it.
	Set []Expr
	Written
}

// Delete removes the Target of each row of Input.
type Delete struct {
	Estimate
	Input Node
	Target
	Recheck Expr
}

// Merge takes, for each row of Input, the first of Actions that applies. The row
// is matched if its Key is not NULL, and after a concurrent change only if
// Recheck still holds.
type Merge struct {
	Estimate
	Input Node
	Target
	Recheck Expr
	Actions []MergeAction
}

// MergeAction is one WHEN clause of a Merge.
type MergeAction struct {
	Matched bool
	// Condition may be nil, and Command is empty for DO NOTHING.
	Condition Expr
	Command   Command
	// Values is as in Insert, or as Set in Update.
	Values []Expr
}

// Lock is FOR UPDATE and its weaker forms.
type Lock struct {
	Estimate
	Input   Node
	Targets []LockTarget
	Recheck Expr
}

// LockTarget is one table of a Lock.
type LockTarget struct {
	Target
	Strength LockStrength
	Wait     LockWait
}

// LockStrength is a row-lock mode.
type LockStrength uint8

// The row-lock modes, from the weakest.
const (
	ForKeyShare LockStrength = iota
	ForShare
	ForNoKeyUpdate
	ForUpdate
)

// LockWait says what to do about a row that another transaction has locked.
type LockWait uint8

// The ways of waiting, in rising precedence.
const (
	Block LockWait = iota
	SkipLocked
	NoWait
)
