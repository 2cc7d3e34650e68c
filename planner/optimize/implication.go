package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Implies reports whether a predicate is sure to be true of the rows that meet a
// condition, whatever the parameters.
func Implies(env *types.Env, condition, predicate plan.Expr) bool {
	o := &optimizer{Options: Options{Env: env}}
	return o.implies(conjuncts(o.condition(o.simplify(condition))), o.condition(o.simplify(predicate)))
}

// matches reports whether an expression of the query is one of an index. The
// query may have a parameter where the index has a constant, as it does when its
// literals were lifted; the plan is then tied to whether the two are the same.
func (o *optimizer) matches(e, indexed plan.Expr) bool {
	if is[*plan.Column](indexed) || !hasParam(e) {
		return sameExpr(e, indexed)
	}
	var pairs [][2]plan.Expr
	var align func(e, indexed plan.Expr) plan.Expr
	align = func(e, indexed plan.Expr) plan.Expr {
		if is[*plan.Const](indexed) && e.Type().Is(indexed.Type()) && o.watchable(e) {
			pairs = append(pairs, [2]plan.Expr{e, indexed})
			return indexed
		}
		var others []plan.Expr
		plan.Operands(indexed, func(operand *plan.Expr) { others = append(others, *operand) })
		return plan.MapOperands(e, func(operand plan.Expr) plan.Expr {
			if len(others) > 0 {
				operand, others = align(operand, others[0]), others[1:]
			}
			return operand
		})
	}
	return !plan.HasSubquery(e) && sameExpr(align(e, indexed), indexed) && all(pairs, func(pair [2]plan.Expr) bool {
		return o.assumeIdentical(pair[0], pair[1].(*plan.Const).Value)
	})
}

// implies reports whether the predicate of a partial index is true of all rows
// that pass some conditions.
func (o *optimizer) implies(conditions []plan.Expr, predicate plan.Expr) bool {
	return all(conjuncts(predicate), func(p plan.Expr) bool {
		return slices.ContainsFunc(conditions, func(e plan.Expr) bool { return repeatable(e) && o.entails(e, p) })
	})
}

func (o *optimizer) entails(e, p plan.Expr) bool {
	if or, ok := e.(*plan.Or); ok {
		return all(or.Args, func(arm plan.Expr) bool { return o.implies(plan.Conjuncts(arm), p) })
	}
	switch p := p.(type) {
	case *plan.Or:
		return slices.ContainsFunc(p.Args, func(arm plan.Expr) bool { return o.implies([]plan.Expr{e}, arm) })
	case *plan.IsNull:
		if p.Negated && !p.Arg.Type().IsRow() && o.needsValue(e, bare(p.Arg)) {
			return true
		}
	case *plan.IsBool:
		if !p.Negated && p.Want {
			return o.entails(e, p.Arg)
		} else if !p.Negated {
			return o.entails(e, negate(p.Arg))
		}
	}
	if test := o.valueTest(e, p); test != nil {
		return o.assumeTrue(test)
	}
	return o.matches(e, p)
}

// needsValue reports whether a condition cannot be true when key is NULL.
func (o *optimizer) needsValue(e, key plan.Expr) bool {
	const stand = plan.ColumnID(-1)
	marked := plan.Replace(e, func(e plan.Expr) plan.Expr {
		if o.matches(e, key) {
			return &plan.Column{Typed: plan.Typed{T: e.Type()}, ID: stand}
		}
		return nil
	})
	return rejects(marked, func(id plan.ColumnID) bool { return id == stand })
}

// keyFirst returns a comparison with the side that reads columns on the left.
func keyFirst(e plan.Expr) (op function.Comparison, key, value plan.Expr) {
	if op, key, value = asComparison(e); op != 0 && !hasColumn(key) {
		return op.Commute(), value, key
	}
	return op, key, value
}

// valueTest takes two comparisons of the same key, and returns a condition on
// their values under which the first entails the second; nil if there is none.
func (o *optimizer) valueTest(e, p plan.Expr) plan.Expr {
	op, key, value := keyFirst(e)
	wantOp, wantKey, limit := keyFirst(p)
	list, isList := e.(*plan.Quantified)
	wantList, wantsList := p.(*plan.Quantified)
	switch {
	case op == function.Equal && wantsList && wantList.Op.Compare != 0 && !hasColumn(value) && o.matches(bare(key), bare(wantList.Left)):
		return &plan.Quantified{Op: wantList.Op, Left: value, Array: wantList.Array, All: wantList.All}
	case wantOp == 0:
		return nil
	case isList && list.Op.Compare == function.Equal && !list.All && o.matches(bare(list.Left), bare(wantKey)):
		return &plan.Quantified{Op: comparisons[wantOp.Commute()], Left: limit, Array: list.Array, All: true}
	case op == 0 || hasColumn(value) || !o.matches(bare(key), bare(wantKey)):
		return nil
	case op == function.Equal:
		return newComparison(wantOp, value, limit)
	case op == function.NotEqual || wantOp&op&function.NotEqual == 0:
		return nil
	}
	// Both bound the key on the same side, so the value must be on that side of the limit.
	test := op & function.NotEqual
	if op&function.Equal == 0 || wantOp&function.Equal != 0 {
		test |= function.Equal
	}
	return newComparison(test, value, limit)
}
