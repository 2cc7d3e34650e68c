package replica

import (
	"errors"
	"fmt"
	"strconv"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/pgdoc/pgdoc/storage"
)

// position is how far a partition's store has followed the log. It is stored with every entry applied.
type position struct {
	index, term uint64
	members     *raftpb.ConfState
	// newest is at or above every commit in the store.
	newest storage.Timestamp
}

func (p position) snapshot() *raftpb.Snapshot {
	return &raftpb.Snapshot{Metadata: &raftpb.SnapshotMetadata{Index: &p.index, Term: &p.term, ConfState: p.members}}
}

func (p position) encode() []byte {
	e := make(storage.Encoder, 0, 32)
	e.Uint(p.index)
	e.Uint(p.term)
	e.Uint(uint64(p.newest))
	for _, ids := range [...][]NodeID{p.members.Voters, p.members.Learners} {
		e.Int(len(ids))
		for _, id := range ids {
			e.Uint(id)
		}
	}
	return e
}

func decodePosition(value []byte) (position, error) {
	d := storage.NewDecoder(value)
	ids := func() (list []NodeID) {
		for range d.Count() {
			list = append(list, d.Uint())
		}
		return list
	}
	p := position{index: d.Uint(), term: d.Uint(), newest: storage.Timestamp(d.Uint()), members: &raftpb.ConfState{Voters: ids(), Learners: ids()}}
	return p, d.Err()
}

func (p position) record() storage.Record {
	return storage.Record{Key: storage.RecordKey{Type: storage.PositionRecord}, Value: p.encode()}
}

func readPosition(store *storage.Store) (position, error) {
	p := position{members: &raftpb.ConfState{}}
	err := store.Records(storage.PositionRecord, func(_ storage.RecordKey, value []byte) (err error) {
		p, err = decodePosition(value)
		return err
	})
	return p, err
}

// Seed makes a store, with whatever it holds up to newest, the first state of a
// new group. The other voters start empty, and get that state as a snapshot.
// Seeding a store again changes nothing.
func Seed(store *storage.Store, voters []NodeID, newest storage.Timestamp) error {
	if p, err := readPosition(store); err != nil || p.index != 0 {
		return err
	}
	first := position{index: 1, term: 1, members: &raftpb.ConfState{Voters: voters}, newest: newest}
	return store.Apply(0, &storage.Batch{Records: []storage.Record{first.record()}}, true)
}

func (g *Group) apply(messages []*raftpb.Message) error {
	for _, m := range messages {
		for _, entry := range m.Entries {
			if g.ctx.Err() != nil {
				return nil
			}
			if err := g.applyEntry(entry); err != nil {
				return fmt.Errorf("applying entry %d of partition %d: %w", entry.GetIndex(), g.id, err)
			}
		}
		g.respond(m)
	}
	return nil
}

// An entry's data is the number of its proposal within the term, a timestamp and a batch.
func encodeCommand(proposal uint64, ts storage.Timestamp, b *storage.Batch) []byte {
	e := make(storage.Encoder, 0, 256)
	e.Uint(proposal)
	e.Uint(uint64(ts))
	e.Batch(b)
	return e
}

func (g *Group) applyEntry(entry *raftpb.Entry) error {
	g.applying.Lock()
	defer g.applying.Unlock()
	next := g.position
	if entry.GetIndex() != next.index+1 {
		return nil // a snapshot has overtaken it
	}
	next.index, next.term = entry.GetIndex(), entry.GetTerm()
	var (
		proposal uint64
		ts       storage.Timestamp
		batch    storage.Batch
		err      error
	)
	switch {
	case entry.GetType() == raftpb.EntryConfChange:
		if next.members, err = g.changeMembers(entry); next.members == nil {
			return err
		}
	case len(entry.Data) > 0:
		d := storage.NewDecoder(entry.Data)
		proposal, ts, batch = d.Uint(), storage.Timestamp(d.Uint()), d.Batch()
		if err := errors.Join(d.Err(), g.applyStaged(ts, &batch)); err != nil {
			return err
		}
	}
	next.newest = max(next.newest, ts)
	for i := range batch.Writes {
		next.newest = max(next.newest, batch.Writes[i].Timestamp)
	}
	batch.Records = append(batch.Records, next.record())
	if err := g.store.Apply(ts, &batch, false); err != nil {
		return err
	}
	g.advance(next, proposal)
	return nil
}

// changeMembers returns the new members, or nil if Raft has already moved on to those of a snapshot.
func (g *Group) changeMembers(entry *raftpb.Entry) (members *raftpb.ConfState, err error) {
	change := &raftpb.ConfChange{}
	if err := proto.Unmarshal(entry.Data, change); err != nil {
		return nil, err
	}
	g.do(func() {
		if entry.GetIndex() > g.restored {
			members = g.node.ApplyConfChange(change)
		}
	})
	return members, nil
}

// advance records that an entry is applied, which may finish a proposal or begin a term.
func (g *Group) advance(to position, proposal uint64) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.position = to
	switch {
	case g.term != nil:
		g.term.applied(proposal)
	case g.leader == g.host.Self && g.ctx.Err() == nil:
		if status := g.node.BasicStatus(); status.RaftState == raft.StateLeader && status.GetTerm() == to.term {
			term := g.newTerm()
			g.term = term
			g.running.Go(func() { g.host.Lead(g.id, term) })
		}
	}
}

// applyStaged applies the chunks that a batch names in its Files, and makes the
// batch forget them instead. Should the node crash meanwhile, it starts again.
func (g *Group) applyStaged(ts storage.Timestamp, b *storage.Batch) error {
	for _, name := range b.Files {
		id, err := strconv.ParseUint(name, 10, 64)
		if err != nil {
			return err
		}
		b.Forget = append(b.Forget, storage.RecordKey{Type: storage.StageRecord, ID: id})
		err = g.store.RecordsOf(storage.ChunkRecord, id, func(key storage.RecordKey, value []byte) error {
			b.Forget = append(b.Forget, key)
			var chunk storage.Batch
			d := storage.NewDecoder(value)
			for d.More() {
				chunk.Writes = append(chunk.Writes, d.Version())
			}
			if err := d.Err(); err != nil {
				return err
			}
			return g.store.Apply(ts, &chunk, false)
		})
		if err != nil {
			return err
		}
	}
	b.Files = nil
	return nil
}
