package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/gin"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
)

// invertedSelectivity is the largest share of rows that a GIN search is expected
// to find. One unselective operand says little about the next.
const invertedSelectivity = 0.02

// commuted gives the operators that can be written with the indexed value on the right.
var commuted = map[string]string{"@>": "<@", "<@": "@>", "&&": "&&", "=": "="}

// invertedPath searches a GIN index for all the conditions that it serves.
func (s *scanner) invertedPath(ix *plan.Index, key plan.Expr) (path, bool) {
	class, ok := gin.ClassFor(ix.Exprs[0].Type(), ix.Keys[0].OpClass)
	p := path{Access: plan.Access{Index: ix}}
	add := func(source plan.Expr, match plan.Match) {
		if ok && class.Serves(match.Operator) && !slices.Contains(p.Conditions, source) {
			p.Matches, p.Conditions = append(p.Matches, match), append(p.Conditions, source)
		}
	}
	for _, e := range s.conditions {
		call, isCall := e.(*plan.Call)
		if !isCall || len(call.Args) != 2 || !repeatable(call) {
			continue
		}
		operator, indexed, operand := call.Func.Name, bare(call.Args[0]), call.Args[1]
		if !s.isOperand(operand) {
			operator, indexed, operand = commuted[operator], bare(operand), indexed
		}
		if !s.isOperand(operand) {
			continue
		}
		if s.matches(indexed, key) {
			add(e, plan.Match{Operator: operator, Operand: operand})
		} else if path := s.pathWithin(indexed, key); path != nil && operator == "@>" {
			add(e, containing(path, operand))
		}
	}
	for _, c := range s.constraints {
		switch path := s.pathWithin(c.key, key); {
		case path == nil || plan.HasSubquery(c.value):
		case c.test == equalsAny:
			add(c.source, equalToAny(path, c.value))
		case c.test == compares && c.op == function.Equal:
			add(c.source, containing(path, c.value))
		}
	}
	// A search looks up about two entries for each condition.
	p.narrowing, p.seeks = p.Conditions, 2*float64(len(p.Matches))
	return p, len(p.Matches) > 0
}

// pathWithin returns the path of e if it is a field of the indexed document.
func (s *scanner) pathWithin(e, key plan.Expr) []string {
	if as, ok := e.(*plan.FieldAs); ok && as.T == types.JSONB {
		e = as.Field
	}
	if field, ok := e.(*plan.Field); ok && s.matches(bare(field.Doc), key) {
		return field.Path
	}
	return nil
}

// containing finds the documents whose field at a path may contain or equal a value.
func containing(path []string, value plan.Expr) plan.Match {
	names := make([]types.Value, len(path))
	for i, name := range path {
		names[i] = types.NewText(name)
	}
	return plan.Match{Operator: "@>", Operand: newCall(nestedAt, plan.NewConst(types.Text.Array, types.NewList(names)), value)}
}

// equalToAny finds the documents whose field at a path may equal an element of an array.
func equalToAny(path []string, values plan.Expr) plan.Match {
	text := []byte("$")
	for _, name := range path {
		text = jsonb.AppendQuoted(append(text, '.'), name)
	}
	return plan.Match{Operator: "@@", Operand: newCall(pathEqualsAny, plan.NewConst(types.Text, types.NewBytes(text)), values)}
}
