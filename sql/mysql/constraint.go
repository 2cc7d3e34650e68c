package mysql

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/pgdoc/pgdoc/sql/parser"
)

func columnList(keys []*ast.IndexPartSpecification) string {
	var names []string
	for _, key := range keys {
		if key.Column != nil {
			names = append(names, parser.QuoteIdent(key.Column.Name.L))
		}
	}
	return "(" + strings.Join(names, ", ") + ")"
}

// constraintStep translates a key, an index, a foreign key or a check. Its result
// has a subject even with an error.
func (l *loader) constraintStep(t *table, c *ast.Constraint) (s step, err error) {
	name, add := strings.ToLower(c.Name), "ADD "
	if name != "" {
		add += "CONSTRAINT " + parser.QuoteIdent(name) + " "
	}
	subject := func(kind string) string { return strings.TrimSpace(kind+" "+name) + " of " + t.name }
	switch c.Tp {
	case ast.ConstraintPrimaryKey:
		return step{subject("the primary key"), t.alter("ADD PRIMARY KEY " + columnList(c.Keys))}, nil
	case ast.ConstraintForeignKey:
		sql := add + "FOREIGN KEY " + columnList(c.Keys) + " REFERENCES " + l.qualify(c.Refer.Table) + " " + columnList(c.Refer.IndexPartSpecifications)
		if action := c.Refer.OnDelete.ReferOpt; action != ast.ReferOptionNoOption {
			sql += " ON DELETE " + action.String()
		}
		if action := c.Refer.OnUpdate.ReferOpt; action != ast.ReferOptionNoOption {
			sql += " ON UPDATE " + action.String()
		}
		return step{subject("foreign key"), t.alter(sql)}, nil
	case ast.ConstraintCheck:
		condition, err := t.expression(c.Expr)
		if !c.Enforced {
			err = errors.New("it is not enforced")
		}
		return step{subject("check"), t.alter(add + "CHECK (" + condition + ")")}, err
	}
	create := "CREATE INDEX "
	unique := c.Tp == ast.ConstraintUniq || c.Tp == ast.ConstraintUniqKey || c.Tp == ast.ConstraintUniqIndex
	if unique {
		create = "CREATE UNIQUE INDEX "
	}
	keys, err := t.indexKeys(c.Keys, unique)
	return step{subject("index"), create + l.indexName(t, name) + " ON " + t.sqlName() + " (" + keys + ")"}, err
}

// indexName makes a name that MySQL keeps for each table unique in the schema, or
// leaves the choice to the server.
func (l *loader) indexName(t *table, name string) string {
	const longest = 63
	if name == "" {
		return ""
	}
	if !strings.Contains(name, t.name) || name == t.name {
		name = t.name + "_" + name
	}
	quoted := parser.QuoteIdent(name)
	if len(name) > longest || l.names[t.schema+quoted] {
		return ""
	}
	l.names[t.schema+quoted] = true
	return quoted
}

// indexKeys keeps the length of a prefix where it decides uniqueness, or where the
// column has no bound.
func (t *table) indexKeys(parts []*ast.IndexPartSpecification, unique bool) (string, error) {
	keys := make([]string, len(parts))
	for i, part := range parts {
		if part.Column == nil {
			e, err := t.expression(part.Expr)
			if err != nil {
				return "", err
			}
			keys[i] = "(" + e + ")"
		} else {
			keys[i] = parser.QuoteIdent(part.Column.Name.L)
			if c := t.column(part.Column.Name.L); part.Length > 0 && (unique || c == nil || !strings.HasPrefix(c.sql, "varchar")) {
				keys[i] = fmt.Sprintf("substr(%s, 1, %d)", keys[i], part.Length)
			}
		}
		if part.Desc {
			keys[i] += " DESC"
		}
	}
	return strings.Join(keys, ", "), nil
}
