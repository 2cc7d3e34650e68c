package system

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/sqltext"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/parser"
)

// expression returns the stored text of a table's default, check, index key or
// index predicate as the session should see it. Any other text comes back as it is.
func (r *Reader) expression(rel *catalog.Relation, stored string, pretty bool) string {
	bound := r.bound(rel)
	if bound == nil {
		return stored
	}
	exprs := findStored(bound, stored)
	if exprs == nil || slices.Contains(exprs, nil) {
		return stored
	}
	p := sqltext.Printer{Env: r.env, Columns: make([]plan.ColumnInfo, bound.Width), Pretty: pretty, SchemaName: r.qualifier, FunctionSchema: r.functionQualifier}
	for i, c := range rel.Columns {
		p.Columns[plan.TableColumn(i)] = plan.ColumnInfo{Table: rel.Name, Name: c.Name, Type: c.Type}
	}
	return strings.Join(mapped(exprs, p.Expr), ", ")
}

// qualifier returns the name of a schema, or "" if it is on the search path.
func (r *Reader) qualifier(schema OID) string {
	return choose(slices.Contains(r.catalog().Path(true), schema), "", r.catalog().SchemaName(schema))
}

// functionQualifier returns the schema that PostgreSQL would need before a function's name, or "".
func (r *Reader) functionQualifier(name string) string {
	if x := r.extensionOf(name); x != nil {
		return r.qualifier(x.Schema)
	}
	return ""
}

// findStored returns the bound form of stored text, which may list all the
// expressions of an index.
func findStored(t *plan.Table, stored string) []plan.Expr {
	for i, c := range t.Columns {
		switch stored {
		case c.Default:
			return t.Defaults[i : i+1]
		case c.Generated:
			return t.Generated[i : i+1]
		}
	}
	for i, c := range t.Checks {
		if c.Expr == stored {
			return t.BoundChecks[i : i+1]
		}
	}
	for _, index := range t.BoundIndexes {
		var keys []plan.Expr
		for i, key := range index.Keys {
			if key.Expr == stored {
				return index.Exprs[i : i+1]
			} else if key.Expr != "" {
				keys = append(keys, index.Exprs[i])
			}
		}
		switch stored {
		case index.Predicate:
			return []plan.Expr{index.Where}
		case keyExpressions(index.Index):
			return keys
		}
	}
	return nil
}

// callHead matches the start of a function call, or of what is written like one.
var callHead = regexp.MustCompile(`^(\w+|"[^"]+")\(`)

// isCall reports whether text is one call, which as an index key needs no parentheses.
func isCall(text string) bool {
	depth, quote := 0, rune(0)
	for i, c := range text {
		switch {
		case quote != 0:
			quote = choose(c == quote, 0, quote)
		case c == '\'' || c == '"':
			quote = c
		case c == '(':
			depth++
		case c == ')':
			if depth--; depth == 0 {
				return i == len(text)-1 && callHead.MatchString(text)
			}
		}
	}
	return false
}

// indexColumn returns a key or an included column, counted from zero, without its options.
func (r *Reader) indexColumn(rel *catalog.Relation, index *catalog.Index, n int, pretty bool) string {
	switch numbers := append(index.KeyColumns(), index.Include...); {
	case n < 0 || n >= len(numbers):
		return ""
	case numbers[n] != 0:
		return columnList(rel, numbers[n:n+1])
	}
	text := r.expression(rel, index.Keys[n].Expr, pretty)
	return choose(isCall(text), text, "("+text+")")
}

func (r *Reader) indexDefinition(rel *catalog.Relation, index *catalog.Index, pretty bool) string {
	keys := make([]string, len(index.Keys))
	for i, key := range index.Keys {
		keys[i] = r.indexColumn(rel, index, i, pretty) +
			choose(key.Collation != "", " COLLATE "+parser.QuoteIdent(key.Collation), "") +
			choose(key.OpClass != "" && !operatorClassFor(index.Method, key.OpClass, nil).isDefault, " "+parser.QuoteIdent(key.OpClass), "") +
			choose(key.Descending, " DESC", "") +
			choose(key.NullsFirst == key.Descending, "", choose(key.NullsFirst, " NULLS FIRST", " NULLS LAST"))
	}
	text := choose(index.Unique, "CREATE UNIQUE INDEX ", "CREATE INDEX ") + parser.QuoteIdent(index.Name) +
		" ON " + choose(pretty, r.catalog().ClassName(rel.Schema, rel.Name), r.catalog().Qualified(rel.Schema, rel.Name)) +
		" USING " + string(index.Method) + " (" + strings.Join(keys, ", ") + ")" + includeClause(rel, index) +
		choose(index.NullsNotDistinct, " NULLS NOT DISTINCT", "") + optionsClause(index.Options)
	if index.Predicate != "" {
		text += " WHERE " + r.expression(rel, index.Predicate, pretty)
	}
	return text
}

func columnList(rel *catalog.Relation, numbers []int16) string {
	return strings.Join(mapped(numbers, func(n int16) string { return parser.QuoteIdent(rel.Column(n).Name) }), ", ")
}

func includeClause(rel *catalog.Relation, index *catalog.Index) string {
	return choose(len(index.Include) > 0, " INCLUDE ("+columnList(rel, index.Include)+")", "")
}

func optionsClause(options []string) string {
	list := mapped(options, func(option string) string {
		name, value, _ := strings.Cut(option, "=")
		return parser.QuoteIdent(name) + "=" + choose(parser.QuoteIdent(value) == value, value, parser.QuoteLiteral(value))
	})
	return choose(list != nil, " WITH ("+strings.Join(list, ", ")+")", "")
}

var actionNames = map[catalog.Action]string{
	catalog.NoAction: "NO ACTION", catalog.Restrict: "RESTRICT", catalog.Cascade: "CASCADE", catalog.SetNull: "SET NULL", catalog.SetDefault: "SET DEFAULT",
}

func (r *Reader) constraintDefinition(c catalog.Constraint, pretty bool) string {
	text, columns := constraintKinds[c.Kind], " ("+columnList(c.Table, c.Columns)+")"
	switch {
	case c.Check != nil:
		text += " (" + r.expression(c.Table, c.Check.Expr, pretty) + ")"
	case c.Index != nil:
		text += choose(c.Index.NullsNotDistinct, " NULLS NOT DISTINCT", "") + columns + includeClause(c.Table, c.Index)
	default:
		parent := r.catalog().Relation(c.Key.Parent)
		text += columns + " REFERENCES " + r.catalog().ClassName(parent.Schema, parent.Name) + "(" + columnList(parent, c.Key.ParentColumns) + ")" +
			choose(c.Key.MatchFull, " MATCH FULL", "") +
			choose(c.Key.OnUpdate != catalog.NoAction, " ON UPDATE "+actionNames[c.Key.OnUpdate], "") +
			choose(c.Key.OnDelete != catalog.NoAction, " ON DELETE "+actionNames[c.Key.OnDelete], "") +
			choose(len(c.Key.DeleteSets) > 0, " ("+columnList(c.Table, c.Key.DeleteSets)+")", "")
	}
	return text + choose(c.Deferrable, " DEFERRABLE", "") + choose(c.InitiallyDeferred, " INITIALLY DEFERRED", "") + choose(c.NotValid, " NOT VALID", "")
}
