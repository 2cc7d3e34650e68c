package mysql

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/opcode"

	"github.com/pgdoc/pgdoc/sql/parser"
)

// operators and functions are those that mean the same, given as formats of their operands.
var (
	operators = map[opcode.Op]string{
		opcode.LogicAnd: "%s AND %s", opcode.LogicOr: "%s OR %s",
		opcode.EQ: "%s = %s", opcode.NE: "%s <> %s", opcode.LT: "%s < %s", opcode.LE: "%s <= %s", opcode.GT: "%s > %s", opcode.GE: "%s >= %s",
		opcode.NullEQ: "%s IS NOT DISTINCT FROM %s",
		opcode.Plus:   "%s + %s", opcode.Minus: "%s - %s", opcode.Mul: "%s * %s", opcode.Div: "%s::numeric / nullif(%s, 0)", opcode.Mod: "%s %% nullif(%s, 0)",
	}
	functions = map[string]string{
		"current_timestamp": "now()", "now": "now()", "localtimestamp": "now()", "localtime": "now()",
		"curdate": "current_date", "current_date": "current_date", "uuid": "gen_random_uuid()",
		"lower": "lower(%s)", "lcase": "lower(%s)", "upper": "upper(%s)", "ucase": "upper(%s)", "abs": "abs(%s)",
		"char_length": "char_length(%s)", "length": "octet_length(%s)", "octet_length": "octet_length(%s)",
		"coalesce": "coalesce(%s, %s)", "ifnull": "coalesce(%s, %s)", "nullif": "nullif(%s, %s)",
	}
)

func (l *loader) parseExpression(text string) (ast.ExprNode, error) {
	parsed, err := parse[*ast.DoStmt](l, "DO "+text)
	if err != nil {
		return nil, err
	}
	return parsed.Exprs[0], nil
}

// valueFor translates an expression whose value goes into c.
func (t *table) valueFor(c *column, e ast.ExprNode) (string, error) {
	if _, ok := e.(ast.ValueExpr); !ok {
		sql, err := t.expression(e)
		return "(" + sql + ")::" + c.sql, err
	}
	text, err := c.convert(e, func(s string) string { return s })
	if text == nil {
		return "NULL", err
	}
	return parser.QuoteLiteral(string(text)), err
}

// expression translates a check, a default, a formula or an index key.
func (t *table) expression(e ast.ExprNode) (string, error) {
	switch e := e.(type) {
	case ast.ValueExpr:
		switch v, _ := literalOf(e); v.kind {
		case null:
			return "NULL", nil
		case number:
			return v.text, nil
		case characters:
			return parser.QuoteLiteral(v.text), nil
		}
	case *ast.ColumnNameExpr:
		if c := t.column(e.Name.Name.L); c != nil && c.form == boolean {
			return c.sqlName() + "::integer", nil
		}
		return parser.QuoteIdent(e.Name.Name.L), nil
	case *ast.ParenthesesExpr:
		return t.expression(e.Expr)
	case *ast.BinaryOperationExpr:
		if format, ok := operators[e.Op]; ok {
			return t.apply(format, e.L, e.R)
		}
	case *ast.UnaryOperationExpr:
		if e.Op == opcode.Minus {
			return t.apply("- %s", e.V)
		}
		if e.Op == opcode.Not || e.Op == opcode.Not2 {
			return t.apply("NOT %s", e.V)
		}
	case *ast.IsNullExpr:
		return t.apply("%s IS "+negation(e.Not)+"NULL", e.Expr)
	case *ast.BetweenExpr:
		return t.apply("%s "+negation(e.Not)+"BETWEEN %s AND %s", e.Expr, e.Left, e.Right)
	case *ast.PatternInExpr:
		if len(e.List) > 0 {
			return t.apply("%s "+negation(e.Not)+"IN (%s"+strings.Repeat(", %s", len(e.List)-1)+")", append([]ast.ExprNode{e.Expr}, e.List...)...)
		}
	case *ast.PatternLikeOrIlikeExpr:
		return t.apply("%s "+negation(e.Not)+"ILIKE %s", e.Expr, e.Pattern)
	case *ast.FuncCallExpr:
		return t.call(e.FnName.L, e.Args)
	}
	return "", errors.New("its expression has no translation")
}

func (t *table) call(name string, args []ast.ExprNode) (string, error) {
	switch format := functions[name]; {
	case name == "concat" && len(args) > 0:
		return t.apply("%s::text"+strings.Repeat(" || %s::text", len(args)-1), args...)
	case format == "now()": // its argument is a precision, which the column has too
		return format, nil
	case format != "" && strings.Count(format, "%s") == len(args):
		return t.apply(format, args...)
	}
	return "", fmt.Errorf("the function %s has no translation", name)
}

func negation(not bool) string {
	if not {
		return "NOT "
	}
	return ""
}

func (t *table) apply(format string, operands ...ast.ExprNode) (string, error) {
	translated := make([]any, len(operands))
	for i, operand := range operands {
		var err error
		if translated[i], err = t.expression(operand); err != nil {
			return "", err
		}
	}
	return "(" + fmt.Sprintf(format, translated...) + ")", nil
}
