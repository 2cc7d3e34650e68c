package ddl

import (
	"cmp"
	"strconv"
	"unicode/utf8"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

const maxNameLen = 63

// joinName returns "first_second_label", shortening the longer of the first two until it fits.
func joinName(first, second, label string) string {
	room := maxNameLen - len(label) - 1
	if second != "" {
		room--
	}
	a, b := len(first), len(second)
	for a+b > room {
		if a > b {
			a--
		} else {
			b--
		}
	}
	if second == "" {
		return clip(first, a) + "_" + label
	}
	return clip(first, a) + "_" + clip(second, b) + "_" + label
}

// clip returns the whole characters in the first n bytes of s.
func clip(s string, n int) string {
	if n >= len(s) {
		return s
	}
	for n > 0 && !utf8.RuneStart(s[n]) {
		n--
	}
	return s[:n]
}

// freeName returns the first of "first_second_label", "..._label1" and so on that is not taken.
func freeName(first, second, label string, taken func(string) bool) string {
	name := joinName(first, second, label)
	for n := 1; taken(name); n++ {
		name = joinName(first, second, label+strconv.Itoa(n))
	}
	return name
}

// chooseClassName claims a name for an index or a sequence of a table.
func (c *change) chooseClassName(rel *catalog.Relation, columns, label string, constraint bool) (string, error) {
	taken := func(name string) bool {
		return c.names.ClassNamed(rel.Schema, name) != 0 || constraint && c.constraintInSchema(rel, name)
	}
	for {
		name := freeName(rel.Name, columns, label, taken)
		if err := c.claim(rel.Schema, name); err != nil || !taken(name) {
			return name, err
		}
	}
}

// constraintName returns the name given for a new constraint if it is free, or else makes one.
func (c *change) constraintName(rel *catalog.Relation, given, columns, label string) (string, error) {
	if given == "" {
		return freeName(rel.Name, columns, label, func(name string) bool { return c.constraintInSchema(rel, name) }), nil
	}
	return given, requireFreeConstraint(rel, given)
}

func requireFreeConstraint(rel *catalog.Relation, name string) error {
	if findConstraint(rel, name).oid != 0 {
		return sqlerr.New(sqlerr.DuplicateObject, `constraint "%s" for relation "%s" already exists`, name, rel.Name)
	}
	return nil
}

func (c *change) constraintInSchema(rel *catalog.Relation, name string) bool {
	for other := range catalog.Each[*catalog.Relation](c.names.Catalog) {
		if other.Schema == rel.Schema && findConstraint(other, name).oid != 0 {
			return true
		}
	}
	return findConstraint(rel, name).oid != 0
}

// claimClass claims the name of a relation or an index.
func (c *change) claimClass(schema catalog.OID, name string) error {
	if err := c.claim(schema, name); err != nil || c.names.ClassNamed(schema, name) == 0 {
		return err
	}
	return sqlerr.New(sqlerr.DuplicateTable, `relation "%s" already exists`, name)
}

// claimType claims the name of a type, or of a relation's row type.
func (c *change) claimType(schema catalog.OID, name string) error {
	if err := c.claim(schema, name); err != nil {
		return err
	}
	if t := c.names.TypeNamed(schema, name); t != nil && !t.IsArray() {
		return sqlerr.New(sqlerr.DuplicateObject, `type "%s" already exists`, name)
	}
	return nil
}

// expressionName returns what an index calls a key that is an expression.
func expressionName(n *pg.Node) string {
	last := func(parts []*pg.Node) string { return parts[len(parts)-1].GetString_().GetSval() }
	switch e := n.GetNode().(type) {
	case *pg.Node_ColumnRef:
		return last(e.ColumnRef.Fields)
	case *pg.Node_FuncCall:
		return last(e.FuncCall.Funcname)
	case *pg.Node_AIndirection:
		return cmp.Or(last(e.AIndirection.Indirection), expressionName(e.AIndirection.Arg))
	case *pg.Node_TypeCast:
		return cmp.Or(expressionName(e.TypeCast.Arg), last(e.TypeCast.TypeName.Names))
	case *pg.Node_CollateClause:
		return expressionName(e.CollateClause.Arg)
	case *pg.Node_CoalesceExpr:
		return "coalesce"
	case *pg.Node_CaseExpr:
		return "case"
	case *pg.Node_AArrayExpr:
		return "array"
	}
	return ""
}
