package replica

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"sync/atomic"

	"go.etcd.io/raft/v3"

	"github.com/pgdoc/pgdoc/storage"
)

// Errors of a Term.
var (
	// ErrNotLeader says that nothing was done, because the term is over or the lead is being handed on.
	ErrNotLeader = errors.New("the node does not lead the partition")
	// ErrInDoubt says that the term ended with a command in the log. The next leader has it or never will.
	ErrInDoubt = errors.New("the partition's leader changed during the write")
)

// Term is this node's leadership of a group.
type Term struct {
	Number uint64
	// Newest is at or above every commit of earlier terms.
	Newest storage.Timestamp

	group  *Group
	ctx    context.Context
	cancel context.CancelFunc
	// proven is the newest timestamp that had been issued before a majority last answered.
	proven atomic.Uint64
	// sequence numbers proposals and rounds.
	sequence atomic.Uint64

	// These are guarded by the group's mutex.
	proposals map[uint64]chan struct{}
	// asking is the round of confirmation under way, and those who came too late for it wait in next.
	asking, next *round
}

type round struct {
	id   []byte
	upTo storage.Timestamp
	done chan struct{}
}

func (g *Group) newTerm() *Term {
	t := &Term{Number: g.position.term, Newest: g.position.newest, group: g, proposals: map[uint64]chan struct{}{}}
	t.ctx, t.cancel = context.WithCancel(g.ctx)
	return t
}

// Context ends with the term.
func (t *Term) Context() context.Context { return t.ctx }

// Apply replicates a batch, and returns once a majority has it on disk and this node has applied it.
func (t *Term) Apply(ts storage.Timestamp, b *storage.Batch) error {
	id := t.sequence.Add(1)
	command := encodeCommand(id, ts, b)
	var done chan struct{}
	t.group.do(func() {
		if t.group.term == t && t.group.node.Propose(command) == nil {
			done = make(chan struct{})
			t.proposals[id] = done
		}
	})
	if done == nil {
		return ErrNotLeader
	}
	select {
	case <-done:
		return nil
	case <-t.ctx.Done():
		return ErrInDoubt
	}
}

func (t *Term) applied(proposal uint64) {
	if done := t.proposals[proposal]; done != nil {
		close(done)
		delete(t.proposals, proposal)
	}
}

// Confirm proves, without trusting any clock, that no later term had begun when
// the timestamp at was issued; for zero, when Confirm was called. It asks a
// majority, together with the other callers of the moment, unless it has had an
// answer since then.
func (t *Term) Confirm(at storage.Timestamp) error {
	if at != 0 && uint64(at) <= t.proven.Load() {
		return nil
	}
	var done chan struct{}
	t.group.do(func() {
		if t.group.term != t {
			return
		}
		if t.next == nil {
			t.next = &round{done: make(chan struct{})}
		}
		t.next.upTo, done = max(t.next.upTo, at), t.next.done
		t.ask()
	})
	select {
	case <-done:
		return nil
	case <-t.ctx.Done():
		return ErrNotLeader
	}
}

func (t *Term) ask() {
	if t.asking == nil && t.next != nil {
		t.asking, t.next = t.next, nil
		t.asking.id = binary.AppendUvarint(binary.AppendUvarint(nil, t.Number), t.sequence.Add(1))
		t.group.node.ReadIndex(t.asking.id)
	}
}

func (t *Term) confirmed(answers []raft.ReadState) {
	r := t.asking
	if r != nil && slices.ContainsFunc(answers, func(a raft.ReadState) bool { return slices.Equal(a.RequestCtx, r.id) }) {
		t.proven.Store(max(t.proven.Load(), uint64(r.upTo)))
		close(r.done)
		t.asking = nil
		t.ask()
	}
}
