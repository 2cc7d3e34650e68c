package mysql

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	tidb "github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"
	_ "github.com/pingcap/tidb/pkg/parser/test_driver" // the literals of a parser used without TiDB

	"github.com/pgdoc/pgdoc/sql/parser"
)

// Target is the transaction that a dump is loaded into.
type Target interface {
	// Exec runs a statement.
	Exec(ctx context.Context, sql string) error
	// Try runs a statement, or returns why the server refused it and goes on.
	Try(ctx context.Context, sql string) (refusal string, err error)
	// Insert adds a row, given as text with nil for NULL, to "table (columns)". It
	// may delay the row, and its error, until a later call.
	Insert(ctx context.Context, destination string, line int, values [][]byte) error
}

// Options adjust a translation.
type Options struct {
	// Types maps "table.column" to a type to use in place of the usual one.
	Types map[string]string
}

// Report says what was loaded, and what was not.
type Report struct {
	Tables int
	Rows   int64
	// Omitted has a line for each thing that was left out or changed.
	Omitted []string
}

type loader struct {
	Options
	Report
	target Target
	parser *tidb.Parser

	firstDatabase, database string
	latin1                  bool // the encoding of the strings, if not UTF-8
	tables                  []*table
	byName                  map[string]*table
	names                   map[string]bool // of the relations made so far
}

// Load translates a dump. Indexes and constraints are added after all the rows.
func Load(ctx context.Context, dump io.Reader, target Target, options Options) (Report, error) {
	l := &loader{Options: options, target: target, parser: tidb.New(), byName: map[string]*table{}, names: map[string]bool{}}
	s := script{in: bufio.NewReaderSize(dump, 64<<10), delimiter: ";"}
	err := target.Exec(ctx, "SET LOCAL TimeZone = 'UTC'; SET LOCAL standard_conforming_strings = on")
	for err == nil {
		var next statement
		if next, err = s.next(); err == nil {
			err = l.run(ctx, next)
		}
	}
	if errors.Is(err, io.EOF) {
		err = l.finish(ctx)
	}
	return l.Report, err
}

func (l *loader) omit(format string, args ...any) {
	if line := fmt.Sprintf(format, args...); !slices.Contains(l.Omitted, line) {
		l.Omitted = append(l.Omitted, line)
	}
}

// programs are the kinds of object that are listed and not translated.
var programs = []string{"VIEW", "TRIGGER", "PROCEDURE", "FUNCTION", "EVENT", "SEQUENCE", "USER", "ROLE", "POLICY"}

func (l *loader) run(ctx context.Context, s statement) (err error) {
	const longestHead = 24
	if verb := cutWords(s.text, 1).at(0); verb == "INSERT" || verb == "REPLACE" {
		return l.insert(ctx, s)
	}
	w := cutWords(l.decode(s.text), maxWords)
	switch verb, object := w.at(0), w.at(1); {
	case verb == "CREATE" && object == "TABLE" && !s.conditional: // otherwise it stands in for a view
		err = l.createTable(ctx, w)
	case verb == "ALTER" && object == "TABLE":
		err = l.alterTable(w)
	case verb == "CREATE" && (object == "INDEX" || w.at(2) == "INDEX"):
		err = l.createIndex(w)
	case verb == "CREATE":
		for i := range min(len(w)-1, longestHead) {
			if slices.Contains(programs, w.at(i)) {
				l.omit("%s %s", strings.ToLower(w[i]), strings.Trim(w[i+1], "`"))
				break
			}
		}
	case verb == "USE" && len(w) == 2:
		err = l.use(ctx, strings.ToLower(strings.Trim(w[1], "`")))
	case verb == "SET":
		err = l.set(ctx, w)
	case slices.Contains([]string{"DROP", "LOCK", "UNLOCK", "START", "BEGIN", "COMMIT", "FLUSH", "DO", "SELECT"}, verb):
	case slices.Contains([]string{"ALTER", "GRANT", "CHANGE", "ANALYZE"}, verb):
		l.omit("line %d: %.60s", s.line, w)
	default:
		err = fmt.Errorf("%.40q is not a statement of a MySQL dump", w.String())
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", s.line, err)
	}
	return nil
}

// use keeps the first database in the current schema, and gives each other its own.
func (l *loader) use(ctx context.Context, database string) error {
	if l.firstDatabase == "" {
		l.firstDatabase = database
	}
	if l.database = database; database == l.firstDatabase {
		return nil
	}
	l.omit("database %s: its tables are in a schema of that name", database)
	return l.target.Exec(ctx, "CREATE SCHEMA IF NOT EXISTS "+parser.QuoteIdent(database))
}

// ansiModes are the SQL modes under which double quotes hold names.
var ansiModes = regexp.MustCompile(`ANSI|POSTGRESQL|ORACLE|MSSQL|DB2|MAXDB`)

var zoneOffset = regexp.MustCompile(`^['"][-+]\d\d?:\d\d['"]$`)

func (l *loader) set(ctx context.Context, w words) error {
	name := w.after("NAMES")
	switch name = strings.ToLower(strings.Trim(name, `'"`)); {
	case name == "":
	case name == "latin1" || name == "binary" || name == "ascii" || strings.HasPrefix(name, "utf8"):
		l.latin1 = name == "latin1"
	default:
		return fmt.Errorf("the dump is in the character set %s; make it again with --default-character-set=utf8mb4", name)
	}
	// Triggers and routines set modes of their own; the head of a dump keeps the old one first.
	if w.at(1) == "@OLD_SQL_MODE" && ansiModes.MatchString(w.after("SQL_MODE")) {
		return errors.New("the dump is in the dialect of another database; make it again without --compatible")
	}
	if zone := w.after("TIME_ZONE"); zoneOffset.MatchString(zone) {
		return l.target.Exec(ctx, "SET LOCAL TIME ZONE INTERVAL '"+zone[1:len(zone)-1]+"' HOUR TO MINUTE")
	}
	return nil
}

// parse reads one statement of a known kind.
func parse[T ast.Node](l *loader, sql string) (node T, err error) {
	defer func() {
		if recover() != nil { // as it does on a number of more than 81 digits
			l.parser, err = tidb.New(), fmt.Errorf("cannot read %.60q", sql)
		}
	}()
	parsed, err := l.parser.ParseOneStmt(sql, "", "")
	if err != nil {
		if _, near, found := strings.Cut(err.Error(), "near "); found {
			return node, fmt.Errorf("syntax error near %.60s", near)
		}
		return node, err
	}
	node, ok := parsed.(T)
	if !ok {
		return node, fmt.Errorf("cannot read %.60q", sql)
	}
	return node, nil
}

// schemaOf returns the prefix, "" or a schema and a dot, of a table's name in SQL.
func (l *loader) schemaOf(name *ast.TableName) string {
	database := name.Schema.L
	if database == "" {
		database = l.database
	}
	if database == l.firstDatabase || l.firstDatabase == "" {
		return ""
	}
	return parser.QuoteIdent(database) + "."
}

// qualify returns a table's name in SQL. Names are folded to lower case, so that
// queries need not quote them.
func (l *loader) qualify(name *ast.TableName) string {
	return l.schemaOf(name) + parser.QuoteIdent(name.Name.L)
}

func (l *loader) lookup(name *ast.TableName) (*table, error) {
	if t := l.byName[l.qualify(name)]; t != nil {
		return t, nil
	}
	return nil, fmt.Errorf("the dump does not create the table %s before it uses it", name.Name.O)
}

// step is a statement that the import can do without.
type step struct{ subject, sql string }

func (l *loader) try(ctx context.Context, steps []step) error {
	for _, s := range steps {
		refusal, err := l.target.Try(ctx, s.sql)
		if err != nil {
			return err
		}
		if refusal != "" {
			l.omit("%s: %s", s.subject, refusal)
		}
	}
	return nil
}

func (l *loader) finish(ctx context.Context) error {
	for name := range l.Types {
		tableName, columnName, _ := strings.Cut(name, ".")
		if !slices.ContainsFunc(l.tables, func(t *table) bool { return t.name == tableName && t.column(columnName) != nil }) {
			return fmt.Errorf("the dump has no column %s for --type", name)
		}
	}
	var steps, foreignKeys []step
	for _, t := range l.tables {
		steps = append(steps, l.columnSteps(t)...)
		for _, c := range t.constraints {
			s, err := l.constraintStep(t, c)
			switch {
			case err != nil:
				l.omit("%s: %v", s.subject, err)
			case c.Tp == ast.ConstraintForeignKey:
				foreignKeys = append(foreignKeys, s)
			default:
				steps = append(steps, s)
			}
		}
	}
	l.Tables = len(l.tables)
	return l.try(ctx, append(steps, foreignKeys...))
}
