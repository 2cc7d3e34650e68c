package cluster

import (
	"context"
	"errors"
	"io"
	"sync"

	"go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/storage"
)

// raftTransport carries Raft's messages and snapshots over the node's links.
type raftTransport struct {
	node *Node
	mu   sync.Mutex
	// arriving has the snapshots that are being received.
	arriving map[arrival]*storage.Import
}

type arrival struct {
	from *rpc.Link
	part int
}

func encodeRaft(part int, m *raftpb.Message) []byte {
	e := make(storage.Encoder, 0, 128)
	e.Int(part)
	encoded, _ := proto.MarshalOptions{}.MarshalAppend(e, m) // it has no field that could be invalid
	return encoded
}

func (t *raftTransport) decode(message []byte) (part int, m *raftpb.Message, err error) {
	d := storage.NewDecoder(message)
	part, m = d.Below(len(t.node.leads)), &raftpb.Message{}
	return part, m, errors.Join(proto.Unmarshal(d.Rest(), m), d.Err())
}

func (t *raftTransport) Send(part int, m *raftpb.Message) bool {
	link := t.node.link(m.GetTo())
	return link != nil && link.Offer(methodRaft, encodeRaft(part, m))
}

func (t *raftTransport) receive(message []byte) {
	if part, m, err := t.decode(message); err == nil {
		t.node.host.Group(part).Step(m)
	}
}

// SendSnapshot makes a call for each chunk, and a last one with none.
func (t *raftTransport) SendSnapshot(ctx context.Context, part int, m *raftpb.Message, export *storage.Export) error {
	link, message := t.node.link(m.GetTo()), encodeRaft(part, m)
	for first := true; ; first = false {
		chunk, err := export.Next(chunkSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		var e storage.Encoder
		e.Bytes(message)
		e.Bool(first)
		e.Bytes(chunk)
		if _, err := call(ctx, link, methodSnapshot, e); err != nil || len(chunk) == 0 {
			return err
		}
	}
}

func (t *raftTransport) receiveSnapshot(from *rpc.Link, in *storage.Decoder) error {
	message, first, chunk := in.Bytes(), in.Bool(), in.Bytes()
	part, m, err := t.decode(message)
	if err = errors.Join(err, in.Err()); err != nil {
		return err
	}
	key := arrival{from, part}
	t.mu.Lock()
	data := t.arriving[key]
	delete(t.arriving, key)
	t.mu.Unlock()
	switch {
	case first && data != nil:
		data.Discard()
		fallthrough
	case first:
		data = t.node.engine.Partitions[part].NewImport()
	case data == nil:
		return errLost
	}
	if len(chunk) == 0 {
		defer data.Discard()
		if err := data.Finish(); err != nil {
			return err
		}
		return t.node.host.Receive(part, m, data)
	}
	if err := data.Add(chunk); err != nil {
		data.Discard()
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.arriving[key] = data
	return nil
}

// evict discards the snapshots that a broken link has cut short.
func (t *raftTransport) evict(link *rpc.Link) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for key, data := range t.arriving {
		if key.from == link {
			data.Discard()
			delete(t.arriving, key)
		}
	}
}
