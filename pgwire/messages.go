package pgwire

import (
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/pgdoc/pgdoc/pgwire/session"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// handle carries out one message of an authenticated client.
func (c *conn) handle(kind byte, body []byte) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = c.panicked(r)
		}
	}()
	switch kind {
	case 'Q':
		return c.query(body)
	case 'P':
		return c.parse(body)
	case 'B':
		return c.bind(body)
	case 'D':
		return c.describe(body)
	case 'E':
		return c.execute(body)
	case 'C':
		return c.close(body)
	case 'S':
		return c.session.Sync()
	case 'H':
		return c.flush()
	case 'd', 'c', 'f': // the rest of a COPY that has failed
		return nil
	case 'F':
		return sqlerr.Unsupported("the fast-path function call")
	case 'X':
		return errGoodbye
	}
	return fatal(sqlerr.ProtocolViolation, "invalid frontend message type %d", kind)
}

func (c *conn) query(body []byte) error {
	var msg pgproto3.Query
	if err := msg.Decode(body); err != nil {
		return malformed(err)
	}
	text, err := c.charset().Decode(msg.String)
	if err != nil {
		return err
	}
	return c.session.Query(text)
}

func (c *conn) parse(body []byte) error {
	var msg pgproto3.Parse
	if err := msg.Decode(body); err != nil {
		return malformed(err)
	}
	text, err := c.charset().Decode(msg.Query)
	if err != nil {
		return err
	}
	if err := c.session.Parse(msg.Name, text, msg.ParameterOIDs); err != nil {
		return err
	}
	c.send(&pgproto3.ParseComplete{})
	return nil
}

func (c *conn) bind(body []byte) error {
	f, b := fields{rest: body}, &c.binding
	b.Portal, b.Statement = string(f.name()), f.name()
	b.ArgFormats, b.Args, b.ResultFormats = f.formats(b.ArgFormats), f.values(b.Args), f.formats(b.ResultFormats)
	err := f.end()
	if err == nil {
		err = c.session.Bind(b)
	}
	clear(b.Args) // they would keep a large input buffer alive
	b.Statement = nil
	if err == nil {
		c.send(&pgproto3.BindComplete{})
	}
	return err
}

func (c *conn) describe(body []byte) (err error) {
	f := fields{rest: body}
	kind, name := f.take(1), string(f.name())
	if err := f.end(); err != nil {
		return err
	}
	var result *session.Result
	switch kind[0] {
	case 'S':
		var params pgproto3.ParameterDescription
		if params.ParameterOIDs, result, err = c.session.DescribeStatement(name); err == nil {
			c.send(&params)
		}
	case 'P':
		result, err = c.session.DescribePortal(name)
	default:
		err = sqlerr.New(sqlerr.ProtocolViolation, "invalid DESCRIBE message subtype %d", kind[0])
	}
	switch {
	case err != nil:
	case result.Columns == nil:
		c.send(&pgproto3.NoData{})
	default:
		c.Describe(result)
	}
	return err
}

func (c *conn) execute(body []byte) error {
	f := fields{rest: body}
	portal, limit := string(f.name()), f.int32()
	if err := f.end(); err != nil {
		return err
	}
	suspended, err := c.session.Execute(portal, int64(max(limit, 0)), c.syncIsNext())
	if suspended && err == nil {
		c.send(&pgproto3.PortalSuspended{})
	}
	return err
}

func (c *conn) close(body []byte) error {
	var msg pgproto3.Close
	if err := msg.Decode(body); err != nil {
		return malformed(err)
	}
	switch msg.ObjectType {
	case 'S':
		c.session.CloseStatement(msg.Name)
	case 'P':
		c.session.ClosePortal(msg.Name)
	default:
		return sqlerr.New(sqlerr.ProtocolViolation, "invalid CLOSE message subtype %d", msg.ObjectType)
	}
	c.send(&pgproto3.CloseComplete{})
	return nil
}
