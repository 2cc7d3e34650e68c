package function

import (
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Site is a call as it is written.
type Site struct {
	Name     string
	Operator bool
	// Args has types.Unknown for an untyped literal or parameter.
	Args []*types.Type
	// Names are those of the last arguments, in named notation.
	Names []string
	// Spread is VARIADIC before the last argument.
	Spread bool
}

// Candidate is an overload lined up with the arguments of a site.
type Candidate struct {
	Func *Func
	// Declared has the declared type for each argument of the site.
	Declared []*types.Type
	// positions has the place of each argument in Func.Args, in named notation.
	positions []int
}

// Position returns the place of the site's ith argument in the call.
func (c Candidate) Position(i int) int {
	if c.positions == nil {
		return i
	}
	return c.positions[i]
}

// Match is the overload that a site calls, with polymorphism resolved.
type Match struct {
	Candidate
	// Args has the type to convert each argument of the site to.
	Args   []*types.Type
	Result *types.Type
}

// Resolve chooses an overload by PostgreSQL's rules.
func (r *Registry) Resolve(site Site) (Match, error) {
	candidates := r.Candidates(site)
	if len(candidates) == 0 {
		return Match{}, site.undefined()
	}
	if len(candidates) > 1 {
		candidates = r.narrow(site, candidates)
	}
	if len(candidates) != 1 {
		return Match{}, site.ambiguous()
	}
	return r.instantiate(candidates[0], site.Args)
}

// Candidates returns the overloads that could take the site's arguments.
func (r *Registry) Candidates(site Site) []Candidate {
	var found []Candidate
	for _, f := range r.byName[site.Name] {
		if c, ok := site.align(f); ok && r.accepts(c.Declared, site.Args) {
			found = append(found, c)
		}
	}
	return found
}

func (s Site) align(f *Func) (Candidate, bool) {
	c := Candidate{Func: f}
	given, declared := len(s.Args), len(f.Args)
	switch {
	case f.Variadic && s.Spread:
		if given != declared {
			return c, false
		}
		c.Declared = append(slices.Clone(f.Args[:given-1]), arrayOfDeclared(f.Args[given-1]))
	case f.Variadic:
		if given < declared || len(s.Names) > 0 {
			return c, false
		}
		c.Declared = slices.Concat(f.Args, slices.Repeat(f.Args[declared-1:], given-declared))
	case given > declared || given < declared-len(f.Defaults):
		return c, false
	case len(s.Names) > 0:
		return s.alignNamed(f)
	default:
		c.Declared = f.Args[:given]
	}
	return c, true
}

func (s Site) alignNamed(f *Func) (Candidate, bool) {
	c := Candidate{Func: f}
	positional := len(s.Args) - len(s.Names)
	for i := range s.Args {
		position := i
		if i >= positional {
			if position = slices.Index(f.Names, s.Names[i-positional]); position < positional {
				return c, false
			}
		}
		c.positions = append(c.positions, position)
		c.Declared = append(c.Declared, f.Args[position])
	}
	for required := range len(f.Args) - len(f.Defaults) {
		if !slices.Contains(c.positions, required) {
			return c, false
		}
	}
	return c, true
}

func (r *Registry) accepts(declared, args []*types.Type) bool {
	generic := false
	for i, t := range declared {
		switch {
		case isPolymorphic(t):
			generic = true
		case t != types.Any && args[i] != types.Unknown && !r.Coercible(args[i], t):
			return false
		}
	}
	if generic {
		_, ok := r.unify(declared, args)
		return ok
	}
	return true
}

// narrow applies the tie-breaks in turn.
func (r *Registry) narrow(site Site, candidates []Candidate) []Candidate {
	args := site.Args
	known := soleKnownType(args)
	assumed := slices.Repeat([]*types.Type{known}, len(args))
	exact := args
	if site.Operator && known != nil {
		exact = assumed
	}
	candidates = keepBest(candidates, func(c Candidate) int {
		switch {
		case !slices.EqualFunc(c.Declared, exact, (*types.Type).Is):
			return 0
		case c.Func.Variadic:
			return 1
		}
		return 2
	})
	candidates = keepBest(candidates, countArgs(args, func(arg, t *types.Type) bool { return t.Is(arg) }))
	candidates = keepBest(candidates, countArgs(args, func(arg, t *types.Type) bool {
		return t.Is(arg) || t.Preferred && t.Category == arg.Category
	}))
	if len(candidates) > 1 {
		candidates = narrowUnknowns(args, candidates)
	}
	if len(candidates) > 1 && known != nil {
		candidates = slices.DeleteFunc(candidates, func(c Candidate) bool { return !r.accepts(c.Declared, assumed) })
	}
	return candidates
}

// soleKnownType returns the type that all typed arguments share, or nil.
func soleKnownType(args []*types.Type) (known *types.Type) {
	for _, t := range args {
		switch {
		case t == types.Unknown:
		case known == nil:
			known = t
		case !known.Is(t):
			return nil
		}
	}
	return known
}

func countArgs(args []*types.Type, good func(arg, declared *types.Type) bool) func(Candidate) int {
	return func(c Candidate) (n int) {
		for i, arg := range args {
			if arg != types.Unknown && good(arg, c.Declared[i]) {
				n++
			}
		}
		return n
	}
}

func keepBest(candidates []Candidate, score func(Candidate) int) []Candidate {
	best, kept := -1, candidates[:0]
	for _, c := range candidates {
		switch s := score(c); {
		case s > best:
			best, kept = s, append(kept[:0], c)
		case s == best:
			kept = append(kept, c)
		}
	}
	return kept
}

// narrowUnknowns gives each untyped argument a category, strings for choice,
// and within it prefers the preferred type.
func narrowUnknowns(args []*types.Type, candidates []Candidate) []Candidate {
	kept := slices.Clone(candidates)
	for i, arg := range args {
		if arg != types.Unknown {
			continue
		}
		exists := func(match func(*types.Type) bool) bool {
			return slices.ContainsFunc(candidates, func(c Candidate) bool { return match(c.Declared[i]) })
		}
		category := candidates[0].Declared[i].Category
		if exists(func(t *types.Type) bool { return t.Category == types.CategoryString }) {
			category = types.CategoryString
		} else if exists(func(t *types.Type) bool { return t.Category != category }) {
			return candidates
		}
		preferred := exists(func(t *types.Type) bool { return t.Category == category && t.Preferred })
		kept = slices.DeleteFunc(kept, func(c Candidate) bool {
			return c.Declared[i].Category != category || preferred && !c.Declared[i].Preferred
		})
	}
	if len(kept) == 0 {
		return candidates
	}
	return kept
}

// String returns the site as messages show it.
func (s Site) String() string {
	args := make([]string, len(s.Args))
	for i, t := range s.Args {
		args[i] = t.String()
		if named := i - (len(s.Args) - len(s.Names)); named >= 0 {
			args[i] = s.Names[named] + " => " + args[i]
		}
	}
	if s.Operator {
		return strings.Join(slices.Insert(args, len(args)-1, s.Name), " ")
	}
	return s.Name + "(" + strings.Join(args, ", ") + ")"
}

func (s Site) undefined() error {
	e := sqlerr.New(sqlerr.UndefinedFunction, "function %s does not exist", s)
	if s.Operator {
		e.Message = "operator does not exist: " + s.String()
	}
	return e.WithHint("Check the name and the types of the arguments; an explicit cast may be needed.")
}

func (s Site) ambiguous() error {
	e := sqlerr.New(sqlerr.AmbiguousFunction, "function %s is not unique", s)
	if s.Operator {
		e.Message = "operator is not unique: " + s.String()
	}
	return e.WithHint("Several overloads fit equally well. Cast the arguments to choose one.")
}
