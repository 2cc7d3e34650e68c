package rpc

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

const (
	dialTimeout = 2 * time.Second
	redialDelay = 100 * time.Millisecond
)

// Stream is a connection that carries frames in order.
type Stream interface {
	// Send may keep the frame.
	Send(frame []byte) error
	Receive() ([]byte, error)
	// Close makes blocked calls return. It may be called at any time, and again.
	Close()
}

// Network connects nodes. Tests supply one that fails.
type Network interface {
	Dial(ctx context.Context, address string) (Stream, error)
	// Serve calls accept, in a goroutine of its own, for each stream until the context ends.
	Serve(ctx context.Context, accept func(Stream))
}

// Method names a kind of call or message.
type Method uint8

// Handlers say what a node does with what it receives. They may keep the bytes.
type Handlers struct {
	// Call answers a call, in a goroutine of its own. The context ends if the caller gives up or the link breaks.
	Call func(ctx context.Context, from *Link, method Method, request []byte) []byte
	// Message takes a one-way message before anything sent after it. It must not block.
	Message func(from *Link, method Method, message []byte)
	// Closed is told of each link that has broken, once its calls have returned.
	Closed func(*Link)
}

// Endpoint is a node's end of all its links.
type Endpoint struct {
	ctx      context.Context
	network  Network
	handlers Handlers
	address  string
	self     *Link
	running  sync.WaitGroup

	mu    sync.RWMutex
	peers map[string]*peer

	messages atomic.Uint64
}

type peer struct {
	link atomic.Pointer[Link]
	stop context.CancelFunc
}

// NewEndpoint returns the endpoint of the node at an address. It works from Start until the context ends.
func NewEndpoint(ctx context.Context, network Network, address string, handlers Handlers) *Endpoint {
	e := &Endpoint{ctx: ctx, network: network, handlers: handlers, address: address, peers: map[string]*peer{}}
	e.self = e.newLink(ctx, nil)
	return e
}

// Start begins to accept links.
func (e *Endpoint) Start() {
	e.running.Go(func() { e.network.Serve(e.ctx, func(s Stream) { e.newLink(e.ctx, s).run() }) })
}

// Wait returns when the context has ended and every handler of another node's call has returned.
func (e *Endpoint) Wait() { e.running.Wait() }

// Sent returns how many messages have gone to other nodes.
func (e *Endpoint) Sent() uint64 { return e.messages.Load() }

// SetPeers keeps links to the given addresses, and to no others.
func (e *Endpoint) SetPeers(addresses []string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	peers := map[string]*peer{}
	for _, address := range addresses {
		if peers[address] = e.peers[address]; peers[address] == nil && address != e.address {
			ctx, stop := context.WithCancel(e.ctx)
			p := &peer{stop: stop}
			peers[address] = p
			e.running.Go(func() { e.maintain(ctx, address, p) })
		}
	}
	for address, p := range e.peers {
		if p != nil && peers[address] == nil {
			p.stop()
		}
	}
	e.peers = peers
}

// Link returns the link to an address, or nil if there is none just now. A node's link to itself never breaks.
func (e *Endpoint) Link(address string) *Link {
	if address == e.address {
		return e.self
	}
	e.mu.RLock()
	p := e.peers[address]
	e.mu.RUnlock()
	if p != nil {
		if l := p.link.Load(); l != nil && l.heard.Load() && !l.Broken() {
			return l
		}
	}
	return nil
}

func (e *Endpoint) maintain(ctx context.Context, address string, p *peer) {
	for ctx.Err() == nil {
		dial, cancel := context.WithTimeout(ctx, dialTimeout)
		stream, err := e.network.Dial(dial, address)
		cancel()
		if err == nil {
			l := e.newLink(ctx, stream)
			p.link.Store(l)
			l.run()
		}
		select {
		case <-ctx.Done():
		case <-time.After(redialDelay):
		}
	}
}
