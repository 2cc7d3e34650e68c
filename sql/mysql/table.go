package mysql

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/pgdoc/pgdoc/sql/parser"
)

type table struct {
	name    string
	schema  string // as a prefix in SQL
	columns []*column
	// constraints, indexes among them, wait for the end of the dump.
	constraints []*ast.Constraint
	// nextID is the table's AUTO_INCREMENT.
	nextID int64
}

func (t *table) sqlName() string { return t.schema + parser.QuoteIdent(t.name) }

func (t *table) alter(action string) string { return "ALTER TABLE " + t.sqlName() + " " + action }

func (t *table) column(name string) *column {
	if i := slices.IndexFunc(t.columns, func(c *column) bool { return c.name == name }); i >= 0 {
		return t.columns[i]
	}
	return nil
}

var constraintWords = []string{"PRIMARY", "UNIQUE", "KEY", "INDEX", "CONSTRAINT", "FOREIGN", "CHECK", "FULLTEXT", "SPATIAL", "VECTOR", "PERIOD"}

func (l *loader) createTable(ctx context.Context, w words) error {
	body := slices.IndexFunc(w, func(word string) bool { return word[0] == '(' })
	if body < 0 || w.index("SELECT") >= 0 {
		return errors.New("CREATE TABLE must list its columns")
	}
	head, err := parse[*ast.CreateTableStmt](l, w[:body].String()+" (x int)")
	if err != nil {
		return err
	}
	t := &table{name: head.Table.Name.L, schema: l.schemaOf(head.Table)}
	for _, definition := range cutWords(strings.TrimSuffix(w[body][1:], ")"), maxWords).list() {
		if slices.Contains(constraintWords, definition.at(0)) {
			l.addConstraint(t, definition)
			continue
		}
		c, err := l.readColumn(t, definition)
		if err != nil {
			return fmt.Errorf("table %s: column %.60q: %w", t.name, definition.String(), err)
		}
		t.columns = append(t.columns, c)
	}
	l.tables, l.byName[t.sqlName()], l.names[t.sqlName()] = append(l.tables, t), t, true
	later := l.tableOptions(t, w[body+1:])

	var definitions []string
	for _, c := range t.columns {
		definitions = append(definitions, l.define(t, c))
	}
	if i := slices.IndexFunc(t.constraints, func(c *ast.Constraint) bool { return c.Tp == ast.ConstraintPrimaryKey }); i >= 0 {
		definitions = append(definitions, "PRIMARY KEY "+columnList(t.constraints[i].Keys))
		t.constraints = slices.Delete(t.constraints, i, i+1)
	}
	if err := l.target.Exec(ctx, "CREATE TABLE "+t.sqlName()+" ("+strings.Join(definitions, ", ")+")"); err != nil {
		return err
	}
	for _, c := range t.columns {
		later = append(later, l.computations(t, c)...)
	}
	return l.try(ctx, later)
}

func (l *loader) tableOptions(t *table, options words) (steps []step) {
	if next, err := strconv.ParseInt(options.after("AUTO_INCREMENT"), 10, 64); err == nil {
		t.nextID = next
	}
	if options.index("PARTITION", "BY") >= 0 {
		l.omit("table %s: its PARTITION BY", t.name)
	}
	if options.index("SYSTEM", "VERSIONING") >= 0 {
		l.omit("table %s: its system versioning", t.name)
	}
	if !strings.HasSuffix(options.after("COLLATE"), "_bin") {
		l.omit("collations: text now compares by code point, so case, accents and trailing spaces count")
	}
	if comment, err := l.parseExpression(options.after("COMMENT")); err == nil {
		if text, err := t.expression(comment); err == nil {
			steps = append(steps, step{"the comment on " + t.name, "COMMENT ON TABLE " + t.sqlName() + " IS " + text})
		}
	}
	return steps
}

func (l *loader) addConstraint(t *table, definition words) {
	parsed, err := parse[*ast.CreateTableStmt](l, "CREATE TABLE t ("+definition.String()+")")
	if err != nil || len(parsed.Constraints) != 1 || definition.at(0) == "FULLTEXT" || definition.at(0) == "VECTOR" {
		l.omit("table %s: %.100s", t.name, definition)
		return
	}
	c := parsed.Constraints[0]
	if c.Refer != nil && c.Refer.Table.Schema.L == "" {
		c.Refer.Table.Schema = ast.NewCIStr(l.database)
	}
	t.constraints = append(t.constraints, c)
}

// named returns the table that a word names.
func (l *loader) named(word string) (*table, error) {
	parsed, err := parse[*ast.TruncateTableStmt](l, "TRUNCATE TABLE "+word)
	if err != nil {
		return nil, err
	}
	return l.lookup(parsed.Table)
}

// alterTable takes the keys and AUTO_INCREMENT that some tools add after the rows.
func (l *loader) alterTable(w words) error {
	if len(w) < 4 || w.at(4) == "KEYS" { // DISABLE and ENABLE
		return nil
	}
	t, err := l.named(w[2])
	if err != nil {
		return err
	}
	for _, action := range w[3:].list() {
		switch verb := action.at(0); {
		case verb == "ADD" && slices.Contains(constraintWords, action.at(1)):
			l.addConstraint(t, action[1:])
		case verb == "AUTO_INCREMENT":
			t.nextID, _ = strconv.ParseInt(action.after(verb), 10, 64) // the rows decide otherwise
		case verb == "MODIFY" && action.index("AUTO_INCREMENT") > 1:
			if c := t.column(strings.ToLower(strings.Trim(action[1], "`"))); c != nil {
				c.counted = true
			}
		default:
			l.omit("table %s: ALTER TABLE %.80s", t.name, action)
		}
	}
	return nil
}

func (l *loader) createIndex(w words) error {
	on := w.index("ON")
	if on < 0 || on+2 >= len(w) {
		return errors.New("CREATE INDEX must name a table and columns")
	}
	t, err := l.named(w[on+1])
	if err == nil {
		l.addConstraint(t, slices.Concat(w[1:on], w[on+2:]))
	}
	return err
}
