package session

import (
	"bytes"
	"encoding/gob"

	"github.com/pgdoc/pgdoc/sql/catalog"
)

// Peers is the other nodes of a cluster.
type Peers interface {
	// Broadcast sends a message to those that can be reached, and Listen receives theirs.
	Broadcast(message []byte)
	Listen(receive func(message []byte))
}

// announcement is what the managers of a cluster tell each other.
type announcement struct {
	Database      catalog.OID
	Notifications []Notification
	// Cancel, if set, is a cancel request that reached the wrong node, as it may behind a load balancer.
	Cancel int32
	Secret []byte
}

func (m *Manager) announce(a announcement) {
	var message bytes.Buffer
	if m.opts.Peers != nil && gob.NewEncoder(&message).Encode(a) == nil {
		m.opts.Peers.Broadcast(message.Bytes())
	}
}

func (m *Manager) hear(message []byte) {
	var a announcement
	if err := gob.NewDecoder(bytes.NewReader(message)).Decode(&a); err != nil {
		m.opts.Logger.Warn().Err(err).Msg("another node sent an unreadable announcement")
		return
	}
	m.exchange.publish(a.Database, a.Notifications)
	m.cancelOwn(a.Cancel, a.Secret)
}
