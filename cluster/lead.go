package cluster

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/pgdoc/pgdoc/cluster/replica"
	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// lead is this node's service of a partition for one Raft term. Nothing in it outlives the term.
type lead struct {
	node   *Node
	part   int
	term   *replica.Term
	store  *storage.Store
	locks  *lock.Manager
	leader *partition.Leader
	// deciding puts the steps that end a transaction in one order.
	deciding turns

	mu     sync.Mutex
	guests map[*rpc.Link]*guest
	// claims has the attempt that each resumed transaction is under.
	claims map[coordinator.TxnID]coordinator.TxnID
}

// guest is what a leader holds for the transactions behind one link.
type guest struct {
	owners map[coordinator.TxnID]*lock.Owner
	// prepared has the pending branches, and whether each is durable.
	prepared map[coordinator.TxnID]bool
	// bulk has the staged writes and the copies of moves that are in the store but not committed.
	bulk map[uint64]bool
}

var leadHandlers = map[rpc.Method]handler[*lead]{
	methodGet: (*lead).get, methodScan: (*lead).scan, methodChanges: (*lead).changes, methodSize: (*lead).size,
	methodValidate: (*lead).validate,
	methodLock:     (*lead).lock, methodUnlock: (*lead).unlock, methodRelease: (*lead).release,
	methodApply: (*lead).apply, methodStage: (*lead).stage,
	methodPrepare: (*lead).prepare, methodConfirm: (*lead).confirm, methodCommit: (*lead).commit, methodProbe: (*lead).probe,
	methodDecide: (*lead).decide, methodSettle: (*lead).settle, methodAbort: (*lead).abort,
	methodRecorded: (*lead).recorded, methodFinish: (*lead).finish, methodInDoubt: (*lead).inDoubt,
}

// serveTerm serves a partition until the term ends.
func (n *Node) serveTerm(part int, term *replica.Term) {
	<-n.started
	l := &lead{
		node: n, part: part, term: term, store: n.engine.Partitions[part],
		locks:  lock.NewManager(time.After, n.config.Txn.RowLockLimit),
		guests: map[*rpc.Link]*guest{}, claims: map[coordinator.TxnID]coordinator.TxnID{},
	}
	var err error
	l.leader, err = partition.NewLeader(partition.Config{
		Partition: part, Store: l.store, Log: termLog{term}, Locks: l.locks, Objects: parkedObjects{l},
		Start: term.Newest, HistorySize: n.config.Txn.HistorySize,
	})
	if err == nil {
		err = l.restoreClaims()
	}
	if err != nil {
		if term.Context().Err() == nil {
			_ = n.engine.Failure.Stop(fmt.Errorf("taking the lead of partition %d: %w", part, err))
		}
		return
	}
	n.log.Info().Int("partition", part).Uint64("term", term.Number).Msg("leading a partition")
	n.leads[part].Store(l)
	defer n.leads[part].CompareAndSwap(l, nil)
	l.watch(term.Context())
}

// serveLead answers a call to a partition's leader.
func (n *Node) serveLead(ctx context.Context, from *rpc.Link, h handler[*lead], request []byte) []byte {
	in := storage.NewDecoder(request)
	part, wanted := in.Below(len(n.leads)), in.Uint()
	l := n.leads[part].Load()
	if l == nil || wanted != 0 && wanted != l.term.Number || l.term.Context().Err() != nil {
		return redirect(n.host.Group(part).Leader())
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(l.term.Context(), func() { cancel(errElsewhere) })()
	return answer(l.term.Number, func(out *storage.Encoder) error { return h(l, ctx, from, in, out) })
}

// withGuest calls fn, under the mutex, with what is held for a link.
func (l *lead) withGuest(link *rpc.Link, fn func(*guest)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	g := l.guests[link]
	if g == nil {
		g = &guest{owners: map[coordinator.TxnID]*lock.Owner{}, prepared: map[coordinator.TxnID]bool{}, bulk: map[uint64]bool{}}
		l.guests[link] = g
	}
	fn(g)
}

// evict frees what was held for a link that has broken, but for durable prepares, which the watcher settles.
func (l *lead) evict(link *rpc.Link) {
	l.mu.Lock()
	g := l.guests[link]
	delete(l.guests, link)
	l.mu.Unlock()
	if g == nil {
		return
	}
	for txn, durable := range g.prepared {
		if !durable {
			l.leader.Abort(txn)
		}
	}
	for _, o := range g.owners {
		l.locks.ReleaseRows(o, 0)
		l.locks.Forget(o)
	}
}

// prove must pass before the result of a read at a timestamp leaves the node.
func (l *lead) prove(at storage.Timestamp) error {
	if at == storage.MaxTimestamp {
		return l.term.Confirm(0)
	}
	if at < l.store.Collected() {
		return errLost // its node was out of touch for so long that the snapshot has been collected
	}
	return l.term.Confirm(at)
}

func (l *lead) get(ctx context.Context, _ *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	at := decodeTimestamp(in)
	var versions []storage.Version
	for in.More() {
		versions = append(versions, storage.Version{Key: in.Bytes()})
	}
	arena := borrowArena()
	defer returnArena(arena)
	if err := l.leader.Get(ctx, at, versions, arena); err != nil {
		return err
	}
	for _, v := range versions {
		encodeFound(out, v)
	}
	return l.prove(at)
}

var arenas = sync.Pool{New: func() any { return new(storage.Arena) }}

func borrowArena() *storage.Arena { return arenas.Get().(*storage.Arena) }

func returnArena(a *storage.Arena) {
	a.Recycle()
	arenas.Put(a)
}

func (l *lead) scan(ctx context.Context, _ *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	return l.page(in, out, func(_ storage.Timestamp, req storage.Request, page *storage.Page) error {
		return l.leader.Scan(ctx, req, page)
	})
}

func (l *lead) changes(ctx context.Context, _ *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	return l.page(in, out, func(after storage.Timestamp, req storage.Request, page *storage.Page) error {
		return l.leader.Changes(ctx, after, req, page)
	})
}

func (l *lead) page(in *storage.Decoder, out *storage.Encoder, fill func(storage.Timestamp, storage.Request, *storage.Page) error) error {
	after, req := decodeTimestamp(in), decodeScan(in)
	page := storage.Page{Arena: borrowArena()}
	defer returnArena(page.Arena)
	if err := fill(after, req, &page); err != nil {
		return err
	}
	out.Bool(page.More)
	for _, v := range page.Versions {
		out.Version(v)
	}
	return l.prove(req.At)
}

func (l *lead) size(_ context.Context, _ *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	size, err := l.leader.Size(in.Span())
	out.Uint(size)
	return err
}

func (l *lead) validate(ctx context.Context, _ *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	b := coordinator.DecodeBranch(in)
	if err := l.leader.Validate(ctx, b.Reads, b.Snapshot); err != nil {
		return err
	}
	return errors.Join(l.checkCollected(b.Reads), l.prove(b.Snapshot))
}

// checkCollected fails if the versions that could have shown a read to be stale may be gone.
func (l *lead) checkCollected(reads []coordinator.Read) error {
	horizon := l.store.Collected()
	for i := range reads {
		if reads[i].Since < horizon {
			return errLost
		}
	}
	return nil
}

func (l *lead) lock(ctx context.Context, from *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	id, req, snapshot := decodeIdentity(in), decodeLockRequest(in), decodeTimestamp(in)
	version := []storage.Version{{Key: in.Bytes()}}
	var o *lock.Owner
	l.withGuest(from, func(g *guest) {
		if o = g.owners[id.Txn]; o == nil {
			o = l.locks.NewOwner(id.Session)
			o.SetTxn(id.Txn, id.Age)
			g.owners[id.Txn] = o
		}
	})
	arena := borrowArena()
	defer returnArena(arena)
	outcome, err := l.leader.Lock(ctx, o, req, version, arena)
	if err != nil {
		return err
	}
	out.Int(int(outcome))
	encodeFound(out, version[0])
	return l.term.Confirm(snapshot)
}

func (l *lead) unlock(_ context.Context, from *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	txn, mode, key := decodeTxn(in), decodeMode(in), in.Bytes()
	l.withGuest(from, func(g *guest) {
		if o := g.owners[txn]; o != nil {
			l.leader.Unlock(o, key, mode)
		}
	})
	return nil
}

func (l *lead) release(_ context.Context, from *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	l.releaseRows(from, decodeTxn(in), lock.Mark(in.Uint()))
	return nil
}

func (l *lead) releaseRows(link *rpc.Link, txn coordinator.TxnID, from lock.Mark) {
	var o *lock.Owner
	l.withGuest(link, func(g *guest) {
		if o = g.owners[txn]; from == 0 {
			delete(g.owners, txn)
		}
	})
	if o == nil {
		return
	}
	if l.leader.Release(o, from); from == 0 {
		l.locks.Forget(o)
	}
}

// termLog is a partition.Log over Raft, where every write is durable. Writes are staged by lead.stage.
type termLog struct{ term *replica.Term }

func (t termLog) Apply(ts storage.Timestamp, b *storage.Batch, _ bool) error {
	return t.term.Apply(ts, b)
}

func (termLog) Sync() error { return nil }

func (termLog) Stage(storage.Timestamp, func(func(storage.Version) error) error) ([]string, error) {
	return nil, errors.ErrUnsupported
}

func (termLog) Unstage([]string) {}
