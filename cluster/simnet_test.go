package cluster

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/storage"
)

var errCut = errors.New("the network is cut")

// world is the network and the etcd of a simulated cluster, where a node's address is its name.
type world struct {
	mu        sync.Mutex
	rng       *rand.Rand
	listeners map[string]*port
	streams   map[*pipe]bool
	// cut has the directions in which nothing arrives.
	cut map[[2]string]bool
	// delay is the most that a frame takes, and mangle the share of Raft's messages that are lost, repeated or held back.
	delay  time.Duration
	mangle float64

	keys     map[string]entry
	revision int64
}

type entry struct {
	value    []byte
	revision int64
}

func newWorld(seed uint64) *world {
	return &world{
		rng: rand.New(rand.NewPCG(seed, 1)), delay: 2 * time.Millisecond,
		listeners: map[string]*port{}, streams: map[*pipe]bool{}, cut: map[[2]string]bool{}, keys: map[string]entry{},
	}
}

func (w *world) change(fn func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	fn()
}

// port is one life of a node, as the world sees it.
type port struct {
	*world
	name    string
	dead    bool
	arrived chan rpc.Stream
	// seen is what its own etcd member has.
	seen map[string]entry
}

func (w *world) attach(name string) *port {
	p := &port{world: w, name: name, arrived: make(chan rpc.Stream, 64), seen: map[string]entry{}}
	w.change(func() { w.listeners[name] = p })
	return p
}

// unplug ends a life. After a power cut its peers are not told.
func (p *port) unplug(silently bool) {
	p.change(func() {
		p.dead = true
		for s := range p.streams {
			if s.own == p && !silently {
				s.other.stop()
			}
		}
	})
}

func (p *port) reaches(to *port) bool {
	return to != nil && !p.dead && !to.dead && !p.cut[[2]string{p.name, to.name}]
}

func (p *port) Dial(_ context.Context, address string) (rpc.Stream, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	to := p.listeners[address]
	if !p.reaches(to) || !to.reaches(p) || len(to.arrived) == cap(to.arrived) {
		return nil, errCut
	}
	near, far := p.newPipe(), to.newPipe()
	near.other, far.other = far, near
	to.arrived <- far
	return near, nil
}

func (p *port) Serve(ctx context.Context, accept func(rpc.Stream)) {
	var links sync.WaitGroup
	defer links.Wait()
	for {
		select {
		case s := <-p.arrived:
			links.Go(func() { accept(s) })
		case <-ctx.Done():
			return
		}
	}
}

// pipe is one end of a stream.
type pipe struct {
	own   *port
	other *pipe
	inbox chan parcel
	ctx   context.Context
	stop  context.CancelFunc
	// gapped says that a frame was lost, so no later one may arrive. held is Raft's messages that will come late.
	gapped bool
	held   []byte
}

type parcel struct {
	frame []byte
	due   time.Time
}

func (p *port) newPipe() *pipe {
	s := &pipe{own: p, inbox: make(chan parcel, 4096)}
	s.ctx, s.stop = context.WithCancel(context.Background())
	p.streams[s] = true
	return s
}

func (s *pipe) Send(frame []byte) error {
	w := s.own.world
	w.mu.Lock()
	defer w.mu.Unlock()
	if s.gapped = s.gapped || !s.own.reaches(s.other.own) || len(s.other.inbox) == cap(s.other.inbox); !s.gapped {
		s.other.inbox <- parcel{s.mangled(frame), time.Now().Add(1 + time.Duration(w.rng.Int64N(int64(w.delay))))}
	}
	return s.ctx.Err()
}

func (s *pipe) mangled(frame []byte) (out []byte) {
	w := s.own.world
	if w.rng.IntN(4) == 0 {
		out, s.held = s.held, nil
	}
	for d := storage.NewDecoder(frame); d.More(); {
		rest := d.Rest()
		kind, method, _, _ := d.Uint(), rpc.Method(d.Uint()), d.Uint(), d.Bytes()
		message := rest[:len(rest)-len(d.Rest())]
		if oneWay := kind == 1; !oneWay || method != methodRaft || w.rng.Float64() >= w.mangle {
			out = append(out, message...)
			continue
		}
		for range w.rng.IntN(3) {
			s.held = append(s.held, message...)
		}
	}
	return out
}

func (s *pipe) Receive() ([]byte, error) {
	select {
	case p := <-s.inbox:
		sleep(s.ctx, time.Until(p.due))
		return p.frame, s.ctx.Err()
	case <-s.ctx.Done():
		return nil, s.ctx.Err()
	}
}

func (s *pipe) Close() {
	s.stop()
	s.own.change(func() {
		if delete(s.own.streams, s); !s.gapped && s.own.reaches(s.other.own) {
			s.other.stop()
		}
	})
}

// inMajority says whether the node can reach etcd. The caller holds the mutex.
func (p *port) inMajority() bool {
	reached := 0
	for _, other := range p.listeners {
		if p.reaches(other) && other.reaches(p) {
			reached++
		}
	}
	return 2*reached > len(p.listeners)
}

func (p *port) Get(_ context.Context, key string, latest bool) ([]byte, int64, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.inMajority() {
		p.seen[key] = p.keys[key]
	} else if latest {
		return nil, 0, errCut
	}
	return p.seen[key].value, p.seen[key].revision, nil
}

func (p *port) Swap(_ context.Context, key string, revision int64, value []byte) (int64, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case !p.inMajority():
		return 0, errCut
	case p.keys[key].revision != revision:
		return 0, nil
	}
	p.revision++
	p.keys[key] = entry{value, p.revision}
	if p.rng.Float64() < p.mangle {
		return 0, errCut // only the answer was lost
	}
	return p.revision, nil
}

func (p *port) Expel(context.Context, string) error { return nil }
