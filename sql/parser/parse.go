package parser

import (
	"errors"
	"fmt"
	"strings"

	pg_query "github.com/pganalyze/pg_query_go/v6"
	cparser "github.com/pganalyze/pg_query_go/v6/parser"
	"google.golang.org/protobuf/proto"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// Statement is one parsed statement.
type Statement struct {
	// Node is the tree. Its locations are byte offsets into the whole text that
	// was parsed, not into Text.
	Node *pg_query.Node
	// Text is the statement without its semicolon; it starts at Offset.
	Text   string
	Offset int
}

// Parse parses any number of statements separated by semicolons.
func Parse(sql string) ([]Statement, error) {
	if strings.IndexByte(sql, 0) >= 0 {
		return nil, sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": 0x00`)
	}
	tokens, err := screen(sql)
	if err != nil {
		return nil, err
	}
	// The tree is built twice in C and once in Go, and its strings are copied as often.
	size := 300*tokens + 5*len(sql)
	if err := headroom.Hold(size); err != nil {
		return nil, err
	}
	defer headroom.Release(size)
	encoded, err := cparser.ParseToProtobuf(sql)
	if err != nil {
		return nil, grammarError(sql, err)
	}
	// A level of the tree is a few nested messages, more than protobuf allows by default.
	var tree pg_query.ParseResult
	if err := (proto.UnmarshalOptions{RecursionLimit: 8 * MaxDepth}).Unmarshal(encoded, &tree); err != nil {
		return nil, fmt.Errorf("decoding a parse tree: %w", err)
	}
	statements := make([]Statement, len(tree.Stmts))
	for i, raw := range tree.Stmts {
		text := sql[raw.StmtLocation:]
		if raw.StmtLen > 0 {
			text = text[:raw.StmtLen]
		}
		trimmed := strings.TrimLeft(text, " \t\r\n")
		statements[i] = Statement{Node: raw.Stmt, Text: trimmed, Offset: int(raw.StmtLocation) + len(text) - len(trimmed)}
	}
	return statements, nil
}

// ParseExpr parses one expression, such as a stored default. Locations in the
// result mean nothing to the caller.
func ParseExpr(sql string) (*pg_query.Node, error) {
	return parseTarget("SELECT ", sql, "expression")
}

// ParseTypeName parses the name of a type, with its modifiers and array bounds.
func ParseTypeName(sql string) (*pg_query.TypeName, error) {
	node, err := parseTarget("SELECT NULL::", sql, "type name")
	if err != nil {
		return nil, err
	}
	cast := node.GetTypeCast()
	if cast.GetArg().GetAConst() == nil || cast.TypeName.Setof {
		return nil, sqlerr.New(sqlerr.SyntaxError, `invalid type name "%s"`, sql)
	}
	return cast.TypeName, nil
}

// parseTarget parses prefix+sql as a SELECT of one unnamed value and nothing else.
func parseTarget(prefix, sql, what string) (*pg_query.Node, error) {
	statements, err := Parse(prefix + sql)
	if e, ok := errors.AsType[*sqlerr.Error](err); ok {
		e.Position = 0
	}
	if err != nil {
		return nil, err
	}
	if s := statements[0].Node.GetSelectStmt(); len(statements) == 1 && len(s.GetTargetList()) == 1 {
		target := s.TargetList[0].GetResTarget()
		s.TargetList = nil
		bare := &pg_query.SelectStmt{LimitOption: pg_query.LimitOption_LIMIT_OPTION_DEFAULT, Op: pg_query.SetOperation_SETOP_NONE}
		if target.Name == "" && proto.Equal(s, bare) {
			return target.Val, nil
		}
	}
	return nil, sqlerr.New(sqlerr.SyntaxError, `invalid %s "%s"`, what, sql)
}

// grammarCodes recovers the SQLSTATEs that pg_query drops, from the messages of
// those errors that are not plain syntax errors.
var grammarCodes = []struct {
	prefix string
	code   sqlerr.Code
}{
	{"memory exhausted", sqlerr.StatementTooComplex},
	{"frame start", sqlerr.WindowingError},
	{"frame end", sqlerr.WindowingError},
	{"invalid byte sequence", sqlerr.CharacterNotInRepertoire},
	{"precision for type float", sqlerr.InvalidParameterValue},
	{"column number must be", sqlerr.InvalidParameterValue},
	{"unrecognized partitioning strategy", sqlerr.InvalidParameterValue},
	{"role name ", sqlerr.ReservedName},
	{"CURRENT_USER cannot", sqlerr.ReservedName},
	{"CURRENT_ROLE cannot", sqlerr.ReservedName},
	{"SESSION_USER cannot", sqlerr.ReservedName},
	{"MATCH PARTIAL", sqlerr.FeatureNotSupported},
	{"a column list with", sqlerr.FeatureNotSupported},
	{"CHECK constraints cannot", sqlerr.FeatureNotSupported},
	{"UNIQUE ", sqlerr.FeatureNotSupported},
	{"PRIMARY KEY constraints cannot", sqlerr.FeatureNotSupported},
	{"FOREIGN KEY constraints cannot", sqlerr.FeatureNotSupported},
	{"CREATE ASSERTION", sqlerr.FeatureNotSupported},
	{"CREATE SCHEMA IF NOT EXISTS cannot", sqlerr.FeatureNotSupported},
	{"WITH CHECK OPTION not supported", sqlerr.FeatureNotSupported},
	{"current database cannot be changed", sqlerr.FeatureNotSupported},
	{"dropping an enum value", sqlerr.FeatureNotSupported},
}

func grammarError(sql string, err error) error {
	cause, ok := errors.AsType[*cparser.Error](err)
	if !ok {
		return err
	}
	e := &sqlerr.Error{Code: sqlerr.SyntaxError, Message: cause.Message}
	for _, c := range grammarCodes {
		if strings.HasPrefix(e.Message, c.prefix) {
			e.Code = c.code
		}
	}
	if e.Message == "invalid Unicode escape" && cause.Funcname == "core_yylex" {
		e.Code = sqlerr.InvalidEscapeSequence
	}
	if cause.Cursorpos > 0 {
		e.Position = byteOffset(sql, cause.Cursorpos-1) + 1
	}
	return e
}

// byteOffset returns where the nth character of s starts.
func byteOffset(s string, n int) int {
	for i := range s {
		if n--; n < 0 {
			return i
		}
	}
	return len(s)
}
