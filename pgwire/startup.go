package pgwire

import (
	"cmp"
	"crypto/tls"
	"encoding/binary"
	"maps"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/pgdoc/pgdoc/pgwire/session"
	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The codes that stand in place of a protocol version.
const (
	cancelRequest = 80877102
	tlsRequest    = 80877103
	gssRequest    = 80877104
)

// start takes a new connection as far as an open session.
func (c *conn) start() error {
	_ = c.socket.SetDeadline(time.Now().Add(c.server.opts.AuthTimeout))
	params, err := c.negotiate()
	if err != nil {
		return err
	}
	login, err := parseLogin(params)
	if err != nil {
		return err
	}
	if _, isTCP := c.socket.(*net.TCPConn); isTCP && c.server.opts.RequireTLS && !c.encrypted() {
		return sqlerr.New(sqlerr.InvalidAuthorizationSpecification, "this server accepts only TLS connections").
			WithHint("Connect with sslmode=require or stricter.")
	}
	if err := c.authenticate(login.User); err != nil {
		return err
	}
	c.send(&pgproto3.AuthenticationOk{})
	_ = c.socket.SetDeadline(time.Time{})
	login.Client, login.Server, login.Encrypted = c.socket.RemoteAddr(), c.socket.LocalAddr(), c.encrypted()
	if c.session, err = c.server.sessions.Open(login, c); err != nil {
		return err
	}
	c.published.Store(c.session)
	pid, secret := c.session.CancelKey()
	c.send(&pgproto3.BackendKeyData{ProcessID: uint32(pid), SecretKey: secret})
	return nil
}

func (c *conn) encrypted() bool {
	_, isTLS := c.stream.(*tls.Conn)
	return isTLS
}

// negotiate answers the requests that may precede the startup message, and
// returns the parameters of that.
func (c *conn) negotiate() (map[string]string, error) {
	for asked := map[uint32]bool{}; ; {
		body, err := c.receiveBody(0, maxControlSize)
		if err != nil {
			return nil, err
		}
		if len(body) < 4 {
			return nil, sqlerr.New(sqlerr.ProtocolViolation, "invalid length of startup packet")
		}
		switch code := binary.BigEndian.Uint32(body); {
		case code == cancelRequest:
			if msg := new(pgproto3.CancelRequest); msg.Decode(body) == nil {
				c.server.sessions.Cancel(int32(msg.ProcessID), msg.SecretKey)
			}
			return nil, errGoodbye
		case (code == tlsRequest || code == gssRequest) && !asked[code] && !c.encrypted():
			asked[code] = true
			if err := c.answerEncryption(code == tlsRequest && c.server.opts.TLS != nil); err != nil {
				return nil, err
			}
		case code>>16 == 3:
			return c.startupParameters(body)
		default:
			return nil, sqlerr.New(sqlerr.FeatureNotSupported,
				"unsupported frontend protocol %d.%d: server supports 3.0 to 3.0", code>>16, code&0xffff)
		}
	}
}

func (c *conn) answerEncryption(accept bool) error {
	if !accept {
		c.out = append(c.out, 'N')
		return c.flush()
	}
	// Bytes sent ahead of the handshake could be anyone's.
	if len(c.in.unread()) > 0 {
		return sqlerr.New(sqlerr.ProtocolViolation, "received unencrypted data after SSL request")
	}
	c.out = append(c.out, 'S')
	if err := c.flush(); err != nil {
		return err
	}
	c.stream = tls.Server(c.stream, c.server.opts.TLS)
	return nil
}

// startupParameters decodes a startup message of any version 3.x, and tells a
// client that asks for more than 3.0 what it gets.
func (c *conn) startupParameters(body []byte) (map[string]string, error) {
	newer := binary.BigEndian.Uint32(body) != pgproto3.ProtocolVersion30
	binary.BigEndian.PutUint32(body, pgproto3.ProtocolVersion30)
	var msg pgproto3.StartupMessage
	if err := decode(&msg, body); err != nil {
		return nil, err
	}
	var extensions []string
	for name, value := range msg.Parameters {
		if err := charset.Validate(name + value); err != nil {
			return nil, err
		}
		if strings.HasPrefix(name, "_pq_.") {
			extensions = append(extensions, name)
			delete(msg.Parameters, name)
		}
	}
	if newer || extensions != nil {
		slices.Sort(extensions)
		// The field is called a minor version, but clients expect the whole number in it.
		c.send(&pgproto3.NegotiateProtocolVersion{NewestMinorProtocol: pgproto3.ProtocolVersion30, UnrecognizedOptions: extensions})
	}
	return msg.Parameters, nil
}

func parseLogin(params map[string]string) (login session.Login, err error) {
	login.User, login.Database = params["user"], cmp.Or(params["database"], params["user"])
	if login.User == "" {
		return login, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, "no PostgreSQL user name specified in startup packet")
	}
	if login.Settings, err = parseOptions(params["options"]); err != nil {
		return login, err
	}
	for _, name := range slices.Sorted(maps.Keys(params)) {
		switch value := params[name]; name {
		case "user", "database", "options":
		case "replication":
			if !slices.Contains([]string{"false", "off", "no", "0"}, value) {
				return login, sqlerr.Unsupported("the replication protocol")
			}
		default:
			login.Settings = append(login.Settings, session.Assignment{Name: name, Value: value})
		}
	}
	return login, nil
}

// parseOptions reads settings written as "-c name=value" or "--name=value".
func parseOptions(options string) ([]session.Assignment, error) {
	var settings []session.Assignment
	for words := splitOptions(options); len(words) > 0; words = words[1:] {
		word := words[0]
		if word == "-c" && len(words) > 1 {
			word, words = word+words[1], words[1:]
		}
		name, value, ok := strings.Cut(word, "=")
		if !ok || !strings.HasPrefix(name, "-c") && !strings.HasPrefix(name, "--") {
			return nil, sqlerr.New(sqlerr.SyntaxError, "invalid command-line argument for server process: %s", word).
				WithHint(`Write each option as "-c name=value".`)
		}
		settings = append(settings, session.Assignment{Name: strings.ReplaceAll(name[2:], "-", "_"), Value: value})
	}
	return settings, nil
}

// splitOptions splits at white space that no backslash escapes.
func splitOptions(options string) []string {
	var words []byte
	for i := 0; i < len(options); i++ {
		switch c := options[i]; {
		case c == '\\' && i+1 < len(options):
			i++
			words = append(words, options[i])
		case c <= ' ':
			words = append(words, 0)
		default:
			words = append(words, c)
		}
	}
	return strings.FieldsFunc(string(words), func(r rune) bool { return r == 0 })
}
