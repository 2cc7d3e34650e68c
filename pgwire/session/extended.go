package session

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pgdoc/pgdoc/pgwire/copyfmt"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Parse prepares a statement. A parameter with no OID, or zero, has its type inferred.
func (s *Session) Parse(name, text string, oids []types.OID) error {
	s.enter(text)
	s.startTimeout()
	return s.leave(s.parse(name, text, oids))
}

func (s *Session) parse(name, text string, oids []types.OID) error {
	if name == "" {
		delete(s.statements, "")
	}
	text, err := s.conform(text)
	if err != nil {
		return err
	}
	s.begin()
	st := s.parsed[text]
	if st == nil || !slices.Equal(st.declared, oids) || st.query != nil && !s.planner.IsCurrent(st.query) {
		if st, err = s.parseAnew(text, oids); err != nil {
			return err
		}
	}
	if err := s.admit(st.command); err != nil {
		return err
	}
	return s.addStatement(name, st, false)
}

func (s *Session) parseAnew(text string, oids []types.OID) (*statement, error) {
	parsed, err := parser.Parse(text)
	if err != nil {
		return nil, err
	}
	if len(parsed) > 1 {
		return nil, sqlerr.New(sqlerr.SyntaxError, "cannot insert multiple commands into a prepared statement")
	}
	c := emptyCommand()
	if len(parsed) == 1 {
		c = convert(parsed[0])
	}
	if err := s.admit(c); err != nil {
		return nil, err
	}
	declared, err := s.planner.Types(oids)
	if err != nil {
		return nil, err
	}
	st, err := s.prepare(c, text, declared)
	if err != nil {
		return nil, err
	}
	st.declared = oids
	if c.query != nil || len(parsed) == 1 && parsed[0].Node.GetTransactionStmt() != nil {
		cache(s.parsed, text, st)
	}
	return st, nil
}

// Binding is a Bind message. The session keeps none of its slices.
type Binding struct {
	Portal    string
	Statement []byte
	// Args has nil for NULL.
	Args                      [][]byte
	ArgFormats, ResultFormats Formats
}

// Bind makes a portal from a prepared statement and its arguments.
func (s *Session) Bind(b *Binding) error {
	st := s.statements[string(b.Statement)].statement
	switch {
	case st == nil:
		return noStatement(string(b.Statement))
	case len(b.ArgFormats) > 1 && len(b.ArgFormats) != len(b.Args):
		return sqlerr.New(sqlerr.ProtocolViolation, "bind message has %d parameter formats but %d parameters", len(b.ArgFormats), len(b.Args))
	case len(b.Args) != len(st.params):
		return sqlerr.New(sqlerr.ProtocolViolation, `bind message supplies %d parameters, but prepared statement "%s" requires %d`,
			len(b.Args), b.Statement, len(st.params))
	}
	s.enter(st.text)
	return s.leave(s.bind(b.Portal, st, b.Args, b.ArgFormats, b.ResultFormats))
}

func (s *Session) bind(name string, st *statement, args [][]byte, argFormats, resultFormats Formats) (err error) {
	if err := cmp.Or(argFormats.check(), resultFormats.check()); err != nil {
		return err
	}
	if err := s.admit(st.command); err != nil {
		return err
	}
	if err := s.checkPortalName(name); err != nil {
		return err
	}
	s.begin()
	p := s.newPortal(name, st.command, st.text)
	p.formats = append(p.formats, resultFormats...)
	p.result.Formats = p.formats
	if p.result.Columns, err = s.columns(st); err != nil {
		return err
	}
	if n := len(p.result.Columns); n > 0 && len(resultFormats) > 1 && len(resultFormats) != n {
		return sqlerr.New(sqlerr.ProtocolViolation, "bind message has %d result formats but query has %d columns", len(resultFormats), n)
	}
	if err := s.bindArguments(p, st.params, args, argFormats); err != nil {
		return err
	}
	if name != "" && st.query != nil && !st.query.Writes() { // it may wait for its turn, but sees the data as it is now
		s.startTimeout()
		return s.start(p, false)
	}
	return nil
}

func (f Formats) check() error {
	for _, code := range f {
		if code != 0 && code != 1 {
			return sqlerr.New(sqlerr.InvalidParameterValue, "unsupported format code: %d", code)
		}
	}
	return nil
}

func (s *Session) bindArguments(p *portal, params []*types.Type, args [][]byte, formats Formats) (err error) {
	p.args.Types = params
	for i, arg := range args {
		v := types.Null
		if arg != nil {
			v, err = copyfmt.ParseField(arg, s.env, params[i], formats.Binary(i), s.charset)
		}
		if err != nil {
			if e, ok := errors.AsType[*sqlerr.Error](err); ok && e.Where == "" {
				e.Where = fmt.Sprintf("parameter $%d", i+1)
			}
			return err
		}
		p.args.Values = append(p.args.Values, v)
	}
	return nil
}

// DescribeStatement returns the types of a statement's parameters, and its result.
func (s *Session) DescribeStatement(name string) ([]types.OID, *Result, error) {
	st, err := s.statement(name)
	if err != nil {
		return nil, nil, err
	}
	columns, err := s.columns(st)
	if err == nil && columns != nil {
		err = s.admit(st.command)
	}
	oids := make([]types.OID, len(st.params))
	for i, t := range st.params {
		oids[i] = t.OID
	}
	return oids, &Result{Columns: columns}, err
}

// DescribePortal returns the result of a portal.
func (s *Session) DescribePortal(name string) (*Result, error) {
	p, err := s.portal("portal", name)
	if err != nil {
		return nil, err
	}
	if p.result.Columns != nil {
		err = s.admit(p.command)
	}
	return &p.result, err
}

// Execute runs a portal to its end, or is suspended after limit rows if that is
// not zero. Last promises that Sync comes next.
func (s *Session) Execute(name string, limit int64, last bool) (suspended bool, err error) {
	p, err := s.portal("portal", name)
	if err != nil {
		return false, err
	}
	if p.started || p.serial != s.portalsMade || s.activity.State != active || s.text != p.text {
		s.enter(p.text)
	} else { // it belongs with the Bind just before it
		s.resume()
	}
	s.startTimeout()
	if suspended, err = s.execute(p, limit, last); err == nil && !suspended {
		s.complete(p.tag)
	}
	return suspended, s.leave(err)
}

func (s *Session) execute(p *portal, limit int64, last bool) (suspended bool, err error) {
	switch {
	case !p.started:
		err = s.start(p, last)
	case p.result.Columns == nil && p.tag.Verb != "":
		err = p.cannotRun()
	default:
		s.replayable = s.replayable && !p.held
		err = s.admit(p.command)
	}
	if err != nil {
		return false, err
	}
	return s.drain(p, limit)
}

// Sync commits an implicit transaction.
func (s *Session) Sync() error {
	if s.tx.explicit || s.tx.Txn == nil {
		return nil
	}
	s.resume()
	return s.leave(s.commit())
}

// CloseStatement drops a prepared statement, if it exists.
func (s *Session) CloseStatement(name string) {
	s.replayable = false
	delete(s.statements, name)
}

// ClosePortal closes a portal, if it exists.
func (s *Session) ClosePortal(name string) {
	if p, err := s.portal("portal", name); err == nil {
		s.replayable = s.replayable && !p.held
		s.closePortal(p)
	}
}
