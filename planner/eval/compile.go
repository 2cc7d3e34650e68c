package eval

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// State is what a compiled expression reads.
type State struct {
	Env    *types.Env
	Frame  []types.Value
	Params []types.Value
	// run counts the calls of Begin.
	run uint64
}

// Begin starts an execution. Until the next Begin, an expression that reads no
// column and is not volatile is computed only once. A State that was never
// begun computes it every time.
func (s *State) Begin(params []types.Value) {
	s.Params = params
	s.run++
}

// Func computes an expression.
type Func func(*State) (types.Value, error)

// Predicate reports whether a condition is true, rather than false or NULL.
type Predicate func(*State) (bool, error)

// Compiler compiles expressions. The zero Compiler handles all but subqueries.
type Compiler struct {
	// Subquery compiles a subquery.
	Subquery func(*plan.Subquery) Func

	// remembering is set inside an expression that is computed once an execution.
	remembering bool
}

// Value computes an expression that reads no column and has no subquery.
func Value(env *types.Env, e plan.Expr, params []types.Value) (types.Value, error) {
	s := &State{Env: env, Params: params}
	plan.Walk(e, func(e plan.Expr) bool {
		if let, ok := e.(*plan.Let); ok && int(let.ID) >= len(s.Frame) {
			s.Frame = make([]types.Value, let.ID+1)
		}
		return true
	})
	return (&Compiler{remembering: true}).Expr(e)(s)
}

// Expr compiles an expression. A nil expression gives a nil Func.
func (c *Compiler) Expr(e plan.Expr) Func {
	switch e := e.(type) {
	case nil:
		return nil
	case *plan.Const:
		v := e.Value
		return func(*State) (types.Value, error) { return v, nil }
	case *plan.Param:
		i := e.Index
		return func(s *State) (types.Value, error) { return s.Params[i], nil }
	case *plan.Column:
		id := e.ID
		return func(s *State) (types.Value, error) { return s.Frame[id], nil }
	}
	if c.remembering || !invariant(e) {
		return c.compound(e)
	}
	return remember((&Compiler{remembering: true}).compound(e))
}

// List is a compiled list of expressions.
type List []Func

// List compiles each of exprs.
func (c *Compiler) List(exprs []plan.Expr) List {
	list := make(List, len(exprs))
	for i, e := range exprs {
		list[i] = c.Expr(e)
	}
	return list
}

// Into computes the expressions into the start of dst. It leaves alone the
// positions of those that were nil.
func (l List) Into(s *State, dst []types.Value) error {
	for i, f := range l {
		if f == nil {
			continue
		}
		v, err := f(s)
		if err != nil {
			return err
		}
		dst[i] = v
	}
	return nil
}

func (c *Compiler) compound(e plan.Expr) Func {
	switch e := e.(type) {
	case *plan.Let:
		return c.let(e)
	case *plan.Call:
		return c.call(e)
	case *plan.Cast:
		return c.cast(e)
	case *plan.Keyword:
		return c.Expr(e.Arg)
	case *plan.And:
		return c.junction(e.Args, false)
	case *plan.Or:
		return c.junction(e.Args, true)
	case *plan.Not:
		return c.not(e)
	case *plan.IsNull:
		return valueOf(c.isNull(e))
	case *plan.IsBool:
		return valueOf(c.isBool(e))
	case *plan.NotDistinct:
		return c.notDistinct(e)
	case *plan.Quantified:
		return c.quantified(e)
	case *plan.Case:
		return c.searchedCase(e)
	case *plan.Coalesce:
		return c.coalesce(e)
	case *plan.NullIf:
		return c.nullIf(e)
	case *plan.Extreme:
		return c.extreme(e)
	case *plan.MakeArray:
		return c.makeArray(e)
	case *plan.MakeRow:
		return c.makeRow(e)
	case *plan.RowField:
		return c.rowField(e)
	case *plan.Subscript:
		return c.subscript(e)
	case *plan.Field:
		return c.field(e)
	case *plan.FieldAs:
		return c.fieldAs(e)
	case *plan.FieldCompare:
		return c.fieldCompare(e)
	case *plan.SetField:
		return c.setField(e)
	case *plan.Subquery:
		if c.Subquery != nil {
			return c.Subquery(e)
		}
		return failing(sqlerr.Unsupported("a subquery in this place"))
	}
	return failing(sqlerr.New(sqlerr.InternalError, "cannot evaluate %T", e))
}

func failing(err error) Func {
	return func(*State) (types.Value, error) { return types.Null, err }
}

// invariant reports whether e has one value throughout an execution.
func invariant(e plan.Expr) bool {
	return !plan.Contains(e, func(e plan.Expr) bool {
		switch e.(type) {
		case *plan.Column, *plan.Subquery:
			return true
		}
		return false
	}) && plan.VolatilityOf(e) != function.Volatile
}

// execution identifies one Begin of one State.
type execution struct {
	state *State
	run   uint64
}

func (x *execution) is(s *State) bool { return x.run == s.run && x.state == s }

func (x *execution) set(s *State) {
	if s.run != 0 {
		x.state, x.run = s, s.run
	}
}

// remember computes f when it is first needed in each execution.
func remember(f Func) Func {
	var of execution
	var value types.Value
	return func(s *State) (types.Value, error) {
		if !of.is(s) {
			v, err := f(s)
			if err != nil {
				return types.Null, err
			}
			value = v
			of.set(s)
		}
		return value, nil
	}
}

func (c *Compiler) let(e *plan.Let) Func {
	id, value, body := e.ID, c.Expr(e.Value), c.Expr(e.Body)
	return func(s *State) (types.Value, error) {
		v, err := value(s)
		if err != nil {
			return types.Null, err
		}
		s.Frame[id] = v
		return body(s)
	}
}
