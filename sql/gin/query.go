package gin

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Op is the kind of a Query.
type Op uint8

// The kinds of query. All and None occur only as a whole query.
const (
	All    Op = iota // the index cannot help: scan the table
	None             // no row can match
	Lookup           // the rows that have Entry
	And              // the rows in all of Args, of which there are at least two
	Or               // the rows in any of them
)

// Query is a set of rows, which includes all that satisfy a condition.
type Query struct {
	Op    Op
	Entry Entry
	Args  []Query
}

// Intersect returns the rows that are in all of the queries.
func Intersect(queries ...Query) Query { return combine(And, All, None, queries) }

func union(queries ...Query) Query { return combine(Or, None, All, queries) }

func combine(op, neutral, decisive Op, queries []Query) Query {
	var args []Query
	for _, q := range queries {
		switch q.Op {
		case neutral:
		case decisive:
			return q
		case op:
			args = append(args, q.Args...)
		default:
			args = append(args, q)
		}
	}
	switch len(args) {
	case 0:
		return Query{Op: neutral}
	case 1:
		return args[0]
	}
	return Query{Op: op, Args: args}
}

func lookup(e Entry) Query { return Query{Op: Lookup, Entry: e} }

func lookups(entries []Entry) []Query {
	queries := make([]Query, 0, len(entries))
	for _, e := range distinct(entries) {
		queries = append(queries, lookup(e))
	}
	return queries
}

var operators = [...][]string{
	JSONB:     {"@>", "@?", "@@", "?", "?|", "?&"},
	JSONBPath: {"@>", "@?", "@@"},
	Array:     {"@>", "<@", "&&", "="},
}

// Serves reports whether an index can narrow down "indexed operator operand".
func (c Class) Serves(operator string) bool { return slices.Contains(operators[c], operator) }

// Search returns the rows to check for "indexed operator operand".
func (c Class) Search(operator string, operand types.Value) Query {
	switch {
	case !c.Serves(operator):
		return Query{Op: All}
	case operand.IsNull():
		return Query{Op: None}
	case c == Array:
		return searchArray(operator, operand.Array())
	}
	switch operator {
	case "@>":
		return c.containing(operand.JSONB())
	case "?":
		return having(operand.Text())
	case "?|":
		return union(havingEach(operand.Array())...)
	case "?&":
		return Intersect(havingEach(operand.Array())...)
	}
	parsed, err := jsonpath.Parse(operand.Text())
	switch {
	case err != nil:
		return Query{Op: All}
	case operator == "@?":
		return c.yielding(parsed.Root, rootPath, jsonb.Missing)
	}
	return c.satisfying(parsed.Root, rootPath)
}

func searchArray(operator string, a *types.Array) Query {
	elements := lookups(appendElements(nil, a))
	switch {
	case operator == "&&":
		return union(elements...)
	case operator == "<@":
		return union(append(elements, lookup(noElements))...)
	case operator == "=" && len(elements) == 0:
		return lookup(noElements)
	}
	return Intersect(elements...)
}

// containing asks for keys only if there is no scalar, whose entry implies its key.
func (c Class) containing(part jsonb.Value) Query {
	entries := JSONBPath.appendJSONB(nil, rootPath, part)
	if len(entries) == 0 {
		entries = c.appendJSONB(nil, rootPath, part)
	}
	return Intersect(lookups(entries)...)
}

func having(s string) Query {
	return union(lookup(keyEntry(s)), lookup(rootPath.entry(jsonb.NewString(s))))
}

func havingEach(texts *types.Array) []Query {
	var queries []Query
	for _, s := range texts.Elems {
		if !s.IsNull() {
			queries = append(queries, having(s.Text()))
		}
	}
	return queries
}

// satisfying returns the rows for which a predicate can be true, where @ is an
// item at the path current.
func (c Class) satisfying(n *jsonpath.Node, current path) Query {
	isConstant := func(n *jsonpath.Node) bool { return n.Op == jsonpath.Literal && n.Next == nil }
	switch {
	case !n.IsPredicate():
	case n.Op == jsonpath.And:
		return Intersect(c.satisfyingEach(nil, n, n.Op, current)...)
	case n.Op == jsonpath.Or:
		return union(c.satisfyingEach(nil, n, n.Op, current)...)
	case n.Op == jsonpath.Exists:
		return c.yielding(n.Left, current, jsonb.Missing)
	case n.Op == jsonpath.Equal && isConstant(n.Right):
		return c.yielding(n.Left, current, n.Right.Value)
	case n.Op == jsonpath.Equal && isConstant(n.Left):
		return c.yielding(n.Right, current, n.Left.Value)
	}
	return Query{Op: All}
}

// satisfyingEach appends a query for each operand in a run of one operator.
func (c Class) satisfyingEach(dst []Query, n *jsonpath.Node, op jsonpath.Op, current path) []Query {
	if n.Op != op {
		return append(dst, c.satisfying(n, current))
	}
	return c.satisfyingEach(c.satisfyingEach(dst, n.Left, op, current), n.Right, op, current)
}

// yielding returns the rows for which a chain of accessors can yield an item,
// one equal to scalar unless that is missing. It follows the chain for as long
// as the path of the items is known.
func (c Class) yielding(n *jsonpath.Node, at path, scalar jsonb.Value) Query {
	var needs []Query
	firstKey := Query{Op: All}
chain:
	for ; n != nil; n = n.Next {
		switch n.Op {
		case jsonpath.Root:
			at = rootPath
		case jsonpath.Current, jsonpath.AnyElement, jsonpath.Elements:
		case jsonpath.Key:
			if c == JSONB && at == rootPath {
				firstKey = lookup(keyEntry(n.Name))
			}
			at = at.child(n.Name)
		case jsonpath.Filter:
			needs = append(needs, c.satisfying(n.Left, at))
		default:
			break chain
		}
	}
	if n == nil && scalar != jsonb.Missing {
		needs = append(needs, lookup(at.entry(scalar)))
	}
	if q := Intersect(needs...); q.Op != All {
		return q
	}
	return firstKey
}
