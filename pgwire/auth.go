package pgwire

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"net"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/xdg-go/scram"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

const (
	mechanism      = "SCRAM-SHA-256"
	boundMechanism = "SCRAM-SHA-256-PLUS"
)

// IsLocal reports whether an address can be reached only from this machine.
func IsLocal(addr net.Addr) bool {
	if tcp, ok := addr.(*net.TCPAddr); ok {
		return tcp.IP.IsLoopback()
	}
	return addr.Network() == "unix"
}

// authenticate checks that the client is the user it claims to be. A role with a
// password must always prove it. One without gets in only from this machine, and
// only while the first superuser has no password either.
func (c *conn) authenticate(user string) error {
	verifier, protected, err := c.server.sessions.Verifier(user)
	if err != nil {
		return err
	}
	if verifier == "" && !protected && IsLocal(c.socket.RemoteAddr()) {
		return nil
	}
	credentials, known := catalog.ParseVerifier(verifier)
	if !known {
		credentials = c.server.decoy(user)
	}
	proof, valid, err := c.converse(credentials)
	if err != nil {
		return err
	}
	if !valid || !known {
		return sqlerr.New(sqlerr.InvalidPassword, `password authentication failed for user "%s"`, user)
	}
	c.send(&pgproto3.AuthenticationSASLFinal{Data: []byte(proof)})
	return nil
}

// decoy returns credentials that no password matches, the same each time, so
// that the exchange does not tell which roles exist.
func (s *Server) decoy(user string) scram.StoredCredentials {
	mac := hmac.New(sha256.New, []byte(s.decoyKey))
	mac.Write([]byte(user))
	return scram.StoredCredentials{
		KeyFactors: scram.KeyFactors{Salt: string(mac.Sum(nil)[:16]), Iters: 4096},
		StoredKey:  make([]byte, sha256.Size),
	}
}

// converse runs the SCRAM exchange up to the server's last message, which it
// returns. The library's errors quote the client, so they go nowhere.
func (c *conn) converse(credentials scram.StoredCredentials) (proof string, valid bool, err error) {
	server, err := scram.SHA256.NewServer(func(string) (scram.StoredCredentials, error) { return credentials, nil })
	if err != nil {
		return "", false, err
	}
	binding, offered := c.channelBinding(), []string{mechanism}
	if binding.IsSupported() {
		offered = []string{boundMechanism, mechanism}
	}
	var first pgproto3.SASLInitialResponse
	if err := c.ask(&pgproto3.AuthenticationSASL{AuthMechanisms: offered}, &first); err != nil {
		return "", false, err
	}
	bound := strings.HasPrefix(string(first.Data), "p=")
	if !slices.Contains(offered, first.AuthMechanism) || bound != (first.AuthMechanism == boundMechanism) {
		return "", false, sqlerr.New(sqlerr.ProtocolViolation, "client selected an invalid SASL authentication mechanism")
	}
	conversation := server.NewConversationWithChannelBinding(binding)
	challenge, err := conversation.Step(string(first.Data))
	if err != nil {
		return "", false, sqlerr.New(sqlerr.ProtocolViolation, "malformed SCRAM message")
	}
	var final pgproto3.SASLResponse
	if err := c.ask(&pgproto3.AuthenticationSASLContinue{Data: []byte(challenge)}, &final); err != nil {
		return "", false, err
	}
	proof, err = conversation.Step(string(final.Data))
	return proof, err == nil && conversation.Valid(), nil
}

func (c *conn) ask(question pgproto3.BackendMessage, answer pgproto3.FrontendMessage) error {
	c.send(question)
	if err := c.flush(); err != nil {
		return err
	}
	kind, body, err := c.receive()
	switch {
	case err != nil:
		return err
	case kind == 'X': // the client has no password to give
		return errGoodbye
	case kind != 'p' || answer.Decode(body) != nil:
		return sqlerr.New(sqlerr.ProtocolViolation, "expected SASL response")
	}
	return nil
}

// channelBinding ties the exchange to the server's certificate, where there is
// exactly one and its signature has a hash.
func (c *conn) channelBinding() scram.ChannelBinding {
	config := c.server.opts.TLS
	if !c.encrypted() || config.GetCertificate != nil || len(config.Certificates) != 1 || config.Certificates[0].Leaf == nil {
		return scram.ChannelBinding{}
	}
	asClientSeesIt := &tls.ConnectionState{PeerCertificates: []*x509.Certificate{config.Certificates[0].Leaf}}
	binding, err := scram.NewTLSServerEndpointBinding(asClientSeesIt)
	if err != nil {
		return scram.ChannelBinding{}
	}
	return binding
}
