package compare

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// families lists the types that have comparison operators. Each compares with
// every member of its family.
var families = [][]*types.Type{
	{types.Bool},
	{types.Int2, types.Int4, types.Int8},
	{types.Float4, types.Float8},
	{types.Numeric},
	{types.Text, types.Name}, {types.BPChar}, {types.Char},
	{types.Bytea}, {types.Bit}, {types.Varbit},
	{types.UUID}, {types.Inet}, {types.Oid}, {types.TID},
	{types.Date}, {types.Time}, {types.TimeTZ}, {types.Timestamp}, {types.TimestampTZ}, {types.Interval},
	{types.JSONB}, {types.AnyEnum},
}

// Define adds the comparison operators to r.
func Define(r *function.Registry) {
	for _, op := range function.Comparisons {
		for _, family := range families {
			for _, left := range family {
				for _, right := range family {
					r.Add(Operator(op, left, right))
				}
			}
		}
		for _, t := range []*types.Type{types.AnyArray, types.Record} {
			f := Operator(op, t, t)
			f.Eval = checked(op)
			r.Add(f)
		}
	}
}

// Operator returns the comparison of two types that have the same kind.
func Operator(op function.Comparison, left, right *types.Type) function.Func {
	f := function.Scalar(op.String(), function.Sig(left, right), types.Bool, func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewBool(op.Holds(types.Compare(args[0], args[1]))), nil
	})
	f.Compare = op
	return f
}

// checked compares arrays or rows, whose parts may turn out not to be comparable.
func checked(op function.Comparison) function.Eval {
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		order, err := compareChecked(op, c.ArgTypes[0], args[0], args[1])
		return types.NewBool(op.Holds(order)), err
	}
}

func compareChecked(op function.Comparison, t *types.Type, a, b types.Value) (int, error) {
	switch {
	case t.Unordered:
		return 0, errUnordered(op, t)
	case a.IsNull() || b.IsNull():
	case t.IsRow():
		return compareRows(op, a.Row(), b.Row())
	case t.IsArray() && t.Elem.Unordered:
		return 0, errUnordered(op, t.Elem)
	case t.IsArray() && t.Elem.IsRow():
		x, y := a.Array(), b.Array()
		if isEquality(op) && !slices.Equal(x.Dims, y.Dims) {
			return 1, nil
		}
		for i := range min(len(x.Elems), len(y.Elems)) {
			if order, err := compareChecked(op, t.Elem, x.Elems[i], y.Elems[i]); order != 0 || err != nil {
				return order, err
			}
		}
	}
	return types.Compare(a, b), nil
}

// compareRows objects only to the fields that it has to look at.
func compareRows(op function.Comparison, a, b *types.Row) (int, error) {
	for i := range min(len(a.Values), len(b.Values)) {
		t, other := a.Type.Fields[i].Type, b.Type.Fields[i].Type
		if !t.Is(other) {
			return 0, sqlerr.New(sqlerr.DatatypeMismatch, "cannot compare dissimilar column types %s and %s at record column %d", t, other, i+1)
		}
		if order, err := compareChecked(op, t, a.Values[i], b.Values[i]); order != 0 || err != nil {
			return order, err
		}
	}
	if len(a.Values) != len(b.Values) {
		return 0, sqlerr.New(sqlerr.DatatypeMismatch, "cannot compare record types with different numbers of columns")
	}
	return 0, nil
}

func isEquality(op function.Comparison) bool { return op == function.Equal || op == function.NotEqual }

func errUnordered(op function.Comparison, t *types.Type) error {
	if isEquality(op) {
		return sqlerr.New(sqlerr.UndefinedFunction, "could not identify an equality operator for type %s", t)
	}
	return sqlerr.New(sqlerr.UndefinedFunction, "could not identify a comparison function for type %s", t)
}
