package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// timeTypes compare with each other, though their values count different
// things. They are listed from the narrowest.
var timeTypes = []*types.Type{types.Date, types.Timestamp, types.TimestampTZ}

// constrainTime appends the bounds that follow from a comparison of two of
// timeTypes, such as created > CURRENT_DATE.
func (s *scanner) constrainTime(list []constraint, e *plan.Call) []constraint {
	i := slices.IndexFunc(function.Comparisons[:], func(op function.Comparison) bool { return op.String() == e.Func.Name })
	if i < 0 || len(e.Args) != 2 {
		return list
	}
	op, key, value := function.Comparisons[i], e.Args[0], e.Args[1]
	if !s.readsScan(key) {
		op, key, value = op.Commute(), value, key
	}
	keyWidth, valueWidth := slices.Index(timeTypes, key.Type()), slices.Index(timeTypes, value.Type())
	switch {
	case keyWidth < 0 || valueWidth < 0:
		return list
	case keyWidth > valueWidth:
		return s.add(list, constraint{key: key, op: op, value: timeBound(value, key.Type(), op), source: e})
	}
	for _, bound := range []function.Comparison{function.GreaterEqual, function.LessEqual} {
		if op&^bound == 0 {
			list = s.add(list, constraint{key: key, op: bound, value: timeBound(value, key.Type(), bound), source: e})
		}
	}
	return list
}

// timeBound converts a value to the type of a key. If that is narrower, the
// result errs to the side that keeps "key op result" true.
func timeBound(value plan.Expr, to *types.Type, op function.Comparison) plan.Expr {
	from := value.Type()
	return newCall(new(function.Scalar(to.Name, nil, to, func(c *function.Call, args []types.Value) (types.Value, error) {
		if from == types.Date || to == types.TimestampTZ {
			return types.WidenTime(c.Env, args[0], from, to), nil
		}
		zone := datetime.UTC
		if from == types.TimestampTZ {
			zone = c.TimeZone
		}
		bound, latest := datetime.Timestamp(args[0].Int()).Readings(zone)
		if op == function.LessEqual {
			bound = latest
		}
		if to == types.Date {
			return types.NewInt(int64(bound.Date(datetime.UTC))), nil
		}
		return types.NewInt(int64(bound)), nil
	}).Stable()), value)
}
