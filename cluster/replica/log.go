package replica

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/pgdoc/pgdoc/storage"
)

// logStore keeps the logs of all groups as records of one store, so that one sync covers them all.
//
//	RaftEntryRecord  group<<48 | index   term, type, data
//	RaftVoteRecord   group               term, vote
//	RaftBaseRecord   group               index and term of the entry before the first
//
// The commit index is not kept: the partition's position is a lower bound for it.
type logStore struct {
	store *storage.Store
	queue *queue[appending]
	syncs atomic.Uint64
	// mu is held while a log changes, on disk and then in memory.
	mu sync.Mutex
}

const indexBits = 48

// appending is a write that Raft has asked for.
type appending struct {
	group    *Group
	message  *raftpb.Message
	snapshot *incoming
}

// memoryLog is the whole of a group's log since its last cut.
type memoryLog struct {
	*raft.MemoryStorage
	group *Group
	bytes atomic.Uint64
	// term and vote are as stored.
	term, vote uint64
}

// Snapshot implements raft.Storage. The data is exported only when it is sent.
func (l *memoryLog) Snapshot() (*raftpb.Snapshot, error) { return l.group.position.snapshot(), nil }

// storedLog is a group's log as it was found.
type storedLog struct {
	term, vote          uint64
	baseIndex, baseTerm uint64
	entries             []*raftpb.Entry
}

func (l *logStore) load(groups int) ([]storedLog, error) {
	logs := make([]storedLog, groups)
	read := func(t storage.RecordType, shift int, decode func(*storedLog, uint64, *storage.Decoder)) error {
		return l.store.Records(t, func(key storage.RecordKey, value []byte) error {
			if key.ID>>shift >= uint64(groups) {
				return storage.ErrCorruptRecord
			}
			d := storage.NewDecoder(value)
			decode(&logs[key.ID>>shift], key.ID&(1<<shift-1), d)
			return d.Err()
		})
	}
	return logs, errors.Join(
		read(storage.RaftVoteRecord, 0, func(log *storedLog, _ uint64, d *storage.Decoder) { log.term, log.vote = d.Uint(), d.Uint() }),
		read(storage.RaftBaseRecord, 0, func(log *storedLog, _ uint64, d *storage.Decoder) { log.baseIndex, log.baseTerm = d.Uint(), d.Uint() }),
		read(storage.RaftEntryRecord, indexBits, func(log *storedLog, index uint64, d *storage.Decoder) {
			if index != log.baseIndex+uint64(len(log.entries))+1 {
				d.Fail()
			}
			log.entries = append(log.entries, &raftpb.Entry{Index: &index, Term: new(d.Uint()), Type: new(raftpb.EntryType(d.Uint())), Data: d.Bytes()})
		}))
}

// restore returns a group's log. If the log does not lead up to the position of
// the partition's store, a snapshot was installed, and the log starts there.
func (l *logStore) restore(g *Group, stored storedLog) (*memoryLog, error) {
	at := g.position
	leadsUp := at.index == stored.baseIndex && at.term == stored.baseTerm
	if i := at.index - stored.baseIndex - 1; at.index > stored.baseIndex && i < uint64(len(stored.entries)) {
		leadsUp = stored.entries[i].GetTerm() == at.term
	}
	if !leadsUp {
		if at.index < stored.baseIndex {
			return nil, errors.New("a partition's store is older than its Raft log allows")
		}
		var b storage.Batch
		resetLog(&b, g.id, stored.baseIndex+1, stored.baseIndex+uint64(len(stored.entries)), at)
		if err := l.store.Apply(0, &b, true); err != nil {
			return nil, err
		}
		stored.baseIndex, stored.baseTerm, stored.entries = at.index, at.term, nil
	}
	if stored.term < at.term {
		stored.term, stored.vote = at.term, 0
	}
	log := &memoryLog{MemoryStorage: raft.NewMemoryStorage(), group: g, term: stored.term, vote: stored.vote}
	log.bytes.Store(sizeOf(stored.entries))
	return log, errors.Join(
		log.ApplySnapshot(position{index: stored.baseIndex, term: stored.baseTerm, members: at.members}.snapshot()),
		log.Append(stored.entries),
		log.SetHardState(&raftpb.HardState{Term: &stored.term, Vote: &stored.vote, Commit: &at.index}))
}

// forget empties the log of a stopped group, and returns what remains.
func (l *logStore) forget(g *Group) (storedLog, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	var b storage.Batch
	g.log.reset(&b, position{})
	return storedLog{term: g.log.term, vote: g.log.vote}, l.store.Apply(0, &b, true)
}

func (l *logStore) run(ctx context.Context) error {
	return l.queue.drain(ctx, func(writes []appending) error {
		if err := l.write(writes); err != nil {
			return err
		}
		for _, w := range writes {
			w.group.respond(w.message)
		}
		return nil
	})
}

// write makes a round of writes durable with one sync.
func (l *logStore) write(writes []appending) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	var b storage.Batch
	unsynced := false
	// A batch deletes after it writes, so nothing may follow a deletion in one.
	fence := func() (err error) {
		if len(b.Forget) > 0 {
			err, unsynced = l.store.Apply(0, &b, false), true
			b = storage.Batch{}
		}
		return err
	}
	for _, w := range writes {
		g, m := w.group, w.message
		if g.ctx.Err() != nil {
			continue
		}
		if w.snapshot != nil {
			g.log.reset(&b, w.snapshot.position)
			if err := g.install(w.snapshot); err != nil {
				return err
			}
			if err := errors.Join(g.log.ApplySnapshot(m.Snapshot), fence()); err != nil {
				return err
			}
		}
		if err := errors.Join(g.log.append(&b, m), fence()); err != nil {
			return err
		}
	}
	switch {
	case !b.Empty():
		l.syncs.Add(1)
		return l.store.Apply(0, &b, true)
	case unsynced:
		return l.store.Sync()
	}
	return nil
}

// append adds a message's entries and vote to the log in memory, and to b.
func (l *memoryLog) append(b *storage.Batch, m *raftpb.Message) error {
	id := l.group.id
	if m.Term != nil && (m.GetTerm() != l.term || m.GetVote() != l.vote) {
		l.term, l.vote = m.GetTerm(), m.GetVote()
		b.Records = append(b.Records, pairRecord(storage.RaftVoteRecord, id, l.term, l.vote))
	}
	if len(m.Entries) == 0 {
		return nil
	}
	for _, entry := range m.Entries {
		value := make(storage.Encoder, 0, len(entry.Data)+16)
		value.Uint(entry.GetTerm())
		value.Uint(uint64(entry.GetType()))
		value.Bytes(entry.Data)
		b.Records = append(b.Records, storage.Record{Key: entryKey(id, entry.GetIndex()), Value: value})
	}
	last, _ := l.LastIndex()
	forgetEntries(b, id, m.Entries[len(m.Entries)-1].GetIndex()+1, last)
	l.bytes.Add(sizeOf(m.Entries))
	return l.Append(m.Entries)
}

func (l *memoryLog) reset(b *storage.Batch, at position) {
	first, _ := l.FirstIndex()
	last, _ := l.LastIndex()
	resetLog(b, l.group.id, first, last, at)
	l.bytes.Store(0)
}

func resetLog(b *storage.Batch, group int, first, last uint64, at position) {
	forgetEntries(b, group, first, last)
	b.Records = append(b.Records, baseRecord(group, at.index, at.term))
}

func forgetEntries(b *storage.Batch, group int, first, last uint64) {
	for index := first; index <= last; index++ {
		b.Forget = append(b.Forget, entryKey(group, index))
	}
}

func entryKey(group int, index uint64) storage.RecordKey {
	return storage.RecordKey{Type: storage.RaftEntryRecord, ID: uint64(group)<<indexBits | index}
}

func baseRecord(group int, index, term uint64) storage.Record {
	return pairRecord(storage.RaftBaseRecord, group, index, term)
}

func pairRecord(t storage.RecordType, group int, a, b uint64) storage.Record {
	var value storage.Encoder
	value.Uint(a)
	value.Uint(b)
	return storage.Record{Key: storage.RecordKey{Type: t, ID: uint64(group)}, Value: value}
}

func sizeOf(entries []*raftpb.Entry) (size uint64) {
	for _, entry := range entries {
		size += uint64(len(entry.Data))
	}
	return size
}
