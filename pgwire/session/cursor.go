package session

import (
	"cmp"
	"math"
	"slices"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/planner/exec"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The bits of DeclareCursorStmt.Options.
const (
	cursorBinary   = 0x01
	cursorScroll   = 0x02
	cursorNoScroll = 0x04
	cursorHold     = 0x20
)

// maxUnaskedRows is how far a cursor can go and still turn back without SCROLL.
const maxUnaskedRows = 10_000

// cursor gives a stream of rows a position. The stream is read only as far as it
// is needed. To go back, the cursor keeps the rows that it has passed: all of them
// under SCROLL, none under NO SCROLL, and otherwise as long as they are few.
type cursor struct {
	source planner.Rows // nil after its last row
	// kept holds the rows after the first dropped, up to read; it is nil if the
	// cursor cannot go back.
	kept          *exec.Spool
	dropped, read int64
	// position is 0 before the first row and read+1 after the last.
	position int64

	scroll, forwardOnly, hold bool

	// located lists the tables whose keys end each row of source, and keys has those of the current row.
	located []types.OID
	keys    []types.Value
}

// Next implements planner.Rows.
func (c *cursor) Next() ([]types.Value, error) { return c.seek(c.position + 1) }

// Close implements planner.Rows.
func (c *cursor) Close() {
	c.closeSource()
	c.forget()
}

func (c *cursor) closeSource() {
	if source := c.source; source != nil {
		c.source = nil
		source.Close()
	}
}

func (c *cursor) forget() {
	if c.kept != nil {
		c.kept.Close()
	}
	c.kept, c.forwardOnly = nil, true
}

// pull reads one more row from the source, or nil.
func (c *cursor) pull() ([]types.Value, error) {
	row, err := c.source.Next()
	if err != nil || row == nil {
		c.closeSource()
		return nil, err
	}
	if c.read++; c.kept == nil {
		return row, nil
	}
	return row, c.kept.Add(row)
}

// seek moves to a position, or as far as there are rows, and returns the row there.
func (c *cursor) seek(target int64) ([]types.Value, error) {
	row, err := c.reach(target)
	if c.keys = c.keys[:0]; row == nil || err != nil {
		return nil, err
	}
	width := len(row) - len(c.located)
	c.keys = append(c.keys, row[width:]...)
	return row[:width], nil
}

// reach is seek with the keys left on the row.
func (c *cursor) reach(target int64) (row []types.Value, err error) {
	if target <= c.position && c.forwardOnly && c.position > 0 {
		return nil, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "cursor can only scan forward").
			WithHint("Declare it with SCROLL option to enable backward scan.")
	}
	for c.source != nil && c.read < target {
		if c.kept != nil && !c.scroll && c.read >= maxUnaskedRows {
			c.forget()
		}
		if row, err = c.pull(); err != nil {
			return nil, err
		}
	}
	if c.position = max(0, min(target, c.read+1)); row != nil || c.position == 0 || c.position > c.read {
		return row, nil
	}
	return c.kept.Row(int(c.position - c.dropped - 1))
}

// materialize reads the rest of the source, so that the cursor needs no transaction.
func (c *cursor) materialize(p *planner.Session, width int) error {
	if c.kept == nil {
		c.kept, c.dropped = p.NewSpool(width+len(c.located)), c.read
	}
	for c.source != nil {
		if _, err := c.pull(); err != nil {
			return err
		}
	}
	return nil
}

// holdCursors closes the portals of a transaction that commits, except the
// cursors WITH HOLD.
func (s *Session) holdCursors() error {
	s.unnamed.close()
	for _, p := range s.portals {
		if p.held {
			continue
		}
		if p.cursor == nil || !p.cursor.hold || p.broken {
			s.closePortal(p)
		} else if err := p.cursor.materialize(s.planner, len(p.result.Columns)); err != nil {
			return err
		}
	}
	return nil
}

func declareCommand(n *pg_query.DeclareCursorStmt) *command {
	name, options, q := n.Portalname, n.Options, planner.CursorQuery(n.Query)
	return &command{inner: q, start: func(s *Session, declare *portal) error {
		declare.tag.Verb = "DECLARE CURSOR"
		if err := checkDeclare(n); err != nil {
			return err
		}
		if options&cursorHold == 0 && !s.inBlock() {
			return needsBlock("DECLARE CURSOR")
		}
		if err := s.checkPortalName(name); err != nil {
			return err
		}
		p := s.newPortal(name, &command{query: q}, declare.text)
		p.args, p.started = declare.args.Clone(), true
		if err := s.startQuery(p, q); err != nil {
			return err
		}
		if options&cursorBinary != 0 {
			p.result.Formats = Formats{1}
		}
		c := &cursor{source: p.rows, scroll: options&cursorScroll != 0, forwardOnly: options&cursorNoScroll != 0, hold: options&cursorHold != 0}
		if c.located = p.rows.(*planner.Run).Located(); !c.forwardOnly {
			c.kept = s.planner.NewSpool(len(p.result.Columns) + len(c.located))
		}
		p.rows, p.cursor = c, c
		return nil
	}}
}

func checkDeclare(n *pg_query.DeclareCursorStmt) error {
	query := n.Query.GetSelectStmt()
	for _, cte := range query.GetWithClause().GetCtes() {
		if cte.GetCommonTableExpr().Ctequery.GetSelectStmt() == nil {
			return sqlerr.New(sqlerr.FeatureNotSupported, "DECLARE CURSOR must not contain data-modifying statements in WITH")
		}
	}
	switch locks := len(query.LockingClause) > 0; {
	case !planner.IsQuery(n.Query):
		return sqlerr.New(sqlerr.SyntaxError, "SELECT ... INTO is not allowed here")
	case n.Options&cursorScroll != 0 && n.Options&cursorNoScroll != 0:
		return sqlerr.New(sqlerr.InvalidCursorDefinition, "cannot specify both SCROLL and NO SCROLL")
	case locks && n.Options&cursorHold != 0:
		return sqlerr.Unsupported("DECLARE CURSOR WITH HOLD ... FOR UPDATE")
	case locks && n.Options&cursorScroll != 0:
		return sqlerr.Unsupported("DECLARE SCROLL CURSOR ... FOR UPDATE")
	}
	return nil
}

// fetch is the rows of one FETCH: left more of them, from next on, step apart.
type fetch struct {
	portal           *portal
	next, step, left int64
}

func (f *fetch) Close() {}

func (f *fetch) Next() ([]types.Value, error) {
	p := f.portal
	if f.left == 0 {
		return nil, nil
	}
	if p.broken || p.command == nil {
		return nil, p.cannotRun()
	}
	p.broken = true
	row, err := p.cursor.seek(f.next)
	p.broken = err != nil
	f.next, f.left = f.next+f.step, f.left-1
	return row, err
}

func newFetch(p *portal, direction pg_query.FetchDirection, count int64) (*fetch, error) {
	c, f := p.cursor, &fetch{portal: p, left: 1}
	if direction == pg_query.FetchDirection_FETCH_BACKWARD {
		count = -count
	}
	switch {
	case direction == pg_query.FetchDirection_FETCH_ABSOLUTE && count >= 0:
		f.next = count
	case direction == pg_query.FetchDirection_FETCH_ABSOLUTE:
		f.next = math.MaxInt64
		if _, err := f.Next(); err != nil {
			return nil, err
		}
		f.next, f.left = c.position+count, 1
	case direction == pg_query.FetchDirection_FETCH_RELATIVE || count == 0:
		f.next = c.position + count
	case count > 0:
		f.next, f.step, f.left = c.position+1, 1, count
	default:
		f.next, f.step, f.left = c.position-1, -1, -count
	}
	return f, nil
}

func fetchCommand(n *pg_query.FetchStmt) *command {
	name, direction, count, move := n.Portalname, n.Direction, n.HowMany, n.Ismove
	return &command{
		describe: func(s *Session) ([]plan.OutputColumn, error) {
			if p := s.portals[name]; p != nil && !move {
				return p.result.Columns, nil
			}
			return nil, nil
		},
		start: func(s *Session, p *portal) error {
			from, err := s.cursor(name)
			if err != nil {
				return err
			}
			rows, err := newFetch(from, direction, count)
			if err != nil {
				return err
			}
			if move {
				p.tag = Tag{Verb: "MOVE", Counted: true}
				return planner.Each(rows, func([]types.Value) error { p.tag.Rows++; return nil })
			}
			if p.result.Columns == nil { // a Bind would have chosen the formats
				p.result = from.result
			}
			p.rows, p.tag, p.countsRows = rows, Tag{Verb: "FETCH", Counted: true}, true
			return nil
		},
	}
}

// cursor finds a portal to fetch from. One that Bind made becomes a cursor now.
func (s *Session) cursor(name string) (*portal, error) {
	p, err := s.portal("cursor", name)
	switch {
	case err != nil || p.cursor != nil:
		return p, err
	case p.command.query == nil || !p.started:
		return nil, p.cannotRun()
	}
	p.cursor = &cursor{source: p.rows, forwardOnly: true}
	p.rows = p.cursor
	return p, nil
}

// cursorRow returns the key of the row of a table that a cursor stands on.
func cursorRow(s *Session, args []types.Value) (types.Value, error) {
	name, table := args[0].Text(), types.OID(args[1].Int())
	p, err := s.portal("cursor", name)
	if err != nil {
		return types.Null, err
	}
	c := cmp.Or(p.cursor, &cursor{})
	var problem string
	switch i := slices.Index(c.located, table); {
	case p.held:
		problem = "is held from a previous transaction"
	case i < 0 || slices.Contains(c.located[i+1:], table):
		problem = "is not a simply updatable scan of table " + types.RegClass.Text(s.env, args[1])
	case len(c.keys) == 0:
		problem = "is not positioned on a row"
	default:
		return c.keys[i], nil
	}
	return types.Null, sqlerr.New(sqlerr.InvalidCursorState, `cursor "%s" %s`, name, problem)
}

func closeCommand(name string) *command {
	if name == "" {
		return action("CLOSE CURSOR ALL", func(s *Session) error {
			s.closeCursors()
			return nil
		})
	}
	return action("CLOSE CURSOR", func(s *Session) error {
		p, err := s.portal("cursor", name)
		if err == nil {
			s.closePortal(p)
		}
		return err
	})
}

func (s *Session) closeCursors() {
	for _, p := range s.portals {
		s.closePortal(p)
	}
}
