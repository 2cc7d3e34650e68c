package plan

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Expr is a typed scalar expression.
type Expr interface {
	Type() *types.Type
}

// ColumnID is a slot of the frame. Zero is no column.
type ColumnID int32

// Typed gives an expression its type.
type Typed struct{ T *types.Type }

// Type returns the type of the expression.
func (t Typed) Type() *types.Type { return t.T }

// predicate is embedded by the expressions that are always boolean.
type predicate struct{}

func (predicate) Type() *types.Type { return types.Bool }

// Const is a constant.
type Const struct {
	Typed
	Value types.Value
	// Source is one more than the offset of the literal that the constant was
	// read from, or zero.
	Source int32
}

// Param is a value supplied with each execution: $1 has Index 0.
type Param struct {
	Typed
	Index int
}

// Column reads a slot of the frame.
type Column struct {
	Typed
	ID     ColumnID
	Typmod int32
}

// Let computes Value once, into a slot that Body reads.
type Let struct {
	ID          ColumnID
	Value, Body Expr
}

// Type returns the type of the body.
func (l *Let) Type() *types.Type { return l.Body.Type() }

// Call applies a function or an operator to arguments of the types it takes.
type Call struct {
	Typed
	Func *function.Func
	Args []Expr
	// Spread means that the last argument is an array holding the variadic
	// arguments. If it is NULL, so is the result.
	Spread bool
}

// Cast converts a value, then fits it to Typmod. NULL stays NULL.
type Cast struct {
	Typed
	Arg Expr
	function.Conversion
	Typmod   int32
	Explicit bool
}

// Keyword is an expression that SQL spells as one word, such as CURRENT_DATE.
type Keyword struct {
	Text string
	Arg  Expr
}

// Type returns the type of the expression that the keyword stands for.
func (k *Keyword) Type() *types.Type { return k.Arg.Type() }

// And is the conjunction of its arguments.
type And struct {
	predicate
	Args []Expr
}

// Or is the disjunction of its arguments.
type Or struct {
	predicate
	Args []Expr
}

// Not is the negation of its argument.
type Not struct {
	predicate
	Arg Expr
}

// IsNull is IS [NOT] NULL. A row is NULL if all its fields are, and NOT NULL if none is.
type IsNull struct {
	predicate
	Arg     Expr
	Negated bool
}

// IsBool is IS [NOT] TRUE or FALSE.
type IsBool struct {
	predicate
	Arg           Expr
	Want, Negated bool
}

// NotDistinct is IS NOT DISTINCT FROM, by the equality operator Equal.
type NotDistinct struct {
	predicate
	Equal       *function.Func
	Left, Right Expr
}

// Quantified is "Left Op ANY (Array)" or ALL. IN lists take this form too.
type Quantified struct {
	predicate
	Op          *function.Func
	Left, Array Expr
	All         bool
}

// Case is the searched form of CASE. Else is never nil.
type Case struct {
	Typed
	Whens []When
	Else  Expr
}

// When is one arm of a Case.
type When struct{ Condition, Result Expr }

// Coalesce is its first argument that is not NULL.
type Coalesce struct {
	Typed
	Args []Expr
}

// NullIf is NULL if Left equals Right by the operator Equal, and otherwise Left.
type NullIf struct {
	Typed
	Equal       *function.Func
	Left, Right Expr
}

// Extreme is GREATEST or LEAST, which ignore NULLs.
type Extreme struct {
	Typed
	Args     []Expr
	Greatest bool
}

// MakeArray is ARRAY[...]. If Nested, the elements are arrays that become its
// outermost dimension.
type MakeArray struct {
	Typed
	Elems  []Expr
	Nested bool
}

// MakeRow is ROW(...), or a whole row of a table. Its type has the fields.
type MakeRow struct {
	Typed
	Fields []Expr
}

// RowField selects one field of a row value.
type RowField struct {
	Typed
	Row   Expr
	Index int
}

// Subscript reads part of an array or a jsonb value. With Assign, it is
// instead the whole of Base with that part replaced.
type Subscript struct {
	Typed
	Base Expr
	// Upper has the subscripts: integers, or for jsonb integers and texts.
	// Lower is set, to the same length, only for a slice, where a nil bound in
	// either is an open one.
	Lower, Upper []Expr
	Assign       Expr
}

// Field is a field of a document: jsonb, and NULL if missing or JSON null.
// Path holds at least one name.
type Field struct {
	Doc  Expr
	Path []string
}

// Type returns jsonb.
func (*Field) Type() *types.Type { return types.JSONB }

// FieldAs converts a field to a SQL type; a value of another kind is NULL.
type FieldAs struct {
	Typed
	Field Expr
}

// FieldCompare compares a field with an untyped literal or parameter, whose
// Text is read as the kind of each value.
type FieldCompare struct {
	predicate
	Compare     function.Comparison
	Field, Text Expr
}

// SetField is Doc with the jsonb Value stored at Path.
type SetField struct {
	Doc   Expr
	Path  []string
	Value Expr
}

// Type returns jsonb.
func (*SetField) Type() *types.Type { return types.JSONB }

// Subquery runs a plan and reduces its rows to one value.
type Subquery struct {
	Typed
	Kind SubqueryKind
	Plan Node
	// Value is computed for each row of Plan. It is nil for Exists. For Any it
	// is the comparison of the outer operands with the row.
	Value Expr
}

// SubqueryKind says how a Subquery reduces its rows.
type SubqueryKind uint8

// The kinds of subquery. ALL is the negation of an Any.
const (
	Scalar  SubqueryKind = iota // the value of the only row, NULL if none
	Exists                      // whether there is a row
	Any                         // true if a value is true, else NULL if one is NULL, else false
	Collect                     // ARRAY(...); array values become one more dimension
)

// NewConst returns a constant.
func NewConst(t *types.Type, v types.Value) *Const { return &Const{Typed: Typed{t}, Value: v} }

// NewBool returns TRUE or FALSE.
func NewBool(b bool) *Const { return NewConst(types.Bool, types.NewBool(b)) }

// Conjuncts splits a condition at its ANDs. A nil condition has none.
func Conjuncts(e Expr) []Expr {
	and, ok := e.(*And)
	if !ok {
		if e == nil {
			return nil
		}
		return []Expr{e}
	}
	var all []Expr
	for _, arg := range and.Args {
		all = append(all, Conjuncts(arg)...)
	}
	return all
}

// Conjoin is the inverse of Conjuncts.
func Conjoin(conjuncts []Expr) Expr {
	switch len(conjuncts) {
	case 0:
		return nil
	case 1:
		return conjuncts[0]
	}
	return &And{Args: conjuncts}
}
