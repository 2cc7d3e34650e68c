package rpc

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pgdoc/pgdoc/storage"
)

const (
	pingInterval = 250 * time.Millisecond
	// maxSilence is how many pings a link may miss before it counts as broken.
	maxSilence = 8
	// maxBacklog is how many bytes may be queued before Offer refuses more.
	maxBacklog = 32 << 20
)

// Errors of a call.
var (
	// ErrNotSent says that the peer has not seen the call.
	ErrNotSent = errors.New("the node cannot be reached")
	// ErrBroken says that the link broke, and the peer may have acted on the call.
	ErrBroken = errors.New("the connection to the node was lost")
)

// A frame is a run of messages, each a kind, a method, the number of a call and a body.
type kind uint8

const (
	kindPing kind = iota
	kindMessage
	kindCall
	kindReply
	kindCancel
	kinds
)

// Link is a connection between two nodes. Either may call the other.
type Link struct {
	endpoint *Endpoint
	stream   Stream // nil for a node's link to itself
	ctx      context.Context
	stop     context.CancelFunc
	queued   chan struct{}
	heard    atomic.Bool
	silence  atomic.Int32

	mu       sync.Mutex
	frame    storage.Encoder
	lastCall uint64
	awaited  map[uint64]chan []byte
	served   map[uint64]context.CancelFunc
}

func (e *Endpoint) newLink(ctx context.Context, stream Stream) *Link {
	l := &Link{endpoint: e, stream: stream, queued: make(chan struct{}, 1), awaited: map[uint64]chan []byte{}, served: map[uint64]context.CancelFunc{}}
	l.ctx, l.stop = context.WithCancel(ctx)
	return l
}

// Broken reports whether the link has broken, which is for good.
func (l *Link) Broken() bool { return l.ctx.Err() != nil }

// Call sends a request and waits for the reply. If the context ends first, that
// ends the handler's context, and Call still waits, so that the caller always
// learns what was done unless the link breaks.
func (l *Link) Call(ctx context.Context, method Method, request []byte) ([]byte, error) {
	if l.Broken() {
		return nil, ErrNotSent
	}
	if l.stream == nil {
		return l.endpoint.handlers.Call(ctx, l, method, request), nil
	}
	reply := make(chan []byte, 1)
	l.mu.Lock()
	l.lastCall++
	id := l.lastCall
	l.awaited[id] = reply
	l.mu.Unlock()
	l.enqueue(kindCall, method, id, request)
	for cancelled := ctx.Done(); ; {
		select {
		case body := <-reply:
			return body, nil
		case <-l.ctx.Done():
			return nil, ErrBroken
		case <-cancelled:
			cancelled = nil
			l.enqueue(kindCancel, 0, id, nil)
		}
	}
}

// Send queues a one-way message, which arrives unless the link breaks.
func (l *Link) Send(method Method, message []byte) {
	if l.stream == nil {
		l.endpoint.handlers.Message(l, method, message)
		return
	}
	l.enqueue(kindMessage, method, 0, message)
}

// Offer is Send for a message that may be lost. It refuses if the peer has fallen behind.
func (l *Link) Offer(method Method, message []byte) bool {
	l.mu.Lock()
	behind := len(l.frame) > maxBacklog
	l.mu.Unlock()
	if !behind {
		l.Send(method, message)
	}
	return !behind
}

func (l *Link) enqueue(k kind, method Method, id uint64, body []byte) {
	if l.Broken() {
		return
	}
	l.mu.Lock()
	l.frame.Int(int(k))
	l.frame.Int(int(method))
	l.frame.Uint(id)
	l.frame.Bytes(body)
	l.mu.Unlock()
	l.endpoint.messages.Add(1)
	select {
	case l.queued <- struct{}{}:
	default:
	}
}

// run works the link until it breaks.
func (l *Link) run() {
	var workers sync.WaitGroup
	workers.Go(l.write)
	workers.Go(l.watch)
	for {
		frame, err := l.stream.Receive()
		if err != nil || l.Broken() || l.dispatch(frame, &workers) != nil {
			break
		}
		l.heard.Store(true)
		l.silence.Store(0)
	}
	l.stop()
	workers.Wait()
	l.endpoint.handlers.Closed(l)
}

func (l *Link) write() {
	defer l.stop()
	for {
		select {
		case <-l.queued:
		case <-l.ctx.Done():
			return
		}
		l.mu.Lock()
		frame := l.frame
		l.frame = nil
		l.mu.Unlock()
		if len(frame) > 0 && l.stream.Send(frame) != nil {
			return
		}
	}
}

// watch pings the peer, and breaks the link if nothing comes from it.
func (l *Link) watch() {
	defer l.stream.Close()
	defer l.stop()
	ticker := time.NewTicker(pingInterval)
	defer ticker.Stop()
	for l.silence.Add(1) <= maxSilence {
		l.enqueue(kindPing, 0, 0, nil)
		select {
		case <-ticker.C:
		case <-l.ctx.Done():
			return
		}
	}
}

func (l *Link) dispatch(frame []byte, workers *sync.WaitGroup) error {
	d := storage.NewDecoder(frame)
	for d.More() {
		k, method, id, body := kind(d.Below(int(kinds))), Method(d.Below(1<<8)), d.Uint(), d.Bytes()
		if d.Err() != nil {
			break
		}
		switch k {
		case kindMessage:
			l.endpoint.handlers.Message(l, method, body)
		case kindCall:
			l.serve(method, id, body, workers)
		case kindReply:
			if reply := take(l, l.awaited, id); reply != nil {
				reply <- body
			}
		case kindCancel:
			if cancel := take(l, l.served, id); cancel != nil {
				cancel()
			}
		}
	}
	return d.Err()
}

func (l *Link) serve(method Method, id uint64, request []byte, workers *sync.WaitGroup) {
	ctx, cancel := context.WithCancel(l.ctx)
	l.mu.Lock()
	l.served[id] = cancel
	l.mu.Unlock()
	workers.Go(func() {
		defer cancel()
		l.enqueue(kindReply, 0, id, l.endpoint.handlers.Call(ctx, l, method, request))
		take(l, l.served, id)
	})
}

func take[T any](l *Link, calls map[uint64]T, id uint64) T {
	l.mu.Lock()
	defer l.mu.Unlock()
	defer delete(calls, id)
	return calls[id]
}
