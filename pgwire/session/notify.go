package session

import (
	"maps"
	"slices"
	"sync"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

const (
	maxChannelLength = 63
	maxPayloadLength = 7999
	// maxBacklog bounds the bytes of notifications that wait for a commit, or for
	// one listener.
	maxBacklog = 64 << 20
)

// Notification is one NOTIFY.
type Notification struct {
	Sender           int32
	Channel, Payload string
}

func (n Notification) size() int { return 64 + len(n.Channel) + len(n.Payload) }

// channel names a channel; each database has its own.
type channel struct {
	database catalog.OID
	name     string
}

// exchange routes notifications. A sender only appends to each listener's inbox,
// so a listener that does not read delays nobody; it is ended if its inbox overflows.
type exchange struct {
	mu        sync.Mutex
	listeners map[channel]map[*Session]struct{}
}

func (x *exchange) set(c channel, s *Session, listen bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if listen {
		if x.listeners[c] == nil {
			x.listeners[c] = map[*Session]struct{}{}
		}
		x.listeners[c][s] = struct{}{}
	} else if delete(x.listeners[c], s); len(x.listeners[c]) == 0 {
		delete(x.listeners, c)
	}
}

func (x *exchange) publish(database catalog.OID, notifications []Notification) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, n := range notifications {
		for s := range x.listeners[channel{database, n.Channel}] {
			if !s.receive(n) {
				s.Terminate(sqlerr.New(sqlerr.ProgramLimitExceeded,
					"terminating connection because more than %d MB of notifications wait for it", maxBacklog>>20))
			}
		}
	}
}

// receive reports whether there was room in the inbox.
func (s *Session) receive(n Notification) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.inboxSize += n.size(); s.inboxSize > maxBacklog {
		return false
	}
	if s.inbox = append(s.inbox, n); len(s.inbox) == 1 {
		s.client.Wake(false)
	}
	return true
}

// DeliverNotifications sends the client those that wait, unless it is in a transaction.
func (s *Session) DeliverNotifications() {
	if s.tx.explicit {
		return
	}
	s.mu.Lock()
	inbox := s.inbox
	s.inbox, s.inboxSize = nil, 0
	s.mu.Unlock()
	for _, n := range inbox {
		s.client.Notification(n)
	}
}

// subscription is a LISTEN or an UNLISTEN; an empty channel means all.
type subscription struct {
	channel string
	listen  bool
}

// outbox holds what a transaction does to channels when it commits.
type outbox struct {
	subscriptions []subscription
	notifications []Notification
	queued        map[Notification]bool // duplicates are sent once
	size          int
}

// truncate keeps the first of the subscriptions and notifications.
func (o *outbox) truncate(subscriptions, notifications int) {
	for _, n := range o.notifications[notifications:] {
		delete(o.queued, n)
		o.size -= n.size()
	}
	o.subscriptions, o.notifications = o.subscriptions[:subscriptions], o.notifications[:notifications]
}

func (s *Session) notify(channel, payload string) error {
	o, n := &s.tx.outbox, Notification{Sender: s.pid, Channel: channel, Payload: payload}
	switch {
	case channel == "":
		return sqlerr.New(sqlerr.InvalidParameterValue, "channel name cannot be empty")
	case len(channel) > maxChannelLength:
		return sqlerr.New(sqlerr.InvalidParameterValue, "channel name too long")
	case len(payload) > maxPayloadLength:
		return sqlerr.New(sqlerr.InvalidParameterValue, "payload string too long")
	case o.queued[n]:
		return nil
	case o.size > maxBacklog:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a transaction cannot send more than %d MB of notifications", maxBacklog>>20)
	case o.queued == nil:
		o.queued = map[Notification]bool{}
	}
	o.queued[n], o.notifications, o.size = true, append(o.notifications, n), o.size+n.size()
	return nil
}

func (s *Session) sendOutbox() {
	for _, sub := range s.tx.outbox.subscriptions {
		s.subscribe(sub)
	}
	if notifications := s.tx.outbox.notifications; len(notifications) > 0 {
		s.manager.exchange.publish(s.activity.Database, notifications)
		s.manager.announce(announcement{Database: s.activity.Database, Notifications: notifications})
	}
}

func (s *Session) subscribe(sub subscription) {
	names := []string{sub.channel}
	if sub.channel == "" {
		names = slices.Collect(maps.Keys(s.channels))
	}
	for _, name := range names {
		s.manager.exchange.set(channel{s.activity.Database, name}, s, sub.listen)
		if s.channels[name] = true; !sub.listen {
			delete(s.channels, name)
		}
	}
}

func subscriptionCommand(verb string, sub subscription) *command {
	return action(verb, func(s *Session) error {
		s.tx.outbox.subscriptions = append(s.tx.outbox.subscriptions, sub)
		return nil
	})
}
