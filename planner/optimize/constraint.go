package optimize

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// constraint is something that a condition implies about one expression over a
// scan, in a form that an ordered index can use.
type constraint struct {
	key  plan.Expr
	test test
	// op relates key to value, which reads nothing of the scan.
	op    function.Comparison
	value plan.Expr
	// only is the kind of jsonb that a bounded key must have, if there is one.
	only *scalarKind
	// untyped means that value is a literal to be read as each kind in turn.
	untyped bool

	source plan.Expr
	// exact means that the constraint says all that source does.
	exact bool
}

// test is the form of a constraint.
type test uint8

const (
	compares test = iota
	equalsAny
	isNull
	isNotNull
)

// fixes reports whether the constraint leaves its key a single value.
func (c *constraint) fixes() bool {
	return c.test == isNull || c.test == compares && c.op == function.Equal
}

func (s *scanner) readsScan(e plan.Expr) bool { return reads(e, s.inScan) }

func (s *scanner) inScan(id plan.ColumnID) bool {
	return int(id) < len(s.origins) && s.origins[id].scan == s.scan
}

// isOperand reports whether e can be computed when the scan starts.
func (s *scanner) isOperand(e plan.Expr) bool { return !s.readsScan(e) && !isVolatile(e) }

// constrain appends what a condition implies.
func (s *scanner) constrain(list []constraint, e plan.Expr) []constraint {
	c := constraint{source: e, exact: true}
	if c.op, c.key, c.value = asComparison(e); c.op != 0 {
		if !s.readsScan(c.key) {
			c.op, c.key, c.value = c.op.Commute(), c.value, c.key
		}
		return s.add(list, c)
	}
	switch e := e.(type) {
	case *plan.Quantified:
		if e.Op.Compare == function.Equal && !e.All && plainlyOrdered(e.Left.Type()) && !e.Left.Type().IsArray() {
			c.test, c.key, c.value = equalsAny, e.Left, e.Array
			return s.add(list, c)
		}
	case *plan.IsNull:
		if c.test, c.key = isNull, e.Arg; e.Negated {
			c.test = isNotNull
		}
		if !e.Arg.Type().IsRow() {
			return s.add(list, c)
		}
	case *plan.FieldCompare:
		return s.constrainField(list, e)
	case *plan.Call:
		if key, lower, upper := prefixBounds(e); key != nil {
			list = s.add(list, constraint{key: key, op: function.GreaterEqual, value: lower, source: e})
			return s.add(list, constraint{key: key, op: function.Less, value: upper, source: e})
		}
		return s.constrainTime(list, e)
	case *plan.Not:
		c.key, c.op, c.value = e.Arg, function.Equal, plan.NewBool(false)
		return s.add(list, c)
	case *plan.Column, *plan.FieldAs:
		c.key, c.op, c.value = e, function.Equal, plan.NewBool(true)
		return s.add(list, c)
	}
	return list
}

func (s *scanner) constrainField(list []constraint, e *plan.FieldCompare) []constraint {
	c := constraint{key: e.Field, op: e.Compare, value: e.Text, source: e}
	switch {
	case e.Compare == function.NotEqual || !s.isOperand(e.Text):
		return list
	case e.Compare != function.Equal:
		if c.untyped = true; !s.assumeTrue(newCall(onlyReadsAsScalar, e.Text)) {
			return list
		}
	case len(s.order) > 0 && s.assumeTrue(newCall(onlyReadsAsString, e.Text)):
		// With a single value here, the next key of an index is in order.
		c.value = newCall(jsonStrings.reading, e.Text)
	default:
		c.test, c.value = equalsAny, newCall(allReadings, e.Text)
	}
	return s.add(list, c)
}

// add appends a constraint, and what follows from it for the expression that its
// key is converted from.
func (s *scanner) add(list []constraint, c constraint) []constraint {
	if c.op == function.NotEqual || !s.readsScan(c.key) || c.value != nil && !s.isOperand(c.value) {
		return list
	}
	// An inexact constraint has its value computed again in the filter.
	copyable := c.value != nil && !plan.HasSubquery(c.value)
	if c.key = bare(c.key); c.exact || copyable {
		list = append(list, c)
	}
	if !copyable {
		return list
	}
	switch key := c.key.(type) {
	case *plan.Cast:
		switch from, to := key.Arg.Type(), key.T; {
		case key.Typmod >= 0 || !isInteger(from):
			return list
		case to == types.Numeric || to == types.Float8 && from != types.Int8:
			c.value, c.op = converted(nearestInteger, c.value), c.op|function.Equal
		case !isInteger(to) || to.Len < from.Len:
			return list
		}
		c.key = key.Arg
	case *plan.FieldAs:
		switch key.T {
		case types.Numeric:
			c.only = jsonNumbers
		case types.Text, types.Varchar:
			c.only = jsonStrings
		case types.Bool:
			c.only = jsonBooleans
		default:
			return list
		}
		c.key, c.value = key.Field, converted(fieldKey, c.value)
	default:
		return list
	}
	c.exact = false
	return s.add(list, c)
}

func isInteger(t *types.Type) bool { return t == types.Int2 || t == types.Int4 || t == types.Int8 }
