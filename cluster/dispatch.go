package cluster

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/storage"
)

// link returns the link to a node, or nil.
func (n *Node) link(id NodeID) *rpc.Link {
	if m := n.layout.Load().Member(id); m != nil {
		return n.endpoint.Link(m.Address)
	}
	return nil
}

func (n *Node) handleCall(ctx context.Context, from *rpc.Link, method rpc.Method, request []byte) []byte {
	if n.engine.Failure.Err() != nil {
		return redirect(0)
	}
	if h := leadHandlers[method]; h != nil {
		return n.serveLead(ctx, from, h, request)
	}
	if h := reignHandlers[method]; h != nil {
		return n.serveReign(ctx, from, h, request)
	}
	in := storage.NewDecoder(request)
	return answer(0, func(out *storage.Encoder) error {
		switch method {
		case methodSnapshot:
			return n.transport.receiveSnapshot(from, in)
		case methodEpoch:
			n.clock.addEpoch(decodeTimestamp(in), false)
		case methodStatus:
			encodeValue(out, []NodeStatus{n.OwnStatus()})
		case methodWaits:
			encodeValue(out, n.localWaits())
		case methodLocks:
			encodeValue(out, n.localLocks())
		default:
			return fmt.Errorf("node %s does not know method %d; is it of an older version?", n.config.Name, method)
		}
		return nil
	})
}

func (n *Node) handleMessage(from *rpc.Link, method rpc.Method, message []byte) {
	switch method {
	case methodRaft:
		n.transport.receive(message)
	case methodBroadcast:
		if listen := n.listener.Load(); listen != nil {
			(*listen)(message)
		}
	default:
		n.handleCall(n.ctx, from, method, message)
	}
}

func (n *Node) handleClosed(link *rpc.Link) {
	n.transport.evict(link)
	for i := range n.leads {
		if l := n.leads[i].Load(); l != nil {
			l.evict(link)
		}
	}
	if r := n.reign.Load(); r != nil {
		r.evict(link)
	}
}

// gather asks every node for a list, and joins those of the nodes that answer.
func gather[T any](n *Node, method rpc.Method) []T {
	members := n.layout.Load().Members
	lists := make([][]T, len(members))
	var asking sync.WaitGroup
	for i, m := range members {
		asking.Go(func() {
			if r, err := call(n.ctx, n.link(m.ID), method, nil); err == nil {
				lists[i] = decodeValue[[]T](r.Decoder)
			}
		})
	}
	asking.Wait()
	return slices.Concat(lists...)
}

// Broadcast sends a message to the other nodes that can be reached. Each gets a node's messages in order.
func (n *Node) Broadcast(message []byte) {
	for _, m := range n.layout.Load().Members {
		if link := n.link(m.ID); link != nil && m.ID != n.id {
			link.Send(methodBroadcast, message)
		}
	}
}

// Listen sets the function that receives broadcasts. It must not block.
func (n *Node) Listen(receive func(message []byte)) { n.listener.Store(&receive) }
