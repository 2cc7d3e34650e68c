package session

import (
	"time"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// statement is a command whose parameters have types. Prepared statements with
// the same text may share one.
type statement struct {
	*command
	text     string
	declared []types.OID // as Parse gave them
	params   []*types.Type
}

// prepared is a statement under a name.
type prepared struct {
	*statement
	since   time.Time
	fromSQL bool
}

// prepare settles the types of a command's parameters, of which nil is unknown.
func (s *Session) prepare(c *command, text string, params []*types.Type) (_ *statement, err error) {
	if q := c.parameterized(); q != nil {
		if params, err = s.planner.Prepare(q, params); err != nil {
			return nil, err
		}
	}
	for i, t := range params {
		if t == nil {
			return nil, sqlerr.New(sqlerr.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
		}
	}
	return &statement{command: c, text: text, params: params}, nil
}

// statementSize is about the memory of a prepared statement or a portal, of which a session may have any number.
const statementSize = 8 << 10

func (s *Session) addStatement(name string, st *statement, fromSQL bool) error {
	if name != "" {
		if _, taken := s.statements[name]; taken {
			return sqlerr.New(sqlerr.DuplicatePreparedStatement, `prepared statement "%s" already exists`, name)
		}
		if err := headroom.Grow(len(s.statements)*statementSize, (len(s.statements)+1)*statementSize); err != nil {
			return err
		}
		if s.replayable {
			s.preparedSince = append(s.preparedSince, name)
		}
	}
	s.statements[name] = prepared{st, s.env.StatementTime, fromSQL}
	return nil
}

func (s *Session) statement(name string) (*statement, error) {
	if st, ok := s.statements[name]; ok {
		return st.statement, nil
	}
	return nil, noStatement(name)
}

func noStatement(name string) error {
	if name == "" {
		return sqlerr.New(sqlerr.InvalidSQLStatementName, "unnamed prepared statement does not exist")
	}
	return sqlerr.New(sqlerr.InvalidSQLStatementName, `prepared statement "%s" does not exist`, name)
}

// columns returns those of a statement's result, or nil if it has none.
func (s *Session) columns(st *statement) ([]plan.OutputColumn, error) {
	switch {
	case st.query != nil:
		return st.query.Columns(), nil
	case st.describe != nil:
		return st.describe(s)
	}
	return nil, nil
}

func prepareCommand(n *pg_query.PrepareStmt) *command {
	return action("PREPARE", func(s *Session) error {
		params, err := s.planner.NamedTypes(n.Argtypes)
		if err != nil {
			return err
		}
		st, err := s.prepare(convert(parser.Statement{Node: n.Query}), s.text, params)
		if err != nil {
			return err
		}
		return s.addStatement(n.Name, st, true)
	})
}

func executeCommand(n *pg_query.ExecuteStmt) *command {
	return &command{
		repeatable: true,
		describe: func(s *Session) ([]plan.OutputColumn, error) {
			if st, ok := s.statements[n.Name]; ok && st.query != nil {
				return st.query.Columns(), nil
			}
			return nil, nil
		},
		start: func(s *Session, p *portal) (err error) {
			q, err := s.resolveExecute(n, p)
			if err != nil {
				return err
			}
			return s.startQuery(p, q)
		},
	}
}

// resolveExecute returns the query that an EXECUTE names, and replaces the
// arguments of the EXECUTE itself with those that it passes.
func (s *Session) resolveExecute(n *pg_query.ExecuteStmt, p *portal) (*planner.Query, error) {
	st, err := s.statement(n.Name)
	switch {
	case err != nil:
		return nil, err
	case st.query == nil:
		return nil, sqlerr.Unsupported("EXECUTE of a prepared utility statement")
	case len(st.params) == 0:
		p.args = planner.Arguments{}
		return st.query, nil
	case len(n.Params) != len(st.params):
		return nil, sqlerr.New(sqlerr.SyntaxError, `wrong number of parameters for prepared statement "%s"`, n.Name).
			WithDetail("Expected %d parameters but got %d.", len(st.params), len(n.Params))
	}
	p.args, err = s.planner.Evaluate(n.Params, st.params, p.args, s.access(p))
	return st.query, err
}

func deallocateCommand(name string) *command {
	if name == "" {
		return action("DEALLOCATE ALL", func(s *Session) error {
			clear(s.statements)
			return nil
		})
	}
	return action("DEALLOCATE", func(s *Session) error {
		_, err := s.statement(name)
		delete(s.statements, name)
		return err
	})
}
