package eval

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Site is one place where a function of any kind is called.
type Site struct {
	// Call is what the implementation receives. Args brings it up to date.
	Call function.Call

	args   List
	values []types.Value
	strict bool
	// element is the type of the variadic arguments, if an array holds them.
	element     *types.Type
	spreadsNull bool
}

// Site compiles the arguments of a call.
func (c *Compiler) Site(e *plan.Call) *Site {
	site := &Site{
		Call:   function.Call{ArgTypes: make([]*types.Type, len(e.Args)), Result: e.T},
		args:   c.List(e.Args),
		values: make([]types.Value, len(e.Args)),
		strict: !e.Func.CalledOnNull,
	}
	for i, arg := range e.Args {
		site.Call.ArgTypes[i] = arg.Type()
	}
	if e.Spread {
		site.element, site.spreadsNull = e.Args[len(e.Args)-1].Type().Elem, e.Func.SpreadsNull
	}
	return site
}

// Args computes the arguments, into a slice that the next call reuses. If ok
// is false, a NULL among them means that the function must not be called.
func (site *Site) Args(s *State) (args []types.Value, ok bool, err error) {
	site.Call.Env = s.Env
	args, ok = site.values[:len(site.args)], true
	for i, arg := range site.args {
		if args[i], err = arg(s); err != nil {
			return nil, false, err
		}
		if site.strict && args[i].IsNull() {
			ok = false
		}
	}
	if ok && site.element != nil {
		args, ok = site.spread(args)
	}
	return args, ok, nil
}

func (site *Site) spread(args []types.Value) ([]types.Value, bool) {
	fixed := len(args) - 1
	if args[fixed].IsNull() {
		return args[:fixed], site.spreadsNull
	}
	elems := args[fixed].Array().Elems
	site.values = append(args[:fixed], elems...)
	site.Call.ArgTypes = site.Call.ArgTypes[:fixed]
	for range elems {
		site.Call.ArgTypes = append(site.Call.ArgTypes, site.element)
	}
	return site.values, !site.strict || !slices.ContainsFunc(elems, types.Value.IsNull)
}

func (c *Compiler) call(e *plan.Call) Func {
	call := c.uncounted(e)
	if e.T.Len > 0 || e.T.Kind == types.KindNumeric {
		return call
	}
	return func(s *State) (types.Value, error) {
		v, err := call(s)
		if err == nil {
			err = s.Env.NoteMade(v)
		}
		return v, err
	}
}

// uncounted compiles a call whose result does not count towards the statement's memory.
func (c *Compiler) uncounted(e *plan.Call) Func {
	if len(e.Args) == 2 && !e.Spread && !e.Func.CalledOnNull {
		return c.binary(e)
	}
	site, eval := c.Site(e), e.Func.Eval
	return func(s *State) (types.Value, error) {
		args, ok, err := site.Args(s)
		if !ok {
			return types.Null, err
		}
		return eval(&site.Call, args)
	}
}

// binary compiles a strict function of two arguments, as most operators are.
func (c *Compiler) binary(e *plan.Call) Func {
	left, right := c.Expr(e.Args[0]), c.Expr(e.Args[1])
	op := newOperator(e.Func, e.Args[0].Type(), e.Args[1].Type(), e.T)
	sign, limit := integerSum(e)
	return func(s *State) (types.Value, error) {
		a, err := left(s)
		if err != nil {
			return types.Null, err
		}
		b, err := right(s)
		if err != nil || a.IsNull() || b.IsNull() {
			return types.Null, err
		}
		if sign != 0 && within(a.Int(), limit) && within(b.Int(), limit) {
			return types.NewInt(a.Int() + sign*b.Int()), nil
		}
		return op.apply(s, a, b)
	}
}

// integerSum recognizes the addition (1) and subtraction (-1) of integers.
// Operands smaller in magnitude than limit cannot overflow the result.
func integerSum(e *plan.Call) (sign, limit int64) {
	for _, t := range [...]*types.Type{e.T, e.Args[0].Type(), e.Args[1].Type()} {
		if t != types.Int4 && t != types.Int8 {
			return 0, 0
		}
	}
	switch e.Func.Name {
	case "+":
		sign = 1
	case "-":
		sign = -1
	}
	return sign, 1 << (8*e.T.Len - 2)
}

func within(n, limit int64) bool { return -limit < n && n < limit }

// operator applies a function to two values.
type operator struct {
	// comparison, unless zero, stands for eval.
	comparison function.Comparison
	eval       function.Eval
	call       function.Call
	argTypes   [2]*types.Type
	args       [2]types.Value
}

func newOperator(f *function.Func, left, right, result *types.Type) *operator {
	op := &operator{comparison: comparisonOf(f, left), eval: f.Eval, argTypes: [2]*types.Type{left, right}}
	op.call = function.Call{ArgTypes: op.argTypes[:], Result: result}
	return op
}

// comparisonOf returns the comparison that f is, if types.Compare can stand for
// it. Arrays and rows are left to f, which checks the types of their parts.
func comparisonOf(f *function.Func, operand *types.Type) function.Comparison {
	if operand.Kind == types.KindArray || operand.Kind == types.KindRecord {
		return 0
	}
	return f.Compare
}

func (op *operator) apply(s *State, a, b types.Value) (types.Value, error) {
	if op.comparison != 0 {
		return types.NewBool(op.comparison.Holds(types.Compare(a, b))), nil
	}
	op.call.Env, op.args[0], op.args[1] = s.Env, a, b
	return op.eval(&op.call, op.args[:])
}

func (c *Compiler) cast(e *plan.Cast) Func {
	arg := c.Expr(e.Arg)
	if e.Eval == nil && e.Typmod < 0 {
		return arg
	}
	call := &function.Call{ArgTypes: function.Sig(e.Arg.Type()), Result: e.T}
	args := make([]types.Value, 1)
	return func(s *State) (types.Value, error) {
		v, err := arg(s)
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		if e.Eval != nil {
			call.Env, args[0] = s.Env, v
			v, err = e.Eval(call, args)
		}
		if err != nil || e.Typmod < 0 {
			return v, err
		}
		return e.T.Fit(v, e.Typmod, e.Explicit)
	}
}
