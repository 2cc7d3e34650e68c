package mysql

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"
	driver "github.com/pingcap/tidb/pkg/parser/test_driver"
	"golang.org/x/text/encoding/charmap"
)

func (l *loader) insert(ctx context.Context, s statement) error {
	rows, t, columns, err := l.readInsert(s.text)
	if err != nil {
		return fmt.Errorf("line %d: %w", s.line, err)
	}
	if len(columns) == 0 {
		return fmt.Errorf("line %d: table %s has no columns", s.line, t.name)
	}
	var names []string
	for _, c := range columns {
		if !c.computed {
			names = append(names, c.sqlName())
		}
	}
	destination := t.sqlName() + " (" + strings.Join(names, ", ") + ")"
	var values [][]byte
	line, counted := s.line, 0
	for _, row := range rows {
		if len(row) != len(columns) {
			return fmt.Errorf("line %d: a row of %d values for the %d columns of %s", line, len(row), len(columns), t.name)
		}
		if offset := row[0].OriginTextPosition(); offset > counted && offset <= len(s.text) {
			line, counted = line+strings.Count(s.text[counted:offset], "\n"), offset
		}
		values = values[:0]
		for i, c := range columns {
			if c.computed {
				continue
			}
			text, err := c.convert(row[i], l.decode)
			if err != nil {
				return fmt.Errorf("line %d: column %s.%s: %w", line, t.name, c.name, err)
			}
			if text == nil && c.form == date {
				if v, _ := literalOf(row[i]); v.kind != null {
					c.zeroDates++
				}
			}
			values = append(values, text)
		}
		if err := l.target.Insert(ctx, destination, line, values); err != nil {
			return err
		}
		l.Rows++
	}
	return nil
}

func (l *loader) readInsert(sql string) (rows [][]ast.ExprNode, t *table, columns []*column, err error) {
	parsed, err := parse[*ast.InsertStmt](l, sql)
	if err != nil {
		return nil, nil, nil, err
	}
	var name *ast.TableName
	if source, ok := parsed.Table.TableRefs.Left.(*ast.TableSource); ok {
		name, _ = source.Source.(*ast.TableName)
	}
	if name == nil || parsed.Select != nil || parsed.OnDuplicate != nil {
		return nil, nil, nil, errors.New("only INSERT ... VALUES can be imported")
	}
	if t, err = l.lookup(name); err != nil {
		return nil, nil, nil, err
	}
	if parsed.Columns == nil {
		return parsed.Lists, t, t.columns, nil
	}
	for _, named := range parsed.Columns {
		c := t.column(named.Name.L)
		if c == nil {
			return nil, nil, nil, fmt.Errorf("the table %s has no column %s", t.name, named.Name.O)
		}
		columns = append(columns, c)
	}
	return parsed.Lists, t, columns, nil
}

// decode converts text of the dump to UTF-8. MySQL's latin1 is Windows-1252.
func (l *loader) decode(s string) string {
	if !l.latin1 {
		return s
	}
	var b strings.Builder
	for i := range len(s) {
		r := charmap.Windows1252.DecodeByte(s[i])
		if r == utf8.RuneError {
			r = rune(s[i])
		}
		b.WriteRune(r)
	}
	return b.String()
}

// literal is a constant of the dump.
type literal struct {
	kind literalKind
	text string
}

type literalKind uint8

const (
	null literalKind = iota
	number
	characters
	raw // written in hexadecimal or binary
)

func literalOf(e ast.ExprNode) (literal, bool) {
	switch e := e.(type) {
	case *ast.UnaryOperationExpr:
		v, ok := literalOf(e.V)
		return literal{number, "-" + v.text}, ok && e.Op == opcode.Minus && v.kind == number
	case ast.ValueExpr:
		switch v := e.GetValue().(type) {
		case nil:
			return literal{}, true
		case string:
			return literal{characters, v}, true
		case driver.BinaryLiteral:
			return literal{raw, string(v)}, true
		default:
			return literal{number, fmt.Sprint(v)}, true
		}
	}
	return literal{}, false
}

var zeroDate = regexp.MustCompile(`^(0000-|\d{4}-(00|\d\d-00))`)

// convert returns a literal as the text of a value of c, or nil for NULL.
func (c *column) convert(e ast.ExprNode, decode func(string) string) ([]byte, error) {
	v, ok := literalOf(e)
	switch {
	case !ok:
		return nil, errors.New("the value is not a constant")
	case v.kind == null, c.form == date && zeroDate.MatchString(v.text):
		return nil, nil
	case c.form == octets || c.form == geometry:
		return hex.AppendEncode([]byte(`\x`), []byte(v.text)), nil
	case c.form == bitString:
		n := new(big.Int).SetBytes([]byte(v.text))
		if v.kind == number {
			n.SetString(v.text, 10)
		}
		return fmt.Appendf(nil, "%0*b", c.width, n), nil
	case c.form == boolean && len(v.text) == 1 && strings.ContainsAny(v.text, "01\x00\x01"):
		return []byte{'0' + v.text[0]&1}, nil
	case c.form == boolean:
		return nil, fmt.Errorf("%.20q is not a boolean; keep the numbers with --type TABLE.COLUMN=smallint", v.text)
	}
	text := decode(v.text)
	if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		return nil, fmt.Errorf("%.20q is not text; keep the bytes with --type TABLE.COLUMN=bytea", text)
	}
	return []byte(text), nil
}
