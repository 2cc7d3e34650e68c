package replica

import (
	"errors"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/pgdoc/pgdoc/storage"
)

// sendSnapshot sends the store as it is now, which may be later than Raft asked for.
func (g *Group) sendSnapshot(m *raftpb.Message) {
	g.applying.Lock()
	at := g.position
	export, err := g.store.Export()
	g.applying.Unlock()
	if err == nil {
		m.Snapshot = at.snapshot()
		m.Snapshot.Data = at.encode()
		err = errors.Join(g.host.Transport.SendSnapshot(g.ctx, g.id, m, export), export.Close())
	}
	status := raft.SnapshotFinish
	if err != nil {
		status = raft.SnapshotFailure
		g.host.Logger.Debug().Err(err).Int("partition", g.id).Uint64("to", m.GetTo()).Msg("could not send a snapshot")
	}
	g.do(func() {
		g.sending--
		g.node.ReportSnapshot(m.GetTo(), status)
	})
}

// incoming is a snapshot that has arrived whole.
type incoming struct {
	position  position
	data      *storage.Import
	installed chan struct{}
}

// Receive offers a snapshot to a group, and returns once it is installed or found to be of no use.
func (h *Host) Receive(partition int, m *raftpb.Message, data *storage.Import) error {
	g := h.Group(partition)
	at, err := decodePosition(m.GetSnapshot().GetData())
	if err != nil || m.GetTo() != h.Self {
		return errors.Join(errors.New("the snapshot is not for this node"), err)
	}
	g.maintaining.Lock()
	defer g.maintaining.Unlock()
	snapshot := &incoming{position: at, data: data, installed: make(chan struct{})}
	g.do(func() {
		g.incoming = snapshot
		_ = g.node.Step(m)
	})
	accepted := false
	g.do(func() { accepted, g.incoming = g.incoming == nil, nil })
	if accepted {
		select {
		case <-snapshot.installed:
		case <-g.ctx.Done():
			h.log.mu.Lock() // an install under way ends before the caller discards the data
			defer h.log.mu.Unlock()
		}
	}
	return g.ctx.Err()
}

func (g *Group) install(snapshot *incoming) error {
	defer close(snapshot.installed)
	g.applying.Lock()
	defer g.applying.Unlock()
	if err := snapshot.data.Install(); err != nil {
		return err
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.position = snapshot.position
	return nil
}
