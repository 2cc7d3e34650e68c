package cluster

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn"
	"github.com/pgdoc/pgdoc/txn/lock"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// remoteOwner stands in for a session at the oracle.
type remoteOwner struct {
	*lock.Owner
	forSession []heldObject
}

func (r *reign) lockObject(ctx context.Context, from *rpc.Link, in *storage.Decoder, out *storage.Encoder) error {
	handle, id, obj, req := in.Uint(), decodeIdentity(in), decodeObject(in), decodeLockRequest(in)
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(r.ctx, func() { cancel(errElsewhere) })()
	select {
	case <-r.loaded:
	default:
		return errElsewhere
	}
	r.mu.Lock()
	if r.owners[from] == nil {
		r.owners[from] = map[uint64]*remoteOwner{}
	}
	o := r.owners[from][handle]
	if o == nil {
		o = &remoteOwner{Owner: r.locks.NewOwner(id.Session)}
		r.owners[from][handle] = o
	}
	r.mu.Unlock()

	o.SetTxn(id.Txn, id.Age)
	outcome, err := r.locks.LockObject(ctx, o.Owner, obj, req)
	if err != nil {
		return err
	}
	if outcome == lock.Granted && req.ForSession {
		r.mu.Lock()
		o.forSession = append(o.forSession, heldObject{object: obj, mode: req.Mode})
		r.mu.Unlock()
	}
	out.Int(int(outcome))
	_, err = r.valid()
	return err
}

func (r *reign) freeObjects(_ context.Context, from *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	handle, obj, req, last := in.Uint(), decodeObject(in), decodeLockRequest(in), in.Bool()
	r.mu.Lock()
	defer r.mu.Unlock()
	switch o := r.owners[from][handle]; {
	case o == nil:
	case last:
		r.dismiss(o)
		delete(r.owners[from], handle)
	case req.ForSession:
		r.locks.UnlockSession(o.Owner, obj, req.Mode)
		o.forSession = slices.DeleteFunc(o.forSession, func(held heldObject) bool { return held.object == obj && held.mode == req.Mode })
	default:
		r.locks.ReleaseObjects(o.Owner, req.Mark)
	}
	return nil
}

func (r *reign) dismiss(o *remoteOwner) {
	for _, held := range o.forSession {
		r.locks.UnlockSession(o.Owner, held.object, held.mode)
	}
	r.locks.ReleaseObjects(o.Owner, 0)
	r.locks.Forget(o.Owner)
}

// evict frees the locks of the sessions behind a link that has broken.
func (r *reign) evict(link *rpc.Link) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, o := range r.owners[link] {
		r.dismiss(o)
	}
	delete(r.owners, link)
}

func (r *reign) park(_ context.Context, _ *rpc.Link, in *storage.Decoder, _ *storage.Encoder) error {
	r.setParked(decodeTxn(in), lock.DecodeHeld(in))
	return in.Err()
}

// setParked gives a prepared transaction its object locks, or with none takes them away.
func (r *reign) setParked(id coordinator.TxnID, locks []lock.Held) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch o := r.parked[id]; {
	case o == nil && len(locks) > 0:
		o = r.locks.NewOwner(0)
		o.SetTxn(id, id)
		r.locks.Restore(o, locks)
		r.parked[id] = o
	case o != nil && len(locks) == 0:
		r.dismiss(&remoteOwner{Owner: o})
		delete(r.parked, id)
	}
}

// followParked keeps the locks of prepared transactions in step with their records.
func (r *reign) followParked() {
	for r.loadParked() != nil {
		if !sleep(r.ctx, retryDelay) {
			return
		}
	}
	close(r.loaded)
	every(r.ctx, time.Second, func() { _ = r.loadParked() })
}

func (r *reign) loadParked() error {
	r.mu.Lock()
	stale := maps.Clone(r.parked)
	r.mu.Unlock()
	home := r.node.partitions[txn.HomePartition]
	branches, err := home.Recorded(r.ctx, 0)
	if err != nil {
		return err
	}
	for i := range branches {
		if b := &branches[i]; b.Stage == coordinator.Parking {
			parking, err := partition.DecodeParking(b.Note)
			if err != nil {
				return err
			}
			r.setParked(b.Txn, parking.Objects)
			delete(stale, b.Txn)
		}
	}
	if len(stale) == 0 {
		return nil
	}
	// The list leaves out a branch that is being worked on.
	stored := map[coordinator.TxnID]bool{}
	if err := home.inDoubt(r.ctx, stored); err != nil {
		return err
	}
	for id := range stale {
		if !stored[id] {
			r.setParked(id, nil)
		}
	}
	return nil
}
