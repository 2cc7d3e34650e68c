package table

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// violation returns an error about a constraint of rel, which need not be t's relation.
func (t *Table) violation(rel *catalog.Relation, name string, code sqlerr.Code, format string, args ...any) *sqlerr.Error {
	e := sqlerr.New(code, format, args...)
	e.Schema, e.Table, e.Constraint = t.schema.SchemaName(rel.Schema), rel.Name, name
	return e
}

func (s *Session) mayRead(rel *catalog.Relation) bool { return s.MayRead == nil || s.MayRead(rel) }

func show(env *types.Env, t *types.Type, v types.Value) string {
	if v.IsNull() {
		return "null"
	}
	return t.Text(env, v)
}

// WithRow adds a row to an error as its detail, if the user may see it.
func (t *Table) WithRow(e *sqlerr.Error, row []types.Value) error {
	const longest = 64
	if !t.session.mayRead(t.def.Relation) {
		return e
	}
	texts := make([]string, len(row))
	for i, v := range row {
		text := show(t.session.Env, t.def.Columns[i].Type, v)
		if end := longest; len(text) > end {
			for !utf8.RuneStart(text[end]) {
				end--
			}
			text = text[:end] + "..."
		}
		texts[i] = text
	}
	return e.WithDetail("Failing row contains (%s).", strings.Join(texts, ", "))
}

func (t *Table) nullError(ordinal int, row []types.Value) error {
	column := t.def.Columns[ordinal].Name
	e := t.violation(t.def.Relation, "", sqlerr.NotNullViolation,
		`null value in column "%s" of relation "%s" violates not-null constraint`, column, t.def.Name)
	e.Column = column
	return t.WithRow(e, row)
}

func (t *Table) storedNullError(ordinal int) error {
	column := t.def.Columns[ordinal].Name
	e := t.violation(t.def.Relation, "", sqlerr.NotNullViolation, `column "%s" of relation "%s" contains null values`, column, t.def.Name)
	e.Column = column
	return e
}

func (t *Table) documentError(row []types.Value) error {
	e := t.violation(t.def.Relation, "", sqlerr.CheckViolation,
		`column "%s" of document table "%s" must be a JSON object`, catalog.DocumentColumn, t.def.Name)
	e.Column = catalog.DocumentColumn
	return t.WithRow(e, row)
}

func (t *Table) checkError(c check, row []types.Value) error {
	return t.WithRow(t.violation(t.def.Relation, c.Name, sqlerr.CheckViolation,
		`new row for relation "%s" violates check constraint "%s"`, t.def.Name, c.Name), row)
}

func (t *Table) storedCheckError(c check) error {
	return t.violation(t.def.Relation, c.Name, sqlerr.CheckViolation,
		`check constraint "%s" of relation "%s" is violated by some row`, c.Name, t.def.Name)
}

func (ix *index) sizeError(size int) error {
	return ix.table.violation(ix.table.def.Relation, ix.Name, sqlerr.ProgramLimitExceeded,
		`index row size %d exceeds maximum %d for index "%s"`, size, MaxKeySize, ix.Name).
		WithHint("Index a hash of the value, such as md5(value), instead.")
}

func (ix *index) arbiterError() error {
	return ix.table.violation(ix.table.def.Relation, ix.Name, sqlerr.ObjectNotInPrerequisiteState,
		"ON CONFLICT does not support deferrable unique constraints as arbiters")
}

func (ix *index) duplicateError(values []types.Value) error {
	t := ix.table
	message, state := `duplicate key value violates unique constraint "%s"`, "already exists"
	if t.loading {
		message, state = `could not create unique index "%s"`, "is duplicated"
	}
	e := t.violation(t.def.Relation, ix.Name, sqlerr.UniqueViolation, message, ix.Name)
	if !t.session.mayRead(t.def.Relation) {
		return e
	}
	var key keyText
	for i, v := range values {
		key.add(keyName(t.def.Relation, ix.Keys[i]), show(t.session.Env, ix.Exprs[i].Type(), v))
	}
	return e.WithDetail("Key %s %s.", key, state)
}

func (fk *foreignKey) orphanError(values []types.Value) error {
	e := fk.owner.violation(fk.child, fk.Name, sqlerr.ForeignKeyViolation,
		`insert or update on table "%s" violates foreign key constraint "%s"`, fk.child.Name, fk.Name)
	if hasNull(values) {
		return e.WithDetail("MATCH FULL does not allow mixing of null and nonnull key values.")
	}
	return e.WithDetail(`%s is not present in table "%s".`, fk.describe(fk.child, fk.childOrdinals, values), fk.parent.Name)
}

func (fk *foreignKey) referencedError(values []types.Value) error {
	return fk.owner.violation(fk.child, fk.Name, sqlerr.ForeignKeyViolation,
		`update or delete on table "%s" violates foreign key constraint "%s" on table "%s"`, fk.parent.Name, fk.Name, fk.child.Name).
		WithDetail(`%s is still referenced from table "%s".`, fk.describe(fk.parent, fk.parentOrdinals, values), fk.child.Name)
}

func (fk *foreignKey) describe(rel *catalog.Relation, ordinals []int, values []types.Value) string {
	s := fk.owner.session
	if !s.mayRead(rel) {
		return "Key"
	}
	var key keyText
	for i, ordinal := range ordinals {
		key.add(rel.Columns[ordinal].Name, show(s.Env, rel.Columns[ordinal].Type, values[i]))
	}
	return "Key " + key.String()
}

// keyText prints as "(a, b)=(1, 2)".
type keyText struct{ names, values []string }

func (k *keyText) add(name, value string) {
	k.names, k.values = append(k.names, name), append(k.values, value)
}

func (k keyText) String() string {
	return fmt.Sprintf("(%s)=(%s)", strings.Join(k.names, ", "), strings.Join(k.values, ", "))
}

func keyName(rel *catalog.Relation, key catalog.IndexKey) string {
	if key.Column == 0 {
		return key.Expr
	}
	return parser.QuoteIdent(rel.Columns[rel.Ordinal(key.Column)].Name)
}

// DescribeKey puts a key of a table or of one of its indexes, or the bound of a
// range of them, into words, such as "(id)=(7)". It returns "" if there is nothing to say.
func DescribeKey(env *types.Env, rel *catalog.Relation, key []byte) string {
	for _, space := range keyspaces(rel, 1) {
		rest, ok := strings.CutPrefix(string(key), string(space.prefix))
		if !ok || space.index == nil {
			continue
		}
		text := describeColumns(env, rel, space, []byte(rest))
		if !space.holdsRows() {
			text = strings.TrimSpace(fmt.Sprintf(`%s in index "%s"`, text, space.index.Name))
		}
		return text
	}
	return ""
}

func describeColumns(env *types.Env, rel *catalog.Relation, space *keyspace, key []byte) string {
	if space.inverted() {
		return ""
	}
	var text keyText
	for i, part := range space.index.Keys {
		rest, ok := codec.SkipKey(key, space.orders[i])
		if !ok {
			break
		}
		shown := "..."
		if v, _, ok := codec.DecodeKey(key, space.orders[i]); ok && part.Column != 0 {
			shown = show(env, rel.Columns[rel.Ordinal(part.Column)].Type, v)
		} else if ok && v.Kind() == types.KindBytes && utf8.ValidString(v.Text()) && !strings.ContainsRune(v.Text(), 0) {
			shown = v.Text()
		}
		text.add(keyName(rel, part), shown)
		key = rest
	}
	if text.names == nil {
		return ""
	}
	return text.String()
}
