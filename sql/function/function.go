package function

import "github.com/pgdoc/pgdoc/sql/types"

// Func is one overload of a function, aggregate or operator. Exactly one of
// Eval, Rows, Aggregate and Window is set.
type Func struct {
	// Name is a function's name or an operator's symbol. An operator with one
	// argument is a prefix operator.
	Name string
	// Args may hold polymorphic types such as types.AnyElement.
	Args []*types.Type
	// Variadic lets the last of Args repeat, at least once. The implementation
	// sees the arguments spread out, also when the call wrote VARIADIC array;
	// it is not called, and the result is NULL, if that array is NULL.
	Variadic bool
	// SpreadsNull takes that NULL for an empty array instead.
	SpreadsNull bool
	// Names allows calls in named notation.
	Names []string
	// Defaults are the text forms of the last arguments, for calls that omit them.
	Defaults []string

	Result *types.Type
	// Columns are the output parameters. With several, Result is types.Record;
	// a single one only names the column that the function has in FROM.
	Columns []types.Field

	Volatility Volatility
	// Prints says that the function also depends on the session where the text form of an argument does.
	Prints bool
	// CalledOnNull functions see NULL arguments. For the others a NULL argument
	// gives NULL, or no rows; an aggregate skips the row.
	CalledOnNull bool
	// Compare marks an operator that agrees with types.Compare, and so with
	// hashing and the order of keys.
	Compare Comparison
	// Direct is how many leading arguments of an ordered-set aggregate stand
	// before WITHIN GROUP; Hypothetical means half of them.
	Direct     int
	OrderedSet bool

	// Eval computes a scalar. It must not keep or change args.
	Eval Eval
	// Rows starts a set-returning function. It must not keep or change args.
	Rows func(c *Call, args []types.Value) (Rows, error)
	// Aggregate starts one group.
	Aggregate func(c *Call) Accumulator
	// Window computes a window function for the current row of a partition.
	Window func(c *Call, w Window) (types.Value, error)
}

// VolatilityFor returns the volatility of a call that has an argument of type t.
func (f *Func) VolatilityFor(t *types.Type) Volatility {
	if f.Prints {
		return max(f.Volatility, textVolatility(t))
	}
	return f.Volatility
}

// Hypothetical is Func.Direct for aggregates such as rank(x) WITHIN GROUP.
const Hypothetical = -1

// Eval is the implementation of a scalar function or a cast.
type Eval func(c *Call, args []types.Value) (types.Value, error)

// Volatility says when a function may be computed ahead of time.
type Volatility uint8

// The volatilities, from the most predictable.
const (
	Immutable Volatility = iota // depends on its arguments alone
	Stable                      // constant within a statement
	Volatile                    // may differ, or act, on every call
)

// Call is one place where a plan calls a function. It belongs to one session.
type Call struct {
	*types.Env
	// ArgTypes and Result are the actual types, with polymorphism resolved. A
	// Result that is a row has its Fields, from a column definition list if need be.
	ArgTypes []*types.Type
	Result   *types.Type
	// Order is the WITHIN GROUP order of an ordered-set aggregate.
	Order []Order
	// Cache is the implementation's own, kept between calls; a compiled
	// pattern, for instance. Arguments may differ from one call to the next.
	Cache any
}

// Order is the direction of one sort key.
type Order struct{ Descending, NullsFirst bool }

// Rows returns the next row of a set-returning function, as a row value if the
// function's result is a row; ok is false at the end.
type Rows func() (v types.Value, ok bool, err error)

// RowsOf returns the Rows that yields values.
func RowsOf(values []types.Value) Rows {
	return func() (types.Value, bool, error) {
		if len(values) == 0 {
			return types.Null, false, nil
		}
		v := values[0]
		values = values[1:]
		return v, true, nil
	}
}

// Accumulator is the state of an aggregate over one group. An ordered-set
// aggregate receives its rows in order, direct arguments included.
type Accumulator interface {
	// Add takes one row. It may keep the values but not the slice.
	Add(args []types.Value) error
	// Result leaves the state intact, so that a window can go on adding.
	Result() (types.Value, error)
}

// Merger is an Accumulator that can be computed in parts.
type Merger interface {
	// Merge adds the rows of another accumulator of the same call.
	Merge(other Accumulator) error
}

// Window is a window function's view of its partition. Rows count from zero.
type Window interface {
	// Len is the number of rows in the partition.
	Len() int
	// Current is the row being computed.
	Current() int
	// Peers returns the rows [start, end) that sort equal to the current one,
	// and the number of such groups before them.
	Peers() (start, end, group int)
	// FrameRow returns the nth row of the current frame, from its end if n is
	// negative (-1 is the last); ok is false if the frame is too short.
	FrameRow(n int) (row int, ok bool, err error)
	// Arg returns an argument of the call as it is in a row.
	Arg(row, arg int) (types.Value, error)
}

// Comparison is the set of outcomes for which a comparison operator is true.
type Comparison uint8

// The comparisons. The zero value marks any other function.
const (
	Less Comparison = 1 << iota
	Equal
	Greater
	LessEqual    = Less | Equal
	GreaterEqual = Greater | Equal
	NotEqual     = Less | Greater
)

var comparisonSymbols = [...]string{Less: "<", Equal: "=", Greater: ">", LessEqual: "<=", GreaterEqual: ">=", NotEqual: "<>"}

// Comparisons lists the six comparisons.
var Comparisons = [...]Comparison{Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual}

// String returns the operator's symbol.
func (c Comparison) String() string { return comparisonSymbols[c] }

// Holds reports whether the comparison is true of a three-way result.
func (c Comparison) Holds(order int) bool {
	switch {
	case order < 0:
		return c&Less != 0
	case order > 0:
		return c&Greater != 0
	}
	return c&Equal != 0
}

// Commute returns the comparison that holds with the operands swapped.
func (c Comparison) Commute() Comparison { return c&Equal | c&Less<<2 | c&Greater>>2 }

// Negate returns the opposite comparison.
func (c Comparison) Negate() Comparison { return c ^ (Less | Equal | Greater) }
