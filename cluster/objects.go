package cluster

import (
	"context"
	"slices"
	"sync"

	"github.com/pgdoc/pgdoc/txn/lock"
)

// objects is the txn.ObjectLocks of a cluster's node. The locks are the oracle's to keep.
type objects struct {
	*clock
	mu         sync.Mutex
	holders    map[*lock.Owner]*holder
	lastHandle uint64
}

// holder is a session that has locks at the oracle. If its footing goes it can
// neither lock nor commit until it has let go of them all, its advisory locks too.
type holder struct {
	footing
	handle     uint64
	inTxn      []heldObject
	forSession int
}

type heldObject struct {
	object lock.Object
	mode   lock.Mode
	mark   lock.Mark
}

func (s *objects) holderOf(o *lock.Owner, create bool) *holder {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.holders[o] == nil && create {
		s.lastHandle++
		s.holders[o] = &holder{handle: s.lastHandle}
	}
	return s.holders[o]
}

func (s *objects) LockObject(ctx context.Context, o *lock.Owner, obj lock.Object, req lock.Request) (lock.Outcome, error) {
	h, id := s.holderOf(o, true), o.Identity()
	if !req.ForSession && slices.ContainsFunc(h.inTxn, func(held heldObject) bool { return held.object == obj && held.mode == req.Mode }) {
		return lock.AlreadyHeld, nil
	}
	e := s.request(h.tenure)
	e.Uint(h.handle)
	encodeIdentity(&e, id)
	encodeObject(&e, obj)
	encodeLockRequest(&e, req)
	r, err := s.callOn(ctx, h.footing, methodLockObject, e)
	if r.link != nil {
		h.footing = r.footing
	}
	if id.Txn != 0 {
		s.node.stakes.of(id.Txn).oracle = h.footing
	}
	outcome := lock.Skipped
	if err == nil {
		outcome = lock.Outcome(r.Uint())
	}
	switch {
	case outcome != lock.Granted:
	case req.ForSession:
		h.forSession++
	default:
		h.inTxn = append(h.inTxn, heldObject{obj, req.Mode, req.Mark})
	}
	return outcome, err
}

func (s *objects) UnlockSession(o *lock.Owner, obj lock.Object, mode lock.Mode) {
	if h := s.holderOf(o, false); h != nil {
		h.forSession--
		s.free(o, h, heldObject{object: obj, mode: mode}, true, true)
	}
}

// ReleaseObjects from mark zero is the last thing that a transaction does.
func (s *objects) ReleaseObjects(o *lock.Owner, from lock.Mark) {
	if from == 0 {
		s.node.stakes.drop(o.Identity().Txn)
	}
	h := s.holderOf(o, false)
	if h == nil {
		return
	}
	// Only a strong lock could notice that a weak one goes a moment after its transaction has ended.
	wait := false
	h.inTxn = slices.DeleteFunc(h.inTxn, func(held heldObject) bool {
		wait = wait || held.mark >= from && !lock.Weak(held.object, held.mode)
		return held.mark >= from
	})
	s.free(o, h, heldObject{mark: from}, false, wait)
}

func (s *objects) free(o *lock.Owner, h *holder, what heldObject, forSession, wait bool) {
	last := h.forSession == 0 && len(h.inTxn) == 0
	if last {
		s.mu.Lock()
		delete(s.holders, o)
		s.mu.Unlock()
	}
	if h.link == nil {
		return
	}
	e := s.request(h.tenure)
	e.Uint(h.handle)
	encodeObject(&e, what.object)
	encodeLockRequest(&e, lock.Request{Mode: what.mode, Mark: what.mark, ForSession: forSession})
	e.Bool(last)
	if wait {
		_, _ = call(s.node.ctx, h.link, methodFreeObjects, e) // if it fails the locks are gone anyway
	} else {
		h.link.Send(methodFreeObjects, e)
	}
}

func (s *objects) HeldObjects(o *lock.Owner) (locks []lock.Held) {
	if h := s.holderOf(o, false); h != nil {
		for _, held := range h.inTxn {
			locks = append(locks, lock.Held{Resource: lock.Resource{Object: held.object}, Mode: held.mode})
		}
	}
	return locks
}

func (s *objects) List() []lock.Info { return gather[lock.Info](s.node, methodLocks) }

func (s *objects) Waits() []lock.WaitEdge { return gather[lock.WaitEdge](s.node, methodWaits) }

// parkedObjects tells the oracle of the object locks of prepared transactions. Whatever
// does not arrive, the oracle finds out from the partition that lists those transactions.
type parkedObjects struct{ lead *lead }

func (p parkedObjects) Restore(o *lock.Owner, locks []lock.Held) {
	if n := p.lead.node; n.leads[p.lead.part].Load() == p.lead && len(locks) > 0 {
		p.tell(o, locks)
	}
}

func (p parkedObjects) ReleaseObjects(o *lock.Owner, _ lock.Mark) { p.tell(o, nil) }

func (p parkedObjects) tell(o *lock.Owner, locks []lock.Held) {
	c := p.lead.node.clock
	e := c.request(0)
	e.Uint(uint64(o.Identity().Txn))
	lock.EncodeHeld(&e, locks)
	_, _ = c.call(p.lead.term.Context(), methodPark, e)
}
