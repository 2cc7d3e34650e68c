package session

import (
	"time"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// portal is one execution of a command. A cursor is a portal too.
type portal struct {
	name, text string
	command    *command // nil once the portal is closed
	args       planner.Arguments
	result     Result
	formats    Formats // the memory of those from Bind
	// serial counts the session's portals, so that a savepoint knows which came after it.
	serial  uint64
	created time.Time

	started bool
	// last says that nothing follows in an implicit transaction.
	last bool
	// rows is nil if there are none, or no more.
	rows planner.Rows
	tag  Tag
	// countsRows says that the tag has the number of rows sent, not of those changed.
	countsRows bool
	// broken is set while rows are being read, and so for good if that fails.
	broken bool

	cursor *cursor
	// held says that the portal has outlived its transaction.
	held bool
}

// newPortal opens a portal. The unnamed one is reused, memory and all.
func (s *Session) newPortal(name string, c *command, text string) *portal {
	p := &s.unnamed
	if name == "" {
		p.close()
	} else {
		p = &portal{}
		s.portals[name] = p
	}
	s.portalsMade++
	*p = portal{
		name: name, text: text, command: c, serial: s.portalsMade, created: s.env.StatementTime,
		args: planner.Arguments{Values: p.args.Values[:0]}, formats: p.formats[:0],
	}
	return p
}

func (s *Session) checkPortalName(name string) error {
	if s.portals[name] != nil {
		return sqlerr.New(sqlerr.DuplicateCursor, `cursor "%s" already exists`, name)
	}
	return headroom.Grow(len(s.portals)*statementSize, (len(s.portals)+1)*statementSize)
}

// portal finds an open portal; what is "portal" or "cursor", for the error.
func (s *Session) portal(what, name string) (*portal, error) {
	p := &s.unnamed
	if name != "" {
		p = s.portals[name]
	}
	if p == nil || p.command == nil {
		return nil, sqlerr.New(sqlerr.InvalidCursorName, `%s "%s" does not exist`, what, name)
	}
	return p, nil
}

func (p *portal) closeRows() {
	if rows := p.rows; rows != nil {
		p.rows = nil
		rows.Close()
	}
}

func (p *portal) close() {
	p.closeRows()
	clear(p.args.Values)
	p.command = nil
}

func (s *Session) closePortal(p *portal) {
	p.close()
	delete(s.portals, p.name)
}

// closePortals closes the transaction's portals with a serial above after.
func (s *Session) closePortals(after uint64) {
	if s.unnamed.serial > after {
		s.unnamed.close()
	}
	for _, p := range s.portals {
		if p.serial > after && !p.held {
			s.closePortal(p)
		}
	}
}

func (p *portal) cannotRun() error {
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `portal "%s" cannot be run`, p.name)
}

// start runs a portal's command as far as its first row.
func (s *Session) start(p *portal, last bool) error {
	c := p.command
	if err := s.Interrupted(); err != nil {
		return err
	}
	if err := s.admit(c); err != nil {
		return err
	}
	s.begin()
	s.tx.statements++
	p.started, p.last = true, last
	if c.query != nil {
		return s.startQuery(p, c.query)
	}
	s.replayable = s.replayable && c.repeatable
	return c.start(s, p)
}

// access says what the portal's statement may write.
func (s *Session) access(p *portal) planner.Access {
	return planner.Access{
		ReadOnly: s.tx.readOnly,
		// READ ONLY inside a savepoint ends with it.
		StaysReadOnly: s.tx.readOnly && len(s.tx.savepoints) == 0,
		InBlock:       s.inBlock() || s.tx.statements > 1,
		Alone:         p.last && !s.tx.explicit && s.tx.statements == 1,
	}
}

func (s *Session) startQuery(p *portal, q *planner.Query) error {
	run, err := s.planner.Start(q, p.args, s.access(p))
	if err != nil {
		return err
	}
	p.rows, p.result.Columns = run, run.Columns()
	p.tag = Tag{Verb: string(run.Command()), Counted: true}
	if p.countsRows = run.Command() == plan.CommandSelect; !p.countsRows {
		p.tag.Rows = run.Changed()
	}
	return nil
}

// drain sends a portal's rows: all that are left, or limit if that is not zero.
func (s *Session) drain(p *portal, limit int64) (suspended bool, err error) {
	if p.broken {
		return false, p.cannotRun()
	}
	p.broken = true
	var sent int64
	for ; p.rows != nil && (limit == 0 || sent < limit); sent++ {
		row, err := p.rows.Next()
		if err != nil {
			return false, err
		}
		if row == nil || p.result.Columns == nil {
			break
		}
		if err := s.client.Row(&p.result, row); err != nil {
			return false, err
		}
	}
	if p.broken = false; p.countsRows {
		p.tag.Rows = sent
	}
	suspended = limit > 0 && sent == limit
	if !suspended && p.cursor == nil {
		p.closeRows()
	}
	return suspended, nil
}

// complete reports that a statement has finished.
func (s *Session) complete(tag Tag) {
	s.client.Complete(tag)
	opts := &s.manager.opts
	if opts.Observe == nil && opts.SlowStatement == 0 {
		return
	}
	took := time.Since(s.env.StatementTime)
	if opts.Observe != nil {
		opts.Observe(took)
	}
	if opts.SlowStatement == 0 || took < opts.SlowStatement {
		return
	}
	opts.Logger.Warn().Int32("pid", s.pid).Str("user", s.login.User).Str("database", s.login.Database).Dur("ms", took).
		Str("command", tag.Verb).Str("statement", parser.Redact(s.text)).Msg("slow statement")
}
