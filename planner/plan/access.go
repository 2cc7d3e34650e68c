package plan

// Access is how a Scan finds its rows through an index. Its expressions read
// no column of the scan, and are computed each time the scan starts.
type Access struct {
	// Index may be the clustered one.
	Index *Index
	// Ranges of an ordered index may overlap; each row comes once, in index order.
	// An empty KeyRange is the whole index. Values have the Kind of their key.
	Ranges  []KeyRange
	Reverse bool
	// AnyOrder waives index order and expects all rows to be read, so they can be fetched in stored order.
	AnyOrder bool
	// IndexOnly means that the entries hold every column that the scan reads.
	IndexOnly bool
	// Matches are conditions that a GIN index narrows down; all must hold.
	Matches []Match
	// Conditions are those that the access was derived from, for EXPLAIN alone.
	Conditions []Expr
}

// KeyRange selects index entries by equalities on the leading keys and bounds
// on the next. A NULL value selects nothing, and a bound excludes NULL keys.
type KeyRange struct {
	Equal        []KeyEqual
	Lower, Upper KeyBound
	// NotNull excludes NULL from the next key even without a bound.
	NotNull bool
}

// KeyEqual fixes one key of an index.
type KeyEqual struct {
	// Value is nil for IS NULL.
	Value Expr
	// AnyOf means that Value is an array of alternatives.
	AnyOf bool
}

// KeyBound limits one key of an index, by value rather than by index order.
type KeyBound struct {
	Value     Expr // nil for none
	Inclusive bool
}

// Match is "key Operator Operand" on a GIN index. The index gives a superset,
// so the condition stays in the scan's Filter.
type Match struct {
	Operator string
	Operand  Expr
}

func (v exprVisitor) access(a *Access) {
	if a == nil {
		return
	}
	for i := range a.Ranges {
		r := &a.Ranges[i]
		for j := range r.Equal {
			v.each(&r.Equal[j].Value)
		}
		v.each(&r.Lower.Value, &r.Upper.Value)
	}
	for i := range a.Matches {
		v.each(&a.Matches[i].Operand)
	}
}
