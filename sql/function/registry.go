package function

import (
	"fmt"
	"iter"
	"slices"

	"github.com/pgdoc/pgdoc/sql/types"
)

// Registry holds every function, operator and cast.
type Registry struct {
	all    []*Func
	byName map[string][]*Func
	casts  []*Cast
	byPair map[[2]types.OID]*Cast
}

// Cast converts between two types. Casts through the text form, between
// arrays and between rows need no entry.
type Cast struct {
	From, To   *types.Type
	Context    CastContext
	Volatility Volatility
	// Eval is nil if the value needs no change. It never sees NULL.
	Eval Eval
}

// CastContext says where a cast may be applied.
type CastContext uint8

// The contexts. Each allows the casts of those before it.
const (
	Implicit   CastContext = iota // anywhere
	Assignment                    // when storing into a column
	Explicit                      // only when written
)

// NewRegistry returns a registry filled by the given families.
func NewRegistry(families ...func(*Registry)) *Registry {
	r := &Registry{byName: map[string][]*Func{}, byPair: map[[2]types.OID]*Cast{}}
	for _, define := range families {
		define(r)
	}
	return r
}

// Add defines functions and operators. It panics on a repeated signature.
func (r *Registry) Add(funcs ...Func) {
	for _, f := range funcs {
		for _, other := range r.byName[f.Name] {
			if other.Variadic == f.Variadic && slices.Equal(other.Args, f.Args) {
				panic(fmt.Sprintf("function %s%v is defined twice", f.Name, f.Args))
			}
		}
		r.all = append(r.all, &f)
		r.byName[f.Name] = append(r.byName[f.Name], &f)
	}
}

// AddCasts defines casts. It panics on a repeated pair of types.
func (r *Registry) AddCasts(casts ...Cast) {
	for _, c := range casts {
		pair := [2]types.OID{c.From.OID, c.To.OID}
		if r.byPair[pair] != nil {
			panic(fmt.Sprintf("cast from %s to %s is defined twice", c.From, c.To))
		}
		r.casts = append(r.casts, &c)
		r.byPair[pair] = &c
	}
}

// Funcs yields all functions and operators, in the order of definition.
func (r *Registry) Funcs() iter.Seq[*Func] { return slices.Values(r.all) }

// Casts yields all casts, in the order of definition.
func (r *Registry) Casts() iter.Seq[*Cast] { return slices.Values(r.casts) }

// Overloads returns the functions or operators with a name.
func (r *Registry) Overloads(name string) []*Func { return r.byName[name] }

// Cast returns the entry for a pair of types, or nil.
func (r *Registry) Cast(from, to *types.Type) *Cast {
	return r.byPair[[2]types.OID{from.OID, to.OID}]
}

// Sig is shorthand for a list of argument types.
func Sig(args ...*types.Type) []*types.Type { return args }

// Scalar returns the most common kind of entry: immutable, and NULL on NULL.
func Scalar(name string, args []*types.Type, result *types.Type, eval Eval) Func {
	return Func{Name: name, Args: args, Result: result, Eval: eval}
}

// Stable returns f marked as stable.
func (f Func) Stable() Func { f.Volatility = Stable; return f }

// Volatile returns f marked as volatile.
func (f Func) Volatile() Func { f.Volatility = Volatile; return f }

// Printing returns f marked as reading the text forms of its arguments.
func (f Func) Printing() Func { f.Prints = true; return f }

// OnNull returns f marked as called on NULL arguments.
func (f Func) OnNull() Func { f.CalledOnNull = true; return f }

// Repeating returns f marked as variadic.
func (f Func) Repeating() Func { f.Variadic = true; return f }

// Named returns f with names for its arguments.
func (f Func) Named(names ...string) Func { f.Names = names; return f }

// Defaulting returns f with defaults for its last arguments.
func (f Func) Defaulting(defaults ...string) Func { f.Defaults = defaults; return f }
